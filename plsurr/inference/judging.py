"""An assessment's verdict, and its grounds."""

import math
from typing import NamedTuple

from plsurr.families.fitting import TINY_TAIL
from plsurr.inference.evidence import INCONCLUSIVE, NOT_REJECTED, REJECTED, Evidence
from plsurr.inference.findings import Rival
from plsurr.inference.ties import tie_range
from plsurr.reporting.notes import Note

ENOUGH_POWER = 0.8
N_EXTREMES = 5
"""The overall p-value looks at this many tails of statistics, each of which can have its own most extreme sequence."""
_MOSTLY_TIED = 0.25


class Judgement(NamedTuple):
    verdict: str
    conclusion: list[Note | None]
    reason: Note | None = None
    """Why it is inconclusive."""


def _is_untestable(evidence: Evidence) -> bool:
    over_ties = tie_range(evidence.measurements, evidence.overall)
    width = over_ties.reach - over_ties.low
    return evidence.is_stuck or width > _MOSTLY_TIED or over_ties.low < evidence.level < width


def _why_no_support(evidence: Evidence, exponential: Rival, called: Note) -> Note | None:
    size = evidence.n_sequences
    if evidence.level * size < N_EXTREMES and min(map(evidence.p_value_of_part, evidence.overall.parts)) <= 2 / size:
        return Note("beyond_all")
    if not exponential.power >= ENOUGH_POWER:
        return Note("no_power", rival=called, power=exponential.power, is_known=not math.isnan(exponential.power))
    if evidence.fit.n_tail < TINY_TAIL:
        return Note("few_values", count=TINY_TAIL)
    return Note("rival_as_good", rival=called) if exponential.log_likelihood_ratio >= 0 else None


def judge(evidence: Evidence, rivals: dict[str, Rival]) -> Judgement:
    judged, tie_break = {"level": evidence.level, "p": evidence.p_value}, evidence.overall_tie_break
    if _is_untestable(evidence):
        return Judgement(INCONCLUSIVE, [Note("untestable", reason=Note("many_ties"))], Note("many_ties"))
    if evidence.verdict == REJECTED:
        return Judgement(REJECTED, [Note("law_rejected", **judged), tie_break, evidence.signs])
    exponential = Note("exponential", magnitudes=evidence.fit.magnitudes)
    if (reason := _why_no_support(evidence, rivals["exponential"], exponential)) is not None:
        return Judgement(INCONCLUSIVE, [Note("law_unsupported", reason=reason, **judged), tie_break], reason)
    missed = [f"a {rival.noun}" for rival in rivals.values() if not rival.power >= ENOUGH_POWER]
    power = Note("would_reject", is_fitted=evidence.fit.x_min_fitted, rival=exponential)
    caveat = Note("could_miss", rivals=missed) if missed else None
    return Judgement(NOT_REJECTED, [Note("law_not_rejected", **judged), tie_break, power, caveat])
