"""This module finds whether a power law ends in a cut-off, and estimates the exponent below the cut-off.

The procedure is our own. A model's *gain* is its maximum log-likelihood less that of the plain power law.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from plsurr.base import streams, thresholds
from plsurr.base.batch import Histogram
from plsurr.base.scales import Bins
from plsurr.base.thinning import thinned
from plsurr.families.laws import size_support
from plsurr.fitting.broken_power_law import knee_gain
from plsurr.fitting.fit import Fit, fit_histogram
from plsurr.fitting.from_sample import has_bins_enough, null_like
from plsurr.fitting.null import Null
from plsurr.inference.dependence import Blocks
from plsurr.inference.goodness_of_fit import goodness_of_fit_p_value

_FEWEST_DISTINCT, _SAMPLES = 5, 999
_BENDING = ("lognormal", "stretched_exponential", "exponential")
_LEADS = {"power_law": thresholds.CUT_OFF_GAIN, "lognormal": thresholds.CLEAR_LEAD, "stretched_exponential": 0}
"""A law with a cut-off must beat each of these families by this much log-likelihood."""


def _code(null: Null, size: float) -> Any:
    """Return the code of the value or the bin that holds a size."""
    return int(null.scale.holding(size)) if isinstance(null.scale, Bins) else size if null.continuous else int(size)


def _null(fit: Fit, family: str) -> Null:
    return null_like(fit, family=family, max_alpha=None, min_tail=None)


def _refit(fit: Fit, histogram: Histogram, family: str, **codes: Any) -> Fit:
    return cast(Fit, fit_histogram(histogram, replace(_null(fit, family), **codes)))


def _below(fit: Fit, plain: Fit, top: float) -> Fit | None:
    """Fit a truncated power law from about where `plain` starts up to the size `top`, if enough values lie there.

    The smallest values bias the exponent, and with many values that bias outweighs the standard error. So the start
    rises with the number of values.
    """
    bottom, x_max = size_support(plain.support).x_min, _code(fit.null, top)
    raised = min(bottom * (plain.n_tail / thresholds.UNBIASED_UP_TO) ** 0.25, top / thresholds.LEAST_FITTED_SPAN)
    x_min = max(plain.support.x_min, _code(fit.null, raised))
    inside = fit.histogram.select(fit.histogram.values <= x_max)
    if (inside.values >= x_min).sum() < 3:
        return None
    null = replace(_null(fit, "power_law").uncensored, x_min=x_min, x_max=x_max)
    return replace(cast(Fit, fit_histogram(inside, null)), notes=())


class Ending(NamedTuple):
    """This compares two ways for the values above some start to end: an exponential cut-off, and an abrupt end."""

    plain: Fit
    """This is the power law with no cut-off, fitted from that start up."""
    smooth: Fit
    """This is the power law with an exponential cut-off."""
    abrupt_gain: float
    """This is the gain of a power law that stops at the largest value."""

    @classmethod
    def of(cls, fit: Fit, histogram: Histogram, start: Any) -> "Ending | None":
        if (histogram.values >= start).sum() < _FEWEST_DISTINCT or not has_bins_enough(fit.null.support(start), 3):
            return None
        plain, smooth = (_refit(fit, histogram, family, x_min=start) for family in ("power_law", "cutoff_power_law"))
        abrupt = _refit(fit, histogram, "power_law", x_min=start, x_max=histogram.values[-1].item())
        return cls(plain, smooth, abrupt.log_likelihood - plain.log_likelihood)

    @property
    def size(self) -> float:
        """This is one over the fitted rate of the exponential cut-off."""
        return 1 / rate if (rate := self.smooth.parameters["rate"]) else math.inf

    @property
    def smooth_gain(self) -> float:
        return self.smooth.log_likelihood - self.plain.log_likelihood

    @property
    def gain(self) -> float:
        return max(self.smooth_gain, self.abrupt_gain - thresholds.FITTED_END_GAIN)

    @property
    def may_be_knee(self) -> bool:
        """This is true if a broken power law gains more than either kind of cut-off."""
        return knee_gain(self.plain) > max(self.smooth_gain, self.abrupt_gain - thresholds.MEAN_END_GAIN)

    @property
    def largest(self) -> float:
        return float(self.plain.null.scale.sizes(self.plain.histogram.values[-1]))

    @property
    def top(self) -> float:
        """The range for the exponent ends at this size, well below the cut-off."""
        least = thresholds.LEAST_FITTED_SPAN * size_support(self.plain.support).x_min
        return max(min(self.size / thresholds.CLEAR_SPAN, self.largest / 2), least)

    @property
    def x_max_below(self) -> float:
        """This is `top` in the units of the recorded values."""
        return self.plain.null.scale.shown(_code(self.plain.null, self.top), is_upper=True)

    def bias(self, below: Fit) -> float:
        """Return how much the exponential cut-off steepens a fit below it: the slope of x / size on log x."""
        sizes, counts = np.asarray(below.null.scale.sizes(below.tail.values), float), below.tail.counts
        (variance, covariance), _ = np.cov(np.log(sizes), sizes / self.size, aweights=counts)
        return float(covariance / variance)


def shows_its_end(fit: Fit) -> bool:
    """Return whether the data can show how they end, which weighted rows and a censored top cannot."""
    return not fit.sample.survey and fit.histogram.values[-1] != fit.null.scale.cap


def _start(fit: Fit, histogram: Histogram) -> Any:
    """Return the code from which to look for a cut-off.

    A plain power law's search for x_min can move up into the cut-off, so the search is made for a law with a cut-off.
    That search tends to stop too low, so its result is raised by START_FACTOR. A given x_min is only a floor, since
    users give the least value that there is.
    """
    plain = fit if fit.x_min_fitted else _refit(fit, histogram, "power_law", x_min=None) or fit
    with_cut_off = _refit(fit, histogram, "cutoff_power_law", x_min=None, high=plain.support.x_min) or plain
    start = _code(fit.null, thresholds.START_FACTOR * float(fit.null.scale.sizes(with_cut_off.support.x_min)))
    return start if fit.x_min_fitted else max(start, fit.support.x_min)


def x_min_below_any_end(fit: Fit) -> float:
    """Return where the power law starts, as a recorded value, whether or not it ends in a cut-off."""
    if not (fit.x_min_fitted and shows_its_end(fit)):
        return fit.x_min
    return fit.null.scale.shown(_start(fit, thinned(fit.histogram, fit.null.scale)))


def _early_ending(fit: Fit) -> Ending | None:
    """Return how the values end, if they end significantly sooner than under a power law."""
    if not shows_its_end(fit):
        return None
    histogram = thinned(fit.histogram, fit.null.scale)
    ending = Ending.of(fit, histogram, _start(fit, histogram))
    return ending if ending and ending.gain > thresholds.CUT_OFF_GAIN else None


def ending_of(fit: Fit) -> Ending | None:
    """Return how the fit's own tail ends, or None if the tail cannot show that."""
    return Ending.of(fit, thinned(fit.tail, fit.null.scale), fit.support.x_min) if shows_its_end(fit) else None


