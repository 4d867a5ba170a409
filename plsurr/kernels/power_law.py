"""Exact draws from the discrete power law, for any exponent and range.

The support is cut into cells: single integers at the heavy end, then ever wider ones. A draw picks a cell
by its width times its largest weight, picks an integer in it uniformly, and accepts that by its own weight.
No float is ever rounded to an integer, so the low digits of huge values, and so their primes, are right.
"""

import math

import numpy as np

from plsurr.kernels.arrays import count_at_most
from plsurr.kernels.bits import CEILING, int64, uint64
from plsurr.kernels.jit import Array, inline, kernel, lean
from plsurr.kernels.random import below, exponential, uniform
from plsurr.kernels.zeta import anchor_of, log_ratio, weight_above

Cells = tuple[Array, Array, Array]
"""Each cell's integer nearest to the heavy end, its signed width, and the envelope's mass before it."""

_SPARE_CELLS = 4096
_NEGLIGIBLE = 1e-20  # a share of the mass that a 53-bit uniform cannot resolve


@inline
def _cell_width(x: float, alpha: float, is_light: bool) -> int:
    """Weights in a cell differ by about a fifth; by more where draws are so rare that waste is cheap."""
    growth = min(0.5, (2.0 if is_light else 0.2) / (abs(alpha) + 1e-9))
    return max(1, int64(x * growth))


@kernel
def build_cells(alpha: float, x_min: int, x_max: int, singles: int, edges: Array) -> Cells:
    """With alpha >= 0, no cell straddles one of the `edges`. A last, empty cell holds the mass past int64."""
    room = singles + len(edges) + _SPARE_CELLS
    heads, widths, before = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room + 1)
    anchor, step = anchor_of(alpha, x_min, x_max), 1 if alpha >= 0.0 else -1
    x, left, count = anchor, (x_max or CEILING) - x_min + 1, 0
    before[0] = 0.0
    while left > 0:
        weight = math.exp(-alpha * log_ratio(x, anchor))
        if weight * left < _NEGLIGIBLE * before[count]:
            break
        is_light = weight * x < 1e-3 * before[count]
        width = 1 if count < singles else min(left, _cell_width(x, alpha, is_light))
        next_edge = count_at_most(edges, x)
        if next_edge < len(edges):
            width = min(width, edges[next_edge] - x)
        heads[count], widths[count], before[count + 1] = x, step * width, before[count] + weight * width
        x, left, count = x + step * min(width, left - 1), left - width, count + 1
    heads[count], widths[count] = CEILING, 0
    before[count + 1] = before[count] + (0.0 if x_max else weight_above(CEILING, alpha, x_min, x_max))
    return heads[: count + 1], widths[: count + 1], before[: count + 2]


@lean
def pick_in_cell(cells: Cells, cell: int, alpha: float, state: Array) -> int:
    """An integer of the cell, or 0 if it is rejected."""
    head, width = cells[0][cell], cells[1][cell]
    offset = below(state, abs(width))
    value, chance = head + (offset if width > 0 else -offset), uniform(state)
    # exp(-t) >= 1 - t, and |log(value / head)| <= offset / min(value, head): most draws need no logarithm.
    if chance <= 1.0 - abs(alpha) * offset / min(value, head):
        return value
    return value if chance <= math.exp(-alpha * log_ratio(value, head)) else 0


@kernel
def build_guide(before: Array, size: int) -> Array:
    """For each of `size` equal slices of the mass, the first cell that reaches into it."""
    guide, cell = np.empty(size, np.int64), 0
    for index in range(size):
        while before[cell + 1] <= index / size * before[-1]:
            cell += 1
        guide[index] = cell
    return guide


@lean
def fill_power_law(out: Array, cells: Cells, guide: Array, alpha: float, state: Array) -> float:
    """Returns how many draws passed int64 and were drawn again."""
    heads, widths, before = cells
    total, inside, filled, redrawn = before[-1], before[-2], 0, 0.0
    while filled < len(out):
        share = uniform(state)
        cell, mass = uint64(guide[uint64(share * len(guide))]), share * total
        if mass >= inside:
            # The draws that pass the ceiling in a row are geometric, so count them without making them.
            redrawn += 1.0 + np.floor(exponential(state) / -math.log1p(-inside / total))
            cell, mass = uint64(0), uniform(state) * inside
        while before[cell + uint64(1)] <= mass:
            cell += uint64(1)
        value = heads[cell] if widths[cell] == 1 else pick_in_cell(cells, int64(cell), alpha, state)
        out[filled] = value
        filled += value > 0
    return redrawn


@inline
def guide_size(length: int) -> int:
    """A power of two, so that a uniform's slice is found without rounding."""
    size = 16
    while size < min(length, 1024):
        size *= 2
    return size


@kernel
def sample_power_law(alphas: Array, x_min: int, x_max: int, length: int, streams: Array) -> tuple[Array, float]:
    """Sequences (R, K, length), row r with exponent alphas[r]. An infinite one puts all on one end."""
    out, redrawn = np.empty((len(alphas), streams.shape[1], length), np.int64), 0.0
    for row, alpha in enumerate(alphas):
        if math.isinf(alpha):
            out[row].fill(anchor_of(alpha, x_min, x_max))
            continue
        cells = build_cells(alpha, x_min, x_max, min(length // 8, 8 * min(x_min, 64) + 24), np.empty(0, np.int64))
        guide = build_guide(cells[2], guide_size(length))
        for draw in range(streams.shape[1]):
            redrawn += fill_power_law(out[row, draw], cells, guide, alpha, streams[row, draw])
    return out, redrawn
