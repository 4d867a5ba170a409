"""From the file that someone has to a column of exact numbers."""

import hashlib
import math
import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np

from plsurr.data import numerals
from plsurr.data.layout import Column, Layout, filled_width, find_layout
from plsurr.data.sheets import WHITESPACE, Sheet, array_sheet, text_sheet, workbook_sheet
from plsurr.data.text import read_bytes
from plsurr.errors import InputError, plural, suggest
from plsurr.kernels.bits import CEILING, FLOAT_CEILING
from plsurr.kernels.jit import Array

ROUNDINGS: dict[str, Callable[[Fraction], int]] = {
    "half-up": lambda value: math.floor(value + Fraction(1, 2)),
    "half-even": round,
    "down": math.floor,
    "up": math.ceil,
}
_NOT_A_NUMBER = "is not a number. Correct it or empty the cell; --skip passes over lines above the data"
_TOTAL = re.compile(r"\s*(grand )?(totals?|sum|summe|gesamt|average|mean)\s*:?\s*", re.IGNORECASE)


@dataclass
class Data:
    """What a file holds. Zeros are still among the values; empty cells are not."""

    values: Array
    counts: Array | None
    n_empty: int
    sha256: str
    notes: list[str]
    """What was passed over or changed on the way, to be shown to the user."""


@dataclass
class _Cells:
    """One column, with each distinct text kept and parsed only once."""

    numbers: dict[str, int] = field(default_factory=dict)
    first_lines: list[int] = field(default_factory=list)
    codes: "array[int]" = field(default_factory=lambda: array("q"))

    def add(self, line: int, text: str) -> None:
        code = self.numbers.get(text)
        if code is None:
            code = self.numbers[text] = len(self.first_lines)
            self.first_lines.append(line)
        self.codes.append(code)


@dataclass(frozen=True)
class _Conversion:
    continuous: bool = False
    scale: Fraction = Fraction(1)
    rounding: str | None = None
    advice: str = "Discretise with --scale and --round, or pass --continuous"

    def apply(self, number: int | Decimal) -> int | float:
        """Raises ValueError with the end of a sentence about the cell."""
        if number < 0:
            raise ValueError("is negative")
        exact: Any = number if self.scale == 1 and not self.rounding else Fraction(number) / self.scale
        if self.rounding:
            exact = ROUNDINGS[self.rounding](exact)
        if self.continuous:
            if exact > FLOAT_CEILING or 0 < exact < 1 / FLOAT_CEILING:
                raise ValueError("is outside the range from 1e-150 to 1e150")
            return float(exact)
        if exact > CEILING:
            raise ValueError("is larger than 2^63 - 1. Divide by a --scale and --round, or pass --continuous")
        if exact != int(exact):
            raise ValueError(f"is not a whole number{'' if self.scale == 1 else ' once scaled'}. {self.advice}")
        return int(exact)


def _notation(sheet: Sheet, texts: list[str], cells: _Cells, conversion: _Conversion) -> numerals.Notation:
    proven, ambiguous = numerals.infer_notation(texts)
    if proven or not ambiguous:
        return proven or numerals.POINT
    cell = ambiguous[0]
    if "," in cell:
        is_quoted = sheet.delimiter is None or f'"{cell}"' in sheet.text
        if (is_quoted and sheet.delimiter != ";") or (
            is_quoted and conversion == _Conversion(advice=conversion.advice)
        ):
            return numerals.POINT
    elif sheet.delimiter != ";" and all("." in text for text in texts if text):
        return numerals.POINT  # a fixed three decimals; as thousands, the small values would have no point
    mark = "," if "," in cell else "."
    raise InputError(
        f"{sheet.name}, line {cells.first_lines[texts.index(cell)]}: '{cell}' is ambiguous. "
        f"Say what the mark is: --thousands {mark} or --decimal {mark}"
    )


def _convert(
    sheet: Sheet, cells: _Cells, conversion: _Conversion, notation: numerals.Notation | None
) -> tuple[Array, Array]:
    """The column's values, with 0 for an empty cell, and which cells are empty."""
    texts = [numerals.tidy(text) for text in cells.numbers]
    notation = notation or _notation(sheet, texts, cells, conversion)
    distinct = np.zeros(len(texts), np.float64 if conversion.continuous else np.int64)
    for index, (text, original) in enumerate(zip(texts, cells.numbers, strict=True)):
        try:
            number = notation.parse(text) if text else 0
            if number is None:
                is_infinite = text.lstrip("+-").lower() in ("inf", "infinity", "∞")
                raise ValueError("is infinite" if is_infinite else _NOT_A_NUMBER)
            distinct[index] = conversion.apply(number)
        except ValueError as error:
            raise InputError(
                f"{sheet.name}, line {cells.first_lines[index]}: '{original.strip():.60}' {error}."
            ) from None
    codes = np.frombuffer(cells.codes, np.int64)
    return distinct[codes], np.array([not text for text in texts], bool)[codes]


