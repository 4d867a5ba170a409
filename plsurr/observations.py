"""A user's numbers, checked: nothing is dropped or rounded without a word."""

import numbers
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.batch import Histogram
from plsurr.errors import InputError, plural, warn
from plsurr.kernels.bits import CEILING, FLOAT_CEILING
from plsurr.kernels.jit import Array
from plsurr.support import MAX_LENGTH, Support

_TIED_SHARE = 0.1
_NOT_WHOLE = (
    "is not a whole number. Pass continuous=True for continuous data, or discretise the data first "
    "(--scale and --round on the command line)"
)


@dataclass(frozen=True)
class Observations:
    values: Array
    """As given, zeros included, without the missing ones."""
    counts: Array | None
    continuous: bool
    n_missing: int

    @cached_property
    def histogram(self) -> Histogram:
        """Of the positive values."""
        if self.counts is None:
            whole = Histogram(*np.unique(self.values, return_counts=True))
        else:
            distinct, which = np.unique(self.values, return_inverse=True)
            whole = Histogram(distinct, np.zeros(len(distinct), np.int64))
            np.add.at(whole.counts, which, self.counts)
        return whole.select((whole.values > 0) & (whole.counts > 0))

    @property
    def n_zeros(self) -> int:
        return (len(self.values) if self.counts is None else int(self.counts.sum())) - self.histogram.size

    def within(self, support: Support) -> Array:
        """The values inside the support, in their order."""
        if self.counts is None:
            return self.values[support.contains(self.values)]
        return expand(self.histogram.select(support.contains(self.histogram.values)))


def expand(histogram: Histogram) -> Array:
    check_length(histogram.size)
    return np.repeat(*histogram)


def check_length(length: int) -> None:
    if length > MAX_LENGTH:
        raise InputError(
            f"Surrogates of {length:,} values are past the limit of {MAX_LENGTH:,}. "
            "Raise x_min, or take a subsample. (A fit has no such limit.)"
        )


def _refuse(name: str, values: Array, bad: Array, reason: str) -> None:
    if bad.any():
        first, others = int(np.argmax(bad)), int(bad.sum()) - 1
        also = f" The same goes for {plural(others, 'other value')}." if others else ""
        raise InputError(f"{name}[{first}] = {values[first]} {reason}.{also}")


def _as_array(name: str, given: Any) -> tuple[Array, Array]:
    """The values, with 0 for a missing one, and where those are. Integers never pass through float64."""
    if hasattr(given, "isna") and not isinstance(getattr(given, "dtype", None), np.dtype):
        given = given.to_numpy(dtype=object, na_value=None)  # a pandas nullable column
    try:
        values = np.asarray(given)
    except ValueError as error:
        raise InputError(f"{name} must be a flat sequence of numbers: {error}") from None
    if values.ndim != 1:
        raise InputError(f"{name} must be a one-dimensional sequence of numbers; its shape is {values.shape}.")
    if values.dtype.kind == "f" and isinstance(given, list | tuple) and (np.abs(values) >= 2**53).any():
        values = np.array(given, object)
    missing = np.ma.getmaskarray(given) if np.ma.isMaskedArray(given) else np.zeros(len(values), bool)
    if values.dtype.kind == "O":
        missing = missing | np.array([item is None for item in values], bool)
        is_number = np.array([isinstance(item, numbers.Real | Decimal) for item in values], bool)
        _refuse(name, values, ~is_number & ~missing, "is not a number")
    elif values.dtype.kind not in "iuf":
        raise InputError(f"{name} must hold numbers, not values of type {values.dtype}.")
    missing = missing | (values != values)
    return (np.where(missing, 0, values) if missing.any() else values), missing


def _checked(name: str, values: Array, continuous: bool, not_whole: str = _NOT_WHOLE) -> Array:
    _refuse(name, values, values < 0, "is negative")
    _refuse(name, values, values == np.inf, "is infinite")
    if continuous:
        floats = values.astype(np.float64)
        outside = (floats > FLOAT_CEILING) | ((floats > 0) & (floats < 1 / FLOAT_CEILING))
        _refuse(name, values, outside, "is outside the range from 1e-150 to 1e150")
        return floats
    if values.dtype.kind != "i":
        too_large = values >= (np.float64(2**63) if values.dtype.kind == "f" else CEILING + 1)
        _refuse(name, values, too_large, "is larger than 2^63 - 1. Rescale the data, or pass continuous=True")
        _refuse(name, values, values % 1 != 0, not_whole)
    return values.astype(np.int64)


def observe(x: Any, counts: Any = None, continuous: bool = False) -> Observations:
    """Check the data, and warn of what is left out."""
    values, missing = _as_array("x", x)
    values, n_missing = _checked("x", values, continuous), int(missing.sum())
    if counts is not None:
        counts, missing_counts = _as_array("counts", counts)
        if len(counts) != len(values):
            raise InputError(f"counts has {len(counts)} entries, but x has {len(values)}.")
        _refuse("x", values, missing_counts & ~missing, "has no count")
        counts = _checked("counts", counts, False, "is not a whole number")
        if counts.sum(dtype=float) > 2**53:
            raise InputError("counts add up to more than 2^53.")
        counts, n_missing = counts[~missing], int(counts[missing].sum())
    observations = Observations(values[~missing] if missing.any() else values, counts, continuous, n_missing)
    if n_missing:
        warn(f"Left out {plural(n_missing, 'empty or missing value')}.")
    if observations.n_zeros:
        warn(f"Left out {plural(observations.n_zeros, 'zero')}: a power law has positive values only.")
    if not observations.histogram.size:
        raise InputError("There are no positive values, so there is nothing to fit or test.")
    return observations


def describe_ties(tail: Histogram) -> str | None:
    """A warning if data that are called continuous repeat their values."""
    tied = 1 - len(tail.values) / tail.size
    if tied <= _TIED_SHARE:
        return None
    return (
        f"The data are heavily tied for continuous data: {tied:.0%} of the tail repeats another value. "
        "Rounding alone can then reject a true power law. Consider counting in the rounding unit, "
        "and a discrete test."
    )
