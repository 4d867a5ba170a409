"""One page for a study."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from plsurr import plotting
from plsurr.data.text import write_whole
from plsurr.errors import InputError
from plsurr.reporting.study_page import study_page
from plsurr.study.results.report import StudyReport
from plsurr.study.store.location import Out

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_PANELS, _COLUMNS, _CURVES = 24, 4, 8


def _figures(results: "xr.Dataset") -> Iterator["Figure"]:
    """Only where there is a curve to see, and few enough to read."""
    sources, methods, statistics = (results.sizes[dim] for dim in ("distribution", "method", "statistic"))
    if results.sizes["N"] == 1 or sources > _PANELS:
        return
    if 0 < methods <= _CURVES and statistics <= _COLUMNS and sources * statistics <= _PANELS:
        yield plotting.plot_study(results, ("rejection_rate",))
    if 0 < results.sizes.get("procedure", 0) <= _CURVES and results.procedure_p_value_count.any():
        yield plotting.plot_procedures(results)


def report(
    study: "Out | xr.Dataset",
    path: str | Path,
    *,
    null: str | Iterable[str] | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> None:
    """Write one HTML page that needs no other file: a study's rates, the sizes that are off their level, its biases
    and failures, a paragraph for a methods section, and its config.

    The config shows where a test's null is true, and so which rates are sizes. `null` names those distributions
    instead. The messages of failures are known only from a store.

    Examples:
        >>> import plsurr
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": 8, "replicates": 200}
        >>> plsurr.report(plsurr.run(config), "size.html")
    """
    if Path(path).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"A report is a web page, so end its name with .html, unlike '{path}'.")
    found = StudyReport.of(study, null, storage_options)
    name = Path(os.fspath(study) if isinstance(study, str | os.PathLike) else path).stem
    write_whole(path, study_page(found, f"The study {name}", _figures(found.results)).encode())
