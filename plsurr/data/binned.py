"""A table's bins, from its cells."""

from decimal import Decimal

import numpy as np

from plsurr.data import numerals
from plsurr.data.cells import Cells, Conversion
from plsurr.data.ranges import Range, edges_of, parse_label
from plsurr.errors import InputError
from plsurr.kernels.jit import Array
from plsurr.reporting.notes import Note

_OPEN = ("inf", "+inf", "infinity", "+", "\u221e")
_LISTED = 40


def _column_ranges(lower: Cells, upper: Cells, notation: numerals.Notation | None) -> tuple[list[Range | None], Array]:
    lows, highs = lower.parse(notation), upper.parse(notation)
    pairs, codes = np.unique(np.column_stack([lower.codes, upper.codes]), axis=0, return_inverse=True)
    ranges: list[Range | None] = []
    for first, second in pairs.tolist():
        low, high, text = lows[first], highs[second], upper.texts[second]
        if low is None and not numerals.is_missing(lower.texts[first]):
            raise lower.error(first, "is not a number")
        if high is None and not numerals.is_missing(text) and numerals.tidy(text).lower() not in _OPEN:
            raise upper.error(second, "is not a number. For a bin without an end, write inf or leave it empty")
        if low is None and high is None:
            ranges.append(None)
        else:
            ranges.append(Range(Decimal("-inf" if low is None else low), Decimal("inf" if high is None else high)))
    return ranges, codes.ravel()


def read_bins(
    lower: Cells, upper: Cells | None, notation: numerals.Notation | None, conversion: Conversion, notes: list[str]
) -> tuple[Array, Array, Array]:
    """Each row's lower and upper edge, and whether it has none. Without `upper`, the cells are labels."""
    if conversion.rounding:
        raise InputError("Bins cannot be rounded: leave out `round=`.")
    if upper is None:
        ranges, codes = [parse_label(text, notation) for text in lower.texts], lower.codes
        for code, own in enumerate(ranges):
            if own is None and not numerals.is_missing(lower.texts[code]):
                raise lower.error(
                    code, "is not a bin such as 5-9 or 500+. Correct it, or leave its row out with `where=`"
                )
    else:
        ranges, codes = _column_ranges(lower, upper, notation)
    found = iter(edges_of([own for own in ranges if own], conversion.allow_negative) if any(ranges) else [])
    edges = np.array([next(found) if own else (np.nan, np.nan) for own in ranges]) / float(conversion.scale)
    listed = [f"{low:.12g} to {high:.12g}" for low, high in np.unique(edges[~np.isnan(edges[:, 0])], axis=0)]
    notes.append(Note("bins", bins=listed[:_LISTED], has_more=len(listed) > _LISTED))
    return edges[codes, 0], edges[codes, 1], np.isnan(edges[codes, 0])
