"""Pictures of one data set."""

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from plsurr.families.fit import Fit
from plsurr.kernels.jit import Array
from plsurr.plotting.style import DATA, GUIDE, axes, distinct_styles, literal, method_style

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


def plot_ccdf(fit: Fit, surrogates: Any = None, *, method: str = "constrained", ax: Axes | None = None) -> Axes:
    """The data's P(X >= x) with the fitted law and, given `surrogates` from `generate`, their 90% envelope."""
    ax, (values, counts), shown = axes(ax), fit.histogram, _thinned(len(fit.histogram.values))
    shares = counts[::-1].cumsum()[::-1] / fit.n
    ax.loglog(values[shown], shares[shown], ".", color=DATA, markersize=4, label="data")
    grid = np.geomspace(fit.x_min, min(fit.support.largest * (1 - 1e-12), 2.0 * values[-1]), 300)
    grid = np.unique(grid if fit.continuous else np.floor(grid)).clip(fit.x_min, None)
    grid = grid[fit.support.contains(grid)]
    style = {**method_style("typical"), "marker": ""}
    ax.plot(grid, fit.ccdf(grid) * fit.n_tail / fit.n, **style, label=rf"fit, $\alpha$ = {fit.alpha:.3f}")
    if surrogates is not None:
        tails = (np.sort(row[fit.support.contains(row)]) for row in np.atleast_2d(surrogates))
        curves = [(len(tail) - np.searchsorted(tail, grid)) / fit.n for tail in tails]
        low, high = np.quantile(curves, [0.05, 0.95], axis=0)
        colour = method_style(method)["color"]
        ax.fill_between(
            grid, low, high, color=colour, alpha=0.25, linewidth=0, label=literal(f"90% of {method} surrogates")
        )
    ax.axvline(fit.x_min, color=GUIDE, linestyle=":", label=rf"$x_\mathrm{{min}}$ = {fit.x_min:.6g}")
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
