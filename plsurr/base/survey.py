"""Rows that have fractional weights, or bins that overlap. Neither kind is a table of independent values."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from plsurr.base.containers import as_array, refuse
from plsurr.errors import InputError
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


def checked_weights(given: Any, values: Array, missing: Array) -> Array:
    weights, has_none = as_array("weights", given)
    if len(weights) != len(values):
        raise InputError(f"weights has {len(weights)} entries, but x has {len(values)}.")
    weights = weights.astype(float)
    refuse("x", values, has_none & ~missing, "has no weight")
    refuse("weights", weights, weights < 0, "is negative")
    refuse("weights", weights, weights == math.inf, "is infinite")
    return weights
