"""Rows that have fractional weights, or bins that overlap. Neither kind is a table of independent values."""

from dataclasses import dataclass

import numpy as np

from plsurr.kernels.jit import Array

_WHOLE = 2.0**40


@dataclass(frozen=True, eq=False)
class Survey:
    """A row stands for `counts` units that were sampled independently, each with that weight."""

    weights: Array
    counts: Array
    bins: tuple[Array, Array] | None
    """If they overlap: each row's edges, as they were recorded."""
    refusal: str
    """What a function that needs a sample says."""

    @property
    def totals(self) -> Array:
        return self.weights * self.counts


def as_counts(totals: Array) -> Array:
    """In the same proportions, to 12 digits of their sum. Every family can then be fitted as to a table."""
    scaled = totals / (totals.max(initial=0) or 1)
    return np.ceil(scaled * (_WHOLE / (scaled.sum() or 1))).astype(np.int64)
