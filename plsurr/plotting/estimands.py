"""These functions draw how well a study's procedures estimate a quantity whose true value is known."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from plsurr.errors import InputError, suggest
from plsurr.kernels.jit import Array
from plsurr.plotting.panels import arranged_along, draw_curves, panel_grid, set_title, with_legend
from plsurr.plotting.style import DATA, GUIDE, axes, distinct_colours, literal
from plsurr.study.config.outputs import CALLS
from plsurr.study.results.estimands import chosen_estimand, columns_of, performance
from plsurr.study.results.measures import MEASURES, Estimates
from plsurr.study.results.parts import require_dimensions
from plsurr.study.results.reading import replicates_of
from plsurr.study.store.location import Out
from plsurr.study.store.sums import wilson_interval

if TYPE_CHECKING:
    import xarray as xr

_DRAWN_INTERVALS = 400
_MEASURE_LABELS = {name: measure.title for name, measure in MEASURES.items()} | {
    "empirical_se": "empirical standard error",
    "model_se": "model standard error",
    "rmse": "root-mean-square error",
    "width": "mean interval width",
}


def plot_performance(
    study: Out | xr.Dataset,
    estimand: str | None = None,
    *,
    x: str = "N",
    measures: Sequence[str] = ("bias", "rmse", "coverage", "width"),
) -> Figure:
    """Draw the measures of `plsurr.performance`, with a curve for each procedure.

    Each measure that the study has gets a column, and each distribution a row. The bars are 95% Monte Carlo intervals.

    Parameters
    ----------
    study : str, path or xarray.Dataset
        The study's store, or what `plsurr.run` returned.
    estimand : str, optional
        The name of the quantity that is estimated. It can be left out if the study has only one.
    x : str, default "N"
        The horizontal axis, which is the sample size "N" or the coordinate of a swept parameter. With a parameter, each
        sample size has separate panels.
    measures : sequence of str, default ("bias", "rmse", "coverage", "width")
        The measures to draw. The others are "empirical_se", "model_se" and "median_error".

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which `savefig` writes to a file.

    Raises
    ------
    InputError
        If a measure, the estimand or the parameter is unknown, or if no procedure has returned what the measures need.

    Examples
    --------
    >>> import plsurr
    >>> def source(n, rng):
    ...     return plsurr.WithTruth(rng.normal(5, 1, n), mean=5)
    >>> study = plsurr.run({"distributions": source, "N": [5, 20], "procedures": lambda x, rng: {"mean": x.mean()}})
    >>> figure = plsurr.plotting.plot_performance(study, "mean")
    """
    for name in set(measures) - set(MEASURES):
        raise InputError(f"There is no measure '{name}'. {suggest(name, MEASURES)}")
    measured = require_dimensions(performance(study, estimand))
    if not (shown := [name for name in measures if measured.n_replicates.sel(measure=name).any()]):
        raise InputError(f"No procedure has returned the numbers for {' or '.join(measures)}.")
    measured = measured.isel(
        {dim: measured.n_replicates.any(set(measured.dims) - {dim}).values for dim in ("distribution", "procedure")}
    )
    curves = arranged_along(measured[["estimate", "mcse"]].rename(mcse="estimate_se", procedure="method"), x)
    figure, panels = panel_grid(curves.sizes["distribution"], len(shown))
    for (row, column), ax in np.ndenumerate(panels):
        draw_curves(axes(ax), curves.isel(distribution=row).sel(measure=shown[column]), "estimate", x, as_bars=True)
        if shown[column] in ("bias", "median_error"):
            ax.axhline(0, color=GUIDE, linewidth=1, zorder=0)
        ax.set_ylabel(literal(f"{_MEASURE_LABELS[shown[column]]}\nfor {measured.estimand}"))
        set_title(ax, curves.distribution.values[row])
    return with_legend(figure, max(3, len(shown)))


@np.errstate(all="ignore")
def _ranked_intervals(cell: Estimates) -> Array:
    """Return the ends of the intervals less the truth, with a row for the lower ends and a row for the upper ones.

    The intervals that cover the truth come first. Within each set, they are ranked by the truth's distance from the
    estimate, as a share of the distance from the estimate to the end on that side.
    """
    centre = np.where(
        (cell.low < cell.estimate) & (cell.estimate < cell.high), cell.estimate, (cell.low + cell.high) / 2
    )
    relative_distance = (cell.truth - centre) / (np.where(cell.truth > centre, cell.high, cell.low) - centre)
    order = np.lexsort((np.nan_to_num(relative_distance), -cell.covers))[: int((~np.isnan(cell.covers)).sum())]
    return np.array([cell.low, cell.high])[:, order] - cell.truth[order]


def _draw_zip(ax: Axes, ends: Array, limit: float) -> float:
    """Draw one zip plot, and return the coverage."""
    count, covers = ends.shape[1], (ends[0] <= 0) & (ends[1] >= 0)
    heights = (np.arange(drawn := min(count, _DRAWN_INTERVALS)) + 0.5) / drawn
    picked = (heights * count).astype(int)
    for holds, colour, label in zip((True, False), distinct_colours(2), ("covers", "misses"), strict=True):
        is_chosen = covers[picked] == holds
        lines = ends[:, picked[is_chosen]].clip(-limit, limit)
        ax.hlines(100 * heights[is_chosen], *lines, color=colour, linewidth=max(0.6, 100 / drawn), label=label)
    ax.axvline(0, color=DATA, linewidth=0.8)
    low, high = wilson_interval(np.array(covers.mean()), np.array(count))
    ax.hlines(
        [100 * low, 100 * high],
        -limit,
        limit,
        color=DATA,
        linewidth=0.6,
        linestyle="--",
        label="95% interval of the coverage",
    )
    ax.set(xlim=(-limit, limit), ylim=(0, 100))
    return float(covers.mean())


def plot_intervals(study: Out | xr.Dataset, estimand: str | None = None) -> Figure:
    """Draw zip plots of intervals, with a row for each distribution and sample size, and a column for each procedure.

    Each interval is drawn relative to the true value in its replicate. The intervals are ranked by how nearly they miss
    the truth, so the colour changes at the coverage, and misses on one side show a bias. If there are over 400
    replicates, 400 evenly spaced ranks are drawn.

    Parameters
    ----------
    study : str, path or xarray.Dataset
        The study's store, or what `plsurr.run` returned. A summary will not do, since it has no replicates.
    estimand : str, optional
        The name of the quantity that is estimated. It can be left out if the study has only one.

    Returns
    -------
    matplotlib.figure.Figure
        A new figure, which `savefig` writes to a file.

    Raises
    ------
    InputError
        If the estimand is unknown, or if no procedure has returned an interval for it.

    References
    ----------
    Morris, White and Crowther, Statistics in Medicine 38, 2074 (2019).

    Examples
    --------
    >>> import plsurr
    >>> def source(n, rng):
    ...     return plsurr.WithTruth(rng.normal(5, 1, n), mean=5)
    >>> def extremes(x, rng):
    ...     return {"mean_low": x.min(), "mean_high": x.max()}
    >>> figure = plsurr.plotting.plot_intervals(plsurr.run({"distributions": source, "N": 5, "procedures": extremes}))
    """
    import xarray as xr

    study = require_dimensions(replicates_of(study))
    estimand = chosen_estimand(study, estimand)
    coverage = study.get(f"procedure_{estimand}_coverage")
    if coverage is None or not coverage.count():
        raise InputError(f"No procedure has returned {estimand}_low and {estimand}_high, so there are no intervals.")
    has_intervals = coverage.notnull().transpose(*CALLS).values
    rows, shown = np.argwhere(has_intervals.any(axis=2)), np.flatnonzero(has_intervals.any(axis=(0, 1)))
    figure, panels = panel_grid(len(rows), len(shown))
    columns = columns_of(study, estimand)
    for (d, n), row in zip(rows, panels, strict=True):
        of_row = xr.broadcast(
            *(each.isel(distribution=d, N=n, procedure=shown, missing_dims="ignore") for each in columns)
        )
        cells = np.array([each.transpose("procedure", "replicate").values for each in of_row]).swapaxes(0, 1)
        ranked = [_ranked_intervals(Estimates(*cell)) for cell in cells]
        sizes = np.abs(np.concatenate(ranked, axis=None))
        limit = 1.15 * np.quantile(np.append(sizes[np.isfinite(sizes)], 0), 0.995) or 1
        for p, ends, ax in zip(shown, ranked, map(axes, row), strict=True):
            covered = f": {_draw_zip(ax, ends, limit):.1%} cover" if ends.size else ": no intervals"
            set_title(
                ax, f"{study.distribution.values[d]}, N = {study.N.values[n]}", study.procedure.values[p] + covered
            )
            ax.set(xlabel=literal(f"interval minus the true {estimand}"), ylabel="centile of the\nranked intervals")
    return with_legend(figure, 3)
