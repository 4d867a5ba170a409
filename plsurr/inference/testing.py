"""The surrogate test of one data set."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base.arguments import Progress, checked_count
from plsurr.base.labelled import Variable, dataset, labels, method_coordinates
from plsurr.base.streams import Rng
from plsurr.base.types import Cutoff, Degrees, MethodSpec, StatisticSpec, Values
from plsurr.families.base import REDRAWN_VALUES
from plsurr.inference.keywords import shared_keywords
from plsurr.inference.pipeline import are_tied
from plsurr.inference.subject import FIT_VARIABLES, Subject, fit_arrays
from plsurr.inference.ties import tie_range
from plsurr.inference.verdicts import DEFAULT_LEVEL, Evidence, checked_level
from plsurr.inference.wording import describe_null
from plsurr.methods import METHODS, Method
from plsurr.methods.constrained import REDRAWN_SURROGATES
from plsurr.methods.typical import DEGENERATE
from plsurr.statistics import STATISTICS, Statistic
from plsurr.statistics.combined import TABLE_II

if TYPE_CHECKING:
    import xarray as xr

_PAIR = ("method", "statistic")
TEST_VARIABLES = {
    "p_value": Variable(_PAIR, "p-value"),
    "combined_p_value": Variable(("method",), "one p-value for all the statistics together"),
    "p_value_low": Variable(_PAIR, "the smallest p-value that any tie-break could give"),
    "p_value_high": Variable(_PAIR, "p-value with every tie counted against the data; valid at every level"),
    "combined_p_value_low": Variable(("method",), "a lower bound on the combined p-value over all tie-breaks"),
    "combined_p_value_high": Variable(("method",), "an upper bound on it; valid at every level"),
    "verdict": Variable(("method",), "rejected, not rejected or inconclusive, at the attribute `level`"),
    "conclusion": Variable(("method",), "the verdict in words, with its direction and its caveats"),
    "other_extreme": Variable(_PAIR, "whether the data lie far out in the tail that was not tested"),
    "observed": Variable(("statistic",), "statistic of the data"),
    "null_distribution": Variable(("method", "statistic", "surrogate"), "statistic of each surrogate"),
    "tied_fraction": Variable(_PAIR, "share of surrogates that tie with the data"),
    "changed_fraction": Variable(("method",), "share of positions at which a surrogate differs from the data"),
    "replaced_fraction": Variable(("method",), "share of the data's values that a surrogate lacks, in any order"),
    "null_hypothesis": Variable(("method",), "what the method tests"),
    "x_min_treatment": Variable(("method",), "how the method dealt with x_min"),
    "n_redrawn": Variable(("method",), "draws that passed the largest storable number, and were made again"),
    "n_degenerate": Variable(("method",), "resamples with nothing to fit, which were drawn again"),
    **FIT_VARIABLES,
}


def _test_method(
    subject: Subject,
    method: Method,
    statistics: list[Statistic],
    n_surrogates: int,
    level: float | None,
    progress: Progress | None,
) -> dict[str, Any]:
    measurements, inputs = subject.measure(method, statistics, n_surrogates, progress)
    evidence = Evidence(subject.fit, method, statistics, measurements, partial(subject.tie_streams, method), level)
    evidence.warn()
    values = np.array([measurements.of(statistic)[0] for statistic in statistics])
    *ranges, overall = (tie_range(measurements, statistic) for statistic in (*statistics, evidence.overall))
    flagged = [part for part, _ in evidence.other_extremes]
    flagged += [part for part in evidence.overall.parts if evidence.hidden_outlier and part.kind == "max"]
    return {
        "p_value": [evidence.p_value(statistic) for statistic in statistics],
        "combined_p_value": evidence.p_value(evidence.overall),
        "p_value_low": [own.low for own in ranges],
        "p_value_high": [own.high for own in ranges],
        "combined_p_value_low": overall.low,
        "combined_p_value_high": overall.high,
        "verdict": evidence.verdict,
        "conclusion": evidence.conclusion(inputs),
        "other_extreme": [any(part in flagged for part in statistic.parts) for statistic in statistics],
        "observed": values[:, 0],
        "null_distribution": values[:, 1:],
        "tied_fraction": are_tied(values[:, 1:], values[:, :1]).mean(axis=1),
        "changed_fraction": measurements.changed_fraction[0],
        "replaced_fraction": measurements.replaced_fraction,
        "null_hypothesis": describe_null(method, inputs, subject.fit),
        "x_min_treatment": inputs.x_min_treatment,
        "n_redrawn": inputs.events[REDRAWN_VALUES] + inputs.events[REDRAWN_SURROGATES],
        "n_degenerate": inputs.events[DEGENERATE],
    }


def surrogate_test(
    x: Values | Degrees,
    methods: MethodSpec | Sequence[MethodSpec] = ("constrained",),
    *,
    statistics: StatisticSpec | Sequence[StatisticSpec] = TABLE_II,
    n_surrogates: int = 999,
    family: str = "power_law",
    x_min: Cutoff = "fit",
    x_max: float | None = None,
    min_tail: int | None = None,
    max_alpha: float | None = None,
    counts: Values | None = None,
    continuous: bool = False,
    resolution: float | None = None,
    magnitudes: bool = False,
    upper: Values | None = None,
    graphical: bool = False,
    level: float | None = None,
    rng: Rng = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """Test whether `x` is a power law, or of another family, by ranking its statistics among those of surrogates.

    Args:
        x: Positive numbers, in their order. Zeros and missing values are left out, with a warning.
        methods: Names, mappings such as {"kind": "markov", "order": 2}, or Method objects.
        statistics: Names, mappings such as {"kind": "max", "tail": "right"}, or functions of an array.
        n_surrogates: Surrogates for each method. The smallest possible p-value is 0.5 / (this + 1).
        family: The null's family, as in `fit`. Any but the power law needs the method "matched" or "typical".
        x_min: The lower cut-off, "fit", or a range (low, high) to fit it in. The result's `x_min_treatment`
            says what each method made of it.
        x_max: An upper cut-off, which makes the null the truncated power law.
        min_tail: A limit on the search for x_min, as in `fit`.
        max_alpha: Another such limit.
        counts: How often each value of `x` occurs. Whatever depends on order is then refused.
        continuous: Test against the Pareto density, not the discrete law.
        resolution: The step that the values were rounded to, as in `fit`.
        magnitudes: The values are log10 of the sizes, as in `fit`.
        upper: The upper edges of bins, as in `fit`. A statistic that needs exact values is given each bin's
            centre, and the lower edge of a bin without an end.
        graphical: `x` holds the degrees of a simple undirected graph, and so must every surrogate.
        level: The level of the verdict; 0.1 by default. If you give it, you are warned when `n_surrogates`
            makes it inexact.
        rng: A seed or a Generator. The seed that was used is in the result's attributes.
        workers: Threads; by default one for each core. The result is the same for any number. With a method or
            a statistic of your own, only one is used.
        progress: Called with the number of surrogates just finished.

    Returns:
        A Dataset with `p_value(method, statistic)`, `combined_p_value(method)`, their ranges over ties,
        the `verdict` and its `conclusion` in words, `observed`, `null_distribution` and the fit.
        Select a method with `.sel(surrogate_method=...)`.

    Examples:
        >>> import plsurr
        >>> x = plsurr.datasets.load("terrorism")
        >>> result = plsurr.surrogate_test(x, "matched", statistics=["ks", "mean"], n_surrogates=99, rng=0)
        >>> result.p_value.dims, result.verdict.item()
        (('method', 'statistic'), 'not rejected')
    """
    methods, statistics = METHODS.resolve_all(methods), STATISTICS.resolve_all(statistics)
    n_surrogates = checked_count("n_surrogates", n_surrogates)
    level = None if level is None else checked_level(level, n_surrogates, statistics)
    subject = Subject(x, shared_keywords(locals()), rng)
    subject.check(methods, statistics)
    results = [_test_method(subject, method, statistics, n_surrogates, level, progress) for method in methods]
    arrays = {name: np.array([result[name] for result in results]) for name in results[0]}
    arrays["observed"] = results[0]["observed"]
    coords = {
        **method_coordinates([method.name for method in methods]),
        "statistic": labels([statistic.name for statistic in statistics]),
        "statistic_tail": ("statistic", labels([statistic.tail for statistic in statistics])),
    }
    attrs = {**subject.attributes, "n_surrogates": n_surrogates, "level": level or DEFAULT_LEVEL}
    return dataset(TEST_VARIABLES, {**arrays, **fit_arrays(subject.fit)}, coords, attrs)
