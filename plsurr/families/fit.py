"""The maximum-likelihood fit of a family, with the x_min that minimises the KS distance."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from plsurr.base.arguments import checked_share
from plsurr.base.batch import Batch, Counted, Histogram
from plsurr.base.scales import Edges, Grid
from plsurr.base.support import Support
from plsurr.errors import InputError, warn
from plsurr.families.base import family_of
from plsurr.families.exponent import ExponentCurve
from plsurr.families.hypothesis import Hypothesis
from plsurr.families.laws import Law, law_on, size_support
from plsurr.families.search import best_cutoff, scan
from plsurr.kernels.jit import Array
from plsurr.reporting.notes import Note

_MANY_VALUES = 1000


@dataclass(frozen=True)
class Fit:
    """A law fitted to the `n_tail` values from `x_min` up, out of `n` positive values.

    `alpha` is NaN for a family that has no such parameter. The distribution functions are those of the tail alone.
    They, x_min and x_max are of the values as recorded: magnitudes, rounded values, or edges.

    Attributes:
        alpha: The exponent.
        x_min: The lower cut-off. `x_min_fitted` says whether it was searched for.
        x_max: The upper cut-off, if there is one.
        n: The number of positive values.
        n_tail: The number of values from x_min up.
        ks: The Kolmogorov-Smirnov distance between the tail and the fitted law.
        family: The family's name.
        alpha_interval: The bootstrap interval of alpha, if `n_bootstrap` was given.
        x_min_interval: That of x_min.
        parameter_intervals: Those of the family's parameters, by name.
    """

    alpha: float
    x_min: float
    n: int
    n_tail: int
    ks: float
    x_max: float | None = None
    continuous: bool = False
    x_min_fitted: bool = False
    distance: str = "ks"
    n_zeros: int = 0
    n_missing: int = 0
    alpha_interval: tuple[float, float] | None = None
    x_min_interval: tuple[float, float] | None = None
    confidence: float | None = None
    n_degenerate: int | None = None
    """Bootstrap resamples that had nothing to fit, and were drawn again."""
    seed: int | None = None
    family: str = "power_law"
    parameter_intervals: dict[str, tuple[float, float]] | None = field(default=None, hash=False)
    """From the bootstrap, like `alpha_interval`."""
    resolution: float | None = None
    magnitudes: bool = False
    tail_batch: Batch = field(kw_only=True, repr=False, compare=False)
    histogram: Histogram = field(kw_only=True, repr=False, compare=False)
    """Of the positive values up to x_max. For magnitudes it holds their sizes, and for bins their numbers."""
    hypothesis: Hypothesis = field(kw_only=True, repr=False, compare=False)

    @property
    def support(self) -> Support:
        return self.tail_batch.support

    @property
    def law(self) -> Law:
        return law_on(self.support, family_of(self.support).fit(self.tail_batch).laws[0])

    @property
    def parameters(self) -> dict[str, float]:
        """The family's parameters, by name."""
        if self.support.family is None:
            return {"alpha": self.alpha}
        return {name: float(value) for name, (value, _) in self.support.family.parameters_of(self.law).items()}

    @property
    def standard_errors(self) -> dict[str, float]:
        """The parameters' standard errors, with x_min taken as known. They are NaN if the fit is a `limit`."""
        return family_of(self.support).standard_errors(self.law, self.tail)

    @property
    def log_likelihood(self) -> float:
        """The tail's log-likelihood."""
        return float(family_of(self.support).fit(self.tail_batch).log_likelihoods[0])

    @property
    def limit(self) -> str | None:
        """The name of the limiting law, if the best fit is only a limit of the family; else None."""
        if self.law.is_degenerate:
            return f"all weight on {' and '.join(map(str, self.support.scale.recorded(self.tail.values)))}"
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
        return math.log10(self.support.scale.sizes(self.histogram.values[-1]) / size_support(self.support).x_min)

    @property
    def b_value(self) -> float:
        """Gutenberg and Richter's b, which is alpha - 1."""
        return self.alpha - 1

    def b_interval(self, confidence: float | None = None) -> tuple[float, float]:
        """The b-value's bootstrap interval, if there is one at this `confidence`; else its profile-likelihood one."""
        is_bootstrapped = self.alpha_interval and confidence in (None, self.confidence)
        low, high = (
            self.alpha_interval
            if self.alpha_interval and is_bootstrapped
            else self.profile_interval(confidence or 0.95)
        )
        return low - 1, high - 1

    @cached_property
    def body(self) -> Histogram:
        return self.histogram.select(self.histogram.values < self.support.x_min)

    @cached_property
    def tail(self) -> Histogram:
        return self.histogram.select(self.histogram.values >= self.support.x_min)

    def shares(self, points: Array, side: int = 0) -> Array:
        """P(X >= x), or on side 1 P(X > x), at codes of the support."""
        typed: Array = points.astype(self.support.dtype)
        ascending, places = np.unique(typed, return_inverse=True)
        if self.law.is_degenerate:
            values, counts = self.tail
            shares = np.append(counts[::-1].cumsum()[::-1], 0) / self.n_tail
            return shares[np.searchsorted(values, ascending, "right" if side else "left")][places]
        return family_of(self.support).shares_at(self.tail_batch, ascending)[side][places]

    @property
    def _is_smooth(self) -> bool:
        """In bins of any width, no value stands for its bin, so the distribution functions are the continuous law's."""
        return isinstance(self.support.scale, Edges) and not self.law.is_degenerate

    def _smooth_shares(self, x: Any, must_be_inside: bool) -> Array:
        sizes, support = self.support.scale.to_size(np.atleast_1d(x).astype(float)), size_support(self.support)
        if must_be_inside and not support.contains(sizes).all():
            raise InputError("x must lie between the fit's x_min and x_max.")
        ascending, places = np.unique(sizes.clip(support.x_min, support.largest), return_inverse=True)
        return Law(self.law.numbers, support).tail_shares(ascending)[0][places]

    def ccdf(self, x: ArrayLike) -> Array:
        """P(X >= x) under the fitted law, for x from x_min up."""
        if self._is_smooth:
            return self._smooth_shares(x, must_be_inside=True)
        points = self.support.scale.place(np.atleast_1d(x))
        if not self.support.contains(points).all():
            raise InputError("x must lie between the fit's x_min and x_max.")
        return self.shares(np.ceil(points) if points.dtype.kind == "f" and not self.support.continuous else points)

    def cdf(self, x: ArrayLike) -> Array:
        """P(X <= x) under the fitted law."""
        if self._is_smooth:
            return 1 - self._smooth_shares(x, must_be_inside=False)
        support = self.support
        points = support.scale.place(np.atleast_1d(x))
        points = np.floor(points) if points.dtype.kind == "f" and not support.continuous else points
        inside, shares = support.contains(points), np.where(np.isnan(points), np.nan, points > support.x_min)
        shares[inside] = 1 - self.shares(points[inside], 1)
        return shares

    def pdf(self, x: ArrayLike) -> Array:
        """The fitted law's density or, for discrete data and for bins, the probability of x."""
        points, continuous = self.support.scale.place(np.atleast_1d(x)), self.support.continuous
        points = np.floor(points) if isinstance(self.support.scale, Edges) else points
        inside = self.support.contains(points) & (continuous | (np.floor(points) == points))
        own, densities = points[inside].astype(self.support.dtype), np.where(np.isnan(points), np.nan, 0.0)
        if self.law.is_degenerate:
            shares = self.shares(own) - self.shares(own, 1)
            densities[inside] = np.where(continuous & (shares > 0), np.inf, shares)
        else:
            per_magnitude = own * math.log(10) if self.magnitudes and continuous else 1
            densities[inside] = np.exp(self.law.log_densities(own)) * per_magnitude
        return densities

    def profile_interval(self, confidence: float = 0.95) -> tuple[float, float]:
        """The likelihood-ratio interval of alpha, for a known x_min.

        Examples:
            >>> import plsurr
            >>> low, high = plsurr.fit([1, 1, 2, 1, 5, 1, 3, 1, 1, 12], x_min=1).profile_interval()
            >>> round(low, 2), round(high, 2)
            (1.48, 2.79)
        """
        if self.family != "power_law":
            raise InputError(f"This interval is for a power law. For the family {self.family}, see standard_errors.")
        if self.x_min_fitted:
            warn(Note("too_narrow"))
        return ExponentCurve(self.tail, self.support, self.alpha).interval(checked_share("confidence", confidence))

    def scan(self, max_candidates: int | None = None) -> tuple[Array, Array, Array]:
        """(x_min, alpha, distance) at every cut-off that the search allows, or at about that many, spread evenly."""
        own = int(np.searchsorted(self.histogram.values, self.support.x_min))
        indices, alphas, distances = scan(self.histogram, self.hypothesis, not self.x_min_fitted, max_candidates, own)
        return self.support.scale.recorded(self.histogram.values[indices]), alphas, distances

    @property
    def is_slow_to_refit(self) -> bool:
        """Whether that is mostly compiled work, which threads can share."""
        return len(self.histogram.values) + self.n_tail / 10 > (_MANY_VALUES if self.hypothesis.family is None else 20)

    def refit(self, histogram: Histogram) -> "Fit | None":
        """The same procedure, with the same limits, on other data; None if they leave it nothing to fit."""
        return fit_histogram(histogram, self.hypothesis)


def fit_tail(tail: Histogram, support: Support) -> Fit:
    """With the support's own cut-offs and family."""
    known = Hypothesis(support.x_min, support.x_max, support.continuous, family=support.family, scale=support.scale)
    return cast(Fit, fit_histogram(tail, known))


def fit_histogram(histogram: Histogram, hypothesis: Hypothesis) -> Fit | None:
    x_min, scale = hypothesis.x_min, hypothesis.scale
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
        x_min=scale.shown(x_min),
        n=histogram.size,
        n_tail=tail.length,
        ks=float(family.distances(tail, hypothesis.supremum)[0]),
        x_max=scale.shown(hypothesis.x_max, is_upper=True),
        continuous=hypothesis.continuous or scale.is_binned,
        resolution=scale.step if isinstance(scale, Grid) else None,
        magnitudes=scale.is_log,
        x_min_fitted=hypothesis.x_min is None,
        distance=hypothesis.distance,
        family=family.kind,
        tail_batch=tail,
        histogram=histogram,
        hypothesis=hypothesis,
    )
    return replace(result, alpha=result.parameters.get("alpha", math.nan)) if support.family else result
