"""Figs. 4 to 6, 10 to 12 and S4 to S6: p-values and rejection rates."""

import numpy as np
import xarray as xr
from common import GREY, finish, grid, title

from plsurr.plotting import method_style, plot_curves

SIX_STATISTICS = ["ks", "mean", "variance", "max", "cond_entropy_1", "cond_entropy_2"]
REAL = ["blackouts", "flares", "earthquakes"]
LENGTHS = [2, 4, 8, 16]


def rates_against_n(rows, statistics=None, methods=None):
    """A row of panels for each named summary."""
    first = next(iter(rows.values()))
    statistics, methods = statistics or list(first.statistic.values), methods or list(first.method.values)
    figure, axes = grid(len(rows), len(statistics))
    for (name, summary), row in zip(rows.items(), axes, strict=True):
        for statistic, ax in zip(statistics, row, strict=True):
            plot_curves(summary.sel({"statistic": statistic, "method": methods}), ax=ax)
            title(ax, name, statistic)
    return finish(figure, axes)


def by_x_min(summary):
    return {
        rf"$x_\mathrm{{min}}$ = {x_min:.0f}": own.squeeze("distribution") for x_min, own in summary.groupby("x_min")
    }


def by_order(summary):
    return {f"order {order:.0f}": own.squeeze("distribution") for order, own in summary.groupby("order")}


def figure_4(results):
    study = results.study("size")
    p_values = study.p_value.sel(x_min=1, N=[4, 32, 1024]).squeeze().compute()
    edges, count = np.linspace(0, 1, 11), p_values.sizes["replicate"]
    centres, figure_and_axes = (edges[1:] + edges[:-1]) / 2, grid(p_values.sizes["N"], p_values.sizes["statistic"])
    for (row, column), ax in np.ndenumerate(figure_and_axes[1]):
        panel = p_values.isel(N=row, statistic=column)
        ax.axhspan(*(0.1 + np.array([-1.96, 1.96]) * np.sqrt(0.09 / count)), color=GREY, alpha=0.5, label="uniform")
        for method in panel.method.values:
            share = np.histogram(panel.sel(surrogate_method=method), edges)[0] / count
            reach = 1.96 * np.sqrt(share * (1 - share) / count)
            ax.plot(centres, share, **method_style(method), label=method)
            ax.fill_between(centres, share - reach, share + reach, color=method_style(method)["color"], alpha=0.2, lw=0)
        ax.set(xlabel="p-value", ylabel="share of tests", ylim=(0, max(0.2, ax.get_ylim()[1])))
        title(ax, f"N = {panel.N.item()}", panel.statistic.item())
    return finish(*figure_and_axes)


def rates_against_length(ax, summary):
    """The two i.i.d. methods, then ordinal patterns of growing length."""
    groups = {"typical": ["typical"], "constrained": ["constrained"], "ordinal": [f"ordinal_{n}" for n in LENGTHS]}
    start = 0
    for kind, methods in groups.items():
        own = summary.sel({"method": methods})
        reach = [own.rejection_rate - own.rejection_rate_low, own.rejection_rate_high - own.rejection_rate]
        ax.errorbar(start + np.arange(len(methods)), own.rejection_rate, reach, **method_style(kind), label=kind)
        start += len(methods)
    ax.axhline(float(summary.level), color=GREY, linewidth=1, zorder=0, label="nominal level")
    ax.set_xticks(range(start), ["typ.", "con.", *LENGTHS])
    ax.set(xlabel="i.i.d., or ordinal pattern length", ylabel="rejection rate", ylim=(0, 1.02))


def figure_11(results):
    summary = results.summary("tent").sel(N=1024, statistic="ks")
    figure, axes = grid(1, summary.sizes["distribution"])
    for (r, own), ax in zip(summary.groupby("r"), axes[0], strict=True):
        rates_against_length(ax, own.squeeze("distribution"))
        title(ax, rf"r = {r}, $\tau$ = {-1 / (r * np.log(r) + (1 - r) * np.log(1 - r)):.1f}")
    return finish(figure, axes)


def figure_s5(results):
    windows, patterns = results.available("windows", REAL), results.available("patterns", REAL)
    figure, axes = grid(len(patterns), len(SIX_STATISTICS))
    rates = ["rejection_rate", "rejection_rate_low", "rejection_rate_high"]
    for name, row in zip(patterns, axes, strict=True):
        parts = [
            own[rates].sel(N=patterns[name].N.item()).reset_coords(drop=True) for own in (windows[name], patterns[name])
        ]
        summary = xr.concat(parts, "method").assign_coords(level=patterns[name].level.item())
        for statistic, ax in zip(SIX_STATISTICS, row, strict=True):
            rates_against_length(ax, summary.sel(statistic=statistic))
            title(ax, name, statistic)
    return finish(figure, axes)


_FIGURE_10_METHODS = ["typical", "constrained", "shuffle", "markov_1"]
FIGURES = {
    "4": figure_4,
    "5": lambda results: rates_against_n(by_x_min(results.summary("size"))),
    "6": lambda results: rates_against_n(by_x_min(results.summary("power"))),
    "10": lambda results: rates_against_n(
        by_order(results.summary("markov")), ["ks", "cond_entropy_1", "cond_entropy_2"], _FIGURE_10_METHODS
    ),
    "11": figure_11,
    "12": lambda results: rates_against_n(
        results.available("windows", REAL[1:]), ["ks", "max", "cond_entropy_2"], [*_FIGURE_10_METHODS, "ordinal_16"]
    ),
    "S4": lambda results: rates_against_n(by_order(results.summary("markov"))),
    "S5": figure_s5,
    "S6": lambda results: rates_against_n(results.available("windows", REAL)),
}
