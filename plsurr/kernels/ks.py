"""Kolmogorov-Smirnov distances to a power law, and the search for the x_min that minimises them.

A `law` is (alpha, x_min, x_max). `sizes[i]` is the number of observations >= values[i]. With `supremum`,
the distance is also taken just below each value, which covers every point between the observed ones.
"""

import math

import numpy as np

from plsurr.kernels.arrays import copy_into
from plsurr.kernels.bits import int64
from plsurr.kernels.jit import Array, by_type, inline, kernel, lean
from plsurr.kernels.likelihood import best_exponent, fill_suffix_sums
from plsurr.kernels.zeta import anchor_of, log_ratio, log_shifted, total_weight, weight_above, weight_at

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


@inline
def _half(_values: Array) -> float:
    return 0.5


@inline
def _nothing(_values: Array) -> float:
    return 0.0


_margin = by_type(_half, _nothing)


@lean
def _are_worse(first: int, last: int, tails: tuple[Array, Array, Array], limit: float, witness: int) -> bool:
    """Whether every cut-off from first to last surely misses by over `limit` at one value, without fitting any.

    The tail's size and its sum of logarithms both fall with the cut-off, which bounds every fit between the two.
    Integers are taken for a rounded Pareto law, which is off by about (alpha / x_min)^2 / 12: `slack` is thrice that.
    """
    values, sizes, log_sums = tails
    half = _margin(values)
    near, far = -log_shifted(values[last], -half, values[last]), -log_shifted(values[first], -half, values[first])
    steepest, flattest = 1.0 / (log_sums[last] / sizes[first] + near), 1.0 / (log_sums[first] / sizes[last] + far)
    least = math.exp(-steepest * (log_shifted(values[witness], half, values[first]) + far))
    most = math.exp(-flattest * (log_shifted(values[witness], half, values[last]) + near))
    above = sizes[witness + 1] if witness + 1 < len(sizes) else 0
    slack = (half * (steepest + 1.0) / (values[first] - half)) ** 2 + 1e-9
    return max(least - above / sizes[last], above / sizes[first] - most) > limit + slack


@lean
def _next_hope(index: int, end: int, tails: tuple[Array, Array, Array], x_max: float, limit: float, likely: int) -> int:
    """The first cut-off from `index` towards `end` that may come within the limit, in strides that double."""
    direction, stride = 1 if end > index else -1, 1
    while index != end and index <= likely and not x_max:
        other = min(likely, index + direction * (min(stride, abs(end - index)) - 1))
        if _are_worse(min(index, other), max(index, other), tails, limit, likely):
            index, stride = other + direction, 2 * stride
        elif stride == 1:
            break
        else:
            stride = (stride + 3) // 4
    return index


@kernel
def _tails(values: Array, counts: Array) -> tuple[Array, Array, Array]:
    sizes, log_sums = np.empty(len(values), np.int64), np.empty(len(values))
    fill_suffix_sums(values, counts, sizes, log_sums)
    return values, sizes, log_sums


@kernel
def best_cutoff(values: Array, counts: Array, search: Search) -> int:
    """The index of the best x_min, the smallest if several tie, or -1. A coarse pass first sets a tight limit."""
    tails, end = _tails(values, counts), len(values) - 1
    best, least, likely = -1, math.inf, int64(0)
    for stride in (int(math.sqrt(len(values))), 1):
        index = int64(0)
        while index < end:
            distance, likely = _score(index, tails, search, least, likely)
            if distance < least or (distance == least and index < best):
                best, least = index, distance
            index = index + stride if stride > 1 else _next_hope(index + 1, end, tails, search[0], least, likely)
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
def _is_beaten(own: int, end: int, tails: tuple[Array, Array, Array], search: Search, least: float) -> bool:
    """Whether a cut-off between `own` and `end` does better than `least`. The smaller one wins a tie."""
    direction, likely = 1 if end > own else -1, int64(0)
    index = own + direction
    while index != end:
        distance, likely = _score(index, tails, search, least, likely)
        if distance < least or (distance == least and direction < 0):
            return True
        index = _next_hope(index + direction, end, tails, search[0], least, likely)
    return False


@kernel
def keep_cutoff(
    values: Array, counts: Array, offsets: Array, body: tuple[Array, Array], x_min: float, search: Search
) -> Array:
    """For each tail's histogram: put back on top of the body's, would `best_cutoff` give this x_min again?

    The larger cut-offs go first: they win most often, and need no sums over the body.
    """
    kept, own = np.zeros(len(offsets) - 1, np.bool_), len(body[0])
    room = own + len(values) + 1
    whole, sizes, log_sums, steps = (
        np.empty(room, values.dtype),
        np.empty(room, np.int64),
        np.empty(room),
        np.empty(own),
    )
    copy_into(whole, body[0])
    whole[own] = x_min
    for index in range(own):
        steps[index] = log_ratio(whole[index + 1], whole[index])
    for row in range(len(kept)):
        start, stop = offsets[row], offsets[row + 1]
        if stop - start < 2 or values[start] != x_min:
            continue
        end = own + stop - start
        copy_into(whole[own:], values[start:stop])
        fill_suffix_sums(whole[own:end], counts[start:stop], sizes[own:end], log_sums[own:end])
        tails = whole[:end], sizes[:end], log_sums[:end]
        least = _score(own, tails, search, math.inf, int64(0))[0]
        if least == math.inf or _is_beaten(own, end - 1, tails, search, least):
            continue
        for index in range(own - 1, -1, -1):
            sizes[index] = sizes[index + 1] + body[1][index]
            log_sums[index] = log_sums[index + 1] + sizes[index + 1] * steps[index]
        kept[row] = not _is_beaten(own, int64(-1), tails, search, least)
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
