"""Marking each call of a user's code, so that another thread or process can see which one crashed or hangs."""

import contextlib
import contextvars
from collections.abc import Callable, Iterator, MutableSequence
from typing import Any, NamedTuple, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


class Mark(NamedTuple):
    """What is being computed. The numbers lie in memory that the watcher shares."""

    ticks: int = 0
    """One more at each start and end of a call, so it is odd during one."""
    start: int = 0
    stop: int = 0
    """The replicates."""
    part: int = 0


_shared: contextvars.ContextVar[MutableSequence[int] | None] = contextvars.ContextVar("the mark", default=None)


@contextlib.contextmanager
def marking_in(numbers: MutableSequence[int]) -> Iterator[None]:
    token = _shared.set(numbers)
    try:
        yield
    finally:
        _shared.reset(token)


def current_numbers() -> MutableSequence[int]:
    """The fields of this thread's mark, or a list that nobody reads."""
    return _shared.get() or list(Mark())


def marked(function: Function) -> Function:
    """The function, with its calls marked if anything watches. A call within another counts as part of that one."""
    if (numbers := _shared.get()) is None:
        return function

    def call(*arguments: Any, **keywords: Any) -> Any:
        if numbers[0] % 2:
            return function(*arguments, **keywords)
        numbers[0] += 1
        try:
            return function(*arguments, **keywords)
        finally:
            numbers[0] += 1

    return cast(Function, call)


def marked_if_overridden(method: Function) -> Function:
    """For a method that works on a whole batch, and that a user's subclass may define."""
    return method if method.__module__.startswith("plsurr.") else marked(method)
