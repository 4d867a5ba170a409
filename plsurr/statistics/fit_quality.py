"""Distances between a sequence and the law fitted to it. They follow the null's family."""

from typing import ClassVar

import numpy as np

from plsurr.base.batch import Batch
from plsurr.kernels.jit import Array
from plsurr.statistics.base import STATISTICS, HistogramStatistic, Tail

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_TINY = 1e-300


class Distance(HistogramStatistic):
    signs = (None, "a different shape")
    seconds_per_sequence = 2e-5
    fits_the_null = True

    tail: Tail = "right"


@STATISTICS.register("ks")
class KS(Distance):
    """Kolmogorov-Smirnov distance to the refitted law, over the observed values (the paper's).

    For continuous data it is the true supremum.
    """

    seconds_per_sequence = 3e-6
    supremum: ClassVar[bool] = False

    def compute(self, batch: Batch) -> Array:
        return batch.support.family.distances(batch, self.supremum or batch.support.continuous)


@STATISTICS.register("ks_sup")
class KSSupremum(KS):
    """The same distance as the true supremum over all integers."""

    supremum = True


@STATISTICS.register("kuiper")
class Kuiper(Distance):
    """Kuiper's distance: the largest gap above the refitted distribution function plus the largest below it."""

    def compute(self, batch: Batch) -> Array:
        at_least, above, observed_at_least, observed_above = batch.support.family.compare(batch)
        gaps, starts = np.array([at_least - observed_at_least, above - observed_above]), batch.histograms[2][:-1]
        return sum(np.maximum.reduceat((sign * gaps).max(axis=0), starts).clip(min=0) for sign in (1, -1))  # type: ignore[return-value]


class Quadratic(Distance):
    """N times a weighted integral of the squared gap, along s = P(X > x).

    Between observed values the data's own s is flat. Across an integer's probability it is taken to fall in a
    straight line, so that a perfect fit gives 0, and continuous data get the usual formula.
    """

    def over_flat(self, low: Array, high: Array, observed: Array) -> Array:
        raise NotImplementedError

    def over_slope(self, low: Array, high: Array, low_gap: Array, high_gap: Array) -> Array:
        raise NotImplementedError

    def compute(self, batch: Batch) -> Array:
        at_least, above, observed_at_least, observed_above = batch.support.family.compare(batch)
        _, counts, offsets = batch.histograms
        starts, following = offsets[:-1], np.append(at_least[1:], 0.0)
        following[offsets[1:] - 1] = 0.0
        parts = self.over_flat(following, above, observed_above)
        parts[starts] += self.over_flat(at_least[starts], np.ones(len(starts)), np.ones(len(starts)))
        if not batch.support.continuous:
            parts += self.over_slope(above, at_least, above - observed_above, at_least - observed_at_least)
        return np.add.reduceat(counts, starts) * np.add.reduceat(parts, starts)


@STATISTICS.register("cramer_von_mises")
class CramerVonMises(Quadratic):
    """The Cramer-von Mises statistic: the squared gap to the refitted distribution function, over all of it."""

    def over_flat(self, low: Array, high: Array, observed: Array) -> Array:
        return self.over_slope(low, high, low - observed, high - observed)

    def over_slope(self, low: Array, high: Array, low_gap: Array, high_gap: Array) -> Array:
        return (high - low) * (low_gap**2 + low_gap * high_gap + high_gap**2) / 3


@STATISTICS.register("anderson_darling")
class AndersonDarling(Quadratic):
    """The Anderson-Darling statistic: the same with more weight on both ends.

    A continuous value at x_min would make it infinite, and a fitted x_min is always one. So the stretch
    between that value and the next counts for nothing.
    """

    def over_flat(self, low: Array, high: Array, observed: Array) -> Array:
        with np.errstate(divide="ignore", invalid="ignore"):
            near = np.where(observed > 0, observed**2 * np.log(high.clip(_TINY) / low.clip(_TINY)), 0.0)
            far = np.where(observed < 1, (1 - observed) ** 2 * (np.log1p(-low) - np.log1p(-high)), 0.0)
        return np.where(np.isfinite(far), near + far - (high - low), 0.0)

    def over_slope(self, low: Array, high: Array, low_gap: Array, high_gap: Array) -> Array:
        along = (1 + _POINTS[:, np.newaxis]) / 2
        shares, gaps = low + along * (high - low), low_gap + along * (high_gap - low_gap)
        weighted = _WEIGHTS[:, np.newaxis] / 2 * gaps**2 * ((high - low) / (shares * (1 - shares)).clip(_TINY))
        return weighted.sum(axis=0)
