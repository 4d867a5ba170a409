"""From the file that someone has to a column of exact numbers."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from plsurr.data import numerals
from plsurr.data.binned import read_bins
from plsurr.data.cells import COUNTING, Conversion
from plsurr.data.delimited import Dialect
from plsurr.data.formats import open_sheet
from plsurr.data.layout import Column, filled_width, find_layout
from plsurr.data.rows import check_comments, check_totals, collect
from plsurr.data.sheets import Sheet
from plsurr.data.text import read_bytes
from plsurr.data.where import columns_of, parse_where, rows_where
from plsurr.errors import InputError, plural
from plsurr.kernels.jit import Array


@dataclass
class Data:
    """What a file holds. Zeros are still among the values; empty cells and missing values are not."""

    values: Array
    counts: Array | None
    n_empty: int
    sha256: str
    notes: list[str]
    """What was passed over or changed on the way, to be shown to the user."""
    upper: Array | None = None
    """For bins, their upper edges. The values are then the lower ones."""


_ROUNDING_CAVEAT = (
    "A rounded continuous law is not the discrete one, and a test can tell them apart where x_min is a few units or "
    "less. To allow for the rounding, add --resolution 1."
)


def _as_column(sheet: Sheet) -> Sheet:
    """Numbers that all stand on one line are a sequence, not a table of one row."""
    filled = (row for row in sheet.rows() if filled_width(row[1]))
    line, cells = next(filled, (0, []))
    if (
        next(filled, None)
        or len(cells) < 2
        or not (numerals.is_number(cells[0]) or numerals.is_missing(cells[0] or "-"))
    ):
        return sheet
    column = cells[: filled_width(cells)]
    return replace(sheet, rows=lambda: ((line, [cell]) for cell in column), delimiter=None, has_header=False)


def read_data(
    source: str | Path,
    *,
    column: Column | None = None,
    counts: Column | None = None,
    upper: Column | None = None,
    continuous: bool = False,
    scale: Any = None,
    round: str | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    thousands: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    skip: int = 0,
    where: str | Sequence[str] | None = None,
    header: bool | None = None,
    comments: bool = True,
    quotes: bool | None = None,
    keep_totals: bool = False,
    allow_negative: bool = False,
) -> Data:
    """Read a column of numbers from a file, compressed or not ('-' is standard input).

    It may be text, CSV, TSV, JSON, xlsx, Parquet, Feather, .npy, .npz or .mat, or a zip archive of those.

    Args:
        column: Its name in any letter case, or its number from 1. Needed only if several hold numbers.
        counts: The column that says how often each value occurs.
        upper: The column of the upper edges of bins, whose lower edges are `column`. A `column` of labels
            such as 5-9 and 500+ is read as bins by itself.
        continuous: Read floats. Otherwise the values must be whole numbers, and stay exact.
        scale: Divide every value by this, exactly.
        round: Then round: "half-up", "half-even", "down" or "up".
        delimiter, decimal, thousands, encoding: Settle what the file leaves ambiguous.
        sheet: A workbook's sheet, an archive's file, or the array or part to take from a file that has several.
        skip: Lines to pass over at the top.
        where: Keep only the rows that meet this condition, such as "type == earthquake", or all of several.
        header: Whether the first row names the columns. By default that is told from the file.
        comments: Whether lines that start with #, % or // are comments.
        quotes: Whether " encloses a cell, or is an ordinary character. By default that is told from the file.
        keep_totals: Take rows that look like totals for observations.
        allow_negative: Keep negative values, for a fit with a given x_min to leave out.
    """
    conversion = Conversion.checked(continuous, scale, round, allow_negative)
    notation, conditions = numerals.chosen_notation(decimal, thousands), parse_where(where)
    content, name = read_bytes(source), "standard input" if str(source) == "-" else str(source)
    asked, compared = [str(own) for own in (column, counts, upper) if own is not None], columns_of(conditions)
    wants_columns = (
        counts is not None or upper is not None or any(own.isdecimal() and own != "1" for own in (*asked, *compared))
    )
    dialect = Dialect(delimiter, {decimal, thousands}, wants_columns, comments, quotes)
    table = open_sheet(content, name, None if sheet is None else str(sheet), encoding, asked, dialect)
    layout = find_layout(table if asked else _as_column(table), asked, skip, header)

    count_index, upper_index = (None if own is None else layout.find(own) for own in (counts, upper))
    others = [own for own in (count_index, upper_index) if own is not None]
    index = layout.value_column(set(others), counts is not None) if column is None else layout.find(column)
    if len({index, *others}) <= len(others):
        raise InputError("The values, their counts and any upper edges must be different columns.")
    is_binned = upper is not None or index in layout.bin_columns
    titles = [] if table.has_header else layout.preamble
    notes = [f"Took line {line} ('{' '.join(cells).strip():.40}') for a title or header." for line, cells in titles]
    if layout.width > 1 and (column is None or layout.header[:1] == [""]):
        notes.append(f"Took the values from column {layout.describe([index])}.")
    places = {own: layout.find(own) for own in compared}
    columns, mentions = collect(layout, {index, *others, *places.values()}, notes)
    summed, unfiltered = index if count_index is None else count_index, columns
    if conditions:
        kept = rows_where(conditions, {own: columns[place] for own, place in places.items()}, notation)
        if not kept.any():
            raise InputError(f"None of the {plural(len(kept), 'row')} of {name} meets the condition of --where.")
        notes.append(f"Left out {int((~kept).sum()):,} of {plural(len(kept), 'row')}, by the condition of --where.")
        columns = {place: own.select(kept) for place, own in columns.items()}

    numbers = [] if is_binned else columns[index].parse(notation, conversion.needs_whole)
    count_numbers = [] if count_index is None else columns[count_index].parse(notation, must_be_whole=True)
    if (
        not keep_totals
        and (count_index is not None or not is_binned)
        and (table.has_header is None or layout.labelling)
    ):
        check = partial(
            check_totals, layout, summed, mentions=mentions, by_sum=count_index is None, among=columns[summed].lines
        )
        if conditions:  # a total that is kept may be that of rows which are not
            whole = unfiltered[summed]
            check(whole, whole.parse(notation or numerals.infer_notation(whole.texts)[0] or numerals.POINT))
        check(columns[summed], numbers if count_index is None else count_numbers)
    if is_binned:
        edges = None if upper_index is None else columns[upper_index]
        values, uppers, is_empty = read_bins(columns[index], edges, notation, conversion, notes)
    else:
        values, is_empty = conversion.apply(columns[index], numbers)
    frequencies, n_empty = None, int(is_empty.sum())
    if count_index is not None:
        frequencies, no_count = COUNTING.apply(columns[count_index], count_numbers)
        if (no_count & ~is_empty).any():
            raise InputError(f"{name}: the value {values[no_count & ~is_empty][0]} has an empty count.")
        frequencies, n_empty = frequencies[~is_empty], int(frequencies[is_empty].sum())
    if table.comments:
        check_comments(layout, index)
        notes.append(f"Passed over {plural(len(table.comments), 'comment line')}.")
    if n_empty:
        is_marked = any(text.strip() and numerals.is_missing(text) for text in columns[index].texts)
        notes.append(f"Left out {plural(n_empty, 'missing value' if is_marked else 'empty cell')}.")
    if round:
        notes.append(_ROUNDING_CAVEAT)
    digest = hashlib.sha256(content).hexdigest()
    return Data(values[~is_empty], frequencies, n_empty, digest, notes, uppers[~is_empty] if is_binned else None)
