"""The results of one data set, for people and as JSON."""

import math
from typing import Any

from plsurr.cli.output import nested, paragraph, table

_NOTABLY_TIED = 0.1


def fit_fields(fit: Any) -> dict[str, Any]:
    names = ["alpha", "x_min", "n", "n_tail", "ks", "x_max", "x_min_fitted", "continuous", "n_zeros"]
    if fit.alpha_interval:
        names += ["alpha_interval", "x_min_interval", "confidence", "n_degenerate", "seed"]
    return {name: getattr(fit, name) for name in names}


def print_fit(fit: Any) -> None:
    def interval(ends: Any, form: str) -> str:
        return f"  ({fit.confidence:.0%} interval: {ends[0]:{form}} to {ends[1]:{form}})" if ends else ""

    print(f"{'Continuous' if fit.continuous else 'Discrete'} power law, fitted by maximum likelihood")
    print(f"  alpha   {fit.alpha:.6f}{interval(fit.alpha_interval, '.4f')}")
    how = f" (fitted){interval(fit.x_min_interval, '')}" if fit.x_min_fitted else " (given)"
    print(f"  x_min   {fit.x_min}{how}")
    if fit.x_max is not None:
        print(f"  x_max   {fit.x_max}")
    print(f"  n       {fit.n}\n  n_tail  {fit.n_tail}\n  ks      {fit.ks:.6f}")
    if fit.seed is not None:
        print(f"  seed    {fit.seed}")


def result_fields(result: Any, *names: str) -> dict[str, Any]:
    return {**{name: nested(result[name]) for name in names}, "n_surrogates": result.n_surrogates, "seed": result.seed}


def _verdict(own: Any, level: float) -> str:
    from plsurr.methods.base import KNOWN

    p, treatment = float(own.combined_p_value), own.x_min_treatment.item()
    text = f"{own.method.item()}: The null hypothesis is that {own.null_hypothesis.item()}"
    text += ". " if treatment == KNOWN else f" (x_min is {treatment}). "
    if p < level:
        return text + (
            f"Overall it is rejected at level {level} (p = {p:.4g}): such data would seldom look like these. "
            "The test does not say which part fails, the shape or the assumed independence."
        )
    return text + (
        f"Overall it is not rejected at level {level} (p = {p:.4g}): these statistics find no evidence "
        "against it. That does not show that it is true, or that no other distribution fits."
    )


def print_test(result: Any) -> None:
    print(f"\np-values from {result.n_surrogates} surrogates, seed {result.seed}")
    rows = [
        [
            own.statistic.item(),
            own.statistic_tail.item(),
            f"{own.observed.item():.6g}",
            *(f"{p:.4g}" for p in own.p_value.values),
        ]
        for own in (result.isel(statistic=index) for index in range(result.sizes["statistic"]))
    ]
    rows.append(["overall", "", "", *(f"{p:.4g}" for p in result.combined_p_value.values)])
    table(["statistic", "tail", "observed", *result.method.values], rows, text_columns=2)
    for (method, statistic), share in result.tied_fraction.to_series().items():
        if share >= _NOTABLY_TIED:
            print(f"{share:.0%} of {method} surrogates tie with the data in {statistic}; ties are broken at random.")
    for index in range(result.sizes["method"]):
        paragraph(_verdict(result.isel(method=index), result.level))


def print_estimate(result: Any) -> None:
    print(f"\nEstimates from {result.n_surrogates} surrogates, seed {result.seed}")
    rows = []
    for statistic in range(result.sizes["statistic"]):
        for method in range(result.sizes["method"]):
            own = result.isel(statistic=statistic, method=method)
            numbers = [
                own.observed,
                own.expectation,
                own.expectation_se,
                *own.quantiles,
                own.threshold,
                own.exceedance_probability,
            ]
            rows.append([own.statistic.item(), own.method.item(), *(f"{float(number):.6g}" for number in numbers)])
    quantiles = [f"q{probability:g}" for probability in result.probability.values]
    table(
        ["statistic", "method", "observed", "expectation", "s.e.", *quantiles, "threshold", "P(exceed)"],
        rows,
        text_columns=2,
    )
    paragraph("For heavy tails the expectation can be unstable, and its standard error too small. Quantiles are safer.")


def found_order(result: Any) -> int | None:
    return None if math.isnan(result.order) else int(result.order)


def print_order(result: Any) -> None:
    print(f"\n{result.correlation} surrogates, {result.n_surrogates} for each m, seed {result.seed}")
    columns = result.m.values, result.statistic.values, result.p_value.values, result.changed_fraction.values
    rows = [[m, name, f"{p:.4g}", f"{changed:.1%}"] for m, name, p, changed in zip(*columns, strict=True)]
    table(["m", "statistic", "p-value", "changed"], rows, text_columns=2)
    paragraph(f"{result.conclusion} x_min is {result.x_min_treatment}.")
