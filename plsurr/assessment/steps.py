"""This module runs the steps of an assessment, which the package's own docstring lists."""

import hashlib
import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from plsurr.assessment.kind_of_tail import LIGHT, POWER_LAW_TAIL, TailDiagnostics
from plsurr.assessment.regimes import OVERALL, Independent, regime_of
from plsurr.assessment.result import AssessmentResult, Rival
from plsurr.assessment.verdict import ExactLawTest, PlainAnswer, ReasonedVerdict, decide_verdict, plain_answer
from plsurr.base import streams
from plsurr.base.arguments import checked_count, checked_share
from plsurr.base.notes import Note, joined, warn_each
from plsurr.base.scales import portable
from plsurr.base.thresholds import DEFAULT_LEVEL
from plsurr.errors import InputError
from plsurr.fitting.fit import Fit
from plsurr.fitting.from_sample import doubts_about, recording_doubts
from plsurr.inference.decisions import Decisions, TwoStageDecisions
from plsurr.inference.dependence import SHUFFLES, IndependenceCheck, with_dependence_decided
from plsurr.inference.evidence import Evidence
from plsurr.inference.mixing import Mixing
from plsurr.inference.pipeline import inexact_level
from plsurr.inference.scanning import Scan
from plsurr.inference.surrogates import InferenceSettings, check, require_power_law
from plsurr.methods.matched import Matched
from plsurr.statistics import STATISTICS

FURTHER_STEPS = (len(LIGHT) + 1) * SHUFFLES
"""The progress callback counts at most this many steps besides the surrogates and the resamples."""
RESAMPLES = 200


def checked_settings(
    n_surrogates: int, n_bootstrap: int, level: float, rng: streams.Rng, dependent: bool | None
) -> InferenceSettings:
    """Return the settings of an assessment, or raise InputError if the arguments allow no test at that level."""
    n_surrogates, level = checked_count("n_surrogates", n_surrogates), checked_share("level", level)
    if level * (n_surrogates + 1) < 1:
        raise InputError(f"A test at level {level} takes at least {math.ceil(1 / level) - 1} surrogates.")
    warn_each([inexact_level(level, n_surrogates, [])])
    n_bootstrap = checked_count("n_bootstrap", n_bootstrap, least=0)
    return InferenceSettings(n_surrogates, streams.seed_from(rng), level, n_bootstrap, dependent)


def warn_of_unused_resamples(settings: InferenceSettings, is_x_min_fitted: bool) -> None:
    if not is_x_min_fitted and settings.n_bootstrap not in (0, RESAMPLES):
        where = "if x_min is given, since the interval then comes from the likelihood"
        warn_each([Note("no_effect", name="n_bootstrap", where=where)])


def _seed_of(fit: Fit, seed: int) -> int:
    """Return a seed that depends on the user's seed and on the values.

    Different data sets then never share their random numbers, and equal ones do, whatever they are called.
    """
    parts = portable(fit.histogram.values, fit.null.scale), fit.histogram.counts
    digest = hashlib.sha256(b"".join(part.astype("<f8").tobytes() for part in parts)).hexdigest()
    return int(streams.root(seed, "assess", digest)[0, 0] >> np.uint64(11))


def choose_regime(fit: Fit, settings: InferenceSettings) -> tuple[Independent, IndependenceCheck]:
    """Return the regime in which to test the fit, and the check of independence on which that choice rests.

    The check's shuffles follow from the data alone, so that no seed decides which test is made.
    """
    independence = IndependenceCheck.of(fit, replace(settings, seed=_seed_of(fit, 0)))
    chosen = replace(with_dependence_decided(fit, settings, independence), seed=_seed_of(fit, settings.seed))
    return regime_of(fit, chosen), independence


class _Conclusion(NamedTuple):
    """A conclusion holds all that follows from the Monte Carlo decisions, and is cheap to draw again."""

    test: ExactLawTest
    rivals: dict[str, Rival]
    reasoned: ReasonedVerdict
    tail: TailDiagnostics
    favoured: str
    answer: PlainAnswer

    @classmethod
    def of(cls, regime: Independent, scan: Scan, tail: TailDiagnostics) -> "_Conclusion":
        decided = regime.test(scan.decisions)
        exponential, has_power = regime.with_decided_power(regime.rivals["exponential"], scan.decisions)
        reasoned = decide_verdict(decided, rivals := regime.rivals | {"exponential": exponential}, has_power)
        favoured = (tail := tail.scanned(scan)).favoured(has_power)
        answer = plain_answer(scan.fit, reasoned.verdict, tail, favoured)
        return cls(decided.test, rivals, reasoned, tail, favoured, answer)

    @property
    def headline(self) -> tuple[str, ...]:
        """These are the three findings that make a result borderline if another seed may change any of them."""
        return self.reasoned.verdict, self.favoured, self.answer.headline


