"""The maximum-likelihood fit of a family, with the x_min that minimises the KS distance."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from plsurr.base.arguments import checked_share
from plsurr.base.batch import Batch, Counted, Histogram
from plsurr.base.observations import Observations, describe_ties
from plsurr.base.support import Support
from plsurr.errors import InputError, plural, warn
from plsurr.families.base import family_of
from plsurr.families.exponent import ExponentCurve
from plsurr.families.hypothesis import MIN_RANGE, Hypothesis
from plsurr.families.laws import Law
from plsurr.families.search import best_cutoff, scan
from plsurr.kernels.jit import Array

TINY_TAIL = 10
_SINGLE_PRECISION = 2.0**-23


@dataclass(frozen=True)
class Fit:
    """A law fitted to the `n_tail` values from `x_min` up, out of `n` positive values.

    `alpha` is NaN for a family that has no such parameter. The distribution functions are those of the tail alone.
    """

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
    family: str = "power_law"
    parameter_intervals: dict[str, tuple[float, float]] | None = field(default=None, hash=False)
    """From the bootstrap, like `alpha_interval`."""
    tail_batch: Batch = field(kw_only=True, repr=False, compare=False)
    histogram: Histogram = field(kw_only=True, repr=False, compare=False)
    """Of the positive values up to x_max."""
    hypothesis: Hypothesis = field(kw_only=True, repr=False, compare=False)

    @property
    def support(self) -> Support:
        return self.tail_batch.support

    @property
    def law(self) -> Law:
        return Law(family_of(self.support).fit(self.tail_batch).laws[0], self.support)

    @property
    def parameters(self) -> dict[str, float]:
        if self.support.family is None:
            return {"alpha": self.alpha}
        return {name: float(value) for name, (value, _) in self.support.family.parameters_of(self.law).items()}

    @property
    def standard_errors(self) -> dict[str, float]:
        """Of the parameters, from the observed information, with x_min taken as known. NaN if the fit is a `limit`."""
        return family_of(self.support).standard_errors(self.law, self.tail)

    @property
    def log_likelihood(self) -> float:
        """Of the tail."""
        return float(family_of(self.support).fit(self.tail_batch).log_likelihoods[0])

    @property
    def limit(self) -> str | None:
        """If the best fit is not in the family but a limit of it, which."""
        if self.law.is_degenerate:
            return f"all weight on {' and '.join(map(str, self.tail.values))}"
        return family_of(self.support).limit_of(self.law)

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

    def _at(self, points: Array, side: int) -> Array:
        """P(X >= x), or on side 1 P(X > x), at values of the support."""
        typed: Array = points.astype(self.support.dtype)
        ascending, places = np.unique(typed, return_inverse=True)
        if self.law.is_degenerate:
            values, counts = self.tail
            shares = np.append(counts[::-1].cumsum()[::-1], 0) / self.n_tail
            return shares[np.searchsorted(values, ascending, "right" if side else "left")][places]
        return family_of(self.support).shares_at(self.tail_batch, ascending)[side][places]

    def ccdf(self, x: Any) -> Array:
        """P(X >= x) under the fitted law, for x from x_min up."""
        points = np.atleast_1d(x)
        if not self.support.contains(points).all():
            raise InputError("x must lie between the fit's x_min and x_max.")
        return self._at(np.ceil(points) if points.dtype.kind == "f" and not self.continuous else points, 0)

    def cdf(self, x: Any) -> Array:
        """P(X <= x) under the fitted law."""
        points = np.atleast_1d(x)
        points = np.floor(points) if points.dtype.kind == "f" and not self.continuous else points
        inside, shares = self.support.contains(points), np.where(np.isnan(points), np.nan, points > self.x_min)
        shares[inside] = 1 - self._at(points[inside], 1)
        return shares

    def pdf(self, x: Any) -> Array:
        """The fitted law's density or, for discrete data, the probability of x."""
        points = np.atleast_1d(x)
        inside = self.support.contains(points) & (self.continuous | (np.floor(points) == points))
        own, densities = points[inside].astype(self.support.dtype), np.where(np.isnan(points), np.nan, 0.0)
        if self.law.is_degenerate:
            shares = self._at(own, 0) - self._at(own, 1)
            densities[inside] = np.where(self.continuous & (shares > 0), np.inf, shares)
        else:
            densities[inside] = np.exp(self.law.log_densities(own))
        return densities

    def profile_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The likelihood-ratio interval of alpha, for a known x_min.

        >>> from plsurr import fit
        >>> low, high = fit([1, 1, 2, 1, 5, 1, 3, 1, 1, 12], x_min=1).profile_interval()
        >>> round(low, 2), round(high, 2)
        (1.48, 2.79)
        """
        if self.support.family:
            raise InputError(f"This interval is for a power law. For the family {self.family}, see standard_errors.")
        if self.x_min_fitted:
            warn("This interval takes the fitted x_min as known, and so is too narrow. Use n_bootstrap instead.")
        return ExponentCurve(self.tail, self.support, self.alpha).interval(checked_share("confidence", confidence))

    def scan(self, max_candidates: int | None = None) -> tuple[Array, Array, Array]:
        """(x_min, alpha, distance) at every cut-off that the search allows, or at about that many, spread evenly."""
        own = int(np.searchsorted(self.histogram.values, self.x_min))
        indices, alphas, distances = scan(self.histogram, self.hypothesis, not self.x_min_fitted, max_candidates, own)
        return self.histogram.values[indices], alphas, distances

    def refit(self, histogram: Histogram) -> "Fit | None":
        """The same procedure, with the same limits, on other data; None if they leave it nothing to fit."""
        return fit_histogram(histogram, self.hypothesis)


def fit_histogram(histogram: Histogram, hypothesis: Hypothesis) -> Fit | None:
    x_min = hypothesis.x_min
    if x_min is None:
        best = best_cutoff(histogram, hypothesis)
        if best < 0:
            return None
        x_min = histogram.values[best].item()
    if histogram.values[-1] < x_min:
        return None
    start, support = np.searchsorted(histogram.values, x_min), hypothesis.support(x_min)
    tail, family = Counted([Histogram(histogram.values[start:], histogram.counts[start:])], support), family_of(support)
    result = Fit(
        alpha=math.nan if support.family else float(tail.alphas[0]),
        x_min=x_min,
        n=histogram.size,
        n_tail=tail.length,
        ks=float(family.distances(tail, hypothesis.supremum)[0]),
        x_max=hypothesis.x_max,
        continuous=hypothesis.continuous,
        x_min_fitted=hypothesis.x_min is None,
        distance=hypothesis.distance,
        family=family.kind,
        tail_batch=tail,
        histogram=histogram,
        hypothesis=hypothesis,
    )
    return replace(result, alpha=result.parameters.get("alpha", math.nan)) if support.family else result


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
        warn(f"The tail is tiny ({plural(result.n_tail, 'value')}): the fit is uncertain, and tests have little power.")
    if result.support.family and result.limit:
        warn(f"The best {result.support.family.noun} is only a limit of that family: {result.limit}.")
    elif result.support.family and not 0 < result.parameters.get("rate", 1) < math.inf:
        warn("The rate is too far from 1 for a float. The fitted law is still right; rescale the data to read it.")
    if result.continuous and (ties := describe_ties(result.tail)):
        warn(ties)
