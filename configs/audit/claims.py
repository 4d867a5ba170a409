"""Procedures that say which claims plsurr makes about a mechanism's sample, and which are false with no warning."""

import math
import re

import numpy as np

import plsurr
from plsurr.errors import collecting_warnings

NEW_MAXIMA = 20


def _claim(name, is_made, is_true, is_warned=False):
    return {name: bool(is_made), f"false_{name}": bool(is_made and not is_true and not is_warned)}


def _doubts(notes):
    """The warnings that say that a result may be wrong, and not only how the data were taken."""
    return [note for note in notes if getattr(note, "code", "") not in ("in_blocks", "degenerate_resamples")]


def assess(case, rng, n_surrogates):
    """A borderline claim counts as any other, and the bootstrap bears on none. An interval to quote is judged only
    where there is a true exponent."""
    found = plsurr.assess(case.x, **case.recording, n_surrogates=n_surrogates, n_bootstrap=0, rng=rng, workers=1)
    is_warned, has_cut_off = bool(_doubts(found.advice)), math.isfinite(found.cut_off)
    is_heavy = math.isfinite(case.alpha) and not case.has_cut_off
    low, high = found.cut_off_alpha_interval if has_cut_off else found.limit_alpha_interval
    return {
        **_claim("rejected", found.verdict == "rejected", found.x_min < case.exact_from, is_warned),
        **_claim("favoured", found.favoured == "power-law tail", is_heavy, is_warned),
        **_claim("lighter", found.favoured == "lighter tail", not is_heavy, is_warned),
        **_claim("cut_off", has_cut_off, case.has_cut_off, is_warned),
        **_claim("quoted", found.is_quoting_advised, low <= case.alpha <= high or math.isnan(case.alpha), is_warned),
        "covers_below_cut_off": low <= case.alpha <= high if has_cut_off and case.has_cut_off else None,
    }


def predict(case, rng, family):
    """The claim is that the 5% to 95% range holds the largest value of a new sample. It is false for the share of new
    samples that it misses, so a right forecast scores 0.1."""
    with collecting_warnings() as warned:
        found = plsurr.predict(case.x, **case.recording, family=family, return_periods=[], n_bootstrap=50, rng=rng)
    maxima = np.array([case.draw(case.n, rng).max() for _ in range(NEW_MAXIMA)])
    covered = ((found.quantiles[0].item() <= maxima) & (maxima <= found.quantiles[-1].item())).mean()
    is_warned = any(getattr(note, "code", "") != "no_effect" for note in _doubts(warned))
    return {"covered": covered, "forecast": not is_warned, "false_forecast": 0 if is_warned else 1 - covered}


def compare(cases, rng):
    """The claim is that the exponents differ. A single mechanism is compared with a second sample of itself."""
    first, second = cases if isinstance(cases, list) else (cases, cases._replace(x=cases.draw(cases.n, rng)))
    with collecting_warnings() as warned:
        found = plsurr.compare([first.x, second.x], **first.recording, n_surrogates=199, rng=rng)
    is_made = re.search(r"[Tt]he (exponents|b-values) differ", found.conclusion)
    return _claim("difference", is_made, abs(first.alpha - second.alpha) > 0, bool(_doubts(warned)))
