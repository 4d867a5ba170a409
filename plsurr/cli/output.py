"""Results go to stdout; progress and warnings to stderr. Users' text is printed as it is, never as markup."""

import contextlib
import json
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from plsurr.base.plain_text import aligned, wrapped

LINE_SECONDS = 10.0
_QUIET_SECONDS = 1.0


def note(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def paragraph(text: str) -> None:
    print("\n" + wrapped(text))


def table(header: Sequence[Any], rows: Sequence[Sequence[Any]], text_columns: int = 1) -> None:
    print(aligned(header, rows, text_columns))


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"  # JSON has no such numbers
    return value


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(_jsonable(value), allow_nan=False))


def nested(array: Any) -> Any:
    """A DataArray as nested mappings from its labels."""
    if not array.ndim:
        return array.item()
    return {label: nested(part) for label, part in zip(array[array.dims[0]].values.tolist(), array, strict=True)}


def duration(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 10 else f"{seconds:.2g} s"


def note_first_compile() -> None:
    from plsurr.kernels.cache import cache_folder

    folder = cache_folder()
    if folder is None or not folder.exists():
        note("Kernels are compiled the first time they are needed, which takes some seconds each.")


@contextlib.contextmanager
def progress(description: str) -> Iterator[Callable[[float], None]]:
    """Gives a function to call with the share that is done: a bar on a terminal, else a line now and then."""
    if sys.stderr.isatty():
        from rich import progress as bars
        from rich.console import Console

        columns = (
            bars.TextColumn(description),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeRemainingColumn(),
            "left",
        )
        with bars.Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
            task = bar.add_task("", total=1.0)
            yield lambda share: bar.update(task, completed=share)
        return
    start = time.monotonic()
    next_line = start + _QUIET_SECONDS

    def report(share: float) -> None:
        nonlocal next_line
        now = time.monotonic()
        if now >= next_line and 0 < share < 1:
            note(f"{description}: {share:.0%} done, about {duration((now - start) * (1 - share) / share)} left")
            next_line = now + max(LINE_SECONDS, (now - start) / 20)

    yield report


@contextlib.contextmanager
def counting(description: str, total: int) -> Iterator[Callable[[int], None]]:
    """The same for a function that is called with how many more are done."""
    done = 0
    with progress(description) as report:

        def advance(count: int) -> None:
            nonlocal done
            done += count
            report(done / total)

        yield advance
