"""Finding the table in a sheet: where the data start, what the columns are called, and which one is meant."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from plsurr.data.numerals import is_number, tidy
from plsurr.data.sheets import SAMPLE_ROWS, Row, Sheet
from plsurr.data.text import CODE_PAGES, as_guessed
from plsurr.errors import InputError, suggest

Column = str | int

# What belongs among the data even in their first row, and so must be refused there and not taken for a title.
_BOTCHED_NUMBER = re.compile(
    r"[<>~≈≤≥$€£(+-]*\s*[0-9][0-9.,:/ +-]*[^\s0-9]{0,2}[0-9.,]*"
    r"|[+-]?(inf(inity)?|∞|nan|n/?a|null|none|\?|-+)|#\S+[!?A]",
    re.IGNORECASE,
)


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", tidy(name)).casefold().replace("_", " ").split())


def _spellings(name: str, sheet: Sheet) -> set[str]:
    """The name as this sheet would show it, whichever code page the file is really in."""
    pages = CODE_PAGES if sheet.is_guessed_code_page else ()
    cases = (name, name.lower(), name.upper(), name.capitalize())
    return {_folded(name)} | {_folded(as_guessed(case.encode(page, "replace"))) for page in pages for case in cases}


def _is_data(cell: str) -> bool:
    return is_number(cell) or bool(_BOTCHED_NUMBER.fullmatch(tidy(cell)))


def filled_width(cells: Sequence[str]) -> int:
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


@dataclass
class Layout:
    sheet: Sheet
    first_line: int
    width: int
    header: list[str]
    numeric: list[int]
    preamble: list[Row]
    """The title and header lines above the data."""

    def describe(self, indices: Sequence[int]) -> str:
        names = dict(enumerate(map(str.strip, self.header)))
        return ", ".join(f"{index + 1} '{names[index]}'" if names.get(index) else str(index + 1) for index in indices)

    def find(self, column: Column) -> int:
        """By name in any letter case, or else by number from 1."""
        wanted = str(column)
        exact = [index for index, name in enumerate(self.header) if name.strip() == wanted]
        spellings = _spellings(wanted, self.sheet)
        named = exact or [index for index, name in enumerate(self.header) if _folded(name) in spellings]
        if len(named) > 1:
            raise InputError(f"{self.sheet.name} has several columns called '{wanted}': give the number of one.")
        if named:
            return named[0]
        if wanted.isdecimal() and 1 <= int(wanted) <= self.width:
            return int(wanted) - 1
        names = [name.strip() for name in self.header if name.strip()]
        hint = f" {suggest(wanted, names)}" if names else ""
        raise InputError(f"{self.sheet.name} has no column '{wanted}'. Columns are numbered 1 to {self.width}.{hint}")

    def only_numeric(self, besides: int | None) -> int:
        candidates = [index for index in self.numeric if index != besides]
        if len(candidates) == 1:
            return candidates[0]
        if not candidates:
            raise InputError(f"{self.sheet.name} has no {'' if besides is None else 'other '}column of numbers.")
        counts = " If one holds how often each value occurs, name that one with --counts." if besides is None else ""
        raise InputError(
            f"{self.sheet.name} has several numeric columns ({self.describe(candidates)}). "
            f"Choose one with --column.{counts}"
        )


def _numeric_columns(rows: list[Row], width: int) -> list[int]:
    """Generously, so that a column with many gaps is not passed over for a neat one of years."""
    found = []
    for index in range(width):
        column = [cells[index] for _, cells in rows if index < len(cells) and cells[index].strip()]
        from_first_number = list(itertools.dropwhile(lambda cell: not is_number(cell), column))
        if from_first_number and sum(map(_is_data, from_first_number)) >= len(from_first_number) / 4:
            found.append(index)
    return found


def _named_header(rows: list[Row], sheet: Sheet, columns: Sequence[Column], width: int) -> int | None:
    """The position of the row that holds a name which the user asked for."""
    names = [str(column) for column in columns if not (str(column).isdecimal() and int(column) <= width)]
    for position, (_, cells) in enumerate(rows if names else []):
        folded = set(map(_folded, cells))
        is_wide = filled_width(cells) > 1 or width == 1
        if is_wide and all(_spellings(name, sheet) & folded for name in names):
            return position
    return None


def _find_header(above: list[Row], width: int) -> int:
    """Among the rows above the first number; -1 if there are none.

    A title is narrower than the table. Of adjacent full rows the first is the header, and the others are
    data with a gap or a mistake in them, which must not be passed over.
    """
    full = [at for at, (_, cells) in enumerate(above) if filled_width(cells) >= width]
    header = full[-1] if full else len(above) - 1
    while width > 1 and header - 1 in full and above[header - 1][0] == above[header][0] - 1:
        header -= 1
    return header


def find_layout(sheet: Sheet, columns: Sequence[Column], skip: int) -> Layout:
    filled = (row for row in sheet.rows() if row[0] > skip and filled_width(row[1]))
    rows = list(itertools.islice(filled, SAMPLE_ROWS))
    widths = Counter(filled_width(cells) for _, cells in rows if any(map(is_number, cells)))
    if not widths:
        example = f": line {rows[-1][0]} reads '{' '.join(rows[-1][1]):.60}'" if rows else ""
        raise InputError(f"{sheet.name} holds no numbers{example}.")
    width = max(widths, key=lambda candidate: (widths[candidate], candidate))
    numeric = _numeric_columns(rows, max(widths))

    def starts_data(cells: list[str]) -> bool:
        is_title = filled_width(cells) < width and not _is_data(cells[0]) and cells[0].strip()
        return not is_title and any(_is_data(cells[index]) for index in numeric if index < len(cells))

    header_at = _named_header(rows, sheet, columns, max(widths))
    if header_at is None:
        start = next((at for at, row in enumerate(rows) if starts_data(row[1])), 0)
        header_at = _find_header(rows[:start], width)
    preamble = rows[: header_at + 1]
    commented = [cells for line, cells in sheet.comments.items() if line < rows[0][0] and filled_width(cells) == width]
    header = preamble[-1][1] if preamble else commented[-1] if commented else []
    width, first_line = max(width, filled_width(header)), 1 + (preamble[-1][0] if preamble else skip)
    return Layout(sheet, first_line, width, header, [index for index in numeric if index < width], preamble)
