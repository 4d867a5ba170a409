"""This module tells whether a tail bends, and whether a shift or a cut-off explains the bend better."""

from plsurr.base import thresholds
from plsurr.families.shifted import is_spike
from plsurr.fitting.fit import Fit
from plsurr.inference.cut_offs import cut_off_gain


def _variance_inflation(shifted: Fit) -> float:
    """Return the factor by which dependence inflates a likelihood-ratio statistic for the shift."""
    return shifted.dependence.widening("shift", 0.95) ** 2 if shifted.dependence else 1


def significant_shift_gain(fit: Fit, shifted: Fit | None) -> float:
    """Return what a shift adds to the power law's log-likelihood, or 0 if that is not significant at level 0.05."""
    if shifted is None or is_spike(shifted.law):
        return 0.0
    gain = shifted.log_likelihood - fit.log_likelihood
    return gain if gain > thresholds.BENT_GAIN * _variance_inflation(shifted) else 0.0


def cut_off_lead(fit: Fit, shifted: Fit) -> float:
    """Return how much more a cut-off adds to the power law's log-likelihood than a shift, allowing for dependence."""
    return (cut_off_gain(fit) - (shifted.log_likelihood - fit.log_likelihood)) / _variance_inflation(shifted)


def ends_sooner(fit: Fit, shifted: Fit) -> bool:
    """Return whether a cut-off fits clearly better than a shift."""
    return cut_off_lead(fit, shifted) > thresholds.CLEAR_LEAD
