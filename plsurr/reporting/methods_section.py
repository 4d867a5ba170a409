"""This module writes an assessment as sentences for a paper's methods section."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

from plsurr.base.notes import Note, has_code, joined
from plsurr.base.thresholds import DECISIVE_Z
from plsurr.reporting.fits import describe_law
from plsurr.reporting.sentences import SENTENCES
from plsurr.version import __version__

if TYPE_CHECKING:
    from plsurr.assessment.result import AssessmentResult


def describe_methods(found: "AssessmentResult") -> str:
    fit, (low, high) = found.fit, found.alpha_interval
    limits = ", ".join(f"{name} = {value}" for name, value in fit.null.limits.items())
    offset = 1 if fit.magnitudes else 0
    ends = {"low": low - offset, "high": high - offset, "is_refitted": fit.x_min_fitted and not fit.dependence}
    interval = not math.isnan(low) and Note("interval", found=found, is_widened=bool(fit.dependence), **ends)
    powers = [Note("power", rival=rival) for rival in found.rivals.values() if not math.isnan(rival.power)]
    losses = [
        Note(f"lost_{note.code}", **note.fields)
        for note in fit.notes
        if isinstance(note, Note) and f"lost_{note.code}" in SENTENCES
    ]
    how = {"is_truncated": fit.x_max is not None, "is_supremum": fit.x_min_fitted and fit.distance == "ks_sup"}
    commas = fit.censored_at is not None or (fit.magnitudes and fit.null.scale.is_binned)
    return joined(
        Note("left_out", losses=losses) if losses else None,
        *(note for note in fit.notes if has_code(note, "rises")),
        Note("we_fitted", law=describe_law(fit), fit=fit, limits=limits, has_losses=losses, commas=commas, **how),
        Note("estimate", magnitudes=fit.magnitudes, value=fit.alpha - offset, interval=interval),
        Note("we_resampled", found=found) if fit.dependence else Note("we_compared", found=found, fit=fit),
        Note("we_tabled") if found.is_tabled else None,
        Note("we_saw_strata") if found.is_gross else None,
        Note("we_found", found=found),
        Note("we_also_tried", p=found.p_value_if_independent) if fit.dependence else None,
        Note("we_doubt_order") if found.looks_dependent and not fit.dependence else None,
        Note("we_doubt_recording") if found.looks_coarse else None,
        Note("powers", powers=powers) if powers else None,
        *_on_the_tail(found, offset),
        Note("quote_unsure") if found.tail.doubt is not None else None,
        Note("we_were_unsure") if found.borderline else None,
        Note("we_used", version=__version__, seed=found.seed),
    )


def _on_the_tail(assessment: "AssessmentResult", offset: int) -> Iterator[Note]:
    """Yield the sentences on a cut-off, or else on the exponent in the limit and the kind of tail.

    `offset` is subtracted from each exponent, and is 1 for b-values.
    """
    if cut_off := assessment.tail.cut_off:
        low, high = (end - offset for end in cut_off.alpha_interval)
        yield Note(
            "we_cut_off", at=cut_off.rounded, fit=cut_off.below, value=cut_off.below.alpha - offset, low=low, high=high
        )
        return
    (low, high), shares = assessment.limit_alpha_interval, assessment.reach_share
    if not assessment.tail.is_limit_bounded:
        yield from [] if math.isnan(low) else [Note("we_found_no_limit")]
    elif assessment.is_quoting_advised is not False:
        ends = {"low": low - offset, "high": high - offset}
        yield Note("we_limited", magnitudes=offset, value=assessment.limit_alpha - offset, **ends)
    if not math.isnan(assessment.tail.ratio):
        widest = max(share for share in shares.values() if share > 0)
        nouns = {name: f"the {noun}" for name, noun in assessment.tail.nouns.items() if shares[name] == widest}
        yield Note(
            "we_favoured",
            nouns=list(nouns.values()),
            start=assessment.reach[next(iter(nouns))],
            z=assessment.tail.ratio,
            is_close=abs(assessment.tail.ratio) <= DECISIVE_Z,
            kind=assessment.favoured != "undecided" and assessment.favoured,
            may_have_knee=assessment.tail.may_have_knee,
        )
    if (
        assessment.favoured == "power-law tail"
        and (ruled_out := assessment.tail.ruled_out).code == "lognormal_ruled_out"
    ):
        yield Note("we_ruled_out", **ruled_out.fields)
