"""The maximum-likelihood fit of a power law, with the x_min that minimises the KS distance."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from plsurr.base.arguments import checked_share
from plsurr.base.batch import Histogram
from plsurr.base.observations import Observations, describe_ties
from plsurr.base.support import Support
from plsurr.errors import InputError, plural, warn
from plsurr.families.exponent import ExponentCurve
from plsurr.families.hypothesis import MIN_RANGE, Hypothesis
from plsurr.kernels import ks, likelihood
from plsurr.kernels.jit import Array

TINY_TAIL = 10
_SINGLE_PRECISION = 2.0**-23


@dataclass(frozen=True)
class Fit:
    """A power law fitted to the `n_tail` values from `x_min` up, out of `n` positive values."""

    alpha: float
    x_min: Any
    n: int
    n_tail: int
    ks: float
    x_max: Any = None
    continuous: bool = False
    x_min_fitted: bool = False
    distance: str = "ks"
    n_zeros: int = 0
    n_missing: int = 0
    alpha_interval: tuple[float, float] | None = None
    x_min_interval: tuple[Any, Any] | None = None
    confidence: float | None = None
    n_degenerate: int | None = None
    """Bootstrap resamples that had nothing to fit, and were drawn again."""
    seed: int | None = None
    histogram: Histogram = field(kw_only=True, repr=False, compare=False)
    """Of the positive values up to x_max."""
    hypothesis: Hypothesis = field(kw_only=True, repr=False, compare=False)

    @property
    def support(self) -> Support:
        return Support(self.x_min, self.x_max, self.continuous)

    @property
    def supremum(self) -> bool:
        return self.hypothesis.supremum

    @property
    def tail_share(self) -> float:
        """The share of the n values that the law describes."""
        return self.n_tail / self.n

    @property
    def tail_decades(self) -> float:
        """log10 of the largest value over x_min."""
        return math.log10(self.histogram.values[-1] / self.x_min)

    @property
    def body(self) -> Histogram:
        return self.histogram.select(self.histogram.values < self.x_min)

    @property
    def tail(self) -> Histogram:
        return self.histogram.select(self.histogram.values >= self.x_min)

    def ccdf(self, x: Any) -> Array:
        """P(X >= x) under the fitted law, for x from x_min up."""
        support, points = self.support, np.atleast_1d(x)
        if not support.contains(points).all():
            raise InputError("x must lie between the fit's x_min and x_max.")
        if np.isinf(self.alpha):
            return (points <= (self.x_min if self.alpha > 0 else self.x_max)).astype(float)
        points = (np.ceil(points) if points.dtype.kind == "f" and not self.continuous else points).astype(support.dtype)
        return ks.share_at_least(points, self.alpha, self.x_min, support.kernel_x_max)

    def profile_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The likelihood-ratio interval of alpha, for a known x_min.

        >>> from plsurr import fit
        >>> low, high = fit([1, 1, 2, 1, 5, 1, 3, 1, 1, 12], x_min=1).profile_interval()
        >>> round(low, 2), round(high, 2)
        (1.48, 2.79)
        """
        if self.x_min_fitted:
            warn("This interval takes the fitted x_min as known, and so is too narrow. Use n_bootstrap instead.")
        return ExponentCurve(self.tail, self.support, self.alpha).interval(checked_share("confidence", confidence))

    def scan(self, max_candidates: int | None = None) -> tuple[Array, Array, Array]:
        """(x_min, alpha, distance) at every cut-off that the search allows, or at about that many, spread evenly."""
        (values, counts), asked = self.histogram, self.hypothesis
        _, _, low, high, widest, min_tail, max_alpha = asked.search
        allowed = (values >= low) & (values <= high) & (counts[::-1].cumsum()[::-1] >= min_tail)
        indices = np.flatnonzero((allowed & (values <= max(widest, self.x_min)) if self.x_min_fitted else allowed)[:-1])
        if max_candidates is not None and len(indices) > max_candidates:
            spread = np.searchsorted(values, np.geomspace(values[indices[0]], values[indices[-1]], max_candidates))
            indices = np.unique(np.append(spread, np.searchsorted(values, self.x_min)).clip(indices[0], indices[-1]))
        alphas, distances = ks.try_cutoffs(values, counts, indices, self.support.kernel_x_max, self.supremum)
        return values[indices][alphas <= max_alpha], alphas[alphas <= max_alpha], distances[alphas <= max_alpha]

    def refit(self, histogram: Histogram) -> "Fit | None":
        """The same procedure, with the same limits, on other data; None if they leave it nothing to fit."""
        return fit_histogram(histogram, self.hypothesis)


