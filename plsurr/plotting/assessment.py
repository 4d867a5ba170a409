"""The figure of an assessment."""

import math
import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.special import betaincinv

from plsurr.families.fit import Fit
from plsurr.inference.findings import Findings
from plsurr.inference.judging import ENOUGH_POWER
from plsurr.plotting.single import plot_ccdf, thinned, value_axis
from plsurr.plotting.style import DATA, GUIDE, axes, family_style, literal, plain_log_ticks


def _plot_ratios(fit: Fit, rivals: list[Fit], ax: Axes) -> None:
    """A straight line on logarithmic axes hides what this shows."""
    (values, counts), shown = fit.tail, thinned(len(fit.tail.values))
    observed, values = counts[::-1].cumsum()[::-1][shown] / fit.n_tail, values[shown]
    points, fitted = fit.support.scale.recorded(values), fit.shares(values).clip(1e-300, 1)
    # The k-th largest of n values has a share above it that follows a beta law, whatever the fitted law.
    ranks = np.rint(observed * fit.n_tail)
    low, high = (observed / betaincinv(ranks, fit.n_tail + 1 - ranks, chance) for chance in (0.95, 0.05))
    ax.fill_between(points, low, high, color=GUIDE, alpha=0.25, linewidth=0, label="90% of samples, at each value")
    ax.plot(points, observed / fitted, ".", color=DATA, markersize=4)
    ax.axhline(1, **family_style("power_law"))
    reach = max(1.3, min(1e6, 1.3 * max(high.max(), np.exp(np.abs(np.log(observed / fitted)).max()))))
    for rival in rivals:
        ax.plot(points, rival.shares(values) / fitted, **family_style(rival.family))
    value_axis(ax, fit.magnitudes)
    ax.set(yscale="log", ylim=(1 / reach, reach), ylabel=r"P(X $\geq$ x) over the power law's")
    plain_log_ticks(ax.yaxis)
    ax.legend(fontsize="small", framealpha=0.9, edgecolor="none", loc="lower left")


def _plot_powers(found: Findings, ax: Axes) -> None:
    for place, (name, rival) in enumerate(found.rivals.items()):
        if math.isnan(rival.power):
            ax.text(0.03, place, "cannot be tested", va="center", color=GUIDE, fontsize="small")
        else:
            ax.barh(place, rival.power, 0.55, xerr=1.96 * rival.power_se, color=family_style(name)["color"])
    ax.axvline(ENOUGH_POWER, color=GUIDE, linestyle=":")
    names = [
        textwrap.fill(rival.noun.removesuffix(" law"), 14, break_on_hyphens=False) for rival in found.rivals.values()
    ]
    ax.set_yticks(range(len(names)), names, fontsize="small")
    ax.set(xlim=(0, 1), ylim=(len(names) - 0.5, -0.5), xlabel="power of the test against it")


def draw_assessment(found: Findings, figure: Figure, label: str | None = None) -> Figure:
    figure.set_size_inches(12, 4.2)
    figure.set_layout_engine("constrained")
    whole, ratios, powers = (axes(ax) for ax in figure.subplots(1, 3, width_ratios=[3, 3, 1.7]))
    rivals = [own.fit for own in found.rivals.values() if own.fit and not own.fit.limit]
    plot_ccdf([found.fit, *rivals], ax=whole)
    _plot_ratios(found.fit, rivals, ratios)
    _plot_powers(found, powers)
    verdict = f"{found.verdict} (p = {found.p_value:.3g})"
    figure.suptitle(
        literal(f"{textwrap.shorten(label, 90, placeholder='...')}: {verdict}" if label else f"Power law: {verdict}")
    )
    return figure
