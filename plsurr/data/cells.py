"""One column of a table: from the text of its cells to exact numbers."""

import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np

from plsurr.data import numerals
from plsurr.data.sheets import Sheet
from plsurr.errors import InputError, suggest
from plsurr.kernels.bits import CEILING, FLOAT_CEILING
from plsurr.kernels.jit import Array

Number = int | Decimal

ROUNDINGS: dict[str, Callable[[Fraction], int]] = {
    "half-up": lambda value: math.floor(value + Fraction(1, 2)),
    "half-even": round,
    "down": math.floor,
    "up": math.ceil,
}
_NOT_A_NUMBER = "is not a number. Correct it, or leave its row out with `where=`; `skip=` passes over lines above it"
_NEGATIVE = (
    "is negative. To leave such values out with all others below the tail, pass `allow_negative=True`. If they are "
    "logarithms, pass `magnitudes=True`"
)


@dataclass
class Collector:
    """Keeps each distinct text only once."""

    numbers: dict[str, int] = field(default_factory=dict)
    codes: "array[int]" = field(default_factory=lambda: array("q"))

    def add(self, text: str) -> None:
        self.codes.append(self.numbers.setdefault(text, len(self.numbers)))


@dataclass
class Cells:
    sheet: Sheet
    texts: list[str]
    """The distinct ones."""
    codes: Array
    """Each row's place in `texts`."""
    lines: Array

    def select(self, rows: Array) -> "Cells":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Cells(self.sheet, [self.texts[code] for code in used], codes, self.lines[rows])

    def error(self, code: int, problem: object) -> InputError:
        line = self.lines[np.argmax(self.codes == code)]
        return InputError(f"{self.sheet.name}, line {line}: '{self.texts[code].strip():.60}' {problem}.")

    def _notation(self, texts: list[str], must_be_whole: bool) -> numerals.Notation:
        proven, ambiguous = numerals.infer_notation(texts)
        if proven or not ambiguous:
            return proven or numerals.POINT
        cell, sheet = ambiguous[0], self.sheet
        if "," in cell:
            is_quoted = sheet.delimiter is None or f'"{cell}"' in sheet.text
            if is_quoted and (sheet.delimiter != ";" or must_be_whole):
                return numerals.POINT
        elif sheet.delimiter != ";" and all("." in text for text in texts if text):
            return numerals.POINT  # a fixed three decimals; as thousands, the small values would have no point
        mark = "," if "," in cell else "."
        advice = f"is ambiguous. Say what the mark is: `thousands={mark!r}` or `decimal={mark!r}`"
        raise self.error(texts.index(cell), advice)

    def parse(self, notation: numerals.Notation | None, must_be_whole: bool = False) -> list[Number | None]:
        """Each distinct text's number, or None."""
        texts = [numerals.tidy(text) for text in self.texts]
        texts = ["" if not text[:1].isdigit() and numerals.is_missing(text) else text for text in texts]
        notation = notation or self._notation(texts, must_be_whole)
        return [notation.parse(text) for text in texts]


@dataclass(frozen=True)
class Conversion:
    continuous: bool = False
    scale: Fraction = Fraction(1)
    rounding: str | None = None
    allow_negative: bool = False
    advice: str = (
        "Pass `continuous=True` for exact sizes, `resolution=` for rounded ones or `magnitudes=True` for logarithms, "
        "or make them whole with `scale=` and `round=`"
    )
    if_negative: str = _NEGATIVE

    @classmethod
    def checked(cls, continuous: bool, scale: Any, rounding: str | None, allow_negative: bool) -> "Conversion":
        if rounding is not None and rounding not in ROUNDINGS:
            raise InputError(f"Unknown way to round, '{rounding}'. {suggest(rounding, ROUNDINGS)}")
        try:
            divisor = Decimal(str(1 if scale is None else scale))
            if not Decimal("1e-300") < divisor < Decimal("1e300"):
                raise InvalidOperation
        except InvalidOperation:
            raise InputError(f"scale must be a positive number, not '{scale}'.") from None
        return cls(continuous, Fraction(divisor), rounding, allow_negative)

    @property
    def needs_whole(self) -> bool:
        return not self.continuous and self.scale == 1 and not self.rounding

    def _of(self, number: Number) -> int | float:
        """Raises ValueError with the end of a sentence about the cell."""
        if number < 0 and not self.allow_negative:
            raise ValueError(self.if_negative)
        exact: Any = number if self.scale == 1 and not self.rounding else Fraction(number) / self.scale
        if self.rounding:
            exact = ROUNDINGS[self.rounding](exact)
        if self.continuous:
            if abs(exact) > FLOAT_CEILING or 0 < abs(exact) < 1 / FLOAT_CEILING:
                raise ValueError("is outside the range from 1e-150 to 1e150")
            return float(exact)
        if abs(exact) > CEILING:
            raise ValueError("is larger than 2^63 - 1. Use `scale=` and `round=`, or pass `continuous=True`")
        if exact != int(exact):
            raise ValueError(f"is not a whole number{'' if self.scale == 1 else ' once scaled'}. {self.advice}")
        return int(exact)

    def apply(self, cells: Cells, numbers: list[Number | None]) -> tuple[Array, Array]:
        """The column's values, with 0 for a missing one, and which are missing."""
        distinct = np.zeros(len(numbers), np.float64 if self.continuous else np.int64)
        for code, (text, number) in enumerate(zip(cells.texts, numbers, strict=True)):
            try:
                if number is not None:
                    distinct[code] = self._of(number)
                elif not numerals.is_missing(text):
                    is_infinite = numerals.tidy(text).lstrip("+-").lower() in ("inf", "infinity", "∞")
                    raise ValueError("is infinite" if is_infinite else _NOT_A_NUMBER)
            except ValueError as error:
                raise cells.error(code, error) from None
        return distinct[cells.codes], np.array([number is None for number in numbers], bool)[cells.codes]


COUNTING = Conversion(advice="A count must be", if_negative="is negative, which a count cannot be")
