"""The commands that take a data file."""

import io
import math
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Option

from plsurr.cli import reports
from plsurr.cli.catalogue import ListingKinds
from plsurr.cli.compiling import start_helper
from plsurr.cli.options import Graphical, Level, Source, Surrogates, specs, with_source
from plsurr.cli.output import note, print_json
from plsurr.cli.progress import counting
from plsurr.cli.runs import Workers
from plsurr.errors import InputError

app = typer.Typer()

Methods = Annotated[
    list[str],
    Option(
        "--method",
        "--methods",
        "-m",
        metavar="NAME",
        help="Repeat it, or use commas. With parameters: 'ordinal(length=4)'.",
    ),
]
Statistics = Annotated[
    list[str],
    Option(
        "--statistic", "--statistics", "-s", metavar="NAME", help="Likewise: 'max(tail=right)', or module:function."
    ),
]
Quantiles = Annotated[list[float], Option("--quantile", "--quantiles", "-q", help="Repeat it for more.")]
Threshold = Annotated[float | None, Option(help="The value to exceed; by default the observed one.")]
_BOTH, _TABLE_II = ["constrained", "typical"], ["ks", "mean", "variance", "max"]
_LARGEST, _QUANTILES, _PERIODS = ["max"], [0.05, 0.5, 0.95], [10.0, 100.0]


def _save_plot(source: Source, method: Any = None, surrogates: Any = None, more: Any = lambda figures: []) -> None:
    if source.plot:
        from plsurr.cli import figures

        figures.save_panels([*figures.data_panels(source, method, surrogates), *more(figures)], source.plot)


def _report(source: Source, result: Any, fields: dict[str, Any], print_result: Any) -> None:
    if source.json:
        print_json({**reports.fit_fields(source.fit), **fields})
    else:
        reports.print_fit(source.fit)
        print_result(result)


@app.command()
@with_source
def fit(
    source: Source,
    bootstrap: Annotated[int, Option(help="Resamples for intervals of the parameters and x_min.", metavar="N")] = 0,
    confidence: Annotated[float, Option(help="Of the intervals.")] = 0.95,
    distance: Annotated[str, Option(help="What x_min minimises: ks or ks_sup.")] = "ks",
    compare: Annotated[
        list[str] | None, Option(help="Also fit these families to the same tail; 'all' for every one.", metavar="NAME")
    ] = None,
) -> None:
    """Fit a power law, or another family: its parameters and the lower cut-off."""
    from plsurr.families import FAMILIES
    from plsurr.inference import fitting

    values = source.data.values
    options: dict[str, Any] = {"n_bootstrap": bootstrap, "confidence": confidence, "distance": distance}
    with counting("Resampling", bootstrap) as advance:
        source.fit = fitting.fit(values, **source.null, **options, rng=source.rng, progress=advance)
    own = source.fit
    names = list(FAMILIES.kinds) if compare == ["all"] else specs(compare or [])
    same_tail = {**source.null, "x_min": own.x_min, "min_tail": None, "max_alpha": None, "distance": distance}
    source.rivals = [fitting.fit(values, **same_tail | {"family": name}) for name in names if name != own.family]
    has_profile = own.family == "power_law" and (math.isfinite(own.alpha) or not own.continuous)
    ends = own.profile_interval(confidence) if has_profile and not own.x_min_fitted else None
    fields: dict[str, Any] = {"alpha_profile_interval": ends, "confidence": confidence} if ends else {}
    b_ends = own.b_interval(confidence) if has_profile and own.magnitudes else None
    fields |= {"b_interval": b_ends, "confidence": confidence} if b_ends else {}
    fields |= {"compared": {other.family: reports.law_fields(other) for other in source.rivals}} if compare else {}
    _report(source, source.rivals, fields, partial(reports.print_beside_fit, own, confidence, ends, b_ends))
    _save_plot(source)


