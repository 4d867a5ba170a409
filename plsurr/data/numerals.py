"""From the text of one column's cells to exact numbers."""

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from decimal import Decimal

from plsurr.errors import InputError

_PLAIN = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,4})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}(?P<mark>[,. '])([0-9]{2,3}(?P=mark))*[0-9]{3}(?P<fraction>[.,][0-9]*)?")
_TRANSLATION = str.maketrans({"\u2212": "-", "\u2019": "'", "\u200b": None, "\u200e": None, "\u200f": None})
_MISSING = frozenset(("", "na", "n/a", "#n/a", "<na>", "nan", "-nan", "null", "none", "\\n", "."))
_DASHED = re.compile(r"\s*[-\u2013\u2014?]+\s*")
_OTHER = {",": ".", ".": ","}


def tidy(cell: str) -> str:
    """Plain spaces, digits and signs, without what a spreadsheet adds to mark a number as text."""
    if not cell.isascii() and not any(unicodedata.category(char) == "No" for char in cell):
        cell = unicodedata.normalize("NFKC", cell).translate(_TRANSLATION)
    return cell.strip().removeprefix("=").strip("'\"").strip()


@dataclass(frozen=True)
class Notation:
    decimal: str = "."

    def parse(self, cell: str) -> int | Decimal | None:
        """None unless the (tidied) cell is a number in this notation."""
        if cell.isdigit() and cell.isascii() and len(cell) < 200:
            return int(cell)
        grouped = _GROUPED.fullmatch(cell)
        if grouped and grouped["mark"] != self.decimal and (grouped["fraction"] or self.decimal)[0] == self.decimal:
            cell = cell.replace(grouped["mark"], "")
        if _OTHER[self.decimal] in cell:
            return None
        cell = cell.replace(",", ".")
        return Decimal(cell) if _PLAIN.fullmatch(cell) else None


POINT, COMMA = Notation("."), Notation(",")


def is_number(cell: str) -> bool:
    cell = tidy(cell)
    return POINT.parse(cell) is not None or COMMA.parse(cell) is not None


def is_missing(cell: str) -> bool:
    """Empty, or what R, NumPy, pandas, Excel, SQL, Stata or SAS write for a missing value."""
    return tidy(cell).lower() in _MISSING


def is_blank(cell: str) -> bool:
    """Missing, or marked by hand as having no entry."""
    return is_missing(cell) or bool(_DASHED.fullmatch(cell))


def chosen_notation(decimal: str | None, thousands: str | None) -> Notation | None:
    """What the user's options say, if anything."""
    if decimal not in (None, ".", ",") or thousands not in (None, ".", ",", " ", "'"):
        raise InputError("decimal must be '.' or ',', and thousands one of '.', ',', ' ' and \"'\".")
    if decimal and decimal == thousands:
        raise InputError("decimal and thousands must be different marks.")
    mark = decimal or _OTHER.get(thousands or "")
    return Notation(mark) if mark else None


def infer_notation(cells: Collection[str]) -> tuple[Notation | None, list[str]]:
    """The notation that the column itself proves, if any; and the cells that could be read both ways."""
    proofs, ambiguous = {POINT: 0, COMMA: 0}, []
    for cell in cells:
        if "," in cell or "." in cell:
            point, comma = POINT.parse(cell), COMMA.parse(cell)
            if point is not None and comma is not None:
                ambiguous.append(cell)
            elif point is not None or comma is not None:
                proofs[POINT if comma is None else COMMA] += 1
    return (max(proofs, key=proofs.__getitem__) if any(proofs.values()) else None), ambiguous
