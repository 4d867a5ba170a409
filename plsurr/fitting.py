"""The maximum-likelihood fit of a power law, with the x_min that minimises the KS distance."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from plsurr import streams
from plsurr.batch import Histogram
from plsurr.errors import InputError, plural, suggest, warn
from plsurr.kernels import ks, likelihood
from plsurr.kernels.jit import Array
from plsurr.observations import Observations, describe_ties, observe
from plsurr.support import Support, checked_bound

Progress = Callable[[int], object]
"""Called with the number of surrogates or resamples that were just finished."""

TINY_TAIL = 10
MAX_DRAWS = 10_000_000
_DISTANCES = ("ks", "ks_sup")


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

    @property
    def support(self) -> Support:
        return Support(self.x_min, self.x_max, self.continuous)

    @property
    def supremum(self) -> bool:
        return self.continuous or self.distance == "ks_sup"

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

    def scan(self, max_candidates: int | None = None) -> tuple[Array, Array, Array]:
        """(x_min, alpha, distance) at every candidate cut-off, or at about that many, spread evenly."""
        values = self.histogram.values
        indices = np.arange(len(values) - 1)
        if max_candidates is not None and len(indices) > max_candidates:
            spread = np.searchsorted(values, np.geomspace(values[0], values[-2], max_candidates))
            indices = np.unique(np.append(spread, np.searchsorted(values, self.x_min)).clip(0, indices[-1]))
        return values[indices], *ks.try_cutoffs(*self.histogram, indices, self.support.kernel_x_max, self.supremum)

    def refit(self, histogram: Histogram) -> "Fit | None":
        """The same procedure on other data; None if they leave it nothing to fit."""
        if self.x_min_fitted and len(histogram.values) < 2:
            return None
        x_min = None if self.x_min_fitted else self.x_min
        if x_min is not None and histogram.values[-1] < x_min:
            return None
        return _fit_histogram(histogram, x_min, self.x_max, self.continuous, self.distance)


def _fit_histogram(histogram: Histogram, x_min: Any, x_max: Any, continuous: bool, distance: str) -> Fit:
    supremum, is_fitted = continuous or distance == "ks_sup", x_min is None
    kernel_x_max = histogram.values.dtype.type(x_max or 0)
    if is_fitted:
        x_min = histogram.values[ks.best_cutoff(*histogram, kernel_x_max, supremum)].item()
    start = np.searchsorted(histogram.values, x_min)
    tail = (histogram.values[start:], histogram.counts[start:], np.array([0, len(histogram.values) - start]))
    x_mins = np.array([x_min], histogram.values.dtype)
    alphas = likelihood.fit_exponents(*tail, x_mins, kernel_x_max)
    return Fit(
        alpha=float(alphas[0]),
        x_min=x_min,
        n=histogram.size,
        n_tail=int(tail[1].sum()),
        ks=float(ks.ks_distances(*tail, alphas, x_mins, kernel_x_max, supremum)[0]),
        x_max=x_max,
        continuous=continuous,
        x_min_fitted=is_fitted,
        distance=distance,
        histogram=histogram,
    )


def fit_observations(observations: Observations, x_min: Any, x_max: Any, distance: str = "ks") -> Fit:
    if distance not in _DISTANCES:
        raise InputError(f"Unknown distance '{distance}'. {suggest(distance, _DISTANCES)}")
    histogram, continuous = observations.histogram, observations.continuous
    if x_max is not None:
        x_max = checked_bound("x_max", x_max, continuous)
        histogram = histogram.select(histogram.values <= x_max)
    x_min = None if isinstance(x_min, str) and x_min == "fit" else Support(x_min, x_max, continuous).x_min
    if not histogram.size or (x_min is not None and histogram.values[-1] < x_min):
        given = observations.histogram.values
        raise InputError(
            f"No value lies between x_min and x_max (the data run from {given[0]} to {given[-1]}), "
            "so there is nothing to fit or test."
        )
    if x_min is None and len(histogram.values) == 1:
        raise InputError(f"All values are equal (to {histogram.values[0]}), so there is nothing to fit or test.")
    if n_above := observations.histogram.size - histogram.size:
        warn(f"Left out {plural(n_above, 'value')} above x_max = {x_max}.")
    result = _fit_histogram(histogram, x_min, x_max, continuous, distance)
    return replace(result, n_zeros=observations.n_zeros, n_missing=observations.n_missing)


def warn_of_weak_fit(result: Fit) -> None:
    if len(result.tail.values) == 1:
        warn(f"All values in the tail are equal (to {result.tail.values[0]}): there is nothing to fit or test.")
    elif result.n_tail < TINY_TAIL:
        warn(f"The tail is tiny ({plural(result.n_tail, 'value')}): alpha is uncertain, and tests have little power.")
    if result.continuous and (ties := describe_ties(result.tail)):
        warn(ties)


def checked_count(name: str, value: Any, least: int = 1, most: int = MAX_DRAWS) -> int:
    is_number = isinstance(value, int | float | np.integer) and not isinstance(value, bool)
    if not is_number or not least <= value <= most or value != int(value):
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def _with_intervals(result: Fit, n_bootstrap: int, confidence: float, seed: int, progress: Progress | None) -> Fit:
    """Percentile intervals from resampling the data with replacement, and repeating the whole fit."""
    rng = streams.generator(streams.root(seed, "fit intervals")[0])
    values, counts = result.histogram
    alphas: list[float] = []
    x_mins, n_degenerate = [], 0
    while len(alphas) < n_bootstrap:
        resampled = rng.multinomial(result.n, counts / result.n)
        refitted = result.refit(Histogram(values, resampled).select(resampled > 0))
        if refitted is None:
            n_degenerate += 1
            continue
        alphas.append(refitted.alpha)
        x_mins.append(refitted.x_min)
        if progress:
            progress(1)
    if n_degenerate:
        warn(f"{plural(n_degenerate, 'degenerate resample')} had nothing to fit, and gave way to new ones.")
    ends = [(1 - confidence) / 2, (1 + confidence) / 2]
    alpha_ends, x_min_ends = (np.quantile(draws, ends, method="inverted_cdf").tolist() for draws in (alphas, x_mins))
    return replace(
        result,
        alpha_interval=tuple(alpha_ends),
        x_min_interval=tuple(x_min_ends),
        confidence=confidence,
        n_degenerate=n_degenerate,
        seed=seed,
    )


def fit(
    x: Any,
    *,
    x_min: Any = "fit",
    x_max: Any = None,
    counts: Any = None,
    continuous: bool = False,
    distance: str = "ks",
    n_bootstrap: int = 0,
    confidence: float = 0.95,
    rng: streams.Rng = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a power law by exact maximum likelihood.

    Args:
        x: Positive numbers. Zeros and missing values are left out, with a warning that counts them.
        x_min: The lower cut-off, or "fit" to choose the one that minimises `distance`.
        x_max: An upper cut-off. The law is then the truncated power law, and alpha may be any real number.
        counts: How often each value of `x` occurs. The table is never expanded.
        continuous: Fit the Pareto density, not the discrete law.
        distance: "ks" (over the observed values, as in the paper) or "ks_sup" (over all integers).
        n_bootstrap: Resamples for intervals of alpha and x_min, at the given `confidence`.
        rng: A seed or a Generator, for the resamples.
        progress: Called with the number of resamples just finished.

    >>> round(fit([2, 3, 4], counts=[980, 19, 1], x_min=2).alpha, 6)
    9.795803
    """
    n_bootstrap = checked_count("n_bootstrap", n_bootstrap, least=0)
    if not 0 < confidence < 1:
        raise InputError(f"confidence must lie between 0 and 1, not {confidence}.")
    result = fit_observations(observe(x, counts, continuous), x_min, x_max, distance)
    warn_of_weak_fit(result)
    if n_bootstrap:
        return _with_intervals(result, n_bootstrap, confidence, streams.seed_from(rng), progress)
    return result
