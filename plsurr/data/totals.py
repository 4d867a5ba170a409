"""Rows that sum up other rows, and so are no observations."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from plsurr.kernels.jit import Array

_SUMS = (
    r"(?:grand |sub-? ?)?total(?:s|e|es|t)?|totaal|sum(?:me|a|ma)?|zwischensumme|(?:ins)?gesamt|razem|celkem|toplam"
    r"|итого|всего|[合小総总]計|[合小总]计|합계"
)
_LABEL = re.compile(rf"\W*(?:{_SUMS}|average|mean|median)\W*", re.IGNORECASE)
_NAMES_A_SUM = re.compile(rf"\b(?:{_SUMS})\b", re.IGNORECASE)
MENTION = re.compile(rf"\b(?:{_SUMS}|average|mean|median|all|world|overall)\b", re.IGNORECASE)
"""Finds every cell that may label a total."""

_FEWEST_PARTS = 4  # among fewer numbers, one is too often the sum of the others by chance
_FEWEST_BARE = 8
_ROUNDED, _ROUGHLY = 1e-4, 0.01
_LONGEST_GROUPED = 100_000


class Total(NamedTuple):
    row: int
    reason: str
    is_certain: bool = True


def _agree(total: float, parts: float, tolerance: float) -> bool:
    return total > 0 and abs(total - parts) <= tolerance * total


def _labelled(values: Array, labels: Mapping[int, str], tolerance: float) -> Iterator[Total]:
    """A list of words has "total" and "mean" among its observations, so the number must bear the label out."""
    rows = sorted(labels)
    others = np.nan_to_num(values)
    others[rows] = 0
    sums, is_other = np.append(0, others.cumsum()), ~np.isnan(values)
    is_other[rows] = False
    last, centres = np.flatnonzero(is_other)[-1:], values[is_other]
    whole = [sums[-1], *([centres.mean(), np.median(centres)] if len(centres) else [])]
    for before, row, after in zip([0, *rows], rows, [*rows[1:], len(values)], strict=False):
        value, is_plain = values[row], bool(_LABEL.fullmatch(labels[row]))
        neighbours = [(start, stop) for start, stop in ((before, row), (row, after)) if is_other[start:stop].sum() > 1]
        if _agree(value, sums[-1], _ROUGHLY) or any(
            _agree(value, sums[stop] - sums[start], tolerance) for start, stop in neighbours
        ):
            yield Total(row, "the sum of other rows")
        elif is_plain and not np.isnan(value):
            is_summary = value > others.max() or any(_agree(value, own, _ROUGHLY) for own in whole[1:])
            yield Total(row, "by its label", is_summary or not (last > row).any())
        elif value > others.max() and _NAMES_A_SUM.search(labels[row]):
            yield Total(row, "by its label", _agree(value, sums[-1], 10 * _ROUGHLY))


def _sums_groups(values: list[float], tolerance: float) -> int | None:
    """The first subtotal, if the values are two or more groups that each end with their sum."""
    ends, running, start = list[int](), 0.0, 0
    for row, value in enumerate(values):
        if row - start >= _FEWEST_PARTS - 1 and _agree(value, running, tolerance):
            ends, running, start = [*ends, row], 0.0, row + 1
        else:
            running += value
    rest = values[start:]
    is_closed = not rest or (len(rest) == 1 and _agree(rest[0], sum(values[end] for end in ends), tolerance))
    return ends[0] if len(ends) > 1 and is_closed else None


def _unlabelled(values: Array, tolerance: float, has_labels: bool) -> Iterator[Total]:
    rows = np.flatnonzero(values > 0)
    if len(rows) <= _FEWEST_PARTS:
        return
    top = int(rows[values[rows].argmax()])
    if _agree(values[top], values[rows].sum() - values[top], tolerance):
        # Nobody puts a total in the middle of a bare column of numbers.
        yield Total(top, "the sum of all other rows", has_labels or (len(rows) > _FEWEST_BARE and top in rows[[0, -1]]))
    for ordered in (rows, rows[::-1]) if has_labels and len(rows) < _LONGEST_GROUPED else ():
        if (first := _sums_groups(values[ordered].tolist(), tolerance)) is not None:
            yield Total(int(ordered[first]), "the sum of the rows next to it, like others in the file")


def find_totals(values: Array, labels: Mapping[int, str], has_labels: bool, by_sum: bool) -> list[Total]:
    """`values` are NaN where a row has none, and `labels` the cells that MENTION finds, by row."""
    tolerance = _ROUNDED if (np.nan_to_num(values) % 1).any() else 0.0
    found = [*_labelled(values, labels, tolerance), *(_unlabelled(values, tolerance, has_labels) if by_sum else ())]
    return sorted(found, key=lambda total: not total.is_certain)
