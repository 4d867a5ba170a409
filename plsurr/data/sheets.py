"""Text files, workbooks and arrays as rows of cells."""

import csv
import io
import itertools
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plsurr.data.numerals import is_number
from plsurr.data.text import MAX_BYTES, decode
from plsurr.errors import InputError, suggest

Row = tuple[int, list[str]]
"""A line number, and that line's cells."""

SAMPLE_ROWS = 1000
WHITESPACE = " "
_COMMENT = re.compile(r"\s*(#(?!N/A|DIV/0|VALUE!|REF!|NAME\?|NUM!|NULL!|#{3,}\s*$)|%|//)")
_END_COMMENT = re.compile(r"(?<=\S)\s+#.*")
_QUOTED = re.compile(r'"[^"]*"')
_NO_DELIMITER = "\x1f"


@dataclass
class Sheet:
    name: str
    rows: Callable[[], Iterator[Row]]
    """Starts again from the top each time. Comment lines are not among the rows."""
    delimiter: str | None = None
    text: str = ""
    is_guessed_code_page: bool = False
    comments: dict[int, list[str]] = field(default_factory=dict)
    """The cells of each comment line that has been passed, by line number."""


def _split(lines: Iterator[str], delimiter: str, strict: bool = True) -> Iterator[list[str]]:
    if delimiter in (WHITESPACE, _NO_DELIMITER):
        lines = (_END_COMMENT.sub("", line) if "#" in line else line for line in lines)
    if delimiter == WHITESPACE:
        lines = (line.replace("\t", " ").strip(" \n") + "\n" for line in lines)
    else:  # strict quoting catches a quote that swallows lines, but must not trip over padding
        padding = re.compile(f'" +(?=[{re.escape(delimiter)}\\n]|$)')
        lines = (padding.sub('"', line) if '" ' in line else line for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _is_common(found: list[bool]) -> bool:
    return sum(found) > len(found) / 2


def _find_delimiter(name: str, lines: dict[int, str], marks: Collection[str | None], wants_columns: bool) -> str:
    """The separator that most lines with a digit hold, outside quotes. `marks` may stand inside numbers."""
    bare = {number: _END_COMMENT.sub("", _QUOTED.sub('"0"', line)).strip(" \n") for number, line in lines.items()}
    body = {number: line for number, line in bare.items() if re.search("[0-9]", line)} or bare
    for delimiter in "\t;|":
        if _is_common([delimiter in line for line in body.values()]):
            return delimiter
    for delimiter, called in ((",", "comma"), (WHITESPACE, "space")):
        holders = {number: line for number, line in body.items() if delimiter in line}
        is_common = _is_common([number in holders for number in body])
        as_numbers = [number for number, line in holders.items() if is_number(line)]
        # Lines that could each be one number leave it open whether this separates columns, or digits.
        if not as_numbers or len(as_numbers) < sum(number >= as_numbers[0] for number in holders):
            if is_common:
                return delimiter
        elif delimiter not in marks:
            has_header = any(delimiter in line.strip(", ") for number, line in bare.items() if number < as_numbers[0])
            if is_common and len(holders) >= len(body) - 1 and (wants_columns or (has_header and delimiter == ",")):
                return delimiter
            if delimiter == "," or len(holders) == len(body):
                choices = f"--thousands '{delimiter}'" + (", --decimal ','" if delimiter == "," else "")
                raise InputError(
                    f"{name}, line {as_numbers[0]}: '{body[as_numbers[0]]}' is ambiguous. Say what the {called} is: "
                    f"{choices} or, between columns, --delimiter '{delimiter}'."
                )
    return _NO_DELIMITER


def text_sheet(
    content: bytes,
    name: str,
    encoding: str | None,
    delimiter: str | None,
    marks: Collection[str | None],
    wants_columns: bool,
) -> Sheet:
    text, is_guess = decode(content, name, encoding)
    if declared := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text = delimiter or declared[1], text[declared.end() - 1 :]
    if delimiter is None:
        lines = (entry for entry in enumerate(_lines(text), 1) if entry[1].strip() and not _COMMENT.match(entry[1]))
        delimiter = _find_delimiter(name, dict(itertools.islice(lines, SAMPLE_ROWS)), marks, wants_columns)
    chosen = {"\\t": "\t", "tab": "\t", "space": WHITESPACE}.get(delimiter, delimiter)
    if len(chosen) != 1 or chosen in '"\n\r':
        raise InputError(f"The delimiter must be one character, 'tab' or 'space', not '{delimiter}'.")
    comments: dict[int, list[str]] = {}
    return Sheet(name, lambda: _text_rows(text, name, chosen, comments), chosen, text, is_guess, comments)


def _lines(text: str) -> Iterator[str]:
    return (found[0] for found in re.finditer(r".*\n|.+", text))


def _text_rows(text: str, name: str, delimiter: str, comments: dict[int, list[str]]) -> Iterator[Row]:
    number = 0

    def lines() -> Iterator[str]:
        nonlocal number
        for line in _lines(text):
            number += 1
            if line[0].isdigit() or not (comment := _COMMENT.match(line)):
                yield line
            else:
                comments[number] = next(_split(iter([line[comment.end() :]]), delimiter, strict=False), [])

    try:
        for cells in _split(lines(), delimiter):
            yield number, cells
    except csv.Error as error:
        raise InputError(f"{name}, line {number}: {error}. Check the quotes up to there.") from None


def workbook_sheet(content: bytes, name: str, sheet: str | None) -> Sheet:
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()) > MAX_BYTES:
            raise ValueError(f"unpacked, it is past the limit of {MAX_BYTES:,} bytes")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=own) for own in (True, False)
            ]
            tables = {page.title: _cells(page, books[1][page.title]) for page in books[0].worksheets}
    except Exception as error:
        raise InputError(f"Cannot read {name} as an xlsx workbook: {error}.") from None
    if sheet is None:
        candidates = [title for title, rows in tables.items() if any(is_number(cell) for row in rows for cell in row)]
        if len(candidates) > 1:
            raise InputError(
                f"{name} has numbers on several sheets ({', '.join(candidates)}). Choose one with --sheet."
            )
        sheet = (candidates or list(tables))[0]
    titles = {str(number): title for number, title in enumerate(tables, 1)} | {t.casefold(): t for t in tables}
    if sheet.casefold() not in titles:
        raise InputError(f"{name} has no sheet '{sheet}'. {suggest(sheet, tables)}")
    rows = list(enumerate(tables[titles[sheet.casefold()]], 1))
    comments = {number: cells for number, cells in rows if cells and _COMMENT.match(cells[0]) and not any(cells[1:])}
    return Sheet(name, lambda: (row for row in rows if row[0] not in comments), comments=comments)


