"""The results of one data set, for people and as JSON."""

import math
from typing import Any

from plsurr.cli.output import nested, paragraph, table

_NOTABLY_TIED = 0.1


def law_fields(fit: Any) -> dict[str, Any]:
    return {
        name: getattr(fit, name)
        for name in ("family", "parameters", "standard_errors", "log_likelihood", "limit", "ks")
    }


def fit_fields(fit: Any) -> dict[str, Any]:
    names = ["alpha", "x_min", "n", "n_tail", "ks", "x_max", "x_min_fitted", "continuous", "n_zeros"]
    names += ["tail_share", "tail_decades", "resolution", "magnitudes", *["b_value"] * fit.magnitudes]
    if fit.x_min_interval:
        names += ["alpha_interval", "parameter_intervals", "x_min_interval", "confidence", "n_degenerate", "seed"]
    return {name: getattr(fit, name) for name in names} | law_fields(fit) | fit.hypothesis.limits


def print_fit(fit: Any) -> None:
    def interval(ends: Any, form: str) -> str:
        return f"  ({fit.confidence:.0%} interval: {ends[0]:{form}} to {ends[1]:{form}})" if ends else ""

    from plsurr.families import family_of

    print(
        f"{'Continuous' if fit.continuous else 'Discrete'} {family_of(fit.support).noun}, fitted by maximum likelihood"
    )
    for (name, value), error in zip(fit.parameters.items(), fit.standard_errors.values(), strict=True):
        spread = "" if math.isnan(error) else f" +- {error:.2g}{' at this x_min' * fit.x_min_fitted}"
        digits = 2 + math.ceil(math.log10(abs(value) / error)) if 0 < error < abs(value) < math.inf else 6
        form = ".6f" if name == "alpha" else f".{max(6, digits)}g"
        print(f"  {name:8}{value:{form}}{spread}{interval((fit.parameter_intervals or {}).get(name), '.5g')}")
    if fit.magnitudes and fit.family == "power_law":
        print(f"  b       {fit.b_value:.6f}")
    if fit.support.family and fit.limit:
        print(f"  That is a limit of the family: {fit.limit}.")
    how = f" (fitted){interval(fit.x_min_interval, '')}" if fit.x_min_fitted else " (given)"
    print(f"  x_min   {fit.x_min}{how}{', the magnitude of completeness' * (fit.magnitudes and fit.x_min_fitted)}")
    if fit.support.scale.is_binned:
        print(f"          seen through bins{f' of {fit.resolution:g}' if fit.resolution else ''}")
    if fit.x_max is not None:
        print(f"  x_max   {fit.x_max}")
    for name, value in fit.hypothesis.limits.items():
        print(f"          searched with {name} = {value}")
    extent = f"({100 * fit.tail_share:.3g}% of n, over {fit.tail_decades:.2g} decades)"
    print(f"  n       {fit.n}\n  n_tail  {fit.n_tail}  {extent}\n  ks      {fit.ks:.6f}")
    print(f"  log-likelihood of the tail  {fit.log_likelihood:.3f}")
    if fit.seed is not None:
        print(f"  seed    {fit.seed}")


def print_beside_fit(fit: Any, confidence: float, ends: Any, b_ends: Any, rivals: list[Any]) -> None:
    if ends:
        print(f"The {100 * confidence:g}% profile-likelihood interval of alpha is {ends[0]:.4f} to {ends[1]:.4f}.")
    if b_ends:
        print(f"The {100 * confidence:g}% interval of b is {b_ends[0]:.4f} to {b_ends[1]:.4f}.")
    if rivals:
        print("\nOther families on the same tail. A positive ratio favours the other family, and is no test of it.")
        rows = [
            [
                own.family,
                f"a limit: {own.limit}"
                if own.limit
                else ", ".join(f"{name} {value:.4g}" for name, value in own.parameters.items()),
                f"{own.ks:.4f}",
                f"{own.log_likelihood - fit.log_likelihood:+.3f}",
            ]
            for own in rivals
        ]
        table(["family", "parameters", "ks", "log-likelihood ratio"], rows, text_columns=2)


def result_fields(result: Any, *names: str) -> dict[str, Any]:
    settings = {name: result.attrs[name] for name in ("n_surrogates", "n_bootstrap", "seed") if name in result.attrs}
    return {name: nested(result[name]) for name in names} | settings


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
    for method in range(result.sizes["method"]):
        for own in (result.isel(method=method, statistic=index) for index in range(result.sizes["statistic"])):
            if own.tied_fraction >= _NOTABLY_TIED:
                print(
                    f"{own.tied_fraction:.0%} of {own.method.item()} surrogates tie with the data in "
                    f"{own.statistic.item()}: over all tie-breaks, p lies from {own.p_value_low:.4g} to "
                    f"{own.p_value_high:.4g}."
                )
    for method, conclusion in zip(result.method.values, result.conclusion.values, strict=True):
        paragraph(f"{method}: {conclusion}")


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
    paragraph(
        "These numbers describe surrogates of this sample. They are no forecast of another one, which varies more: "
        "for that, use plsurr predict. For heavy tails the expectation can be unstable, and its standard "
        "error too small."
    )


def _size(value: Any) -> str:
    return f"{value:.0f}" if 1e6 <= value < 2**53 else f"{value:.7g}"


def print_prediction(result: Any) -> None:
    resampled = f" ({result.n_bootstrap} resamples for x_min, seed {result.seed})" if result.n_bootstrap else ""
    print(f"\nThe largest of {int(result.horizon):,} new values from x_min up{resampled}")
    rows = [[f"{100 * own.probability:.12g}% quantile", _size(own)] for own in result.quantiles]
    rows += [[f"level exceeded once in {own.return_period:g} horizons", _size(own)] for own in result.return_level]
    rows.append([f"probability of exceeding {result.threshold:.16g}", f"{result.exceedance_probability:.4g}"])
    table(["largest so far" + ", at least" * ("observed_is_an_edge" in result.attrs), _size(result.observed)], rows)
    paragraph(
        f"This allows for the uncertainty of alpha{' and of x_min' if result.n_bootstrap else ''}. It assumes that "
        "new values are independent, and that the power law holds as far out as these numbers. Test the fit first."
    )


def found_order(result: Any) -> int | None:
    return None if math.isnan(result.order) else int(result.order)


def print_order(result: Any) -> None:
    print(f"\n{result.correlation} surrogates, {result.n_surrogates} for each m, seed {result.seed}")
    columns = result.m.values, result.statistic.values, result.p_value.values, result.changed_fraction.values
    rows = [[m, name, f"{p:.4g}", f"{changed:.1%}"] for m, name, p, changed in zip(*columns, strict=True)]
    table(["m", "statistic", "p-value", "changed"], rows, text_columns=2)
    paragraph(f"{result.conclusion} x_min is {result.x_min_treatment}.")
