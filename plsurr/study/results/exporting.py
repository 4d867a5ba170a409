"""A study's summary as tidy CSV or NetCDF."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plsurr.data.text import write_whole
from plsurr.errors import InputError
from plsurr.study.config.variables import CELL, SUMMARY_VARIABLES
from plsurr.study.results.reading import summary
from plsurr.study.store.location import Out

if TYPE_CHECKING:
    import xarray as xr

# What a spreadsheet would run as a formula, or turn into a number, a date or a truth value.
_NOT_KEPT_AS_TEXT = re.compile(r"\s*[=+\-@'].*|[\t\r].*|[\d\s.,:/%e+-]*\d[\d\s.,:/%e+-]*|true|false", re.I | re.S)


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _NOT_KEPT_AS_TEXT.fullmatch(value) else value


def tidy_csv(results: "xr.Dataset") -> str:
    """One row for each (distribution, N, method, statistic, level)."""
    keys = [*CELL, "level"]
    table = results.drop_vars("surrogate_method").to_dataframe(dim_order=keys).reset_index()
    parameters = [name for name in table.columns if name not in keys and name not in SUMMARY_VARIABLES]
    return table[[*keys, *SUMMARY_VARIABLES, *parameters]].map(_as_text).to_csv(index=False, lineterminator="\n")


def export(study: "Out | xr.Dataset", path: str | Path, *, storage_options: Mapping[str, Any] | None = None) -> None:
    """Write a study's summary to a .csv or a .nc (NetCDF) file.

    In CSV, a label that a spreadsheet would not keep as text gets an apostrophe in front.
    """
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".nc", ".nc4"):
        raise InputError(f"Cannot tell the format from '{path}': end its name with .csv or .nc.")
    results = summary(study, storage_options=storage_options)
    if suffix == ".csv":
        text = tidy_csv(results)
        # Without a byte-order mark, Excel reads anything beyond ASCII in the wrong code page.
        write_whole(path, text.encode("utf-8" if text.isascii() else "utf-8-sig"))
    else:
        write_whole(path, bytes(results.drop_encoding().to_netcdf(engine="h5netcdf")))
