"""Excel workbooks."""

import io
import warnings
from typing import Any

from plsurr.data.numerals import is_number
from plsurr.data.sheets import COMMENT, Sheet, cell_text, choose_part
from plsurr.errors import InputError


def workbook_sheet(content: bytes, name: str, sheet: str | None, has_comments: bool) -> Sheet:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which do not matter here
            books = [
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=own) for own in (True, False)
            ]
            tables = {page.title: _cells(page, books[1][page.title]) for page in books[0].worksheets}
    except Exception as error:
        raise InputError(f"Cannot read {name} as an xlsx workbook: {error}.") from None
    with_numbers = [title for title, rows in tables.items() if any(is_number(cell) for row in rows for cell in row)]
    rows = list(enumerate(tables[choose_part(name, "sheet", tables, with_numbers, sheet)], 1))
    lone = ((number, cells) for number, cells in rows if has_comments and cells and not any(cells[1:]))
    comments = {number: cells for number, cells in lone if COMMENT.match(cells[0])}
    return Sheet(name, lambda: (row for row in rows if row[0] not in comments), comments=comments)


def _cells(results: Any, formulas: Any) -> list[list[str]]:
    """A formula that was never calculated shows as its text, so that it is refused and not taken for empty."""
    rows = []
    for page in (results, formulas):
        page.reset_dimensions()  # some writers record too small a range
    for own, typed in zip(results.iter_rows(values_only=True), formulas.iter_rows(values_only=True), strict=True):
        pairs = zip(own, typed, strict=True)
        rows.append([f"formula {entry}" if value is None and entry else cell_text(value) for value, entry in pairs])
    return rows