def _cells(results: Any, formulas: Any) -> list[list[str]]:
    """A formula that was never calculated shows as its text, so that it is refused and not taken for empty."""
    rows = []
    for page in (results, formulas):
        page.reset_dimensions()  # some writers record too small a range
    for own, typed in zip(results.iter_rows(values_only=True), formulas.iter_rows(values_only=True), strict=True):
        pairs = zip(own, typed, strict=True)
        rows.append([f"formula {entry}" if value is None and entry else _cell_text(value) for value, entry in pairs])
    return rows


def _cell_text(value: object) -> str:
    if value is None or value != value:
        return ""
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer():
            return str(int(value))
        return f"{value!r}e0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)  # not a thousand
    return str(value)


def array_sheet(content: bytes, name: str) -> Sheet:
    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
    except (ValueError, OSError, EOFError) as error:
        raise InputError(f"Cannot read {name} as a NumPy array: {error}.") from None
    header = [list(loaded.dtype.names)] if loaded.dtype.names else []
    if loaded.ndim not in (1, 2) or (loaded.dtype.kind not in "iuf" and not header):
        raise InputError(
            f"{name} must hold numbers in one or two dimensions, not {loaded.dtype} of shape {loaded.shape}."
        )

    def rows() -> Iterator[Row]:
        yield from enumerate(header, 1)
        for start in range(0, len(loaded), 2**16):
            for line, row in enumerate(loaded[start : start + 2**16].tolist(), start + 1 + len(header)):
                yield line, [_cell_text(value) for value in (row if isinstance(row, list | tuple) else [row])]

    return Sheet(name, rows)
