"""The options that every command on a data file shares."""

import dataclasses
import functools
import inspect
import re
import sys
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from plsurr.cli.output import note, note_first_compile
from plsurr.errors import InputError


def _text(help: str, metavar: str = "TEXT") -> Any:
    return Option(help=help, metavar=metavar, show_default=False)


@dataclasses.dataclass
class Source:
    """A data file, how to read it, and the null's support."""

    file: Annotated[str, typer.Argument(help="Text, CSV, TSV, xlsx or .npy, gzipped or not; - for standard input.")] = (
        "-"
    )
    column: Annotated[str | None, _text("The column's name, or its number from 1.", "C")] = None
    counts: Annotated[str | None, _text("The column that says how often each value occurs.", "C")] = None
    x_min: Annotated[str, Option(help="The lower cut-off, or 'fit'.", metavar="V")] = "fit"
    x_max: Annotated[str | None, _text("An upper cut-off: the null is then a truncated power law.", "V")] = None
    continuous: Annotated[bool, Option("--continuous", help="The data are real numbers, not counts.")] = False
    scale: Annotated[str | None, _text("Divide every value by this.", "V")] = None
    round: Annotated[
        str | None, _text("Then round: half-up (if no mode is given), half-even, down or up.", "[MODE]")
    ] = None
    delimiter: Annotated[str | None, _text("The character between columns, 'tab' or 'space'.")] = None
    decimal: Annotated[str | None, _text("The decimal mark.")] = None
    thousands: Annotated[str | None, _text("The mark between groups of digits.")] = None
    encoding: Annotated[str | None, _text("The file's encoding, such as cp1251.")] = None
    sheet: Annotated[str | None, _text("A workbook's sheet, by name or number.")] = None
    skip: Annotated[int, Option(help="Lines to pass over at the top.", min=0)] = 0
    seed: Annotated[int | None, Option(help="By default a fresh one, which is printed.", min=0)] = None
    json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False
    plot: Annotated[Path | None, _text("Save pictures to this file (.png, .pdf or .svg).", "FILE")] = None

    @functools.cached_property
    def data(self) -> Any:
        from plsurr.data.reading import read_data

        if self.file == "-" and sys.stdin.isatty():
            raise InputError("Give a data file, or pipe the data in.")
        if self.plot:
            from plsurr.cli.figures import check_figure_path

            check_figure_path(self.plot)
        keys = [key for key in inspect.signature(read_data).parameters if key != "source"]
        data = read_data(self.file, **{key: getattr(self, key) for key in keys})
        for line in data.notes:
            note(line)
        note_first_compile()
        return data

    @functools.cached_property
    def rng(self) -> int:
        from plsurr.streams import seed_from

        return seed_from(self.seed)

    @property
    def null(self) -> dict[str, Any]:
        """The keywords that the Python functions share."""
        x_min = "fit" if self.x_min.lower() == "fit" else _number("--x-min", self.x_min)
        x_max = None if self.x_max is None else _number("--x-max", self.x_max)
        return {"x_min": x_min, "x_max": x_max, "counts": self.data.counts, "continuous": self.continuous}

    @functools.cached_property
    def fit(self) -> Any:
        from plsurr.fitting import fit

        return fit(self.data.values, **self.null)


def _number(option: str, text: str) -> int | float:
    try:
        exact = Decimal(text)
        return int(exact) if abs(exact) < 2**64 and exact == exact.to_integral_value() else float(exact)
    except InvalidOperation:
        raise InputError(f"{option} must be a number, not '{text}'.") from None


def with_source(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of Source as options, in place of the command's first parameter."""
    (file, *shared), own = (
        inspect.signature(Source).parameters.values(),
        list(inspect.signature(command).parameters.values())[1:],
    )

    @functools.wraps(command)
    def wrapped(**values: Any) -> None:
        command(Source(**{parameter.name: values.pop(parameter.name) for parameter in (file, *shared)}), **values)

    parameters = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in (file, *own, *shared)]
    wrapped.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapped


def specs(texts: list[str]) -> list[Any]:
    """Methods or statistics as typed: 'ks,max', 'ordinal(length=4)', or a config's '{kind: max, tail: right}'."""
    from ruamel.yaml import YAML, YAMLError

    if any(":" in text for text in texts) and str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    found = []
    for text in texts:
        flow = re.sub(r"([\w.:]+)\((.*?)\)", lambda call: f"{{kind: '{call[1]}', {call[2].replace('=', ': ')}}}", text)
        try:
            found += YAML(typ="safe", pure=True).load(f"[{flow}]")
        except YAMLError:
            raise InputError(
                f"Cannot read '{text}'. Write a name, or a name with parameters: 'ordinal(length=4)'."
            ) from None
    return found
