"""Log-likelihood ratios: each rival's maximum minus the power law's. Large values favour the rival."""

import numpy as np

from plsurr.base.batch import Batch
from plsurr.kernels import rivals
from plsurr.kernels.jit import Array
from plsurr.statistics.base import STATISTICS, HistogramStatistic, Tail

_NOISE = 1e-7
_SEARCH_STEPS = 100


class LikelihoodRatio(HistogramStatistic):
    signs = (None, "a better fit by the rival in {name}")
    seconds_per_sequence = 2e-4

    tail: Tail = "right"

    @property
    def min_length(self) -> int:
        return 2

    def rival_likelihoods(self, batch: Batch) -> Array:
        raise NotImplementedError

    def compute(self, batch: Batch) -> Array:
        power_law = rivals.power_law_likelihoods(
            *batch.histograms, batch.alphas, batch.x_mins, batch.support.kernel_x_max
        )
        ratios = self.rival_likelihoods(batch) - power_law
        # Where the rival's optimum is the power law itself, rounding must not rank what is really a tie.
        ratios[np.abs(ratios) < _NOISE + 1e-13 * np.abs(power_law)] = 0.0
        return ratios


def _curved_likelihoods(batch: Batch, is_cutoff: bool) -> Array:
    support = batch.support
    return rivals.rival_likelihoods(
        *batch.histograms, batch.x_mins, support.kernel_x_max, not support.continuous, is_cutoff
    )


@STATISTICS.register("lognormal_ratio")
class LognormalRatio(LikelihoodRatio):
    """Log-likelihood ratio of the best log-normal (rounded, for discrete data) to the best power law."""

    def rival_likelihoods(self, batch: Batch) -> Array:
        return _curved_likelihoods(batch, is_cutoff=False)


@STATISTICS.register("exponential_ratio")
class ExponentialRatio(LikelihoodRatio):
    """The same for the exponential (geometric, for discrete data)."""

    seconds_per_sequence = 2e-6

    def rival_likelihoods(self, batch: Batch) -> Array:
        values, counts, offsets = batch.histograms
        continuous, x_max = batch.support.continuous, batch.support.x_max
        sizes = np.add.reduceat(counts, offsets[:-1])
        excesses = (values - np.repeat(batch.x_mins, np.diff(offsets))).astype(float)
        excess = np.add.reduceat(excesses * counts, offsets[:-1]) / sizes
        is_flat = excess == 0
        excess[is_flat] = 1.0
        width = np.inf if x_max is None else (x_max - batch.x_mins).astype(float) + (not continuous)

        def per_value(rate: Array) -> Array:
            return np.log((rate if continuous else -np.expm1(-rate)) / -np.expm1(-rate * width)) - rate * excess

        low, high = np.zeros(len(excess)), 1 / excess if continuous else np.log1p(1 / excess)
        # An upper bound only lowers the best rate, and the likelihood is concave: search by thirds.
        for _ in range(0 if x_max is None else _SEARCH_STEPS):
            left, right = (2 * low + high) / 3, (low + 2 * high) / 3
            rises = per_value(left) < per_value(right)
            low, high = np.where(rises, left, low), np.where(rises, high, right)
        return np.where(is_flat, 0.0, sizes * per_value(high))


@STATISTICS.register("cutoff_ratio")
class CutoffRatio(LikelihoodRatio):
    """The same for the power law with an exponential cut-off, of any real exponent. Never negative."""

    def rival_likelihoods(self, batch: Batch) -> Array:
        return _curved_likelihoods(batch, is_cutoff=True)
