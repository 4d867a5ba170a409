"""How large the largest of some new tail values will be."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base import streams
from plsurr.base.arguments import Progress, checked_count, checked_number, checked_numbers
from plsurr.base.labelled import Variable, dataset
from plsurr.base.scales import Edges
from plsurr.base.support import Support
from plsurr.base.types import Cutoff, Degrees, Numbers, Values
from plsurr.errors import InputError, warn
from plsurr.families.exponent import ExponentCurve
from plsurr.families.fit import Fit, fit_histogram
from plsurr.families.laws import size_support
from plsurr.families.observed import fit_data, warn_of_weak_fit
from plsurr.inference.fitting import seeded_refits
from plsurr.inference.keywords import shared_keywords
from plsurr.inference.subject import FIT_VARIABLES, fit_arrays, fit_attributes
from plsurr.kernels import ks
from plsurr.kernels.bits import FLOAT_CEILING
from plsurr.kernels.jit import Array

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
    **FIT_VARIABLES,
}
_CURVE_POINTS = 60
_LARGEST_COUNTED = 2**62


@dataclass
class _Model:
    """A power law from one cut-off up, with the posterior of its exponent. Below that, the data stand for it."""

    fit: Fit
    support: Support
    alphas: Array
    weights: Array

    @classmethod
    def at(cls, fit: Fit, x_min: Any) -> "_Model":
        own = fit_histogram(fit.histogram, replace(fit.hypothesis, x_min=x_min)) or fit
        return cls(fit, size_support(own.support), *ExponentCurve(own.tail, own.support, own.alpha).posterior())

    def __post_init__(self) -> None:
        # A new value is one from the fit's own x_min up, wherever this law starts.
        x_min, tail, whole = self.support.x_min, self.fit.tail, size_support(self.fit.support)
        self._values = self.fit.support.scale.sizes(tail.values)
        self._above = np.append(tail.counts[::-1].cumsum()[::-1], 0) / tail.size
        self._scale = self._above[np.searchsorted(self._values, x_min * (1 - 1e-12) if whole.continuous else x_min)]
        if x_min < whole.x_min:
            reaching = self._law_above(whole.x_min - (not whole.continuous))
            self._scale = 1 / reaching.clip(min=np.finfo(float).tiny)

    def _law_above(self, value: Any) -> Array:
        support = self.support
        point = float(value) if support.continuous else min(math.floor(value), support.x_max or _LARGEST_COUNTED)
        shares = ks.shares_above(point, self.alphas, support.x_min, support.kernel_x_max)
        return shares * (value / point) ** (1 - self.alphas) if value >= point + 1 > point else shares

    def exceedance(self, value: Any, horizon: int) -> float:
        """P(the largest of `horizon` new values > value), for a value in the fit's range."""
        if value < self.support.x_min:
            shares = np.full_like(self.weights, self._above[np.searchsorted(self._values, value, "right")])
        else:
            shares = (self._scale * self._law_above(value)).clip(max=1)
        with np.errstate(divide="ignore"):
            return float(self.weights @ -np.expm1(horizon * np.log1p(-shares)))


class _Forecast:
    def __init__(self, fit: Fit, cutoffs: Mapping[Any, int], horizon: int) -> None:
        self._support, self._horizon = size_support(fit.support), horizon
        total = sum(cutoffs.values())
        self._models = [(count / total, _Model.at(fit, x_min)) for x_min, count in cutoffs.items()]

    def exceedance(self, value: Any) -> float:
        if value < self._support.x_min or value >= (self._support.x_max or math.inf):
            return float(value < self._support.x_min)
        return min(1.0, sum(share * model.exceedance(value, self._horizon) for share, model in self._models))

    def level(self, chance: float) -> float:
        """The smallest value that is exceeded with at most that chance; infinite if that is past 1e150."""
        low, high, is_whole = self._support.x_min, self._support.x_max or FLOAT_CEILING, not self._support.continuous
        if self.exceedance(low) <= chance:
            return float(low)
        if self.exceedance(high) > chance:
            return math.inf
        while high - low > max(is_whole, 1e-10 * high):
            middle = math.sqrt(low) * math.sqrt(high)
            middle = max(low + 1, math.floor(middle)) if is_whole else middle
            low, high = (middle, high) if self.exceedance(middle) > chance else (low, middle)
        return float(high)

    def curve(self, last: float) -> tuple[Array, list[float]]:
        values = np.geomspace(self._support.x_min, min(last, self._support.x_max or FLOAT_CEILING), _CURVE_POINTS)
        values = np.unique(values if self._support.continuous else np.rint(values))
        return values, [self.exceedance(value) for value in values.tolist()]


def predict(
    x: Values | Degrees,
    *,
    horizon: int | None = None,
    quantiles: Numbers = (0.05, 0.5, 0.95),
    threshold: float | None = None,
    return_periods: Numbers = (10, 100),
    x_min: Cutoff = "fit",
    x_max: float | None = None,
    min_tail: int | None = None,
    max_alpha: float | None = None,
    counts: Values | None = None,
    continuous: bool = False,
    resolution: float | None = None,
    magnitudes: bool = False,
    upper: Values | None = None,
    n_bootstrap: int = 200,
    rng: streams.Rng = None,
    progress: Progress | None = None,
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
    _, fit = fit_data(x, **shared_keywords(locals()))
    scale = fit.support.scale
    warn_of_weak_fit(fit)
    horizon = fit.n_tail if horizon is None else checked_count("horizon", horizon, most=2**53)
    observed = scale.shown(fit.histogram.values[-1].item())
    is_censored = scale.is_binned and math.isinf(scale.lower(fit.histogram.values[-1] + 1))
    if is_censored:
        warn(f"The largest value is unknown: it lies in the open bin from {observed}. `observed` is only that edge.")
    threshold = observed if threshold is None else checked_number("threshold", threshold)
    cutoffs = seeded_refits(fit, n_bootstrap, seed, progress)[1] if fit.x_min_fitted else [fit.support.x_min]
    forecast = _Forecast(fit, Counter(cutoffs), horizon)
    levels = [forecast.level(chance) for chance in (*(1 - probabilities), *(1 / periods))]
    if math.inf in levels:
        warn("A quantile lies past 1e150, and is given as infinite: the data leave alpha too close to 1.")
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
        **fit_arrays(fit),
    }
    coords = {"probability": probabilities, "return_period": periods, "value": values}
    attrs = {**fit_attributes(fit, seed), "n_bootstrap": n_bootstrap if fit.x_min_fitted else 0}
    attrs |= {"observed_is_an_edge": 1} if isinstance(scale, Edges) else {}
    return dataset(PREDICTION_VARIABLES, arrays, coords, attrs)
