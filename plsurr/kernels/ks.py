"""Kolmogorov-Smirnov distances to a power law, and the search for the x_min that minimises them.

A `law` is (alpha, x_min, x_max). `sizes[i]` is the number of observations >= values[i]. With `supremum`,
the distance is also taken just below each value, which covers every point between the observed ones.
"""

import math

import numpy as np

from plsurr.kernels.arrays import copy_into
from plsurr.kernels.bits import int64
from plsurr.kernels.jit import Array, inline, kernel, lean
from plsurr.kernels.likelihood import best_exponent, fill_suffix_sums
from plsurr.kernels.zeta import anchor_of, total_weight, weight_above, weight_at

Law = tuple[float, float, float]
Search = tuple[float, bool, float, float, float, int, float]
"""x_max, supremum, the lowest and highest x_min, the highest that leaves a wide range, min_tail and max_alpha."""

_NARROW = 2.0  # worse than any distance, and the same for all, so that the smallest such cut-off wins


@inline
def _share_from(sizes: Array, index: int) -> float:
    return sizes[index] / sizes[0] if index < len(sizes) else 0.0


@lean
def _gap_at(index: int, values: Array, sizes: Array, law: Law, total: float, supremum: bool) -> tuple[float, float]:
    """The distance at one value, and the law's P(X > that value)."""
    alpha, x_min, x_max = law
    above = weight_above(values[index], alpha, x_min, x_max) / total
    gap = abs(above - _share_from(sizes, index + 1))
    if supremum:
        at_least = above + weight_at(values[index], alpha, anchor_of(alpha, x_min, x_max)) / total
        gap = max(gap, abs(at_least - _share_from(sizes, index)))
    return gap, above


@lean
def _distance(values: Array, sizes: Array, law: Law, supremum: bool, limit: float, likely: int) -> tuple[float, int]:
    """The distance and where it is reached, or the first gap found that passes `limit`.

    Both distribution functions are monotone, so their values at the ends of a stretch bound every gap
    inside it. Stretches that cannot beat the largest gap so far are jumped, in strides that double.
    """
    if math.isinf(law[0]):
        return 0.0, 0
    total, last = total_weight(*law), len(values) - 1
    largest, where = (_gap_at(likely, values, sizes, law, total, supremum)[0], likely) if likely else (0.0, 0)
    done, done_above, stride = -1, 1.0, 1
    while done < last and largest <= limit and max(done_above, _share_from(sizes, done + 1)) > largest:
        index = min(done + stride, last)
        gap, above = _gap_at(index, values, sizes, law, total, supremum)
        if gap > largest:
            largest, where = gap, index
        bound = max(done_above - _share_from(sizes, index), _share_from(sizes, done + 1) - above)
        if index == done + 1 or bound <= largest:
            done, done_above = index, above
            stride *= 2 if bound <= largest else 1
        else:
            stride = (index - done) // 2
    return largest, where


@kernel
def ks_distances(
    values: Array, counts: Array, offsets: Array, alphas: Array, x_mins: Array, x_max: float, supremum: bool
) -> Array:
    distances, sizes = np.empty(len(alphas)), np.empty(len(values), np.int64)
    for row in range(len(alphas)):
        start, stop, size = offsets[row], offsets[row + 1], 0
        for index in range(stop - 1, start - 1, -1):
            size += counts[index]
            sizes[index - start] = size
        law = (alphas[row], x_mins[row], x_max)
        distances[row] = _distance(values[start:stop], sizes[: stop - start], law, supremum, math.inf, int64(0))[0]
    return distances


@lean
def _try_cutoff(
    index: int, tails: tuple[Array, Array, Array], x_max: float, supremum: bool, limit: float, likely: int
) -> tuple[float, float, int]:
    """(alpha, distance, where) for x_min = values[index]. Neighbouring cut-offs fail at the same value."""
    values, sizes, log_sums = tails
    law = (best_exponent(values[index], x_max, log_sums[index] / sizes[index]), values[index], x_max)
    distance, where = _distance(values[index:], sizes[index:], law, supremum, limit, max(0, likely - index))
    return law[0], distance, index + where