def cut_off_gain(fit: Fit) -> float:
    """Return what a smooth or an abrupt cut-off adds to the log-likelihood of a power law on the fit's tail."""
    return ending.gain if (ending := ending_of(fit)) else 0.0


def ends_early(fit: Fit) -> bool:
    """Return whether the values end significantly sooner than under a power law, even with no clear cut-off."""
    return cut_off_gain(fit) > thresholds.CUT_OFF_GAIN or (fit.x_min_fitted and _early_ending(fit) is not None)


def _beats_the_rivals(fit: Fit, ending: Ending, time: float) -> bool:
    """Return whether the cut-off leads each family by its margin, times the integrated autocorrelation time."""
    plain = ending.plain
    rivals = {family: _refit(fit, plain.histogram, family, x_min=plain.support.x_min) for family in _LEADS}
    log_likelihood = plain.log_likelihood + ending.gain
    return all(log_likelihood > rivals[family].log_likelihood + lead * time for family, lead in _LEADS.items())


def _span(ending: Ending) -> float:
    """Return the size of the cut-off divided by the size of the start."""
    return min(ending.size, thresholds.FARTHEST_CUT_OFF * ending.largest) / size_support(ending.plain.support).x_min


def is_knee_as_good(fit: Fit, tail: Histogram, start: Any) -> bool:
    """Return whether a broken power law explains the tail as well as any lighter law does.

    The broken law must beat the families that bend all along. Since it can mimic a cut-off, it need only fit nearly as
    well as a cut-off does.
    """
    plain, *bending = (_refit(fit, tail, family, x_min=start) for family in ("power_law", *_BENDING))
    gains = [rival.log_likelihood - plain.log_likelihood for rival in bending]
    return knee_gain(plain) > max(*gains, cut_off_gain(plain) - thresholds.CUT_OFF_GAIN)


