"""The function `predict` forecasts the largest of some new values in the tail."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.api.results import dataset_with_fit
from plsurr.assessment.forecast_doubts import doubts_about_forecast
from plsurr.base.arguments import Progress, checked_count, checked_number, checked_numbers
from plsurr.base.labelled import Variable
from plsurr.base.notes import Note, warn_each
from plsurr.base.scales import Edges
from plsurr.base.streams import Rng, seed_from
from plsurr.base.types import Cutoff, FamilySpec, Numbers, Values
from plsurr.errors import InputError
from plsurr.families import FAMILIES
from plsurr.families.base import FEWEST_IN_TAIL
from plsurr.fitting.fit import Fit
from plsurr.inference.forecasts import FORECAST_FAMILIES, Forecast
from plsurr.inference.resampling import seeded_refits
from plsurr.question import Observed, fit_of, given_question, tracks_given_keywords, warn_unused, without_unused

if TYPE_CHECKING:
    import xarray as xr

_RESAMPLES = 200
PREDICTION_VARIABLES = {
    "horizon": Variable((), "number of new values from x_min up"),
    "quantiles": Variable(("probability",), "quantiles of the largest of those values"),
    "threshold": Variable((), "the value to exceed"),
    "exceedance_probability": Variable((), "probability that the largest is greater than the threshold"),
    "return_level": Variable(("return_period",), "the value that is exceeded in one of that many horizons, on average"),
    "exceedance_curve": Variable(("value",), "probability that the largest is greater than each value"),
    "observed": Variable((), "the largest value in the data; for bins, its bin's lower edge"),
}


def forecast_fit(x: Observed, question: Mapping[str, Any]) -> Fit:
    """Return the Fit on which a forecast rests.

    Any family is fitted on the exact power law's tail, because a shifted power law is still biased from the lower start
    at which it begins to fit.
    """
    family = FAMILIES.resolve(question.get("family", x.null.family if isinstance(x, Fit) else "power_law"))
    if family.kind not in FORECAST_FAMILIES:
        raise InputError(
            f"`predict()` is for {', '.join(FORECAST_FAMILIES)}, and does not take the family {family.name}."
        )
    fit = fit_of(x, {**question, "family": "power_law"} if not family.is_power_law else question)
    if family.is_power_law:
        return fit
    if fit.n_tail < FEWEST_IN_TAIL:
        raise InputError(f"This forecast takes at least {FEWEST_IN_TAIL} values in the tail, not {fit.n_tail}.")
    if family.kind == "cutoff_power_law" and fit.censored_at is not None:
        raise InputError("Censoring hides how the values end, so a law with a cut-off gives no forecast of them.")
    refitted = fit_of(fit, {"family": family, "x_min": fit.x_min})
    return replace(refitted, x_min_fitted=fit.x_min_fitted, null=replace(refitted.null, x_min=fit.null.x_min))


@tracks_given_keywords
def predict(
    x: Observed,
    *,
    horizon: int | None = None,
    quantiles: Numbers = (0.05, 0.5, 0.95),
    threshold: float | None = None,
    return_periods: Numbers = (10, 100),
    n_bootstrap: int = _RESAMPLES,
    rng: Rng = None,
    progress: Progress | None = None,
    counts: Values | None = None,
    upper: Values | None = None,
    continuous: bool = False,
    resolution: float | None = None,
    magnitudes: bool = False,
    censored_at: float | None = None,
    family: FamilySpec = "power_law",
    x_min: Cutoff = "fit",
    x_max: float | None = None,
    min_tail: int | None = None,
    max_alpha: float | None = None,
    distance: str = "ks",
) -> xr.Dataset:
    """Forecast the largest of `horizon` new values from x_min up, if they are independent and follow the fitted family.

    For rounded values and bins, the forecast is of the exact value, before it is recorded. For magnitudes, the forecast
    and `threshold` are magnitudes.

    Parameters
    ----------
    x : array_like, Data or Fit
        The values in their order, what `read_data` returns, or a Fit, whose keywords then carry over.
    horizon : int, optional
        The number of new values *in the tail*. By default it is as many as the data have. For M new observations of
        any size, the horizon is about M times the result's `tail_share`.
    quantiles : float or array_like, default (0.05, 0.5, 0.95)
        The probabilities, between 0 and 1, at which quantiles of the largest new value are wanted.
    threshold : float, optional
        The value whose exceedance probability is wanted. By default it is the largest value in the data.
    return_periods : float or array_like, default (10, 100)
        Return periods, which are counted in horizons and must be greater than 1. The return level for a period T is
        exceeded with probability 1 / T in a horizon.
    n_bootstrap : int, default 200
        The number of bootstrap resamples for a fitted x_min. With a given x_min or another family, nothing is random.
    rng : int or numpy.random.Generator, optional
        A seed, or a Generator from which one is drawn. By default the seed is fresh. The result records it as `seed`.
    progress : callable, optional
        A function that is called with the number of resamples just finished.

    Returns
    -------
    xarray.Dataset
        The `quantiles(probability)`, `exceedance_probability` and `return_level(return_period)`, and the fit.
        `plsurr.plotting.plot_prediction` draws the forecast.

    Other Parameters
    ----------------
    counts, upper, continuous, resolution, magnitudes, censored_at : optional
        How the values were recorded, as in `fit`. By default they are exact whole numbers.
    family : str, default "power_law"
        Give "shifted_power_law" for a tail that only approaches a power law, and "cutoff_power_law" for a tail that
        ends in a cut-off. No other family is taken.
    x_min, x_max, min_tail, max_alpha, distance : optional
        The ends of the tail and the search for x_min, as in `fit`. By default x_min is fitted, and there is no x_max.

    Raises
    ------
    InputError
        If the values or an argument cannot be used. The message names the cause.

    Notes
    -----
    The forecast is a posterior predictive distribution. For the power law, it is averaged over the posterior of alpha
    under Jeffreys' prior, by numerical integration. With a fitted x_min, it is also averaged over the values of x_min
    that resamples of the data give. For the other two families it is averaged over both parameters, and a fitted x_min
    is that of the power law.

    Examples
    --------
    >>> import plsurr
    >>> x = [1, 1, 2, 1, 5, 1, 3, 1, 1, 12, 2, 1, 1, 4, 1, 1]
    >>> plsurr.predict(x, x_min=1, horizon=16, quantiles=0.5).quantiles.item()
    12.0
    """
    probabilities, periods = checked_numbers("quantiles", quantiles), checked_numbers("return_periods", return_periods)
    if not ((probabilities > 0) & (probabilities < 1)).all():
        raise InputError(f"quantiles must be probabilities between 0 and 1, not {quantiles}.")
    if not (periods > 1).all():
        raise InputError(f"return_periods are counted in horizons, and must be greater than 1, not {return_periods}.")
    n_bootstrap, seed = checked_count("n_bootstrap", n_bootstrap), seed_from(rng)
    fit = forecast_fit(x, without_unused(given_question(), "predict", "graphical"))
    horizon = fit.n_tail if horizon is None else checked_count("horizon", horizon, most=2**53)
    scale, notes = fit.null.scale, list(doubts_about_forecast(fit, x if isinstance(x, Fit) else None, horizon))
    observed = scale.shown(fit.histogram.values[-1].item())
    if is_top_open := fit.histogram.values[-1] == (scale.last if isinstance(scale, Edges) else scale.cap):
        notes.append(Note("open_top", edge=observed))
    threshold = observed if threshold is None else checked_number("threshold", threshold)
    cutoffs = [fit.support.x_min]
    if is_resampled := fit.x_min_fitted and fit.null.family.is_power_law:
        _, cutoffs, fit = seeded_refits(fit, n_bootstrap, seed, progress)
    elif n_bootstrap != _RESAMPLES:
        warn_unused("n_bootstrap", "if x_min is given, or with another family")
    forecast = Forecast(fit, Counter(cutoffs), horizon)
    forecast_values = [forecast.level(chance) for chance in (*(1 - probabilities), *(1 / periods))]
    warn_each([*fit.notes, *notes, Note("endless_quantile") if math.inf in forecast_values else None])
    to_exceed = np.asarray(scale.to_size(threshold)).item()
    values, curve = forecast.curve(2 * max(scale.to_size(observed), to_exceed, *filter(math.isfinite, forecast_values)))
    values, forecast_values = scale.from_size(values), scale.from_size(np.array(forecast_values))
    arrays = {
        "horizon": horizon,
        "quantiles": forecast_values[: len(probabilities)],
        "threshold": threshold,
        "exceedance_probability": forecast.exceedance(to_exceed),
        "return_level": forecast_values[len(probabilities) :],
        "exceedance_curve": curve,
        "observed": observed,
    }
    coords = {"probability": probabilities, "return_period": periods, "value": values}
    attrs = {"n_bootstrap": n_bootstrap if is_resampled else 0}
    attrs |= {"observed_is_an_edge": 1} if is_top_open or isinstance(scale, Edges) else {}
    return dataset_with_fit(fit, seed, PREDICTION_VARIABLES, arrays, coords, **attrs)
