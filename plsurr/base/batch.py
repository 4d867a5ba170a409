"""Many sequences at once, with the work that their statistics share done only once."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from plsurr.base.support import Support
from plsurr.kernels import histogram, likelihood, resample
from plsurr.kernels.jit import Array


class Histogram(NamedTuple):
    """Distinct values, ascending, and how often each occurs."""

    values: Array
    counts: Array

    def select(self, keep: Array) -> "Histogram":
        return Histogram(self.values[keep], self.counts[keep])

    @property
    def size(self) -> int:
        return int(self.counts.sum())

    def count_shared(self, values: Array, counts: Array) -> int:
        """The observations in common with another histogram, or with each of several that lie end to end."""
        places = np.searchsorted(self.values, values).clip(max=len(self.values) - 1)
        return int(np.minimum(counts, self.counts[places])[self.values[places] == values].sum())


class Batch:
    """Sequences of one length, as rows, with every value inside the support.

    Statistics that ignore order read only the histograms, so a reordering gives the very same bits.
    """

    def __init__(self, rows: Array, support: Support, alphas: Array | None = None) -> None:
        self.rows: Array = np.ascontiguousarray(rows, support.dtype)
        self.support = support
        if alphas is not None:
            self.alphas = alphas

    def __len__(self) -> int:
        return len(self.x_mins)

    @cached_property
    def x_mins(self) -> Array:
        return np.full(len(self.rows), self.support.x_min, self.support.dtype)

    @cached_property
    def histograms(self) -> tuple[Array, Array, Array]:
        """(values, counts, offsets), with row r at offsets[r]:offsets[r + 1]."""
        if self.support.continuous:
            return histogram.sorted_histograms(np.sort(self.rows, axis=1))
        return histogram.integer_histograms(self.rows, self.support.x_min)

    @cached_property
    def alphas(self) -> Array:
        """Each row's maximum-likelihood exponent."""
        return likelihood.fit_exponents(*self.histograms, self.x_mins, self.support.kernel_x_max)

    @cached_property
    def moments(self) -> tuple[Array, Array]:
        """Each row's mean and population variance."""
        return histogram.moments(*self.histograms)

    def in_order(self) -> Iterator["Batch"]:
        """The same sequences as batches that have `rows`, for statistics that need the order."""
        yield self

    def count_changed(self, inputs: "Batch") -> Array:
        """Per input, how many of its values these surrogates of it changed, added up."""
        return resample.count_changed(inputs.rows, self.rows.reshape(len(inputs), -1, self.rows.shape[1]))

    def count_replaced(self, original: Histogram) -> int:
        """How many of the original's values these sequences lack, in whatever order, added up."""
        return len(self) * original.size - original.count_shared(*self.histograms[:2])

    def put_back(self, sequence: Array) -> Array:
        """Each row written over the part of `sequence` that is inside the support."""
        inside = self.support.contains(sequence)
        if inside.all():
            return self.rows
        whole = np.tile(sequence, (len(self), 1))
        whole[:, inside] = self.rows
        return whole
