"""How large the largest of some new tail values will be."""

import math
from collections import Counter
from typing import TYPE_CHECKING, Unpack

import numpy as np

from plsurr.api.results import result_of
from plsurr.base import streams
from plsurr.base.arguments import Progress, checked_count, checked_number, checked_numbers
from plsurr.base.labelled import Variable
from plsurr.base.scales import Edges
from plsurr.base.types import Numbers
from plsurr.errors import InputError
from plsurr.families.fitting import doubts_about
from plsurr.inference.forecasts import Forecast
from plsurr.inference.resampling import seeded_refits
from plsurr.inference.surrogates import require_power_law
from plsurr.question import Observed, Question, fit_of, with_question
from plsurr.reporting.notes import Note, warn_each

if TYPE_CHECKING:
    import xarray as xr

PREDICTION_VARIABLES = {
    "horizon": Variable((), "number of new values from x_min up"),
    "quantiles": Variable(("probability",), "quantiles of the largest of those values"),
    "threshold": Variable((), "the value to exceed"),
    "exceedance_probability": Variable((), "probability that the largest is greater than the threshold"),
    "return_level": Variable(("return_period",), "the value that is exceeded in one of that many horizons, on average"),
    "exceedance_curve": Variable(("value",), "probability that the largest is greater than each value"),
    "observed": Variable((), "the largest value in the data; for bins, its bin's lower edge"),
}


@with_question("family", "graphical")
def predict(
    x: Observed,
    *,
    horizon: int | None = None,
    quantiles: Numbers = (0.05, 0.5, 0.95),
    threshold: float | None = None,
    return_periods: Numbers = (10, 100),
    n_bootstrap: int = 200,
    rng: streams.Rng = None,
    progress: Progress | None = None,
    **question: Unpack[Question],
) -> "xr.Dataset":
    """Forecast the largest of `horizon` new values from x_min up, if they are independent and follow the power law.

    The forecast is averaged over the posterior of alpha under Jeffreys' prior, by numerical integration. With a
    fitted x_min, it is also averaged over the cut-offs that resamples of the data give.

    Args:
        horizon: The number of new *tail* values; by default as many as the data have. For M new observations
            of any size, that is about M times the result's `tail_share`.
        quantiles: Probabilities, between 0 and 1.
        threshold: The value to exceed; by default the largest in the data.
        return_periods: In horizons, and greater than 1. The level for a period T is exceeded with probability
            1 / T in a horizon.
        n_bootstrap: Resamples for a fitted x_min. With a known one nothing is random.

    The other arguments are those of `fit`. For rounded values and bins, the forecast is of the exact value, before it
    is recorded. For magnitudes, it and `threshold` are magnitudes.

    Returns:
        A Dataset with `quantiles(probability)`, `exceedance_probability`, `return_level(return_period)`, and
        the fit. `plsurr.plotting.plot_prediction` draws it.

    Examples:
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
    n_bootstrap, seed = checked_count("n_bootstrap", n_bootstrap), streams.seed_from(rng)
    fit = fit_of(x, question)
    require_power_law(fit, "predict")
    scale, notes = fit.null.scale, list(doubts_about(fit))
    horizon = fit.n_tail if horizon is None else checked_count("horizon", horizon, most=2**53)
    observed = scale.shown(fit.histogram.values[-1].item())
    if is_open := fit.histogram.values[-1] == (scale.last if isinstance(scale, Edges) else scale.cap):
        notes.append(Note("open_top", edge=observed))
    threshold = observed if threshold is None else checked_number("threshold", threshold)
    cutoffs = [fit.support.x_min]
    if fit.x_min_fitted:
        _, cutoffs, fit = seeded_refits(fit, n_bootstrap, seed, progress)
    forecast = Forecast(fit, Counter(cutoffs), horizon)
    levels = [forecast.level(chance) for chance in (*(1 - probabilities), *(1 / periods))]
    warn_each([*fit.notes, *notes, Note("endless_quantile") if math.inf in levels else None])
    to_exceed = np.asarray(scale.to_size(threshold)).item()
    values, curve = forecast.curve(2 * max(scale.to_size(observed), to_exceed, *filter(math.isfinite, levels)))
    values, levels = scale.from_size(values), scale.from_size(np.array(levels))
    arrays = {
        "horizon": horizon,
        "quantiles": levels[: len(probabilities)],
        "threshold": threshold,
        "exceedance_probability": forecast.exceedance(to_exceed),
        "return_level": levels[len(probabilities) :],
        "exceedance_curve": curve,
        "observed": observed,
    }
    coords = {"probability": probabilities, "return_period": periods, "value": values}
    attrs = {"n_bootstrap": n_bootstrap if fit.x_min_fitted else 0}
    attrs |= {"observed_is_an_edge": 1} if is_open or isinstance(scale, Edges) else {}
    return result_of(fit, seed, PREDICTION_VARIABLES, arrays, coords, **attrs)
