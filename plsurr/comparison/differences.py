"""This module tests whether several power laws share one exponent, and estimates how their exponents differ."""

import functools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from plsurr.base import autocorrelation, streams
from plsurr.base.batch import BATCH_VALUES, Histogram
from plsurr.fitting.exponent_likelihood import ExponentLikelihood
from plsurr.fitting.fit import Fit, fit_tail
from plsurr.fitting.sandwich import gradient_of
from plsurr.fitting.shifted_likelihood import STEEPEST, ShiftedLikelihood
from plsurr.inference.pipeline import least_shared_rank_p
from plsurr.inference.surrogates import InferenceSettings
from plsurr.kernels.jit import Array

CONFIDENCE = 0.95
MOST_PERMUTED = 200_000


@dataclass(frozen=True)
class ProfileLikelihood:
    """This is the profile likelihood of one fit's exponent, rescaled by any sandwich variance that the fit has."""

    fit: Fit
    bias: float = 0.0
    """The fitted exponent may be too large by anything up to this much."""

    @cached_property
    def _curve(self) -> ExponentLikelihood | ShiftedLikelihood:
        fit = self.fit
        return (ExponentLikelihood if fit.null.family.is_power_law else ShiftedLikelihood)(
            fit.tail, fit.support, fit.alpha
        )

    @cached_property
    def _widening(self) -> float:
        return self.fit.sandwich.widening("alpha", CONFIDENCE) if self.fit.sandwich else 1.0

    @cached_property
    def _maximum(self) -> float:
        return self._curve.log_likelihood(self.fit.alpha)

    def deviance(self, alpha: float) -> float:
        """Return twice the fall in the profile log-likelihood from the fitted exponent to `alpha`, after rescaling."""
        alpha = min(max(alpha, self.fit.alpha), alpha + self.bias)
        return 2 * (self._maximum - self._curve.log_likelihood(alpha)) / self._widening**2

    def interval(self, multiplier: float = 1.0) -> tuple[float, float]:
        """Return the 95% profile-likelihood interval, with its normal critical value multiplied by `multiplier`."""
        if not 0 < self._widening < math.inf:
            return math.nan, math.nan
        low, high = self._curve.interval(CONFIDENCE, multiplier * self._widening)
        return low - self.bias, high


def likelihood_p_value(profiles: Sequence[ProfileLikelihood]) -> float:
    """Return the p-value of one exponent for all groups, by a likelihood-ratio test with its chi-squared limit.

    Each group keeps its own value of any other parameter.
    """
    from scipy.optimize import minimize_scalar
    from scipy.special import chdtrc

    places = np.arcsinh(np.clip([profile.fit.alpha for profile in profiles], -STEEPEST, STEEPEST))
    if not np.ptp(places):
        return 1.0
    best = minimize_scalar(
        lambda place: sum(profile.deviance(math.sinh(place)) for profile in profiles),
        bounds=(places.min(), places.max()),
        options={"xatol": 1e-6 * min(1, np.ptp(places))},
    )
    return float(chdtrc(len(profiles) - 1, max(0.0, best.fun)))


def scores_of(fit: Fit, values: Array) -> Array:
    """Return each value's score, which is the slope of its log-likelihood in the exponent, up to a constant."""
    distinct, which = np.unique(values, return_inverse=True)
    return fit.null.family.scores(fit.law, fit.law.offsets(distinct))[0][which, 0] / gradient_of(fit.law, "alpha", 1)[0]


def are_exchangeable(fits: Sequence[Fit]) -> bool:
    """Return whether the values are exchangeable between the groups, if the groups have one exponent."""
    first = fits[0].support
    return all(
        not fit.sandwich
        and (fit.support.scale, fit.support.continuous, fit.support.x_max)
        == (first.scale, first.continuous, first.x_max)
        and math.isclose(fit.support.x_min, first.x_min, rel_tol=1e-11 * first.continuous)
        for fit in fits
    )


