"""This module compares groups below their cut-offs, and tests whether the cut-offs themselves differ."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plsurr.base.thresholds import EARLY_END_GAIN
from plsurr.comparison.differences import ProfileLikelihood, likelihood_p_value, pairwise
from plsurr.errors import InputError
from plsurr.families.laws import size_support
from plsurr.fitting.fit import Fit
from plsurr.fitting.surveys import refit_with
from plsurr.inference.cut_offs import CutOff, Ending, ending_of, shows_its_end, x_min_below_any_end
from plsurr.inference.dependence import Blocks


def _x_max(fit: Fit, cut_off: CutOff | None, ending: Ending | None) -> float:
    """Return where a group's range must stop. Even a slight sign of an early end lowers that place."""
    early = ending.x_max_below if ending and ending.gain > EARLY_END_GAIN else None
    tops = [cut_off.below.x_max] if cut_off else [fit.x_max, early]
    return min((top for top in tops if top is not None), default=math.inf)


def _scaled_rate(fit: Fit, ending: Ending | None) -> tuple[float, float]:
    """Return the rate of a group's exponential cut-off and its variance, with x_min as the unit of size.

    A rate of 0 has no standard error, and is known to within about one over the largest value.
    """
    x_min, largest = size_support(fit.support).x_min, float(fit.null.scale.sizes(fit.tail.values[-1]))
    if ending and ending.size < math.inf and (error := ending.smooth.standard_errors["rate"]) > 0:
        return x_min / ending.size, (x_min * error) ** 2
    return 0.0, (x_min / largest) ** 2


def _p_value_of_one_rate(rates: Sequence[float], variances: Sequence[float]) -> float:
    """Return the p-value of Cochran's test of homogeneity (Biometrics 10, 101, 1954)."""
    from scipy.special import chdtrc

    weights = 1 / np.array(variances)
    return float(chdtrc(len(rates) - 1, weights @ (np.array(rates) - np.average(rates, weights=weights)) ** 2))


class BelowCutOffs(NamedTuple):
    """This holds the groups' truncated power laws, each with the bias that its cut-off may still cause."""

    profiles: list[ProfileLikelihood]
    p_value: float
    """This is the p-value of one exponent for all groups."""
    cut_off_p_value: float
    """This is the p-value of one cut-off for all groups, relative to x_min."""

    @property
    def largest_difference(self) -> float:
        """No two exponents differ by more than this, with a confidence of 95%."""
        return float(pairwise(self.profiles)[2].max())

    @property
    def clearest_pair(self) -> tuple[int, int]:
        """These are the places of the two groups whose exponents differ most clearly, with the steeper one first."""
        lows = pairwise(self.profiles)[1]
        np.fill_diagonal(lows, -math.inf)
        return divmod(int(lows.argmax()), len(lows))

    @classmethod
    def of(cls, fits: Sequence[Fit], blocks: Sequence[Blocks | None], is_shared: bool) -> "BelowCutOffs | None":
        """Return the comparison, or None if no group has a cut-off or there is no range to compare.

        With `is_shared`, all groups get one range below the lowest cut-off. Otherwise each group keeps its own range.
        """
        cut_offs = [CutOff.of(fit, lambda _, own=own: own) for fit, own in zip(fits, blocks, strict=True)]  # type: ignore[misc]
        if not any(cut_offs) or any(fit.sample.survey for fit in fits):
            return None
        starts = [end.below.x_min if end else x_min_below_any_end(fit) for fit, end in zip(fits, cut_offs, strict=True)]
        starts = [max(starts)] * len(starts) if is_shared else starts
        try:
            wholes = [refit_with(fit, x_min=start) for fit, start in zip(fits, starts, strict=True)]
            endings = list(map(ending_of, wholes))
            tops = list(map(_x_max, wholes, cut_offs, endings))
            tops = [min(tops)] * len(tops) if is_shared else tops
            ranges = [
                refit_with(whole, x_min=whole.x_min, x_max=top if top < math.inf else None)
                for whole, top in zip(wholes, tops, strict=True)
            ]
        except InputError:  # the groups have no such range in common
            return None
        profiles, rates = [], []
        for whole, ending, below, own in zip(wholes, endings, ranges, blocks, strict=True):
            if (shows_its_end(whole) and not ending) or len(below.tail.values) < 2 or not math.isfinite(below.alpha):
                return None
            widened, (rate, variance) = own.with_sandwich(below) if own else below, _scaled_rate(whole, ending)
            profiles.append(ProfileLikelihood(widened, ending.bias(below) if ending else 0.0))
            rates.append((rate, variance * widened.n_tail / widened.effective_n))
        return cls(profiles, likelihood_p_value(profiles), _p_value_of_one_rate(*zip(*rates, strict=True)))
