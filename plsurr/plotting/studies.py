"""Pictures of a study."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from plsurr.errors import InputError
from plsurr.plotting.style import GUIDE, axes, distinct_styles, literal
from plsurr.study.results.reading import summary

if TYPE_CHECKING:
    import xarray as xr

MAX_PANELS = 200
_NAMES = {"rejection_rate": "rejection rate", "relative_bias": "relative bias"}


def _band(curve: "xr.Dataset", variable: str, is_logarithmic: bool) -> tuple[Any, Any] | None:
    if f"{variable}_low" in curve:
        return curve[f"{variable}_low"], curve[f"{variable}_high"]
    if f"{variable}_se" in curve:
        reach = 1.96 * curve[f"{variable}_se"]
        if is_logarithmic:  # the delta method for the logarithm, which keeps the band above zero
            return curve[variable] * np.exp(-reach / curve[variable]), curve[variable] * np.exp(reach / curve[variable])
        return curve[variable] - reach, curve[variable] + reach
    return None


def plot_curves(results: "xr.Dataset", variable: str = "rejection_rate", *, ax: Axes | None = None) -> Axes:
    """One variable against N, with a curve and a 95% band for each method.

    Select one distribution, statistic and level of a study first. Rates get a line at the nominal level,
    and biases one at zero.
    """
    ax, results = axes(ax), results.sortby("N")
    if extra := [str(dim) for dim in results[variable].dims if dim not in ("N", "method") and results.sizes[dim] > 1]:
        raise InputError(f"Select one {' and one '.join(extra)} first, with .sel().")
    results = results.squeeze([dim for dim in results[variable].dims if dim not in ("N", "method")])
    results = results if "method" in results.dims else results.expand_dims("method")
    kinds = np.atleast_1d(results.get("method_kind", results.method).values)
    for index, style in enumerate(distinct_styles([str(kind) for kind in kinds])):
        curve = results.isel(method=index)
        ax.plot(curve.N, curve[variable], **style, linewidth=1.3, label=literal(curve.method.item()))
        if band := _band(curve, variable, ax.get_yscale() == "log"):
            ax.fill_between(curve.N, *band, color=style["color"], alpha=0.2, linewidth=0)
    if variable == "rejection_rate":
        ax.axhline(float(results.level), color=GUIDE, linewidth=1, zorder=0, label="nominal level")
        ax.set_ylim(0, min(1.02, max(ax.get_ylim()[1], 1.5 * float(results.level))))
    elif variable.endswith("bias"):
        ax.axhline(0, color=GUIDE, linewidth=1, zorder=0)
        if np.abs(results[variable]).max() > 5:  # typical surrogates can be wrong a thousandfold
            ax.set_yscale("symlog", linthresh=1)
            ax.set_ylim(bottom=min(-1, float(results[variable].min())))
    ticks = results.N.values[:: 1 + (results.sizes["N"] - 1) // 6]
    ax.set(xscale="log", xlabel="N", ylabel=_NAMES.get(variable, variable.replace("_", " ")))
    ax.set_xticks(ticks, map(str, ticks))
    ax.xaxis.set_minor_locator(NullLocator())
    return ax


def plot_study(
    study: Any, variables: tuple[str, ...] = ("rejection_rate", "relative_bias"), *, level: float | None = None
) -> Figure:
    """A row of panels for each variable and distribution, and a column for each statistic.

    `study` is a store or a Dataset. `level` defaults to the study's largest.
    """
    results = summary(study)
    levels = results.level.values.tolist()
    if level is not None and level not in levels:
        raise InputError(f"The study has no level {level}. Its levels are {levels}.")
    results = results.sel(level=level or max(levels))
    distributions, statistics = results.distribution.values, results.statistic.values
    rows, columns = len(variables) * len(distributions), len(statistics)
    if rows * columns > MAX_PANELS:
        raise InputError(
            f"{rows * columns} panels are past the limit of {MAX_PANELS}. Select part of the study in Python."
        )
    figure = Figure(figsize=(max(6.0, 3.1 * columns), 2.3 * rows + 0.6), layout="constrained")
    for (row, column), ax in np.ndenumerate(figure.subplots(rows, columns, squeeze=False)):
        variable, distribution = variables[row // len(distributions)], distributions[row % len(distributions)]
        plot_curves(results.sel(distribution=distribution, statistic=statistics[column]), variable, ax=ax)
        ax.set_title(literal(f"{distribution}\n{statistics[column]}"), fontsize="small")
        ax.set_ylabel("" if column else ax.get_ylabel())
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside upper center",
        ncols=max(3, columns + 1),
        frameon=False,
    )
    return figure
