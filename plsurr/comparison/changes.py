"""This module tests whether the exponent of one series has a trend, or changes at one place.

Both tests are score tests. A value's *score* is the slope of its log-likelihood in the exponent, and its *place* is its
time or position. The scores are regressed on a line, and on a step at the best of the allowed places (a supremum test,
as in Andrews, Econometrica 61, 821, 1993). The p-values come from permutations of the scores or, for dependent values,
from a circular block bootstrap of the residuals.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.base import autocorrelation, streams
from plsurr.base.batch import Histogram, check_length
from plsurr.base.labelled import Variable
from plsurr.base.notes import Note
from plsurr.comparison.differences import CONFIDENCE, reordered, scores_of
from plsurr.errors import InputError
from plsurr.families.base import FEWEST_IN_TAIL
from plsurr.fitting.fit import Fit, fit_tail
from plsurr.fitting.strata import Strata
from plsurr.inference.cut_offs import ends_early
from plsurr.inference.dependence import looks_dependent
from plsurr.inference.pipeline import least_shared_rank_p
from plsurr.inference.surrogates import InferenceSettings
from plsurr.kernels.jit import Array

CHANGE_VARIABLES = {
    "trend_p_value": Variable((), "p-value of a constant exponent, against a steady trend"),
    "change_p_value": Variable((), "the same against one change, wherever it lies"),
    "change_at": Variable((), "where the first tail value after the likeliest change lies"),
    "change_at_low": Variable((), "lower end of the change's 95% interval"),
    "change_at_high": Variable((), "upper end of that interval"),
    "alpha_before": Variable((), "the exponent before that change; the search exaggerates the step"),
    "alpha_after": Variable((), "the exponent from there on"),
    "trend": Variable((), "the exponent's change for each unit of `along`, or for each year, to first order"),
    "trend_se": Variable((), "its standard error"),
    "effective_n": Variable((), "how many independent values the tail is worth"),
    "window_alpha": Variable(("window",), "the exponent in each of several runs of about equally many tail values"),
    "window_alpha_se": Variable(("window",), "its standard error"),
    "change_evidence": Variable(
        ("place",), "twice the log-likelihood ratio of a change there, allowing for dependence"
    ),
}
_TRIMMED, _MOST_WINDOWS, _FEWEST_IN_WINDOW, _CURVE_POINTS = 0.05, 12, 30, 400
_FALL = -2 * math.log(1 - math.sqrt(CONFIDENCE))
"""The interval of a change holds the places at which the likelihood-ratio statistic is within this much of its maximum
(Siegmund, "Confidence sets in change-point problems", Stanford University technical report, 1987)."""


def in_order(fit: Fit, along: Array, seed: int) -> tuple[Fit, Array]:
    """Return the fit with its values in the order of `along`, and the places of the values in its tail.

    Values that share a place are put in random order.
    """
    sample, places = fit.sample, np.arange(len(along))
    if sample.counts is not None:
        counts = sample.counts * fit.support.contains(sample.values)
        check_length(int(counts.sum()))
        places = np.repeat(places, counts)
    places = streams.generator(streams.root(seed, "ties along")[0]).permutation(places)
    places = places[along[places].argsort(kind="stable")]
    ordered = replace(sample, values=sample.values[places], counts=None, has_order=True)
    return replace(fit, sample=ordered), along[places][fit.support.contains(ordered.values)]


def _runs(size: int) -> list[Array]:
    """Split the indices of a series into a few consecutive runs of about equal length."""
    return np.array_split(np.arange(size), np.clip(size // _FEWEST_IN_WINDOW, 2, _MOST_WINDOWS))


def _detrended(fit: Fit, seed: int) -> Fit:
    """Return the fit with its values reordered, so that each run keeps its ranks and all runs have one distribution."""
    values, rng = fit.sample.values, streams.generator(streams.root(seed, "detrended")[0])
    ranks = (np.lexsort((rng.random(len(run)), values[run])).argsort() for run in _runs(len(values)))
    shares = np.concatenate([(run_ranks + rng.random(len(run_ranks))) / len(run_ranks) for run_ranks in ranks])
    return replace(fit, sample=replace(fit.sample, values=np.sort(values)[shares.argsort().argsort()]))


def _divergences(strata: Strata, means: Array) -> Array:
    """Return the Kullback-Leibler divergence from the fitted law of the tilted law whose score has each given mean."""
    direction = strata.directions[0]
    extent = np.arcsinh(1e3 / np.diff(np.sort(direction)).clip(min=1e-6).min())
    tilts = np.sinh(np.linspace(-extent, extent, 8001))[:, np.newaxis] * 1e-2
    logs = np.log(strata.chances) + tilts * direction
    logs -= np.logaddexp.reduce(logs, axis=1, keepdims=True)
    chances = np.exp(logs)
    # The divergence's signed root is nearly linear in the mean, and so loses least by interpolation.
    roots = np.sign(tilts[:, 0]) * np.sqrt((chances * (logs - np.log(strata.chances))).sum(axis=1).clip(min=0))
    return np.interp(means, np.maximum.accumulate(chances @ direction), roots) ** 2


class _ScoreRegressions:
    """This fits a line and a step, by least squares, to rows of scores that lie at the same places."""

    def __init__(self, places: Array) -> None:
        self.size, self.centred = len(places), places - places.mean()
        least = max(FEWEST_IN_TAIL, math.ceil(_TRIMMED * self.size))
        self.splits = least + np.flatnonzero(np.diff(places)[least - 1 : max(0, self.size - least)])
        """Each of these is a number of values that can lie before a change."""

    def step(self, rows: Array) -> tuple[Array, Array]:
        """Return the sum of squares that the best step explains in each row, and the residuals."""
        rows, spans = rows - rows.mean(axis=1, keepdims=True), self.splits * (1 - self.splits / self.size)
        sums = rows.cumsum(axis=1)[:, self.splits - 1]
        best = (sums**2 / spans).argmax(axis=1)[:, np.newaxis]
        total, split = np.take_along_axis(sums, best, axis=1), self.splits[best]
        residuals = rows - np.where(np.arange(self.size) < split, total / split, -total / (self.size - split))
        return (total**2 / spans[best])[:, 0], residuals

    def line(self, rows: Array) -> tuple[Array, Array]:
        """Return the sum of squares that a straight line explains in each row, and the residuals."""
        slopes = rows @ self.centred / (spread := self.centred @ self.centred)
        return slopes**2 * spread, rows - rows.mean(axis=1, keepdims=True) - np.outer(slopes, self.centred)


def _variances(rows: Array, length: int) -> Array:
    return autocorrelation.long_run_variances(rows, length).clip(min=1e-300)


@dataclass(frozen=True)
class Change:
    """This tests one series for a trend in its exponent and for one change point, and estimates both."""

    fit: Fit
    places: Array
    """These are the places of the tail's values, as numbers."""
    settings: InferenceSettings

    @classmethod
    def of(cls, fit: Fit, places: Array, settings: InferenceSettings) -> "Change":
        """Check that the series can be tested, and decide whether to take its values as dependent."""
        if len(fit.tail.values) < 2 or not math.isfinite(fit.alpha) or not len(_ScoreRegressions(places).splits):
            raise InputError(
                f"A change takes at least {FEWEST_IN_TAIL} values of the tail on each side, which are not all equal. "
                f"There are {fit.n_tail:,} from x_min = {fit.x_min} up, at {len(np.unique(places)):,} places."
            )
        # A strong trend passes for dependence, so the dependence must also show once the trend is removed.
        is_dependent = looks_dependent(fit, settings) and (
            settings.dependent or looks_dependent(_detrended(fit, settings.seed), settings)
        )
        return cls(fit, places, replace(settings, dependent=is_dependent))

    @cached_property
    def _values(self) -> Array:
        return self.fit.sample.within(self.fit.support)

    @cached_property
    def _regressions(self) -> _ScoreRegressions:
        return _ScoreRegressions(self.places)

    @cached_property
    def _scores(self) -> Array:
        return scores_of(self.fit, self._values)

    @cached_property
    def _residuals(self) -> Array:
        """These are the residuals of the step or the line, whichever fits better.

        Dependence is judged by the residuals, because a change would itself pass for dependence.
        """
        fits = [shape(self._scores[np.newaxis]) for shape in (self._regressions.step, self._regressions.line)]
        return max(fits, key=lambda fitted: fitted[0][0])[1][0]

    @cached_property
    def _autocorrelation(self) -> autocorrelation.Autocorrelation:
        if not self.settings.dependent:
            return autocorrelation.Autocorrelation(self.fit.n_tail, time=1.0, lag=0.0)
        return autocorrelation.Autocorrelation.of(autocorrelation.mean_ranks(self._residuals), self._residuals)

    @property
    def block_length(self) -> int:
        return self._autocorrelation.window

    @property
    def ends_early(self) -> bool:
        """This is true if the values end too soon for a power law, so that a moving cut-off could pass for a change."""
        return ends_early(self.fit)

    @property
    def doubt(self) -> Note | None:
        """This note says why blocks cannot allow for the dependence. It is None if they can."""
        if (doubt := self._autocorrelation.doubt) is not None:
            return doubt
        is_long = self.settings.dependent and autocorrelation.has_long_memory(self._residuals, self.block_length)
        return Note("wandering") if is_long else None

    def _statistics(self, rows: Array) -> Array:
        """Return the sums of squares of the line and the step, over a long-run variance if the values are dependent."""
        fits = (shape(rows) for shape in (self._regressions.line, self._regressions.step))
        length = self.block_length
        return np.array(
            [gain / (_variances(residuals, length) if self.settings.dependent else 1) for gain, residuals in fits]
        )

    @cached_property
    def p_values(self) -> list[float]:
        """These are the p-values of a constant exponent, against a trend and against one change."""
        series, length = (self._residuals, self.block_length) if self.settings.dependent else (self._scores, None)
        surrogates = reordered(series, self.settings, length)
        statistics = np.hstack([self._statistics(self._scores[np.newaxis]), *map(self._statistics, surrogates)])
        return [least_shared_rank_p(row[np.newaxis]) for row in statistics]

    @cached_property
    def _design_effect(self) -> float:
        """This design effect is the variance of a mean over the variance that independent values would give."""
        if not self.settings.dependent:
            return 1.0
        return max(1.0, float(_variances(self._residuals[np.newaxis], self.block_length)[0] / self._residuals.var()))

    @cached_property
    def evidence(self) -> Array:
        """This is twice the log-likelihood ratio of a change at each split, divided by the design effect."""
        strata, splits, size = Strata(self.fit.law, self.fit.tail), self._regressions.splits, self.fit.n_tail
        sums = strata.directions[0][strata.holding(self._values)].cumsum()
        means = np.array([sums[splits - 1] / splits, (sums[-1] - sums[splits - 1]) / (size - splits)])
        parts = _divergences(strata, np.append(means, sums[-1] / size))
        gains = (parts[:-1].reshape(2, -1) * [splits, size - splits]).sum(axis=0) - size * parts[-1]
        return 2 * gains.clip(min=0) / self._design_effect

    def _fit_of(self, run: slice) -> Fit:
        return fit_tail(Histogram(*np.unique(self._values[run], return_counts=True)), self.fit.support)

    @cached_property
    def rows(self) -> dict[str, Array]:
        """For each result that is a place, this gives the index of the tail's value that lies there."""
        splits, size = self._regressions.splits, self.fit.n_tail
        first, *_, last = splits[self.evidence > self.evidence.max() - _FALL].repeat(2)
        return {
            "change_at": splits[self.evidence.argmax()],
            "change_at_low": first - 1 if first > splits[0] else np.int64(0),
            "change_at_high": last if last < splits[-1] else np.int64(size - 1),
            "window": np.array([run[len(run) // 2] for run in _runs(size)]),
            "place": splits[self._shown],
        }

    @property
    def _shown(self) -> Array:
        return np.union1d(np.linspace(0, len(self.evidence) - 1, _CURVE_POINTS).astype(int), self.evidence.argmax())

    @property
    def arrays(self) -> dict[str, Any]:
        """These are the values of those `CHANGE_VARIABLES` that are not places."""
        split, centred, size = int(self.rows["change_at"]), self._regressions.centred, self.fit.n_tail
        windows = [self._fit_of(slice(run[0], run[-1] + 1)) for run in _runs(size)]
        slope_weights = centred / (centred @ centred) * size * self.fit.standard_errors["alpha"] ** 2
        return {
            **dict(zip(("trend_p_value", "change_p_value"), self.p_values, strict=True)),
            "alpha_before": self._fit_of(slice(split)).alpha,
            "alpha_after": self._fit_of(slice(split, None)).alpha,
            "trend": float(slope_weights @ self._scores),
            "trend_se": math.sqrt(slope_weights @ slope_weights * self._scores.var() * self._design_effect),
            "effective_n": self._autocorrelation.effective_n,
            "window_alpha": [window.alpha for window in windows],
            "window_alpha_se": [window.standard_errors["alpha"] * math.sqrt(self._design_effect) for window in windows],
            "change_evidence": self.evidence[self._shown],
        }
