"""xarray folds away the variables of a large Dataset in a notebook, and with them a test's verdict."""

import contextlib
import sys
from html import escape
from typing import Any


def _with_verdicts(result: Any) -> str:
    lines = []
    if "plsurr_version" in result.attrs and {"verdict", "conclusion", "method"} <= set(result.variables):
        columns = (result[name].values.ravel() for name in ("method", "verdict", "conclusion"))
        lines = [
            "<p><b>{}: {}.</b> {}</p>".format(*(escape(str(cell)) for cell in row))
            for row in zip(*columns, strict=False)
        ]
    return "".join(lines) + result._repr_html_()


def show_verdicts_of(kind: type) -> None:
    """A result must stay a plain Dataset, so IPython is asked to put them first, unless it has been asked otherwise."""
    with contextlib.suppress(AttributeError, KeyError):  # there is no IPython, or it is not running
        formatter = sys.modules["IPython"].get_ipython().display_formatter.formatters["text/html"]
        if kind not in formatter:
            formatter.for_type(kind, _with_verdicts)
