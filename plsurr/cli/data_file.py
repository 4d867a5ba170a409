"""The options that say which file to read, and how."""

import dataclasses
import inspect
import sys
from typing import Annotated, Any

import typer
from typer import Option

from plsurr.cli.output import note
from plsurr.errors import InputError


def text_option(help: str, metavar: str = "TEXT") -> Any:
    return Option(help=help, metavar=metavar, show_default=False)


@dataclasses.dataclass
class DataFile:
    file: Annotated[str, typer.Argument(help="Text, CSV, TSV, xlsx or .npy, gzipped or not; - for standard input.")] = (
        "-"
    )
    column: Annotated[str | None, text_option("The column's name, or its number from 1.", "C")] = None
    counts: Annotated[str | None, text_option("The column that says how often each value occurs.", "C")] = None
    continuous: Annotated[bool, Option("--continuous", help="The data are real numbers, not counts.")] = False
    scale: Annotated[str | None, text_option("Divide every value by this.", "V")] = None
    round: Annotated[
        str | None, text_option("Then round: half-up (if no mode is given), half-even, down or up.", "[MODE]")
    ] = None
    delimiter: Annotated[str | None, text_option("The character between columns, 'tab' or 'space'.")] = None
    decimal: Annotated[str | None, text_option("The decimal mark.")] = None
    thousands: Annotated[str | None, text_option("The mark between groups of digits.")] = None
    encoding: Annotated[str | None, text_option("The file's encoding, such as cp1251.")] = None
    sheet: Annotated[str | None, text_option("A workbook's sheet, by name or number.")] = None
    skip: Annotated[int, Option(help="Lines to pass over at the top.", min=0)] = 0

    def read(self) -> Any:
        from plsurr.data.reading import read_data

        if self.file == "-" and sys.stdin.isatty():
            raise InputError("Give a data file, or pipe the data in.")
        keys = [key for key in inspect.signature(read_data).parameters if key != "source"]
        data = read_data(self.file, **{key: getattr(self, key) for key in keys})
        for line in data.notes:
            note(line)
        return data
