"""A user's numbers, checked: nothing is dropped or rounded without a word."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.base.batch import Histogram
from plsurr.base.containers import as_array, refuse
from plsurr.base.support import Support
from plsurr.errors import InputError, plural, warn
from plsurr.kernels.bits import CEILING, FLOAT_CEILING
from plsurr.kernels.jit import Array

_NEGATIVE = (
    "is negative, and a power law has positive values only. To leave such values out with all others below the tail, "
    "give `x_min=`, or a range such as `x_min=(1, None)`. If the values are logarithms, pass `magnitudes=True`"
)
_NOT_WHOLE = (
    "is not a whole number. Pass `continuous=True` for exact sizes, `resolution=` for rounded ones, or "
    "`magnitudes=True` for logarithms"
)


@dataclass(frozen=True)
class Observations:
    values: Array
    """As given, zeros and negative values included, without the missing ones."""
    counts: Array | None
    continuous: bool
    n_missing: int

    @cached_property
    def histogram(self) -> Histogram:
        """Of the positive values."""
        if self.counts is None:
            whole = Histogram(*np.unique(self.values, return_counts=True))
        else:
            whole = Histogram.of(self.values, self.counts)
        return whole.select(whole.values > 0)

    def _count(self, chosen: Array) -> int:
        return int(chosen.sum() if self.counts is None else self.counts[chosen].sum())

    @property
    def n_zeros(self) -> int:
        return self._count(self.values == 0)

    @property
    def n_negative(self) -> int:
        return self._count(self.values < 0)

    def within(self, support: Support) -> Array:
        """The values inside the support, in their order."""
        if self.counts is None:
            return self.values[support.contains(self.values)]
        return self.histogram.select(support.contains(self.histogram.values)).expanded()


def _checked(name: str, values: Array, continuous: bool, not_whole: str = _NOT_WHOLE) -> Array:
    sizes = np.abs(values)
    refuse(name, values, sizes == np.inf, "is infinite")
    if continuous:
        sizes = sizes.astype(np.float64)
        outside = (sizes > FLOAT_CEILING) | ((sizes > 0) & (sizes < 1 / FLOAT_CEILING))
        refuse(name, values, outside, "is outside the range from 1e-150 to 1e150")
        return values.astype(np.float64)
    if values.dtype.kind != "i":
        too_large = sizes >= (np.float64(2**63) if values.dtype.kind == "f" else CEILING + 1)
        refuse(name, values, too_large, "is larger than 2^63 - 1. Rescale the data, or pass continuous=True")
        refuse(name, values, values % 1 != 0, not_whole)
    return values.astype(np.int64)


def observe(
    x: Any, counts: Any = None, continuous: bool = False, allow_negative: bool = False, in_bins: bool = False
) -> Observations:
    """Check the data, and warn of what is left out."""
    values, missing = as_array("x", x)
    if not allow_negative:
        refuse("x", values, values < 0, _NEGATIVE)
    values, n_missing = _checked("x", values, continuous), int(missing.sum())
    if counts is not None:
        counts, missing_counts = as_array("counts", counts)
        if len(counts) != len(values):
            raise InputError(f"counts has {len(counts)} entries, but x has {len(values)}.")
        refuse("x", values, missing_counts & ~missing, "has no count")
        refuse("counts", counts, counts < 0, "is negative")
        counts = _checked("counts", counts, False, "is not a whole number")
        if counts.sum(dtype=float) > 2**53:
            raise InputError("counts add up to more than 2^53.")
        counts, n_missing = counts[~missing], int(counts[missing].sum())
    observations = Observations(values[~missing] if missing.any() else values, counts, continuous, n_missing)
    if n_missing:
        warn(f"Left out {plural(n_missing, 'empty or missing value')}.")
    if observations.n_zeros:
        what = (
            f"{plural(observations.n_zeros, 'value')} whose bin reaches down to 0"
            if in_bins
            else plural(observations.n_zeros, "zero")
        )
        warn(f"Left out {what}: a power law has positive values only.")
    if observations.n_negative:
        warn(f"Left out {plural(observations.n_negative, 'negative value')}, as lying below x_min.")
    if not observations.histogram.size:
        raise InputError("There are no positive values, so there is nothing to fit or test.")
    return observations