def scan_for(regime: Independent, decisions: Decisions) -> Scan:
    """Return the scan that finds each family's reach, with enough surrogates for ten ranks to reject."""
    count = max(SHUFFLES, math.ceil(10 / (regime.settings.level or DEFAULT_LEVEL)) - 1)
    return Scan(regime.with_interval[0], replace(regime.settings, n_surrogates=count, progress=None), decisions)


def _slow_chain(evidence: Evidence, settings: InferenceSettings) -> list[Note]:
    """Return a warning if the surrogates came from a Markov chain that mixes slowly.

    A chain is used only where hardly any independent draw meets the conditions, as for the degrees of a graph in
    which a few nodes have very many links.
    """
    warning = Mixing.of(evidence, settings).warning if evidence.inputs.is_chained else None
    return [Note("slow_chain", spread=warning.fields["spread"])] if warning else []


def assess_fit(fit: Fit, settings: InferenceSettings) -> AssessmentResult:
    """Test a fitted power law, compare it with its rivals, and return all that the assessment finds."""
    require_power_law(fit, "assess")
    check(fit, [Matched()], [STATISTICS.resolve(OVERALL)])
    (regime, independence), decisions = choose_regime(fit, settings), TwoStageDecisions()
    matched, (fit, interval) = regime.matched(regime.test(decisions).test), regime.with_interval
    conclude = partial(_Conclusion.of, regime, scan_for(regime, decisions), TailDiagnostics.of(fit, regime.blocks))
    test, rivals, reasoned, tail, favoured, answered = concluded = conclude()
    others = list(decisions.alternatives(conclude))
    settings.advance(len(LIGHT) * SHUFFLES)
    slow_chain = _slow_chain(test.evidence, regime.settings)
    is_borderline = bool(slow_chain) or any(other.headline != concluded.headline for other in others)
    is_verdict_borderline = bool(slow_chain) or any(other.reasoned.verdict != reasoned.verdict for other in others)
    is_advice_borderline = any(other.answer.to_quote != answered.to_quote for other in others) and not is_borderline
    # With either of these findings, the answer's own grounds say which families are ruled out.
    has_own_grounds = favoured == POWER_LAW_TAIL or tail.cut_off
    grounds = [note for note in reasoned.conclusion if note and not (has_own_grounds and note.code == "could_miss")]
    grounds += [*[Note("borderline_verdict")] * is_verdict_borderline, *answered.grounds]
    on_order = regime.notes_on_order(independence.looks_dependent)
    return AssessmentResult(
        verdict=reasoned.verdict,
        p_value=test.p_value,
        p_value_high=test.p_value_high,
        p_value_if_independent=matched.p_value,
        statistic_p_values={part.name: matched.p_value_of_part(part) for part in matched.overall.parts},
        block_p_values=test.p_values if regime.blocks else {},
        fit=fit,
        alpha_interval=interval,
        rivals=rivals,
        independence_p_value=independence.p_value,
        looks_dependent=independence.looks_dependent,
        looks_coarse=bool(recording_doubts(fit)),
        is_tabled=regime.is_tabled,
        is_gross=test.is_gross,
        conclusion=joined(*grounds, Note("tail_size", fit=fit)),
        reason=reasoned.reason,
        advice=(*slow_chain, *on_order, *fit.notes, *doubts_about(fit), *matched.events),
        tail=tail,
        favoured=favoured,
        answer=Note("borderline", said=answered.headline) if is_borderline else answered.headline,
        to_quote=Note("borderline", said=answered.to_quote) if is_advice_borderline else answered.to_quote,
        is_quoting_advised=answered.is_quoting_advised,
        borderline=is_borderline,
        reach_borderline={
            name: any(other.tail.start(name) != tail.start(name) for other in others) for name in tail.reaches
        },
        level=matched.level,
        n_surrogates=settings.n_surrogates,
        n_drawn=test.evidence.n_sequences - 1,
        n_bootstrap=settings.n_bootstrap,
        seed=settings.seed,
    )