def fit_histogram(histogram: Histogram, hypothesis: Hypothesis) -> Fit | None:
    x_min, x_max = hypothesis.x_min, histogram.values.dtype.type(hypothesis.x_max or 0)
    if x_min is None:
        best = ks.best_cutoff(*histogram, hypothesis.search)
        if best < 0:
            return None
        x_min = histogram.values[best].item()
    if histogram.values[-1] < x_min:
        return None
    start = np.searchsorted(histogram.values, x_min)
    tail = (histogram.values[start:], histogram.counts[start:], np.array([0, len(histogram.values) - start]))
    x_mins = np.array([x_min], histogram.values.dtype)
    alphas = likelihood.fit_exponents(*tail, x_mins, x_max)
    return Fit(
        alpha=float(alphas[0]),
        x_min=x_min,
        n=histogram.size,
        n_tail=int(tail[1].sum()),
        ks=float(ks.ks_distances(*tail, alphas, x_mins, x_max, hypothesis.supremum)[0]),
        x_max=hypothesis.x_max,
        continuous=hypothesis.continuous,
        x_min_fitted=hypothesis.x_min is None,
        distance=hypothesis.distance,
        histogram=histogram,
        hypothesis=hypothesis,
    )


def _warn_of_near_misses(histogram: Histogram, hypothesis: Hypothesis) -> None:
    for name, bound, side in (("x_min", hypothesis.x_min, -1), ("x_max", hypothesis.x_max, 1)):
        gaps = side * (histogram.values / bound - 1) if bound else np.zeros(1)
        if (missed := (gaps > 0) & (gaps < _SINGLE_PRECISION)).any() and histogram.counts[missed].max() > 1:
            warn(
                f"Left out {plural(int(histogram.counts[missed].sum()), 'value')} just beyond {name} = "
                f"{bound}, such as "
                f"{histogram.values[missed][0]}. Numbers that were stored in single precision do that: move "
                f"{name} a little."
            )


def fit_observations(observations: Observations, hypothesis: Hypothesis) -> Fit:
    histogram, x_max = observations.histogram, hypothesis.x_max
    extent = f"the data run from {histogram.values[0]} to {histogram.values[-1]}"
    if x_max is not None:
        histogram = histogram.select(histogram.values <= x_max)
    if not histogram.size or histogram.values[-1] < (hypothesis.x_min or 0):
        raise InputError(f"No value lies between x_min and x_max ({extent}), so there is nothing to fit or test.")
    if hypothesis.x_min is None and len(histogram.values) == 1:
        raise InputError(f"All values are equal (to {histogram.values[0]}), so there is nothing to fit or test.")
    result = fit_histogram(histogram, hypothesis)
    if result is None:
        limits = ", ".join(f"{name} = {value}" for name, value in hypothesis.limits.items())
        raise InputError(
            f"No x_min lies within the limits on the search ({limits}). It must be one of the "
            f"{histogram.size:,} values, other than the largest, and {extent}. Loosen a limit."
        )
    if n_above := observations.histogram.size - histogram.size:
        warn(f"Left out {plural(n_above, 'value')} above x_max = {x_max}.")
    if hypothesis.continuous:
        _warn_of_near_misses(observations.histogram, hypothesis)
    if result.x_min_fitted and result.x_min > hypothesis.widest:
        warn(
            f"No candidate for x_min lies a factor of {MIN_RANGE} below x_max, and in a narrower range the search "
            f"cannot tell a good fit from a bad one. So x_min is the smallest candidate, {result.x_min}."
        )
    return replace(result, n_zeros=observations.n_zeros, n_missing=observations.n_missing)


def warn_of_weak_fit(result: Fit) -> None:
    if len(result.tail.values) == 1:
        value = result.tail.values[0]
        meaning = "there is nothing to fit or test" if value == result.x_min else "the fit means little"
        warn(f"All values in the tail are equal (to {value}): {meaning}.")
    elif result.n_tail < TINY_TAIL:
        warn(f"The tail is tiny ({plural(result.n_tail, 'value')}): alpha is uncertain, and tests have little power.")
    if result.continuous and (ties := describe_ties(result.tail)):
        warn(ties)
