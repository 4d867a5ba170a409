"""Circular blocks of a series: resampling by them, and the variance that their sums show."""

import numpy as np

from plsurr.kernels.jit import Array, kernel
from plsurr.kernels.random import below, uniform


@kernel
def resampled_shares(ranks: Array, length: int, streams: Array) -> Array:
    """For each stream, the ranks (from 0) in random blocks. Each is spread evenly over its n-th of the upper shares."""
    size = len(ranks)
    shares = np.empty((len(streams), size))
    for row in range(len(streams)):
        state = streams[row]
        for first in range(0, size, length):
            place = below(state, size)
            for index in range(first, min(first + length, size)):
                shares[row, index] = (size - ranks[place] - uniform(state)) / size
                place = place + 1 if place + 1 < size else 0
    return shares


@kernel
def long_run_variances(entries: Array, tables: Array, length: int) -> Array:
    """n times the variance of the mean of each series tables[row, column, entries[row]], from overlapping blocks."""
    size = entries.shape[1]
    variances = np.empty((len(entries), tables.shape[1]))
    for row in range(len(entries)):
        for column in range(tables.shape[1]):
            order, table = entries[row], tables[row, column]
            total = window = squares = 0.0
            for index in range(size):
                total += table[order[index]]
            for index in range(size - length, size):
                window += table[order[index]] - total / size
            for index in range(size):
                window += table[order[index]] - table[order[index - length]]
                squares += window * window
            variances[row, column] = squares / (length * max(1, size - length))
    return variances
