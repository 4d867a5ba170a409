"""Pictures of one data set."""

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from plsurr.base.arguments import checked_count
from plsurr.errors import InputError
from plsurr.families import family_of
from plsurr.families.fit import Fit
from plsurr.kernels.jit import Array
from plsurr.plotting.style import DATA, GUIDE, axes, distinct_styles, family_style, literal, method_style

if TYPE_CHECKING:
    import xarray as xr

_MAX_POINTS = 2000


def _thinned(size: int) -> Array:
    """Positions that crowd towards the end, where a tail's single events are."""
    return (
        np.arange(size)
        if size <= _MAX_POINTS
        else size - np.unique(np.geomspace(1, size, _MAX_POINTS).astype(int))[::-1]
    )


def _as_fits(fit: Fit | Sequence[Fit]) -> list[Fit]:
    fits = [fit] if isinstance(fit, Fit) else list(fit)
    for other in fits:
        if not all(np.array_equal(*pair) for pair in zip(other.histogram, fits[0].histogram, strict=True)):
            raise InputError("The fits in one picture must be of the same data, with the same x_max.")
    return fits


def _grid(fit: Fit) -> Array:
    grid = np.geomspace(fit.x_min, min(fit.support.largest * (1 - 1e-12), 2.0 * fit.histogram.values[-1]), 300)
    grid = np.unique(grid if fit.continuous else np.floor(grid)).clip(fit.x_min, None)
    return grid[fit.support.contains(grid)]


def _draw_fits(ax: Axes, fits: list[Fit], curve: Callable[[Fit, Array], Array]) -> None:
    """Each is scaled to its tail's share of the data."""
    for own in fits:
        label = rf"power law, $\alpha$ = {own.alpha:.3f}" if own.family == "power_law" else family_of(own.support).noun
        label += " (limit)" if own.limit else ""
        ax.plot(grid := _grid(own), curve(own, grid) * own.tail_share, **family_style(own.family), label=label)
    for x_min in dict.fromkeys(own.x_min for own in fits):
        ax.axvline(x_min, color=GUIDE, linestyle=":", label=rf"$x_\mathrm{{min}}$ = {x_min:.6g}")


def plot_density(fit: Fit | Sequence[Fit], *, bins_per_decade: int = 5, ax: Axes | None = None) -> Axes:
    """The data's density in logarithmic bins, with one fitted law or several. Discrete bins hold whole integers."""
    ax, fits = axes(ax), _as_fits(fit)
    (values, counts), continuous = fits[0].histogram, fits[0].continuous
    low, high = float(values[0]), float(values[-1]) * (1 + 1e-9) if continuous else values[-1] + 1.0
    n_bins = math.ceil(checked_count("bins_per_decade", bins_per_decade) * math.log10(high / low))
    edges = np.geomspace(low, high, max(1, n_bins) + 1)
    edges = edges if continuous else np.unique(np.rint(edges))
    densities = np.histogram(values, edges, weights=counts)[0] / np.diff(edges) / fits[0].n
    centres = np.sqrt(edges[:-1] * (edges[1:] - (not continuous)))
    ax.loglog(centres[densities > 0], densities[densities > 0], "o", color=DATA, markersize=4, label="data")
    _draw_fits(ax, fits, Fit.pdf)
    ax.set(xlabel="x", ylabel="density", ylim=(densities[densities > 0].min() / 10, 3 * densities.max()))
    ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", loc="lower left")
    return ax


def plot_ccdf(
    fit: Fit | Sequence[Fit], surrogates: Any = None, *, method: str = "constrained", ax: Axes | None = None
) -> Axes:
    """The data's P(X >= x) with one fitted law or several, and the 90% envelope of `surrogates` from `generate`."""
    ax, fits = axes(ax), _as_fits(fit)
    fit, grid = fits[0], _grid(fits[0])
    (values, counts), shown = fit.histogram, _thinned(len(fit.histogram.values))
    shares = counts[::-1].cumsum()[::-1] / fit.n
    ax.loglog(values[shown], shares[shown], ".", color=DATA, markersize=4, label="data")
    _draw_fits(ax, fits, Fit.ccdf)
    if surrogates is not None:
        tails = (np.sort(row[fit.support.contains(row)]) for row in np.atleast_2d(surrogates))
        curves = [(len(tail) - np.searchsorted(tail, grid)) / fit.n for tail in tails]
        low, high = np.quantile(curves, [0.05, 0.95], axis=0)
        colour = method_style(method)["color"]
        ax.fill_between(
            grid, low, high, color=colour, alpha=0.25, linewidth=0, label=literal(f"90% of {method} surrogates")
        )
    ax.set(xlabel="x", ylabel=r"P(X $\geq$ x)", ylim=(0.3 / fit.n, 1.5))
    ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", loc="lower left")
    return ax