class CutOff(NamedTuple):
    """This describes a cut-off that was found, and the power law below it."""

    at: float
    """The law has fallen by a factor of e here, or else stops here. The units are those of the recorded values."""
    decades: float
    """This many decades lie between the start of the power law and the cut-off."""
    below: Fit
    """This truncated power law is fitted on a range well below the cut-off."""
    alpha_interval: tuple[float, float]
    """This is the profile-likelihood interval of the exponent below, widened by the bias that the cut-off leaves."""
    may_be_knee: bool
    """This is true if a broken power law fits better, as one often does if a bump comes before the cut-off."""
    is_abrupt: bool
    """This is true if a law that stops at the largest value fits better than an exponential cut-off."""

    @property
    def rounded(self) -> float:
        """This is the cut-off's place to two digits, which is as well as the place is known."""
        return float(f"{self.at:.2g}")

    @classmethod
    def of(cls, fit: Fit, blocks_for: Callable[[Histogram], Blocks | None]) -> "CutOff | None":
        """Return the cut-off in which the fit's values end, or None if they show none. No seed changes the outcome.

        `blocks_for` gives the block bootstrap for a range whose values are dependent, and None for any other range.
        """
        ending = (fit.x_min_fitted or cut_off_gain(fit) > thresholds.CUT_OFF_GAIN) and _early_ending(fit)
        if not ending:  # this spares most data the check of their order
            return None
        scale, start = fit.null.scale, ending.plain.support.x_min
        blocks = blocks_for(tail := fit.histogram.select(fit.histogram.values >= start))
        series = blocks and blocks.series(ending.plain.law, tail)
        if (series and series.doubt) or not _beats_the_rivals(fit, ending, series.time if series else 1):
            return None
        may_be_knee = ending.may_be_knee
        if _span(ending) < (thresholds.WIDE_SPAN if may_be_knee else thresholds.NARROWEST_SPAN):
            return None
        if (below := _below(fit, ending.plain, ending.top)) is None or not math.isfinite(below.alpha):
            return None
        p_value = goodness_of_fit_p_value(below.law, below.tail_batch, _SAMPLES, streams.root(0, "below the cut-off"))
        if p_value < thresholds.NO_POWER_LAW_BELOW and not blocks:
            return None
        low, high = replace(blocks.with_sandwich(below) if blocks else below, x_min_fitted=False).profile_interval()
        bias, is_abrupt = ending.bias(below), ending.gain > ending.smooth_gain
        if not (high - low < thresholds.VAGUE_EXPONENT and low - bias > thresholds.FLATTEST_BELOW):
            return None
        size = ending.largest if is_abrupt else ending.size
        decades = math.log10(size / size_support(ending.plain.support).x_min)
        return cls(float(scale.from_size(size)), decades, below, (low - bias, high + bias), may_be_knee, is_abrupt)
