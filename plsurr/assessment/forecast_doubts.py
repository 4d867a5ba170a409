"""These checks find reasons to doubt a forecast of the largest value. They are plsurr's own rules of thumb."""

from collections.abc import Iterator

from plsurr.assessment.kind_of_tail import shifted_fit, top_excess
from plsurr.base.notes import Note
from plsurr.base.thresholds import EARLY_END_GAIN, OUTLIER_BELOW, TOP_MISFIT_Z
from plsurr.fitting.fit import Fit
from plsurr.fitting.from_sample import doubts_about
from plsurr.fitting.surveys import refit_with
from plsurr.inference.bends import ends_sooner, significant_shift_gain
from plsurr.inference.cut_offs import CutOff, cut_off_gain
from plsurr.inference.dependence import SHUFFLES, chance_of_largest, looks_dependent
from plsurr.inference.surrogates import InferenceSettings

_ENOUGH_FOR_A_SHIFT = 50


def _misfit_of_shifted(power_law: Fit, shifted: Fit) -> Note | None:
    """Return a note if the shifted power law does not suit the largest values, or rests on too few values.

    A law with a negative shift can stretch to reach outliers, so outliers are judged under the exact power law.
    """
    excess = top_excess(shifted)
    if excess > TOP_MISFIT_Z or chance_of_largest(power_law.law, power_law.tail) < OUTLIER_BELOW:
        return Note("too_light_forecast")
    if excess < -TOP_MISFIT_Z or ends_sooner(power_law, shifted):
        return Note("too_heavy_forecast")
    return Note("vague_forecast", n=shifted.n_tail) if shifted.n_tail < _ENOUGH_FOR_A_SHIFT else None


def _misfit_of_cut_off(fit: Fit, horizon: int) -> Note | None:
    """Return a note if there may be no cut-off, or if the forecast reaches past an abrupt one."""
    if (cut_off := CutOff.of(fit, lambda _: None)) is None or cut_off.may_be_knee:
        return Note("unseen_cut_off")
    return Note("abrupt_end") if cut_off.is_abrupt and horizon > fit.n_tail else None


def _misfit(fit: Fit, horizon: int) -> Note | None:
    """Return a note if the forecast's family may not suit the largest values."""
    if fit.family == "cutoff_power_law":
        return _misfit_of_cut_off(fit, horizon)
    if not fit.null.family.is_power_law:
        return _misfit_of_shifted(refit_with(fit, family="power_law", x_min=fit.x_min), fit)
    if chance_of_largest(fit.law, fit.tail) < OUTLIER_BELOW:
        return Note("too_light_forecast")
    bend = significant_shift_gain(fit, shifted_fit(fit))
    if cut_off_gain(fit) > max(EARLY_END_GAIN, bend):
        return Note("too_heavy_forecast")
    return Note("bent_forecast") if bend else None


def doubts_about_forecast(fit: Fit, users_fit: Fit | None, horizon: int) -> Iterator[Note]:
    """Yield the doubts about a forecast from `fit`. If the user gave a Fit in place of values, it is `users_fit`."""
    yield from doubts_about(fit)
    if (users_fit and users_fit.dependence) or looks_dependent(fit, InferenceSettings(SHUFFLES, 0, dependent=None)):
        yield Note("dependent_forecast")
    if misfit := _misfit(fit, horizon):
        yield misfit
    if not fit.null.family.is_power_law and users_fit and fit.x_min_fitted and users_fit.x_min != fit.x_min:
        yield Note("moved_x_min", x_min=fit.x_min, own=users_fit.x_min)
