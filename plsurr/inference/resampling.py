"""How much the fit of one data set would vary."""

from dataclasses import replace
from typing import Any

import numpy as np

from plsurr.base import streams
from plsurr.base.arguments import Progress
from plsurr.base.batch import Histogram
from plsurr.errors import InputError
from plsurr.families.fit import Fit
from plsurr.reporting.notes import Note

_MAX_DEGENERATE_EACH = 1000


def resampled_fits(
    fit: Fit, count: int, rng: np.random.Generator, progress: Progress | None
) -> tuple[list[dict[str, float]], list[Any], int]:
    """Repeat the whole fit on resamples of the data: the parameters, the codes of x_min, and how many failed."""
    values, counts = fit.histogram
    parameters: list[dict[str, float]] = []
    x_mins, n_degenerate = [], 0
    while len(parameters) < count:
        resampled = rng.multinomial(fit.n, counts / fit.n)
        refitted = fit.refit(Histogram(values, resampled).select(resampled > 0))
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
    fit: Fit, count: int, seed: int, progress: Progress | None
) -> tuple[list[dict[str, float]], list[Any], Fit]:
    """The last is the fit, with a note of any resamples that failed."""
    rng = streams.generator(streams.root(seed, "fit intervals")[0])
    parameters, x_mins, n_degenerate = resampled_fits(fit, count, rng, progress)
    notes = [Note("degenerate_resamples", count=n_degenerate)] if n_degenerate else []
    return parameters, x_mins, replace(fit, n_degenerate=n_degenerate, notes=(*fit.notes, *notes))


def with_intervals(fit: Fit, n_bootstrap: int, confidence: float, seed: int, progress: Progress | None) -> Fit:
    parameters, x_mins, fit = seeded_refits(fit, n_bootstrap, seed, progress)
    intervals = {name: percentile_interval([each[name] for each in parameters], confidence) for name in fit.parameters}
    return replace(
        fit,
        alpha_interval=intervals.get("alpha") if fit.null.family.has_exponent else None,
        parameter_intervals=intervals,
        x_min_interval=tuple(map(fit.support.scale.shown, percentile_interval(x_mins, confidence))),
        confidence=confidence,
        seed=seed,
    )