def plot_scan(fit: Fit, *, ax: Axes | None = None) -> Axes:
    """The KS distance at each candidate x_min, with the fit's own marked."""
    ax, (x_mins, _, distances) = axes(ax), fit.scan(_MAX_POINTS)
    ax.semilogx(x_mins, distances, ".-", color=DATA, markersize=3, linewidth=0.8, label="candidates")
    marked = {**method_style("typical"), "linestyle": "", "markersize": 7}
    ax.plot(fit.x_min, fit.ks, **marked, label=rf"$x_\mathrm{{min}}$ = {fit.x_min:.6g}")
    ax.set(xlabel=r"$x_\mathrm{min}$", ylabel="KS distance")
    ax.set_ylim(bottom=0)
    ax.legend(frameon=False)
    return ax


def plot_null(result: "xr.Dataset", statistic: str, *, ax: Axes | None = None) -> Axes:
    """A statistic's distribution over each method's surrogates, from `surrogate_test`, and its observed value."""
    ax, own = axes(ax), result.sel(statistic=statistic)
    observed, nulls = float(own.observed), own.null_distribution.values
    pooled = np.append(nulls, observed)
    pooled = pooled[np.isfinite(pooled)]
    ax.set(xlabel=literal(statistic), ylabel="surrogates")
    if not len(pooled):
        return ax
    low, high = pooled.min(), pooled.max()
    if low > 0 and high > 10 * low:
        ax.set_xscale("log")
        bins = np.geomspace(low, high * (1 + 1e-9), 41)
    else:
        margin = 0 if high - low > 1e-9 * abs(high) else 0.05 * abs(high) + 0.01
        bins = np.linspace(low - margin, high + margin, 41)
    methods = [str(method) for method in own.method.values]
    for method, style, values, p in zip(methods, distinct_styles(methods), nulls, own.p_value.values, strict=True):
        label = literal(f"{method}: p = {p:.4g}")
        ax.stairs(
            np.histogram(values, bins)[0],
            bins,
            color=style["color"],
            linestyle=style["linestyle"],
            linewidth=1.5,
            label=label,
        )
    ax.axvline(observed, color=DATA, label="observed")
    ax.set_ylim(top=1.35 * ax.get_ylim()[1])
    ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", loc="upper right")
    return ax


def plot_sequence(x: Any, surrogate: Any, *, method: str = "constrained", ax: Axes | None = None) -> Axes:
    """A sequence, and beside it a surrogate, on one scale."""
    ax, length = axes(ax), len(x)
    for side, (values, colour) in enumerate(((x, DATA), (surrogate, method_style(method)["color"]))):
        values = np.asarray(values, float)
        ax.semilogy(
            1.05 * length * side + np.arange(length), np.where(values > 0, values, np.nan), color=colour, linewidth=0.6
        )
    ax.set_xticks([0.5 * length, 1.55 * length], ["data", literal(f"{method} surrogate")])
    ax.set(xlabel=f"{length:,} positions each", ylabel="value")
    return ax


def plot_prediction(result: "xr.Dataset", *, ax: Axes | None = None) -> Axes:
    """From `predict`: the probability that the largest new value exceeds x, with its quantiles and the threshold."""
    ax, curve = axes(ax), result.exceedance_curve.where(result.exceedance_curve > 0)
    style = method_style("constrained")
    ax.loglog(result["value"], curve, color=style["color"], label="forecast")
    ax.plot(result.quantiles, 1 - result.probability, "o", color=style["color"], markersize=5, label="quantiles")
    ax.plot(result.return_level, 1 / result.return_period, "s", color=DATA, fillstyle="none", label="return levels")
    ax.axvline(float(result.observed), color=GUIDE, linestyle=":", label="largest observed")
    if result.threshold != result.observed and result.threshold > 0:
        ax.axvline(float(result.threshold), color=GUIDE, linestyle="--", label="threshold")
    ax.set(xlabel="x", ylabel=f"P(largest of {int(result.horizon):,} new values > x)")
    ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", loc="lower left")
    return ax