def reordered(series: Array, settings: InferenceSettings, block_length: int | None = None) -> Iterator[Array]:
    """Yield permutations of the series, or its circular block resamples, a few rows at a time."""
    rng = streams.generator(streams.root(settings.seed, "permutations")[0])
    for first in range(0, settings.n_surrogates, most := max(1, BATCH_VALUES // len(series))):
        count = min(most, settings.n_surrogates - first)
        if block_length:
            yield autocorrelation.in_blocks(series, block_length, count, rng)
        else:
            yield rng.permuted(np.tile(series, (count, 1)), axis=1)
        settings.advance(count)


def permutation_p_value(fits: Sequence[Fit], settings: InferenceSettings) -> float:
    """Return the p-value of one exponent for all groups, by a permutation test of the scores under the pooled fit.

    The statistic is the sum of squares between the groups. For very many values, its chi-squared limit is used.
    """
    from scipy.special import chdtrc

    values, counts = (np.concatenate(part) for part in zip(*(fit.tail for fit in fits), strict=True))
    support = replace(fits[0].support, x_min=min(fit.support.x_min for fit in fits))
    scores, sizes = scores_of(fit_tail(Histogram.of(values, counts), support), values), [fit.n_tail for fit in fits]
    scores -= scores @ counts / counts.sum()
    sums = np.add.reduceat(scores * counts, np.cumsum([0, *(len(fit.tail.values) for fit in fits[:-1])]))
    between = [np.array([(sums**2 / sizes).sum()])]
    if sum(sizes) > MOST_PERMUTED:
        return float(chdtrc(len(fits) - 1, between[0][0] * counts.sum() / (scores**2 @ counts)))
    for permuted in reordered(np.repeat(scores, counts), settings):
        between.append((np.add.reduceat(permuted, np.cumsum([0, *sizes[:-1]]), axis=1) ** 2 / sizes).sum(axis=1))
    return least_shared_rank_p(np.concatenate(between)[np.newaxis])


@functools.cache
def _tukey_multiplier(count: int) -> float:
    """Return the factor by which Tukey's critical value for `count` groups exceeds the normal one."""
    from scipy.stats import studentized_range

    return (
        studentized_range.ppf(CONFIDENCE, count, math.inf) / math.sqrt(2) / NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    )


def pairwise(profiles: Sequence[ProfileLikelihood]) -> tuple[Array, Array, Array]:
    """Return every difference between two exponents, with the lower and upper ends of simultaneous intervals.

    The intervals hold at once by the Tukey-Kramer method (Kramer, Biometrics 12, 307, 1956). Two groups' asymmetric
    intervals are joined by the method of variance estimates recovery (Zou and Donner, Statist. Med. 27, 1693, 2008).
    """
    multiplier = _tukey_multiplier(len(profiles))
    alphas = np.array([profile.fit.alpha for profile in profiles])
    below, above = np.abs(np.transpose([profile.interval(multiplier) for profile in profiles]) - alphas)
    differences, margins = np.subtract.outer(alphas, alphas), np.hypot.outer(below, above) * (1 - np.eye(len(alphas)))
    return differences, differences - margins, differences + margins.T


class Slope(NamedTuple):
    """This holds the regression of the exponents on a covariate, under the names of `GROUP_VARIABLES`."""

    slope: float
    slope_se: float = math.nan
    slope_low: float = math.nan
    slope_high: float = math.nan
    slope_p_value: float = math.nan
    scatter: float = math.nan


def slope_of(covariate: Array, alphas: Array, errors: Array) -> Slope:
    """Regress the exponents on the covariate by ordinary least squares, and give the slope Student's interval.

    The usual standard error misses how much small groups at the ends weigh. So a second error, of our own, shares out
    the residual scatter according to the groups' own `errors`. The second is used if it is over a tenth larger.
    """
    from scipy.special import stdtr, stdtrit

    centred, freedom = covariate - covariate.mean(), len(alphas) - 2
    slope_weights = centred / (centred @ centred)
    slope = float(slope_weights @ alphas)
    if not freedom:
        return Slope(slope)
    squares = ((alphas - alphas.mean() - slope * centred) ** 2).sum()
    residual_shares = 1 - 1 / len(alphas) - slope_weights * centred  # 1 less each group's leverage
    expected = residual_shares @ errors**2
    variances = errors**2 + max(0.0, squares - expected) / freedom if 0 < expected < math.inf else np.ones(len(alphas))
    usual, uneven = (
        math.sqrt(squares * (slope_weights**2 @ each) / (residual_shares @ each))
        for each in (np.ones(len(alphas)), variances)
    )
    error = uneven if uneven > 1.1 * usual else usual
    margin = error * stdtrit(freedom, (1 + CONFIDENCE) / 2)
    p_value = 2 * stdtr(freedom, -abs(slope) / error) if error else float(not slope)
    return Slope(slope, error, slope - margin, slope + margin, p_value, math.sqrt(squares / expected))
