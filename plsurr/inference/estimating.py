"""What a statistic is among the sequences that have the data's likelihood."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from plsurr.base.arguments import Progress, checked_count
from plsurr.base.labelled import Variable, dataset, labels, method_coordinates
from plsurr.base.streams import Rng
from plsurr.base.types import Cutoff, Degrees, MethodSpec, Numbers, StatisticSpec, Values
from plsurr.errors import InputError, warn
from plsurr.inference.keywords import shared_keywords
from plsurr.inference.pipeline import are_tied
from plsurr.inference.subject import FIT_VARIABLES, Subject, fit_arrays
from plsurr.inference.ties import is_all_ties
from plsurr.methods import METHODS
from plsurr.statistics import STATISTICS
from plsurr.statistics.combined import Combined

if TYPE_CHECKING:
    import xarray as xr

_PAIR = ("method", "statistic")
ESTIMATE_VARIABLES = {
    "observed": Variable(("statistic",), "statistic of the data"),
    "expectation": Variable(_PAIR, "mean of the statistic over surrogates"),
    "expectation_se": Variable(_PAIR, "its Monte Carlo standard error; only indicative for heavy tails"),
    "quantiles": Variable((*_PAIR, "probability"), "quantiles of the statistic over surrogates"),
    "threshold": Variable(("statistic",), "the value to exceed"),
    "exceedance_probability": Variable(_PAIR, "share of surrogates whose statistic exceeds the threshold"),
    "x_min_treatment": Variable(("method",), "how the method dealt with x_min"),
    **FIT_VARIABLES,
}


def estimate(
    x: Values | Degrees,
    methods: MethodSpec | Sequence[MethodSpec] = ("constrained",),
    *,
    statistics: StatisticSpec | Sequence[StatisticSpec] = ("max",),
    quantiles: Numbers = (0.05, 0.5, 0.95),
    threshold: float | None = None,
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
    rng: Rng = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """The expectation, quantiles and exceedance probability of statistics, over each method's surrogates.

    Use it to estimate a statistic's expectation with less variance than the observed value has. Surrogates
    are conditioned on the data, so their quantiles are no forecast of another sample: for that, use `predict`.

    `quantiles` are probabilities. The exceedance is of `threshold` or, by default, of the observed value.
    The other arguments are `surrogate_test`'s.

    Examples:
        >>> import plsurr
        >>> x = plsurr.datasets.load("terrorism")
        >>> result = plsurr.estimate(x, statistics="max", x_min=12, n_surrogates=99, rng=0)
        >>> result.observed.item(), result.quantiles.shape
        (2749.0, (1, 1, 3))
    """
    methods, statistics = METHODS.resolve_all(methods), STATISTICS.resolve_all(statistics)
    n_surrogates, probabilities = (checked_count("n_surrogates", n_surrogates, least=2), np.atleast_1d(quantiles))
    if not ((probabilities >= 0) & (probabilities <= 1)).all():
        raise InputError(f"quantiles must be probabilities from 0 to 1, not {quantiles}.")
    if threshold is not None and not np.isfinite(threshold):
        raise InputError(f"threshold must be a finite number, not {threshold}.")
    if any(isinstance(statistic, Combined) for statistic in statistics):
        raise InputError("The combined statistic is a rank, and has no value to estimate.")
    subject = Subject(x, shared_keywords(locals()), rng)
    subject.check(methods, statistics)
    measured = [subject.measure(method, statistics, n_surrogates, progress) for method in methods]
    for method, (measurements, _) in zip(methods, measured, strict=True):
        if stuck := [statistic.name for statistic in statistics if is_all_ties(measurements, statistic)]:
            warn(
                f"Every {method.name} surrogate has the data's own {', '.join(stuck)}, so the estimate only repeats it."
            )
    values = np.array([[measurements.of(statistic)[0] for statistic in statistics] for measurements, _ in measured])
    observed, drawn = values[0, :, 0], values[..., 1:]
    thresholds = (observed if threshold is None else np.full(len(statistics), float(threshold)))[:, np.newaxis]
    arrays = {
        "observed": observed,
        "expectation": drawn.mean(axis=-1),
        "expectation_se": drawn.std(axis=-1, ddof=1) / np.sqrt(n_surrogates),
        "quantiles": np.moveaxis(np.quantile(drawn, probabilities, axis=-1), 0, -1),
        "threshold": thresholds[:, 0],
        "exceedance_probability": ((drawn > thresholds) & ~are_tied(drawn, thresholds)).mean(axis=-1),
        "x_min_treatment": [inputs.x_min_treatment for _, inputs in measured],
        **fit_arrays(subject.fit),
    }
    coords = {
        **method_coordinates([method.name for method in methods]),
        "statistic": labels([statistic.name for statistic in statistics]),
        "probability": probabilities.astype(float),
    }
    return dataset(ESTIMATE_VARIABLES, arrays, coords, {**subject.attributes, "n_surrogates": n_surrogates})
