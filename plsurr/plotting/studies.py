"""Pictures of a study."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from plsurr.errors import InputError, warn
from plsurr.inference.estimator import CONFIDENCE
from plsurr.kernels.jit import Array
from plsurr.plotting.panels import draw_curves, grid_of, method_styles, set_title, with_legend
from plsurr.plotting.style import GUIDE, axes, literal
from plsurr.study.config.variables import CELL
from plsurr.study.results.against import against
from plsurr.study.results.parts import has_methods, has_procedures, procedures_as_methods
from plsurr.study.results.reading import replicates_of, study_summary
from plsurr.study.store.location import Out
from plsurr.study.store.sums import wilson_interval

if TYPE_CHECKING:
    import xarray as xr

_WIDE, _P_BINS = 5, 10
_ESTIMATOR = {
    "alpha_bias": "bias of alpha",
    "alpha_rmse": "RMSE of alpha",
    "alpha_coverage": "coverage of the 95% interval",
    "x_min_bias": "bias of x_min",
    "x_min_rmse": "RMSE of x_min",
    "mean_n_tail": "mean size of the tail",
}
_NAMES = {"rejection_rate": "rejection rate", "relative_bias": "relative bias"}


def _fit_to_curves(ax: Axes, biases: Array) -> None:
    """The limits follow the curves, and not their intervals."""
    finite = np.append(biases[np.isfinite(biases)], 0.0)
    low, high = finite.min(), finite.max()
    if high - low > _WIDE:  # typical surrogates can be wrong a thousandfold
        ax.set_yscale("symlog", linthresh=1)
        ax.set_ylim(min(-1.0, 2 * low), max(1.0, 2 * high))
        decades = np.arange(0, np.log10(2 * max(high, -low)))
        ticks = 10 ** decades[:: 1 + len(decades) // 5]
        inside = [tick for tick in (*-ticks[::-1], *ticks) if min(-1.0, 2 * low) <= tick <= max(1.0, 2 * high)]
        ax.set_yticks(sorted(inside + [0] * (len(decades) < 5)))
        ax.yaxis.set_minor_locator(NullLocator())
    elif high > low:
        ax.set_ylim(low - 0.25 * (high - low), high + 0.25 * (high - low))
        ax.locator_params(axis="y", nbins=5)


def _only(results: "xr.Dataset", *variables: str) -> "xr.Dataset":
    """Those variables, with their errors and intervals."""
    beside = [f"{name}_{end}" for name in variables for end in ("se", "low", "high") if f"{name}_{end}" in results]
    return results[[*variables, *beside]]


def plot_curves(
    results: "xr.Dataset", variable: str = "rejection_rate", *, x: str = "N", ax: Axes | None = None
) -> Axes:
    """One variable against N, or the swept parameter `x`, with a curve and a 95% band for each method.

    Select one distribution, statistic and level of a study first. Biases get bars, which may run off the axes.
    Rates get a line at the nominal level,
    and biases one at zero.

    Examples:
        >>> import plsurr
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": [8, 32], "replicates": 200}
        >>> from plsurr import plotting
        >>> ax = plotting.plot_curves(plsurr.run(config).sel(statistic="ks"))
    """
    ax, results = axes(ax), against(_only(results, variable), x)
    if extra := [str(dim) for dim in results[variable].dims if dim not in (x, "method") and results.sizes[dim] > 1]:
        raise InputError(f"Select one {' and one '.join(extra)} first, with .sel().")
    results = results.squeeze([dim for dim in results[variable].dims if dim not in (x, "method")])
    results = results if "method" in results.dims else results.expand_dims("method")
    draw_curves(ax, results, variable, x, as_bars=variable.endswith("bias"))
    if variable == "rejection_rate":
        ax.axhline(float(results.level), color=GUIDE, linewidth=1, zorder=0, label="nominal level")
        ax.set_ylim(0, min(1.02, max(ax.get_ylim()[1], 1.5 * float(results.level))))
    elif variable.endswith("bias"):
        ax.axhline(0, color=GUIDE, linewidth=1, zorder=0)
        _fit_to_curves(ax, results[variable].values)
    ax.set_ylabel(_NAMES.get(variable, variable.replace("_", " ")))
    return ax


def plot_study(
    study: "Out | xr.Dataset",
    variables: Sequence[str] = ("rejection_rate", "relative_bias"),
    *,
    level: float | None = None,
    x: str = "N",
) -> Figure:
    """A row of panels for each variable and distribution, and a column for each statistic.

    `study` is a store or a Dataset. `level` defaults to the study's largest. `x` is N, or the coordinate of a swept
    parameter; each N then has panels of its own.

    Examples:
        >>> import plsurr
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": [8, 32], "replicates": 200}
        >>> from plsurr import plotting
        >>> figure = plotting.plot_study(plsurr.run(config), ("rejection_rate",))
    """
    results = study_summary(study)
    if has_methods(results) and not x.startswith("procedure_"):
        return _grid(against(_only(_at_level(results, level), *variables), x), variables, x)
    if "rejection_rate" not in variables:
        raise InputError("This study has only procedures. `kind='performance'` draws their biases.")
    return plot_procedures(results, level=level, x=x)


def _tests_among_procedures(study: "xr.Dataset") -> "xr.Dataset":
    tests = procedures_as_methods(study) if has_procedures(study) else None
    if tests is None or not tests.n_completed.any():
        raise InputError("No procedure of this study has returned a p_value, so there is nothing to draw.")
    return tests.isel(method=tests.n_completed.any(set(tests.n_completed.dims) - {"method"}).values)


def plot_procedures(study: "Out | xr.Dataset", *, level: float | None = None, x: str = "N") -> Figure:
    """The rejection rates of a study's procedures against N, or the swept parameter `x`, by distribution.

    Examples:
        >>> import plsurr
        >>> from plsurr import plotting
        >>> def coin(x, rng):
        ...     return {"p_value": rng.random()}
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": [8, 32], "procedures": coin}
        >>> figure = plotting.plot_procedures(plsurr.run(config))
    """
    tests = against(_only(_at_level(_tests_among_procedures(study_summary(study)), level), "rejection_rate"), x)
    columns = min(3, count := tests.sizes["distribution"])
    figure, panels = grid_of(math.ceil(count / columns), columns)
    for index, ax in enumerate(panels.ravel()):
        if index < count:
            set_title(plot_curves(tests.isel(distribution=index), x=x, ax=ax), tests.distribution.values[index])
        else:
            ax.remove()
    return with_legend(figure, 3)


def _at_level(results: "xr.Dataset", level: float | None) -> "xr.Dataset":
    levels = results.level.values.tolist()
    if level is not None and level not in levels:
        raise InputError(f"The study has no level {level}. Its levels are {levels}.")
    return results.sel(level=level or max(levels))


def _grid(results: "xr.Dataset", variables: Sequence[str], x: str) -> Figure:
    distributions, statistics = results.distribution.values, results.statistic.values
    figure, panels = grid_of(len(variables) * len(distributions), len(statistics))
    for (row, column), ax in np.ndenumerate(panels):
        variable, distribution = variables[row // len(distributions)], distributions[row % len(distributions)]
        plot_curves(results.sel(distribution=distribution, statistic=statistics[column]), variable, x=x, ax=ax)
        set_title(ax, distribution, statistics[column])
        ax.set_ylabel("" if column else ax.get_ylabel())
    return with_legend(figure, max(3, len(statistics) + 1))


def plot_estimator(study: "Out | xr.Dataset", *, x: str = "N") -> Figure:
    """The bias, RMSE and coverage of the fits against N or `x`, for the distributions that have `tested_as`.

    Examples:
        >>> import plsurr
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": [8, 32], "replicates": 200}
        >>> from plsurr import plotting
        >>> config["distributions"]["tested_as"] = {"x_min": 1}
        >>> figure = plotting.plot_estimator(plsurr.run(config))
    """
    results = study_summary(study)
    if "n_fitted" not in results or not results.n_fitted.any():
        raise InputError("This study has no fits. It records them for distributions that have tested_as.")
    results = results.isel(distribution=results.n_fitted.any("N").values)
    if np.isinf(results.alpha_bias).any():
        warn("Some inputs have an infinite alpha, and so an infinite bias and RMSE, which the plot cannot show.")
    names = [name for name in _ESTIMATOR if results[name].notnull().any()]
    coverage, fits = results.alpha_coverage, _only(results, *_ESTIMATOR)
    ends = wilson_interval(coverage.values, results.n_fitted.values.clip(1))
    fits["alpha_coverage_low"], fits["alpha_coverage_high"] = (coverage.copy(data=end) for end in ends)
    curves = against(fits, x).reset_coords(drop=True).rename(distribution="method")
    figure, panels = grid_of(1 + (len(names) > 3), min(3, len(names)))
    for name, ax in zip(names, map(axes, panels.ravel()), strict=False):
        draw_curves(ax, curves, name, x, as_bars=True)
        if name.endswith(("bias", "coverage")):
            ax.axhline(0 if name.endswith("bias") else CONFIDENCE, color=GUIDE, linewidth=1, zorder=0)
        ax.set_ylabel(_ESTIMATOR[name])
    for ax in panels.ravel()[len(names) :]:
        ax.remove()
    figure.set_figheight(figure.get_figheight() + 0.22 * curves.sizes["method"])
    return with_legend(figure, 1)


def plot_p_values(study: "Out | xr.Dataset") -> Figure:
    """Histograms of the p-values, as in the paper's Fig. 4: a panel for each distribution, N and statistic.

    An exact test of a true null has them uniform, which the grey band shows for 95% of bins.

    Examples:
        >>> import plsurr
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": [8, 32], "replicates": 200}
        >>> from plsurr import plotting
        >>> figure = plotting.plot_p_values(plsurr.run(config).sel(N=[32]))
    """
    study = replicates_of(study)
    p_values = (study if has_methods(study) else _tests_among_procedures(study)).p_value
    p_values = p_values.expand_dims([dim for dim in CELL if dim not in p_values.dims])
    (n_distributions, n_lengths), edges = (p_values.sizes[dim] for dim in CELL[:2]), np.linspace(0, 1, _P_BINS + 1)
    shape = n_distributions, n_lengths, p_values.sizes["statistic"]
    columns = n_lengths if shape[2] == 1 else shape[2]
    figure, panels = grid_of(math.prod(shape) // columns, columns)
    for place, ((_, column), ax) in zip(np.ndindex(shape), np.ndenumerate(panels), strict=True):
        cell = p_values.isel(dict(zip(("distribution", "N", "statistic"), place, strict=True)))
        counts = np.array([np.histogram(own.values, edges)[0] for own in cell.transpose("method", ...)])
        totals = counts.sum(axis=1).clip(min=1)
        reach = 1.96 * np.sqrt((_P_BINS - 1) / totals.max()) / _P_BINS
        axes(ax).axhspan(1 / _P_BINS - reach, 1 / _P_BINS + reach, color=GUIDE, alpha=0.3, linewidth=0, label="uniform")
        for method, style, shares in zip(
            cell.method.values, method_styles(cell), counts / totals[:, np.newaxis], strict=True
        ):
            ax.stairs(
                shares,
                edges,
                baseline=None,
                color=style["color"],
                linestyle=style["linestyle"],
                linewidth=1.5,
                label=literal(method),
            )
        ax.set(xlabel="p-value", ylabel="" if column else "share of tests", ylim=(0, max(0.2, ax.get_ylim()[1])))
        set_title(ax, cell.distribution.item(), f"N = {cell.N.item()}, {cell.statistic.item()}")
    return with_legend(figure, max(3, columns + 1))