@lean
def _score(
    index: int, tails: tuple[Array, Array, Array], search: Search, limit: float, likely: int
) -> tuple[float, int]:
    """What the search minimises: the distance, or infinity for a cut-off outside the limits."""
    x_max, supremum, low, high, widest, min_tail, max_alpha = search
    if tails[0][index] < low or tails[0][index] > high or tails[1][index] < min_tail:
        return math.inf, likely
    is_narrow = tails[0][index] > widest
    if is_narrow and limit < _NARROW:
        return math.inf, likely
    alpha, distance, where = _try_cutoff(index, tails, x_max, supremum, limit, likely)
    return math.inf if alpha > max_alpha else _NARROW if is_narrow else distance, where


@kernel
def _tails(values: Array, counts: Array) -> tuple[Array, Array, Array]:
    sizes, log_sums = np.empty(len(values), np.int64), np.empty(len(values))
    fill_suffix_sums(values, counts, sizes, log_sums)
    return values, sizes, log_sums


@kernel
def best_cutoff(values: Array, counts: Array, search: Search) -> int:
    """The index of the best x_min, the smallest if several tie, or -1. A coarse pass first sets a tight limit."""
    tails = _tails(values, counts)
    best, least, likely = -1, math.inf, int64(0)
    for stride in (int(math.sqrt(len(values))), 1):
        for index in range(0, len(values) - 1, stride):
            distance, likely = _score(index, tails, search, least, likely)
            if distance < least or (distance == least and index < best):
                best, least = index, distance
    return best


@kernel
def try_cutoffs(values: Array, counts: Array, indices: Array, x_max: float, supremum: bool) -> tuple[Array, Array]:
    """The exponent and the distance at each of the given candidates."""
    tails = _tails(values, counts)
    alphas, distances = np.empty(len(indices)), np.empty(len(indices))
    for slot, index in enumerate(indices):
        alphas[slot], distances[slot], _ = _try_cutoff(index, tails, x_max, supremum, math.inf, int64(0))
    return alphas, distances


@lean
def _is_best(own: int, tails: tuple[Array, Array, Array], search: Search) -> bool:
    """Whether `best_cutoff` would return `own`. The larger cut-offs go first: they win most often."""
    least, likely = _score(own, tails, search, math.inf, int64(0))
    for index in range(own + 1, len(tails[0]) - 1):
        distance, likely = _score(index, tails, search, least, likely)
        if distance < least:
            return False
    for index in range(own - 1, -1, -1):
        distance, likely = _score(index, tails, search, least, likely)
        if distance <= least:
            return False
    return least < math.inf


@kernel
def keep_cutoff(
    values: Array, counts: Array, offsets: Array, body: tuple[Array, Array], x_min: float, search: Search
) -> Array:
    """For each tail's histogram: put back on top of the body's, does it give this x_min again?"""
    kept, own = np.zeros(len(offsets) - 1, np.bool_), len(body[0])
    for row in range(len(kept)):
        start, stop = offsets[row], offsets[row + 1]
        if stop - start < 2 or values[start] != x_min:
            continue
        all_values, all_counts = (np.empty(own + stop - start, values.dtype), np.empty(own + stop - start, np.int64))
        copy_into(all_values, body[0])
        copy_into(all_counts, body[1])
        copy_into(all_values[own:], values[start:stop])
        copy_into(all_counts[own:], counts[start:stop])
        kept[row] = _is_best(own, _tails(all_values, all_counts), search)
    return kept


@kernel
def tail_shares(values: Array, offsets: Array, alphas: Array, x_mins: Array, x_max: float) -> tuple[Array, Array]:
    """P(X >= value) and P(X > value), under each row's law."""
    at_least, above = np.zeros(len(values)), np.zeros(len(values))
    for row, alpha in enumerate(alphas):
        if math.isfinite(alpha):
            total, anchor = total_weight(alpha, x_mins[row], x_max), anchor_of(alpha, x_mins[row], x_max)
            for index in range(offsets[row], offsets[row + 1]):
                weight = weight_above(values[index], alpha, x_mins[row], x_max)
                at_least[index], above[index] = (
                    (weight + weight_at(values[index], alpha, anchor)) / total,
                    weight / total,
                )
    return at_least, above


@kernel
def shares_above(point: float, alphas: Array, x_min: float, x_max: float) -> Array:
    """P(X > point) for each exponent."""
    shares = np.empty(len(alphas))
    for index, alpha in enumerate(alphas):
        shares[index] = weight_above(point, alpha, x_min, x_max) / total_weight(alpha, x_min, x_max)
    return shares
