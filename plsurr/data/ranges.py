"""Bins as tables write them: labels such as 5-9 and 500+, or two columns of edges."""

import itertools
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from plsurr.data.numerals import POINT, Notation, tidy

_NUMBER = r"[+-]?(?:\d[\d.,' ]*\d|\d|inf)"
_UNIT = r"(?:\s*[^\W\d]+\.?)?"
_ONWARDS = r"(?:\+|(?:or|and|&) (?:more|over|above|up))"
_FORMS = {
    "interval": rf"[\[(]\s*(?P<low>{_NUMBER})\s*(?:;|,\s|,(?=[^,]*$))\s*(?P<high>{_NUMBER})\s*[\])]",
    "range": rf"(?P<low>{_NUMBER})\s*(?:-|\u2013|\u2014|to|bis|\.\.)\s*(?P<high>{_NUMBER}){_UNIT}",
    "from": rf"(?P<low>{_NUMBER}){_UNIT}\s*{_ONWARDS}{_UNIT}|(?:>=|\u2265)\s*(?P<also>{_NUMBER})",
    "above": rf"(?:>|over|more than|above)\s*(?P<low>{_NUMBER}){_UNIT}",
    "below": rf"(?:<|under|less than|fewer than|below)\s*(?P<high>{_NUMBER}){_UNIT}",
    "up to": rf"(?:<=|\u2264|up to)\s*(?P<high>{_NUMBER}){_UNIT}",
}
_PATTERNS = {form: re.compile(pattern, re.IGNORECASE) for form, pattern in _FORMS.items()}
_INFINITY = Decimal("inf")


class Range(NamedTuple):
    low: Decimal
    high: Decimal
    form: str = "range"


def _end(text: str | None, notation: Notation, otherwise: Decimal) -> Decimal | None:
    if text is None or text.lower().endswith("inf"):
        return otherwise
    number = notation.parse(text.strip())
    return None if number is None else Decimal(number)


def parse_label(cell: str, notation: Notation | None = None) -> Range | None:
    text, notation = tidy(cell), notation or POINT
    if (number := notation.parse(text)) is not None:
        return Range(Decimal(number), Decimal(number), "value")
    for form, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(text):
            ends = found.groupdict()
            low, high = (
                _end(ends.get("low") or ends.get("also"), notation, -_INFINITY),
                _end(ends.get("high"), notation, _INFINITY),
            )
            return Range(low, high, form) if low is not None and high is not None and low < high else None
    return None


def are_labels(cells: Sequence[str]) -> bool:
    """Whether a column names bins, and not dates or periods."""
    parsed = [own for own in map(parse_label, cells) if own]
    ranges = [own for own in parsed if own.form != "value"]
    are_years = all(1800 <= own.low <= 2100 for own in ranges)
    is_bounded = any(own.form in ("range", "interval") for own in ranges)
    has_open_top = any(own.form in ("from", "above") for own in ranges)
    return ((len(ranges) >= 2 and is_bounded) or has_open_top) and 4 * len(parsed) >= 3 * len(cells) and not are_years


def edges_of(ranges: Sequence[Range], allow_negative: bool) -> list[tuple[float, float]]:
    """Where each bin ends one last digit below the next one's start, as in 1-4 and 5-9, both ends belong to the
    bin. Its edges then lie half that digit further out, as they do for rounded values."""
    plain = sorted({own for own in ranges if own.form not in ("above", "below")})
    gaps = [following.low - own.high for own, following in itertools.pairwise(plain)]
    ends = [end for own in ranges for end in own[:2] if end.is_finite()]
    digit = Decimal(1).scaleb(min(0, *(int(end.normalize().as_tuple().exponent) for end in ends)))
    is_inclusive = bool(gaps) and min(gaps) == digit and all(own.form != "interval" for own in ranges)
    half, found = digit / 2 * is_inclusive, []
    for low, high, form in ranges:
        lower, upper = (
            float(low + half if form == "above" else low - half),
            float(high - half if form == "below" else high + half),
        )
        found.append((lower if allow_negative or -math.inf < low < 0 else max(lower, 0.0), upper))
    return found
