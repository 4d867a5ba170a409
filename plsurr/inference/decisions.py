"""Decisions that rest on random draws: which of them are close, and what follows if one is reversed."""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NamedTuple, TypeVar

from plsurr.base.thresholds import CLEAR_MARGIN, MORE_DRAWS

Result = TypeVar("Result")


class Estimate(NamedTuple):
    """A Monte Carlo estimate of a probability, such as a p-value."""

    value: float
    source: Any = None
    """What the caller keeps of the draws."""
    over_ties: tuple[float, float] | None = None
    """The range that other tie-breaks could give."""

    def is_close(self, threshold: float, draws: float) -> bool:
        """On the arcsine scale, the standard error is the same for every probability."""
        low, high = self.over_ties or (self.value, self.value)
        nearest, at = (math.asin(math.sqrt(own)) for own in (min(max(threshold, low), high, 1), threshold))
        return not math.isnan(self.value) and 2 * math.sqrt(draws) * abs(nearest - at) < CLEAR_MARGIN


Simulate = Callable[[int], Estimate]
"""It estimates the probability with that many times the usual number of draws."""


def more_surrogates(count: int, times: int) -> int:
    """A level that is exact with `count` surrogates stays so."""
    return (count + 1) * times - 1


class Decisions:
    """Each decision is made from the usual number of draws, and nothing is kept."""

    def remembered(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        return compute()

    def decide(self, key: Hashable, simulate: Simulate, threshold: float, draws: float) -> tuple[Estimate, bool]:
        """The estimate, and whether it is below the threshold. `draws` binomial trials would be as precise."""
        return (found := simulate(1)), found.value < threshold


class SteadyDecisions(Decisions):
    """A close decision is made again with more draws, and is borderline if it stays close."""

    def __init__(self) -> None:
        self._results, self._borderline = dict[Hashable, Any](), list[Hashable]()
        self._reversed: Hashable = None

    def remembered(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]

    def decide(self, key: Hashable, simulate: Simulate, threshold: float, draws: float) -> tuple[Estimate, bool]:
        def estimate() -> Estimate:
            if (found := simulate(1)).is_close(threshold, draws):
                found = simulate(MORE_DRAWS)
                self._borderline += [(key, threshold)] * found.is_close(threshold, MORE_DRAWS * draws)
            return found

        found = self.remembered((key, threshold), estimate)
        return found, (found.value < threshold) != ((key, threshold) == self._reversed)

    def alternatives(self, conclude: Callable[[], Result]) -> Iterator[Result]:
        """What is concluded with each of the borderline decisions so far reversed in turn."""
        for key in list(self._borderline):
            self._reversed = key
            yield conclude()
        self._reversed = None
