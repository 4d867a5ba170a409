"""The fit of one data set, and how much it would vary."""

from dataclasses import replace
from typing import Any

import numpy as np

from plsurr.base import streams
from plsurr.base.arguments import Progress, checked_count, checked_share
from plsurr.base.batch import Histogram
from plsurr.base.types import Cutoff, Degrees, Values
from plsurr.errors import InputError, plural, warn
from plsurr.families.fit import Fit
from plsurr.families.observed import fit_data, warn_of_weak_fit
from plsurr.inference.keywords import shared_keywords

_MAX_DEGENERATE_EACH = 1000


def resampled_fits(
    result: Fit, count: int, rng: np.random.Generator, progress: Progress | None
) -> tuple[list[dict[str, float]], list[Any], int]:
    """Repeat the whole fit on resamples of the data: the parameters, the codes of x_min, and how many failed."""
    values, counts = result.histogram
    parameters: list[dict[str, float]] = []
    x_mins, n_degenerate = [], 0
    while len(parameters) < count:
        resampled = rng.multinomial(result.n, counts / result.n)
        refitted = result.refit(Histogram(values, resampled).select(resampled > 0))
        if refitted is None:
            n_degenerate += 1
            if n_degenerate > _MAX_DEGENERATE_EACH * (len(parameters) + 1):
                raise InputError("Resamples of these data hardly ever have an x_min within the limits. Loosen them.")
            continue
        parameters.append(refitted.parameters)
        x_mins.append(refitted.support.x_min)
        if progress:
            progress(1)
    return parameters, x_mins, n_degenerate


def percentile_interval(draws: list[Any], confidence: float) -> Any:
    return tuple(np.quantile(draws, [(1 - confidence) / 2, (1 + confidence) / 2], method="inverted_cdf").tolist())


def seeded_refits(
    result: Fit, count: int, seed: int, progress: Progress | None
) -> tuple[list[dict[str, float]], list[Any], int]:
    refits = resampled_fits(result, count, streams.generator(streams.root(seed, "fit intervals")[0]), progress)
    if refits[2]:
        warn(f"{plural(refits[2], 'degenerate resample')} had nothing to fit, and gave way to new ones.")
    return refits


def with_intervals(result: Fit, n_bootstrap: int, confidence: float, seed: int, progress: Progress | None) -> Fit:
    parameters, x_mins, n_degenerate = seeded_refits(result, n_bootstrap, seed, progress)
    intervals = {name: percentile_interval([own[name] for own in parameters], confidence) for name in result.parameters}
    return replace(
        result,
        alpha_interval=intervals.get("alpha"),
        parameter_intervals=intervals,
        x_min_interval=tuple(map(result.support.scale.shown, percentile_interval(x_mins, confidence))),
        confidence=confidence,
        n_degenerate=n_degenerate,
        seed=seed,
    )


def fit(
    x: Values | Degrees,
    *,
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
    distance: str = "ks",
    n_bootstrap: int = 0,
    confidence: float = 0.95,
    rng: streams.Rng = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit a power law, or another family, by exact maximum likelihood.

    Args:
        x: Positive numbers. Zeros and missing values are left out, with a warning that counts them.
        family: "power_law", "lognormal", "exponential", "cutoff_power_law" or "stretched_exponential".
        x_min: The lower cut-off, or "fit" to choose the one that minimises `distance`, or (low, high) to
            choose it within that range. Either end may be None.
        x_max: An upper cut-off. The law is then the truncated power law, and alpha may be any real number.
            A search for x_min keeps x_max / x_min at 10 or more, or else takes its smallest candidate.
        min_tail: Choose only an x_min that leaves at least this many values in the tail.
        max_alpha: Choose only an x_min whose exponent is at most this.
        counts: How often each value of `x` occurs. The table is never expanded.
        continuous: Fit the Pareto density, not the discrete law.
        resolution: The values were rounded to this step, so each stands for half a step either way. The law
            is continuous, and starts half a step below x_min.
        magnitudes: The values are log10 of the sizes, as x_min and x_max then are. They may be negative.
        upper: The upper edges of bins whose lower edges are `x`. The top one may be infinite.
        distance: "ks" (over the observed values, as in the paper) or "ks_sup" (over all integers).
        n_bootstrap: Resamples for intervals of the parameters and x_min, at the given `confidence`. With a known
            x_min, `Fit.profile_interval` is more accurate.
        rng: A seed or a Generator, for the resamples.
        progress: Called with the number of resamples just finished.

    Examples:
        >>> import plsurr
        >>> x = plsurr.datasets.load("terrorism")
        >>> fit = plsurr.fit(x)
        >>> round(fit.alpha, 2), fit.x_min, fit.n_tail
        (2.37, 12, 547)
        >>> round(plsurr.fit([2, 3, 4], counts=[980, 19, 1], x_min=2).alpha, 6)
        9.795803
    """
    n_bootstrap = checked_count("n_bootstrap", n_bootstrap, least=0)
    confidence = checked_share("confidence", confidence)
    _, result = fit_data(x, **shared_keywords(locals()))
    warn_of_weak_fit(result)
    if n_bootstrap:
        return with_intervals(result, n_bootstrap, confidence, streams.seed_from(rng), progress)
    return result