@app.command(cls=ListingKinds)
@with_source
def test(
    source: Source,
    methods: Methods = _BOTH,
    statistics: Statistics = _TABLE_II,
    surrogates: Surrogates = 999,
    level: Level = 0.1,
    graphical: Graphical = False,
    workers: Workers = None,
) -> None:
    """Test whether the data are a power law, or of another family."""
    if workers != 1:
        start_helper(source.continuous)

    from plsurr.inference.testing import surrogate_test

    values, chosen = source.data.values, specs(methods)
    with counting("Testing", surrogates * len(chosen)) as advance:
        result = surrogate_test(
            values,
            chosen,
            statistics=specs(statistics),
            n_surrogates=surrogates,
            level=level,
            graphical=source.checked_graphical(graphical),
            workers=workers,
            **source.null,
            rng=source.rng,
            progress=advance,
        )
    names = (
        "p_value",
        "combined_p_value",
        "p_value_low",
        "p_value_high",
        "combined_p_value_low",
        "combined_p_value_high",
        "verdict",
        "conclusion",
        "other_extreme",
        "observed",
        "tied_fraction",
        "changed_fraction",
        "replaced_fraction",
        "null_hypothesis",
        "x_min_treatment",
        "n_redrawn",
        "n_degenerate",
    )
    _report(source, result, {**reports.result_fields(result, *names), "level": level}, reports.print_test)
    shown = result.statistic.values[result.observed.notnull().values]
    _save_plot(
        source, chosen[0], more=lambda figures: [partial(figures.plotting.plot_null, result, name) for name in shown]
    )


@app.command(cls=ListingKinds)
@with_source
def generate(
    source: Source,
    method: Annotated[
        str, Option("--method", "-m", metavar="NAME", help="With parameters: 'markov(order=2)'.")
    ] = "constrained",
    surrogates: Surrogates = 1,
    out: Annotated[Path | None, Option("--out", "-o", help="A .csv or .npy file, in place of standard output.")] = None,
    graphical: Graphical = False,
    workers: Workers = None,
) -> None:
    """Write surrogates of the data, a column each."""
    import numpy as np

    from plsurr.data.text import write_whole
    from plsurr.inference import generating

    chosen = specs([method])
    if len(chosen) != 1:
        raise InputError("generate takes one method.")
    if out and out.resolve() == Path(source.file).resolve():
        raise InputError(f"--out is the data file {out} itself. Choose another name.")
    values = source.data.values
    with counting("Generating", surrogates) as advance:
        drawn = generating.generate(
            values,
            chosen[0],
            n=surrogates,
            graphical=source.checked_graphical(graphical),
            workers=workers,
            **source.null,
            rng=source.rng,
            progress=advance,
        )
    note(f"x_min = {source.fit.x_min}, seed {source.rng}")
    content = io.BytesIO()
    if out and out.suffix.lower() == ".npy":
        np.save(content, drawn.T)
    elif out or not source.json:
        np.savetxt(content if out else sys.stdout, drawn.T, fmt="%s", delimiter=",")
    if out:
        write_whole(out, content.getvalue())
    if source.json:
        print_json({**reports.fit_fields(source.fit), "seed": source.rng, **({} if out else {"surrogates": drawn})})
    _save_plot(source, chosen[0], drawn)


@app.command(cls=ListingKinds)
@with_source
def estimate(
    source: Source,
    methods: Methods = _BOTH,
    statistics: Statistics = _LARGEST,
    quantiles: Quantiles = _QUANTILES,
    threshold: Threshold = None,
    surrogates: Surrogates = 999,
    graphical: Graphical = False,
    workers: Workers = None,
) -> None:
    """Estimate a statistic's expectation from surrogates. To forecast new data, use predict."""
    from plsurr.inference import estimating

    values, chosen = source.data.values, specs(methods)
    options: dict[str, Any] = {
        "statistics": specs(statistics),
        "quantiles": quantiles,
        "threshold": threshold,
        "n_surrogates": surrogates,
        "graphical": source.checked_graphical(graphical),
        "workers": workers,
    }
    with counting("Estimating", surrogates * len(chosen)) as advance:
        result = estimating.estimate(values, chosen, **options, **source.null, rng=source.rng, progress=advance)
    names = (
        "observed",
        "expectation",
        "expectation_se",
        "quantiles",
        "threshold",
        "exceedance_probability",
        "x_min_treatment",
    )
    _report(source, result, reports.result_fields(result, *names), reports.print_estimate)
    _save_plot(
        source,
        chosen[0],
        more=lambda figures: [partial(figures.quantile_panel, result, name) for name in result.statistic.values],
    )


