"""What --plot draws."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from plsurr import plotting
from plsurr.cli.options import Source
from plsurr.cli.pictures import save
from plsurr.inference.generating import generate
from plsurr.methods import METHODS
from plsurr.plotting.style import DATA, GUIDE, axes, distinct_styles, literal

Panel = Callable[..., object]
_ENVELOPE_VALUES = 2 * 10**7


def save_panels(panels: Sequence[Panel], path: Path) -> None:
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(4.6 * columns, 3.5 * rows), layout="constrained")
    for index, panel in enumerate(panels, 1):
        panel(ax=figure.add_subplot(rows, columns, index))
    save(figure, path)


def data_panels(source: Source, method: Any = None, surrogates: Any = None) -> list[Panel]:
    """The CCDF and the scan; with a method, also its envelope and a sequence beside its surrogate."""
    fit, data = source.fit, source.data
    scan = [partial(plotting.plot_scan, fit)] if len(fit.histogram.values) > 1 else []
    if method is None:
        return [*(partial(plot, [fit, *source.rivals]) for plot in (plotting.plot_ccdf, plotting.plot_density)), *scan]
    name = METHODS.resolve(method).name
    if surrogates is None and fit.n_tail <= _ENVELOPE_VALUES:
        null = source.null | {"x_min": fit.x_min, "min_tail": None, "max_alpha": None}
        values, length = data.values, len(data.values)
        if data.counts is not None:  # a table's body can be far too long to spell out
            null["counts"], length = data.counts * (values >= fit.x_min), fit.n_tail
        surrogates = generate(values, method, n=max(1, min(199, _ENVELOPE_VALUES // length)), **null, rng=source.rng)
    sequence = (
        [partial(plotting.plot_sequence, data.values, surrogates[0], method=name, magnitudes=fit.magnitudes)]
        if data.counts is None and surrogates is not None
        else []
    )
    return [partial(plotting.plot_ccdf, fit, surrogates, method=name), *scan, *sequence]


def quantile_panel(result: Any, statistic: str, ax: Any) -> None:
    own, ax = result.sel(statistic=statistic), axes(ax)
    methods = [str(method) for method in own.method.values]
    for method, style, quantiles in zip(methods, distinct_styles(methods), own.quantiles.values, strict=True):
        ax.plot(own.probability, quantiles, **style, label=literal(method))
    ax.axhline(float(own.observed), color=DATA, linewidth=1, label="observed")
    ax.set(
        xlabel="probability",
        ylabel=literal(f"quantile of {statistic}"),
        yscale="log" if own.quantiles.min() > 0 else "linear",
    )
    ax.legend(frameon=False)


def order_panel(result: Any, ax: Any) -> None:
    ax = axes(ax)
    ax.plot(result.m, result.p_value, **plotting.method_style(result.correlation), label=result.correlation)
    ax.axhline(result.level, color=GUIDE, label="level")
    ax.set(xlabel="m", ylabel="p-value", ylim=(0, 1), xticks=result.m.values)
    ax.legend(frameon=False)
