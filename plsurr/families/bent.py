"""What the log-normal and the power law with a cut-off share: each bends a power law by one more statistic."""

from typing import ClassVar

import numpy as np

from plsurr.base.batch import Batch, Counted, Histogram
from plsurr.base.support import Support
from plsurr.families.base import BinnedRows, Family
from plsurr.families.cells import Cell, two_parameter_cell
from plsurr.families.laws import Law
from plsurr.kernels import concave, matching, rivals
from plsurr.kernels.jit import Array


class BentPowerLaw(Family):
    features: ClassVar[int]

    def _fit(self, batch: Batch, wanted: Array, laws: Array) -> Array:
        support, is_cutoff = batch.support, self.features == matching.EXPONENTIAL
        bounds = batch.x_mins, support.kernel_x_max
        return rivals.fit_rivals(*batch.histograms, *bounds, not support.continuous, is_cutoff, wanted, laws)

    def fit_rows(self, batch: Batch, laws: Array) -> Array:
        return self._fit(batch, np.empty(0), laws)

    def fit_bins(self, bins: BinnedRows, laws: Array) -> Array:
        return rivals.fit_bins(*bins, self.features == matching.EXPONENTIAL, laws)

    def cell(self, tail: Histogram, support: Support, tolerance: float, stream: Array) -> Cell | None:
        if support.scale.is_binned or (not support.continuous and self.discrete_kind == concave.ROUNDED):
            return super().cell(tail, support, tolerance, stream)
        batch = Counted([tail], support)

        def law_with_means(mean_log: float, mean_shape: float) -> Law:
            law = Law.of(support, self.discrete_kind)
            self._fit(batch, np.array([mean_log, mean_shape]), law.numbers[np.newaxis])
            return law

        if self.are_degenerate(batch)[0]:
            return None
        return two_parameter_cell(tail, support, tolerance, self.features, law_with_means)
