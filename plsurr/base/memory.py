"""How long a series remembers its values."""

import math

import numpy as np

from plsurr.kernels.jit import Array

_LEAST_BLOCKS = 8
_FEWEST_FREQUENCIES, _WANTED_FREQUENCIES, _FLAT_PERIOD = 12, 32, 21
_SURE, _LEAST_GROWTH = 2.6, 1.5


def mean_ranks(values: Array) -> Array:
    """Centred. Tied values share their mean rank."""
    _, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (counts.cumsum() - (counts + len(values)) / 2)[which]


def _correlations(series: Array) -> Array:
    """For an even number of lags from 0, up to half the length."""
    size, centred = len(series), series - series.mean()
    padded = 2 ** math.ceil(math.log2(1.5 * size))
    products = np.fft.irfft(np.abs(np.fft.rfft(centred / np.abs(centred).max(), padded)) ** 2)[: size // 4 * 2]
    return products / products[0]


def autocorrelation_time(series: Array) -> float:
    """The integrated one: how many values are worth one independent value, for a mean. At least 1."""
    if (size := len(series)) < 4 or not np.ptp(series):
        return 1.0
    correlations = _correlations(series)
    # Pairs of lags are added up until one is negative (Geyer, Statist. Sci. 7, 473, 1992).
    pairs = correlations[::2] + correlations[1::2]
    near = max(1.0, 2 * float(pairs[np.logical_and.accumulate(pairs > 0)].sum()) - 1)
    # That stops short of an echo, such as a weekly one in daily values. A wide window sees it, but is noisier.
    width = min(len(correlations), math.isqrt(size))
    wide = 2 * float(correlations[:width] @ (1 - np.arange(width) / width)) - 1
    return wide if wide > near * (1 + 3 * math.sqrt(4 * width / (3 * size))) else near


def block_length(size: int, time: float) -> int:
    """Half as long again as is best for the variance of the mean of an autoregression with that time."""
    best = (3 * size * (time**2 - 1) ** 2 / (8 * time**2)) ** (1 / 3)
    return max(1, min(round(1.5 * best), size // _LEAST_BLOCKS))


def has_long_memory(series: Array, length: int) -> bool:
    """Whether the variance of block means still grows past blocks of that length: the spectrum then keeps rising.

    It is the score test of Lobato and Robinson (Rev. Econ. Stud. 65, 475, 1998), on the periods above that length.
    """
    if (size := len(series)) < _FEWEST_FREQUENCIES * _LEAST_BLOCKS or not np.ptp(series):
        return False
    # Long memory itself makes the blocks long. Short memory is flat from some twenty times its decay time on.
    decay = max(1, int(np.argmax(_correlations(series) < 1 / math.e)))
    count = min(max(size // length, min(_WANTED_FREQUENCIES, size // (_FLAT_PERIOD * decay))), size // _LEAST_BLOCKS)
    if count < _FEWEST_FREQUENCIES:
        return False
    powers, logs = np.abs(np.fft.rfft(series)[1 : count + 1]) ** 2, np.log(np.arange(1, count + 1))
    exponent = (logs.mean() - logs) @ powers / (powers.sum() or math.inf) / logs.var()
    return bool(exponent * logs.std() * math.sqrt(count) > _SURE and exponent * logs[-1] > math.log(_LEAST_GROWTH))
