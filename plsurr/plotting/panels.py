"""What the pictures of a study are made of: a grid of panels, with a curve for each method or procedure."""

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from plsurr.errors import InputError
from plsurr.kernels.jit import Array
from plsurr.plotting.style import distinct_styles, literal

if TYPE_CHECKING:
    import xarray as xr

MAX_PANELS = 200
_WIDE_RATIO = 30


def grid_of(rows: int, columns: int) -> tuple[Figure, Array]:
    if rows * columns > MAX_PANELS:
        raise InputError(
            f"{rows * columns} panels are past the limit of {MAX_PANELS}. Select part of the study in Python."
        )
    figure = Figure(figsize=(max(6.0, 3.1 * columns), 2.3 * rows + 0.6), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def with_legend(figure: Figure, columns: int) -> Figure:
    entries = max((ax.get_legend_handles_labels() for ax in figure.axes), key=lambda own: len(own[0]))
    figure.legend(*entries, loc="outside upper center", ncols=columns, frameon=False)
    return figure


def set_title(ax: Axes, *lines: object) -> None:
    wrapped = (
        textwrap.fill(str(line).replace(" = ", "\0=\0"), 40).replace("\0", " ") for line in lines
    )  # not at a sign
    ax.set_title(literal("\n".join(wrapped)), fontsize="small")


def method_styles(results: Any) -> list[dict[str, Any]]:
    kinds = np.atleast_1d(results.coords.get("method_kind", results.method).values)
    return distinct_styles([str(kind) for kind in kinds])


def _band(curve: "xr.Dataset", variable: str, is_logarithmic: bool) -> tuple[Any, Any] | None:
    if f"{variable}_low" in curve:
        return curve[f"{variable}_low"].values, curve[f"{variable}_high"].values
    if f"{variable}_se" not in curve:
        return None
    values, reach = curve[variable].values, 1.96 * curve[f"{variable}_se"].values
    with np.errstate(all="ignore"):
        if is_logarithmic:  # the delta method for the logarithm, which keeps the band above zero
            return values * np.exp(-reach / values), values * np.exp(reach / values)
        return values - reach, values + reach


def _set_horizontal_axis(ax: Axes, x: str, values: Array) -> Array:
    """Returns the place of each value. Texts are spaced evenly, and numbers of very different sizes by their logs."""
    ax.set_xlabel(literal(x))
    if values.dtype == object:
        ax.set_xticks(range(len(values)), map(literal, values))
        return np.arange(len(values))
    if x == "N" or (values[0] > 0 and values[-1] > _WIDE_RATIO * values[0]):
        ticks = values[:: 1 + (len(values) - 1) // 5]
        ax.set_xscale("log")
        if len(values) == 1:
            ax.set_xlim(values[0] / 1.5, values[0] * 1.5)
        ax.set_xticks(ticks, (str(own) if x == "N" else f"{own:g}" for own in ticks))
        ax.xaxis.set_minor_locator(NullLocator())
    return values


def draw_curves(ax: Axes, results: "xr.Dataset", variable: str, x: str, as_bars: bool) -> None:
    """A curve along x for each `method`, with its 95% interval. A wide band would hide the others; bars do not."""
    places, count = _set_horizontal_axis(ax, x, results[x].values), results.sizes["method"]
    as_bars = as_bars or len(places) == 1
    for index, style in enumerate(method_styles(results)):
        curve, shift = results.isel(method=index), as_bars * (index - (count - 1) / 2)
        # Bars stand side by side, so that none hides another.
        own = places * 1.05**shift if ax.get_xscale() == "log" else places + 0.012 * shift * np.ptp(places)
        kept = ~np.isnan(curve[variable].values)
        ax.plot(own[kept], curve[variable].values[kept], **style, linewidth=1.3, label=literal(curve.method.item()))
        if band := _band(curve, variable, ax.get_yscale() == "log"):
            low, high = (end[kept] for end in band)
            if as_bars:
                ax.vlines(own[kept], low, high, color=style["color"], alpha=0.5, linewidth=1)
            else:
                ax.fill_between(own[kept], low, high, color=style["color"], alpha=0.2, linewidth=0)