@app.command()
@with_source
def predict(
    source: Source,
    horizon: Annotated[int | None, Option(help="New values from x_min up; by default as many as now.")] = None,
    quantiles: Quantiles = _QUANTILES,
    threshold: Threshold = None,
    return_periods: Annotated[
        list[float], Option("--return-period", "--return-periods", help="In horizons. Repeat it for more.")
    ] = _PERIODS,
    bootstrap: Annotated[
        int, Option("--bootstrap", "--n-bootstrap", help="Resamples for a fitted x_min.", metavar="N")
    ] = 200,
) -> None:
    """Forecast the largest of some new values."""
    from plsurr.inference import predicting

    values = source.data.values
    options: dict[str, Any] = {
        "horizon": horizon,
        "quantiles": quantiles,
        "threshold": threshold,
        "return_periods": return_periods,
        "n_bootstrap": bootstrap,
    }
    with counting("Resampling", bootstrap) as advance:
        result = predicting.predict(values, **options, **source.power_law_null, rng=source.rng, progress=advance)
    names = ("horizon", "observed", "quantiles", "threshold", "exceedance_probability", "return_level")
    _report(source, result, reports.result_fields(result, *names), reports.print_prediction)
    _save_plot(source, more=lambda figures: [partial(figures.plotting.plot_prediction, result)])


@app.command()
@with_source
def order(
    source: Source,
    method: Annotated[str, Option("--method", "-m", help="markov or ordinal.")] = "markov",
    max_order: Annotated[int | None, Option(help="The largest m to try; 5 for markov and 15 for ordinal.")] = None,
    statistic: Annotated[
        str | None, Option("--statistic", "-s", help="By default cond_entropy_{m+1} of the states, or ks for ordinal.")
    ] = None,
    base: Annotated[float | None, Option(help="Of the Markov states' logarithmic bins; 3 by default.")] = None,
    edges: Annotated[str | None, Option(help="The states' own edges, such as 1,2,10,.inf.")] = None,
    transitions: Annotated[int | None, Option(help="Steps of each chain.")] = None,
    surrogates: Surrogates = 199,
    level: Level = 0.1,
    workers: Workers = None,
) -> None:
    """Find how far back the correlations of a power-law sequence reach."""
    from plsurr.inference.ordering import DEFAULT_MAX_ORDER, correlation_order

    null = source.power_law_null
    if null.pop("upper") is not None:
        raise InputError("Correlations need exact values or magnitudes, and not bins of any width.")
    if null.pop("counts") is not None:
        raise InputError("Correlations depend on the order of the values, which a table of counts does not have.")
    options: dict[str, Any] = {
        "max_order": max_order,
        "base": base,
        "transitions": transitions,
        "n_surrogates": surrogates,
        "level": level,
        "workers": workers,
    }
    typed: dict[str, Any] = {"statistic": statistic and specs([statistic])[0], "edges": edges and specs([edges])}
    rungs = 3 + (DEFAULT_MAX_ORDER.get(method, 0) if max_order is None else max_order)
    with counting("Testing", surrogates * rungs) as advance:
        result = correlation_order(
            source.data.values, method, **options, **typed, **null, rng=source.rng, progress=advance
        )
    fields = {"order": reports.found_order(result), "conclusion": result.conclusion, "level": level}
    names = ("p_value", "p_value_high", "changed_fraction", "independence_p_value", "shape_p_value")
    _report(source, result, {**fields, **reports.result_fields(result, *names)}, reports.print_order)
    _save_plot(source, more=lambda figures: [partial(figures.order_panel, result)])
