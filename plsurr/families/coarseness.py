"""Signs that data were rounded, heaped or recorded as logarithms, and the option that allows for each."""

import math

import numpy as np

from plsurr.base.batch import Counted, Histogram
from plsurr.base.scales import Grid
from plsurr.base.support import Support
from plsurr.families.registry import FAMILIES
from plsurr.kernels.jit import Array
from plsurr.reporting.notes import Note

_TIED_SHARE, _FEWEST = 0.1, 20
_HEAPED_RATIO, _HEAPED_Z = 1.5, 6.0


def common_step(values: Array) -> float | None:
    """The largest step of up to 6 decimals that distinct values are all multiples of, apart from a common shift."""
    for digits in range(7):
        scaled = values * 10.0**digits
        if np.abs(scaled).max() < 2**53 and np.abs(scaled - np.rint(scaled)).max() < 1e-3:
            return float(np.gcd.reduce(np.diff(np.rint(scaled).astype(np.int64)))) / 10**digits or None
    return None


def _notice_rounding(tail: Histogram, support: Support, is_heaped: bool) -> Note | None:
    step = common_step(support.scale.recorded(tail.values))
    if not support.continuous:
        return Note("spaced", step=step) if step and step > 1 and len(tail.values) >= 8 else None
    tied = 1 - len(tail.values) / tail.size
    if tied <= _TIED_SHARE:
        return None
    logs = None if step or support.scale.is_log else common_step(np.log10(tail.values))
    remedy = Note("give_step", step=step) if step else Note("give_some_step")
    remedy = Note("give_logarithms", step=logs) if logs else remedy
    return Note("tied", share=tied, remedy=None if is_heaped else remedy)


def _notice_heaping(tail: Histogram, support: Support) -> Note | None:
    """Well above a round unit, its multiples should be no more common than the values next to them."""
    if support.scale.is_log or (tail.values % 1 != 0).any() or (support.continuous and tail.values[-1] > 2**53):
        return None
    for unit in (1000, 100, 10, 5):
        large = tail.select(tail.values > max(2.5 * unit, support.x_min))
        count, *beside = (large.select(large.values % unit == rest) for rest in (0, 1, unit - 1))
        expected = max(large.size / unit, *(own.size for own in beside))
        least = max(
            _HEAPED_RATIO * expected, expected + _HEAPED_Z * math.sqrt(2 * expected), 0.15 * large.size, _FEWEST
        )
        if count.size > least and len(count.values) >= 3:
            return Note("heaped", share=count.size / large.size, floor=2.5 * unit, unit=unit)
    return None


def _notice_logarithms(whole: Histogram, support: Support) -> Note | None:
    """The logarithms of a power law are exponential, and small. A fitted tail can be too short to show that."""
    scale, median = support.scale, whole.values[np.searchsorted(whole.counts.cumsum(), whole.size / 2)]
    if not support.family.is_power_law:
        return None
    tail = whole.select(whole.values >= min(support.x_min, median))
    tail = Histogram(np.asarray(scale.sizes(tail.values), float), tail.counts)
    is_real = support.continuous or (isinstance(scale, Grid) and scale.step < 1)
    if not is_real or scale.is_log or not 2 <= tail.values[-1] <= 10 or tail.size < _FEWEST or len(tail.values) < 2:
        return None
    batch = Counted([tail], Support(tail.values[0], continuous=True))
    power_law, exponential = (
        FAMILIES.resolve(name).fit(batch).log_likelihoods[0] for name in ("power_law", "exponential")
    )
    is_in_tenths, leans_so = (common_step(tail.values) or 0) >= 0.01, exponential > power_law and tail.size >= 200
    if exponential < power_law + 3 and not (batch.alphas[0] > 4 and (is_in_tenths or leans_so)):
        return None
    return Note("logarithms")


def coarseness_of(whole: Histogram, support: Support) -> list[Note]:
    """Judged by the tail, except that all values show whether a given resolution is too fine."""
    logarithms = _notice_logarithms(whole, support)
    return list(filter(None, [logarithms, *_notice_steps(whole, support)]))


def _notice_steps(whole: Histogram, support: Support) -> list[Note | None]:
    tail = whole if isinstance(support.scale, Grid) else whole.select(whole.values >= support.x_min)
    if isinstance(support.scale, Grid) and len(tail.values) >= 5 and tail.size >= _FEWEST:
        step = support.scale.step * np.gcd.reduce(np.diff(tail.values))
        too_fine = Note("too_fine", step=step, given=support.scale.step)
        return [too_fine] if step > support.scale.step and len(tail.values) < tail.size else []
    if support.scale.is_binned or len(tail.values) < 2:
        return []
    heaping = _notice_heaping(tail, support)
    rounding = _notice_rounding(tail, support, bool(heaping))
    heaping = None if rounding and not support.continuous else heaping
    return [rounding, heaping]
