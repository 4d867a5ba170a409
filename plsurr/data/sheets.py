"""Any file's table as rows of cells, and the choice among the several tables that some files hold."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from plsurr.errors import InputError, suggest

Row = tuple[int, list[str]]
"""A line number, and that line's cells."""

SAMPLE_ROWS = 1000
WHITESPACE = " "
NULL = "NA\t"
"""What a typed format has no value for. The tab tells it from a name that is spelled NA."""
COMMENT = re.compile(r"\s*(#(?!N/A|DIV/0|VALUE!|REF!|NAME\?|NUM!|NULL!|#{3,}\s*$)|%|//)")


@dataclass(frozen=True)
class Network:
    """What a file says of a network besides its edges."""

    n_isolated: int = 0
    is_undirected: bool = False
    are_two_kinds: bool = False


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
    has_header: bool | None = None
    """None if the format does not say."""
    network: Network | None = None
    """If the rows are known to be edges, under a header, with their source and target first."""
    labels: dict[str, dict[str, str]] = field(default_factory=dict)
    """By the name of a column: the number that each of its labels stands for."""


def cell_text(value: object) -> str:
    if isinstance(value, np.ndarray | list | tuple | dict):
        size = value.size if isinstance(value, np.ndarray) else len(value)
        return f"list of {value}" if size else ""  # [1, 2] alone would be taken for a bin
    if value is None or value != value:
        return ""
    if isinstance(value, float) and math.isfinite(value):
        if value.is_integer():
            return str(int(value))
        return f"{value!r}e0" if re.fullmatch(r"-?\d+\.\d{3}", repr(value)) else repr(value)  # not a thousand
    return str(value)


def typed_sheet(name: str, header: Sequence[Any] | None, records: Callable[[], Iterable[Sequence[Any]]]) -> Sheet:
    """From a format that keeps its names apart from its values."""

    def rows() -> Iterator[Row]:
        if header:
            yield 1, [str(cell) for cell in header]
        for line, record in enumerate(records(), 1 + bool(header)):
            yield line, [cell_text(value) or NULL for value in record]

    return Sheet(name, rows, has_header=bool(header))


def edge_sheet(name: str, edges: list[tuple[str, str]], network: Network) -> Sheet:
    return replace(typed_sheet(name, ["source", "target"], lambda: edges), network=network)


def choose_part(name: str, noun: str, titles: Collection[str], with_numbers: Sequence[str], asked: str | None) -> str:
    """The sheet, array or file that was asked for by name or number, or else the only one that can be meant."""
    if asked is None:
        if len(with_numbers) > 1:
            listed = ", ".join(with_numbers[:20]) + (", ..." if len(with_numbers) > 20 else "")
            raise InputError(f"{name} has numbers in several {noun}s ({listed}). Choose one with `sheet=`.")
        if not titles:
            raise InputError(f"{name} holds no numbers.")
        return next(iter(with_numbers or titles))
    found = {str(number): title for number, title in enumerate(titles, 1)} | {t.casefold(): t for t in titles}
    if asked not in titles and asked.casefold() not in found:
        raise InputError(f"{name} has no {noun} '{asked}'. {suggest(asked, titles)}")
    return asked if asked in titles else found[asked.casefold()]
