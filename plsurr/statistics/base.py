"""What a statistic is, and how a plain function becomes one."""

import re
from collections.abc import Callable
from typing import Any, ClassVar, Literal

import numpy as np
import pydantic

from plsurr.base.batch import Batch
from plsurr.base.marking import marked
from plsurr.base.registry import Component, Registry, import_object
from plsurr.base.support import Support
from plsurr.errors import FROM_USER_CODE
from plsurr.kernels.jit import Array

Tail = Literal["left", "right", "two-sided"]
_TAIL_SPELLINGS = dict.fromkeys(("two", "both", "two_sided", "two-tailed"), "two-sided")


class Statistic(Component):
    """A number computed from the values >= x_min, in their order. A subclass defines `value` or `compute`."""

    needs_order: ClassVar[bool | None] = None
    """Whether reordering a sequence can change the value; None if that is not known."""
    signs: ClassVar[tuple[str | None, str | None]] = ("an unusually small {name}", "an unusually large {name}")
    """What a value in the left and in the right tail points to; None if it does not speak against the null."""
    fits_the_null: ClassVar[bool] = False
    """Whether it fits the null's family to each sequence, and so costs what that does."""
    rank_weight: ClassVar[int] = 1
    """Combined with others that share their ties, it gets one part in this many of the level that they each get."""
    seconds_per_value: ClassVar[float] = 1e-9
    seconds_per_sequence: ClassVar[float] = 2e-5

    tail: Tail = "left"

    @pydantic.field_validator("tail", mode="before")
    @classmethod
    def _one_spelling(cls, tail: Any) -> Any:
        return _TAIL_SPELLINGS.get(tail, tail) if isinstance(tail, str) else tail

    @property
    def min_length(self) -> int:
        return 1

    @property
    def parts(self) -> tuple["Statistic", ...]:
        """The statistics whose values this one is ranked by."""
        return (self,)

    @property
    def value_identity(self) -> dict[str, Any]:
        """The identity of the number itself, whichever tail is tested."""
        return {key: value for key, value in self.identity.items() if key != "tail"}

    def check(self, support: Support) -> None:
        """Raise InputError if the statistic makes no sense for such data."""

    def value(self, x: Array) -> float:
        """The statistic of one sequence."""
        raise NotImplementedError(f"{type(self).__name__} must define value(self, x) or compute(self, batch).")

    def compute(self, batch: Batch) -> Array:
        """The statistic of every sequence of a batch."""
        # A copy each, so that a function that sorts in place cannot disturb the other statistics.
        sizes = batch.support.scale.sizes
        return np.array([self._number(np.array(sizes(row))) for part in batch.in_order() for row in part.rows])

    def _number(self, x: Array) -> float:
        try:
            result = marked(self.value)(x)
            if np.ndim(result) or isinstance(result, str | bytes | complex | None):
                raise TypeError(f"a statistic must return one real number, not {result!r:.60}")
            return float(result)
        except Exception as error:
            error.add_note(f"{FROM_USER_CODE} '{self.name}'.")
            raise


class FunctionStatistic(Statistic):
    """A user's function of a one-dimensional array."""

    kind = "function"

    function: Callable[[Any], Any] = pydantic.Field(exclude=True)
    reference: str = pydantic.Field(exclude=True)

    @property
    def identity(self) -> dict[str, Any]:
        return {**super().identity, "kind": self.reference}

    @property
    def default_label(self) -> str:
        return self._describe(self.reference)

    @property
    def user_code(self) -> list[Any]:
        return [self.function]

    def value(self, x: Array) -> float:
        return self.function(x)


class StatisticRegistry(Registry[Statistic]):
    def __init__(self) -> None:
        super().__init__("statistic", Statistic)

    def register(self, name: str) -> Callable[[Any], Any]:
        """A decorator that makes a Statistic class, or a plain function, available under this name."""
        add_class = super().register(name)

        def add(target: Any) -> Any:
            if isinstance(target, type):
                return add_class(target)

            class Registered(Statistic):
                __doc__, __module__, __qualname__ = target.__doc__, target.__module__, target.__qualname__

                def value(self, x: Array) -> float:
                    return target(x)

            add_class(Registered)
            return target

        return add

    def lookup(self, kind: Any) -> tuple[type[Statistic], dict[str, Any]]:
        if isinstance(kind, str) and (ordered := re.fullmatch(r"cond_entropy_(\d+)", kind)):
            return self.kinds["cond_entropy"], {"order": int(ordered[1])}
        found = import_object(kind) if isinstance(kind, str) and ":" in kind else kind
        if callable(found) and not isinstance(found, type):
            name = kind if isinstance(kind, str) else getattr(found, "__name__", type(found).__name__)
            return FunctionStatistic, {"function": found, "reference": name}
        return super().lookup(kind)


STATISTICS = StatisticRegistry()


class HistogramStatistic(Statistic):
    """A compiled statistic that ignores order."""

    needs_order = False
    seconds_per_sequence = 2e-7
