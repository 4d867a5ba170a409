"""Distances between a sequence and the power law fitted to it."""

from typing import ClassVar

from plsurr.base.batch import Batch
from plsurr.kernels import ks
from plsurr.kernels.jit import Array
from plsurr.statistics.base import STATISTICS, HistogramStatistic, Tail


@STATISTICS.register("ks")
class KS(HistogramStatistic):
    """Kolmogorov-Smirnov distance to the refitted power law, over the observed values (the paper's).

    For continuous data it is the true supremum.
    """

    signs = (None, "a different shape")
    seconds_per_sequence = 3e-6
    supremum: ClassVar[bool] = False

    tail: Tail = "right"

    def compute(self, batch: Batch) -> Array:
        supremum = self.supremum or batch.support.continuous
        return ks.ks_distances(*batch.histograms, batch.alphas, batch.x_mins, batch.support.kernel_x_max, supremum)


@STATISTICS.register("ks_sup")
class KSSupremum(KS):
    """The same distance as the true supremum over all integers."""

    supremum = True
