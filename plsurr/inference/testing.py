"""The surrogate test of one data set."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.distributions.base import REDRAWN_VALUES
from plsurr.errors import InputError, warn
from plsurr.fitting import Fit, Progress, checked_count
from plsurr.inference.subject import FIT_VARIABLES, Subject
from plsurr.labelled import Variable, dataset, labels, method_coordinates
from plsurr.methods import METHODS, Method
from plsurr.methods.constrained import REDRAWN_SURROGATES
from plsurr.methods.typical import DEGENERATE
from plsurr.pipeline import Measurements, are_tied, describe_inexact_level, p_values
from plsurr.statistics import STATISTICS, Statistic
from plsurr.statistics.combined import TABLE_II, Combined
from plsurr.streams import Rng

if TYPE_CHECKING:
    import xarray as xr

TEST_VARIABLES = {
    "p_value": Variable(("method", "statistic"), "p-value"),
    "combined_p_value": Variable(("method",), "one p-value for all the statistics together"),
    "observed": Variable(("statistic",), "statistic of the data"),
    "null_distribution": Variable(("method", "statistic", "surrogate"), "statistic of each surrogate"),
    "tied_fraction": Variable(("method", "statistic"), "share of surrogates that tie with the data"),
    "changed_fraction": Variable(("method",), "share of positions at which a surrogate differs from the data"),
    "null_hypothesis": Variable(("method",), "what the method tests"),
    "x_min_treatment": Variable(("method",), "how the method dealt with x_min"),
    "n_redrawn": Variable(("method",), "draws that passed the largest storable number, and were made again"),
    "n_degenerate": Variable(("method",), "resamples with nothing to fit, which were drawn again"),
    **FIT_VARIABLES,
}
_FEW_CHANGED, _MOSTLY_TIED = 0.01, 0.9


def describe_null(method: Method, fit: Fit) -> str:
    upper = "" if fit.x_max is None else f" and <= {fit.x_max}"
    law = f"a {'continuous' if fit.continuous else 'discrete'}{' truncated' if upper else ''} power law"
    return method.null.replace("{tail}", f"the values >= {fit.x_min}{upper}").replace("{law}", law)


def warn_of_no_power(method: Method, statistics: Sequence[Statistic], measurements: Measurements) -> None:
    changed = measurements.changed_fraction[0]
    if changed < _FEW_CHANGED:
        warn(
            f"The {method.name} surrogates changed only {changed:.2%} of the values, so this test has little "
            "or no power: not rejecting says nothing."
        )
        return
    values = {statistic.name: measurements.of(statistic)[0] for statistic in statistics}
    if tied := [name for name, own in values.items() if are_tied(own[1:], own[:1]).mean() > _MOSTLY_TIED]:
        warn(
            f"Nearly all {method.name} surrogates tie with the data in {', '.join(tied)}, so there the "
            "p-value is a random tie-break, and has no power."
        )


def checked_level(level: float, n_surrogates: int, statistics: Sequence[Statistic]) -> float:
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, not {level}.")
    if problem := describe_inexact_level(level, n_surrogates, statistics):
        warn(problem)
    return level


def _test_method(
    subject: Subject, method: Method, statistics: list[Statistic], n_surrogates: int, progress: Progress | None
) -> dict[str, Any]:
    measurements, inputs = subject.measure(method, statistics, n_surrogates, progress)
    warn_of_no_power(method, statistics, measurements)
    ties = partial(subject.tie_streams, method)
    parts = tuple(part for statistic in statistics for part in statistic.parts)
    overall = parts[0] if len(parts) == 1 else Combined.model_construct(statistics=parts)
    values = np.array([measurements.of(statistic)[0] for statistic in statistics])
    return {
        "p_value": [p_values(measurements, statistic, ties)[0] for statistic in statistics],
        "combined_p_value": p_values(measurements, overall, ties)[0],
        "observed": values[:, 0],
        "null_distribution": values[:, 1:],
        "tied_fraction": are_tied(values[:, 1:], values[:, :1]).mean(axis=1),
        "changed_fraction": measurements.changed_fraction[0],
        "null_hypothesis": describe_null(method, subject.fit),
        "x_min_treatment": inputs.x_min_treatment,
        "n_redrawn": inputs.events[REDRAWN_VALUES] + inputs.events[REDRAWN_SURROGATES],
        "n_degenerate": inputs.events[DEGENERATE],
    }


def surrogate_test(
    x: Any,
    methods: Any = ("constrained",),
    *,
    statistics: Any = TABLE_II,
    n_surrogates: int = 999,
    x_min: Any = "fit",
    x_max: Any = None,
    counts: Any = None,
    continuous: bool = False,
    level: float | None = None,
    rng: Rng = None,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """Test whether `x` is a power law, by ranking its statistics among those of surrogates.

    Args:
        x: Positive numbers, in their order. Zeros and missing values are left out, with a warning.
        methods: Names, mappings such as {"kind": "markov", "order": 2}, or Method objects.
        statistics: Names, mappings such as {"kind": "max", "tail": "right"}, or functions of an array.
        n_surrogates: Surrogates for each method. The smallest possible p-value is 0.5 / (this + 1).
        x_min: The lower cut-off, or "fit". The result's `x_min_treatment` says what each method made of it.
        x_max: An upper cut-off, which makes the null the truncated power law.
        counts: How often each value of `x` occurs. Whatever depends on order is then refused.
        continuous: Test against the Pareto density, not the discrete law.
        level: The level that you will judge by, to be warned if `n_surrogates` makes it inexact.
        rng: A seed or a Generator. The seed that was used is in the result's attributes.
        progress: Called with the number of surrogates just finished.

    Returns:
        A Dataset with `p_value(method, statistic)`, `combined_p_value(method)`, `observed`,
        `null_distribution` and the fit. Select a method with `.sel(surrogate_method=...)`.
    """
    methods, statistics = METHODS.resolve_all(methods), STATISTICS.resolve_all(statistics)
    n_surrogates = checked_count("n_surrogates", n_surrogates)
    asked = {} if level is None else {"level": checked_level(level, n_surrogates, statistics)}
    subject = Subject(x, x_min, x_max, counts, continuous, rng)
    subject.check(methods, statistics)
    results = [_test_method(subject, method, statistics, n_surrogates, progress) for method in methods]
    arrays = {name: np.array([result[name] for result in results]) for name in results[0]}
    arrays["observed"] = results[0]["observed"]
    coords = {
        **method_coordinates([method.name for method in methods]),
        "statistic": labels([statistic.name for statistic in statistics]),
        "statistic_tail": ("statistic", labels([statistic.tail for statistic in statistics])),
    }
    attrs = {**subject.attributes(), "n_surrogates": n_surrogates, **asked}
    return dataset(TEST_VARIABLES, {**arrays, **subject.fit_arrays()}, coords, attrs)