def _collect(layout: Layout, indices: Sequence[int], notes: list[str]) -> list[_Cells]:
    sheet, columns = layout.sheet, [_Cells() for _ in indices]
    blank = pending_blank = 0
    cells: list[str] = []
    for line, row in sheet.rows():
        width = len(row) if row and row[-1].strip() else filled_width(row)
        if line < layout.first_line or not width:
            pending_blank += bool(cells)
            continue
        # A stray separator shifts the cells after it, and with spaces a missing cell does too.
        if (width > layout.width and (layout.header or sheet.delimiter)) or (
            width < layout.width and sheet.delimiter == WHITESPACE
        ):
            raise InputError(
                f"{sheet.name}, line {line}: {plural(width, 'cell')}, where the table has {layout.width}. "
                "Put quotes around a cell that holds the separator, or set --delimiter or --thousands."
            )
        blank, pending_blank, cells, last_line = blank + pending_blank, 0, row, line
        for index, column in zip(indices, columns, strict=True):
            column.add(line, row[index] if index < len(row) else "")
    if any(map(_TOTAL.fullmatch, cells)):
        raise InputError(
            f"{sheet.name}, line {last_line}: this looks like a total, not an observation. "
            "Remove it, or start the line with #."
        )
    if blank:
        notes.append(f"Left out {plural(blank, 'empty line')} among the data.")
    return columns


def _as_column(sheet: Sheet) -> Sheet:
    """Numbers that all stand on one line are a sequence, not a table of one row."""
    filled = (row for row in sheet.rows() if filled_width(row[1]))
    line, cells = next(filled, (0, []))
    if next(filled, None) or len(cells) < 2 or not any(map(numerals.is_number, cells[:1])):
        return sheet
    return Sheet(sheet.name, lambda: ((line, [cell]) for cell in cells[: filled_width(cells)]), comments=sheet.comments)


def _checked_conversion(continuous: bool, scale: Any, rounding: str | None) -> _Conversion:
    if rounding is not None and rounding not in ROUNDINGS:
        raise InputError(f"Unknown way to round, '{rounding}'. {suggest(rounding, ROUNDINGS)}")
    try:
        divisor = Decimal(str(1 if scale is None else scale))
        if not Decimal("1e-300") < divisor < Decimal("1e300"):
            raise InvalidOperation
    except InvalidOperation:
        raise InputError(f"scale must be a positive number, not '{scale}'.") from None
    return _Conversion(continuous, Fraction(divisor), rounding)


def read_data(
    source: str | Path,
    *,
    column: Column | None = None,
    counts: Column | None = None,
    continuous: bool = False,
    scale: Any = None,
    round: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
) -> Data:
    """Read a column of numbers from text, CSV, TSV, xlsx or .npy, gzipped or not ('-' is standard input).

    Args:
        column: Its name in any letter case, or its number from 1. Needed only if several hold numbers.
        counts: The column that says how often each value occurs.
        continuous: Read floats. Otherwise the values must be whole numbers, and stay exact.
        scale: Divide every value by this, exactly.
        round: Then round: "half-up", "half-even", "down" or "up".
        delimiter, decimal, thousands, encoding, sheet: Settle what the file leaves ambiguous.
        skip: Lines to pass over at the top.
    """
    conversion, notation = (_checked_conversion(continuous, scale, round), numerals.chosen_notation(decimal, thousands))
    content, name = read_bytes(source), "standard input" if str(source) == "-" else str(source)
    asked = [own for own in (column, counts) if own is not None]
    if content.startswith(b"\x93NUMPY"):
        table = array_sheet(content, name)
    elif content.startswith(b"PK\x03\x04"):
        table = workbook_sheet(content, name, sheet)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{name} is an old .xls or a password-protected workbook. Save it as xlsx or CSV.")
    else:
        wants_columns = counts is not None or (str(column).isdecimal() and str(column) != "1")
        table = text_sheet(content, name, encoding, delimiter, {decimal, thousands}, wants_columns)
    layout = find_layout(table if asked else _as_column(table), asked, skip)

    count_index = None if counts is None else layout.find(counts)
    index = layout.only_numeric(count_index) if column is None else layout.find(column)
    if index == count_index:
        raise InputError("The values and their counts must be different columns.")
    notes = [
        f"Took line {line} ('{' '.join(cells).strip():.40}') for a title or header." for line, cells in layout.preamble
    ]
    if column is None and layout.width > 1:
        notes.append(f"Took the values from column {layout.describe([index])}.")
    columns = _collect(layout, [index] if count_index is None else [index, count_index], notes)
    values, is_empty = _convert(layout.sheet, columns[0], conversion, notation)
    frequencies, n_empty = None, int(is_empty.sum())
    if count_index is not None:
        frequencies, no_count = _convert(layout.sheet, columns[1], _Conversion(advice="A count must be"), notation)
        if (no_count & ~is_empty).any():
            raise InputError(f"{name}: the value {values[no_count & ~is_empty][0]} has an empty count.")
        frequencies, n_empty = frequencies[~is_empty], int(frequencies[is_empty].sum())
    if table.comments:
        notes.append(f"Passed over {plural(len(table.comments), 'comment line')}.")
    if n_empty:
        notes.append(f"Left out {plural(n_empty, 'empty cell')}.")
    return Data(values[~is_empty], frequencies, n_empty, hashlib.sha256(content).hexdigest(), notes)
