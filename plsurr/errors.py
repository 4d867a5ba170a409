"""What plsurr raises and warns with."""

import contextlib
import contextvars
import difflib
import errno
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

FROM_USER_CODE = "Raised by your statistic"
"""Starts the note on an exception that is not plsurr's own fault."""


class InputError(ValueError):
    """The data, an argument, a config or a store cannot be used. The message names the cause."""


class PlsurrWarning(UserWarning):
    """The result stands, but there is something to know before relying on it."""


_counting = threading.Lock()
_collected: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("collected warnings", default=None)


@contextlib.contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """plsurr's own warnings in this thread go into a list, and are not shown."""
    messages: list[str] = []
    token = _collected.set(messages)
    try:
        yield messages
    finally:
        _collected.reset(token)


def warn(message: str) -> None:
    """Warn, pointing at the first caller outside plsurr."""
    if (messages := _collected.get()) is not None:
        messages.append(message)
        return
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PlsurrWarning, stacklevel=level)


def suggest(name: object, valid: Iterable[str]) -> str:
    """The end of an 'unknown name' message: the nearest valid name, then all of them."""
    by_folded = {option.casefold(): option for option in valid}
    others = [folded for folded, option in by_folded.items() if option != str(name)]
    nearest = difflib.get_close_matches(str(name).casefold(), others, n=1, cutoff=0.5)
    hint = f"Did you mean '{by_folded[nearest[0]]}'? " if nearest else ""
    return f"{hint}Valid: {', '.join(by_folded.values())}."


def printable(text: str) -> str:
    """Text that any file can hold. A name that Python read from bytes which were not UTF-8 has lone surrogates."""
    return text.encode(errors="backslashreplace").decode()


def is_closed_pipe(error: OSError) -> bool:
    """Whether a write failed because its reader has gone. Windows reports that as an invalid argument."""
    return isinstance(error, BrokenPipeError) or error.errno == errno.EINVAL


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def count_event(events: Counter[str], event: str, count: int = 1) -> None:
    """Several threads may share the counter."""
    with _counting:
        events[event] += count
