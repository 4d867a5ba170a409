"""This module turns the test of the exact power law into a verdict, and the verdict into an answer in plain words."""

import math
from typing import NamedTuple

from plsurr.assessment.kind_of_tail import LIGHTER_TAIL, POWER_LAW_TAIL, UNDECIDED, TailDiagnostics
from plsurr.assessment.result import Rival
from plsurr.base.autocorrelation import is_sorted
from plsurr.base.notes import Note, has_code, worded
from plsurr.base.thresholds import BLOCK_SHARE, ENOUGH_POWER, TINY_TAIL
from plsurr.fitting.fit import Fit
from plsurr.inference.decisions import MonteCarloEstimate
from plsurr.inference.dependence import block_evidence, outlier_p_value
from plsurr.inference.evidence import INCONCLUSIVE, NOT_REJECTED, REJECTED, Evidence
from plsurr.inference.surrogates import InferenceSettings
from plsurr.inference.ties import tie_range


class ExactLawTest(NamedTuple):
    """This is the outcome of a Monte Carlo test of the null hypothesis that the tail is exactly a power law."""

    evidence: Evidence
    """The evidence holds the statistics of the data and of their surrogates."""
    p_value: float
    p_value_high: float
    """This p-value takes every tied surrogate to be more extreme than the data, and so needs no tie-break."""
    over_ties: tuple[float, float]
    """These are the least and the greatest p-value that a tie-break can give."""
    tie_break: Note | None = None
    """This note is set if the tie-break decides on which side of the level the p-value lies."""
    is_outlier: bool = False
    """This is true if the p-value of a dependent series comes from its largest value alone."""
    is_gross: bool = False
    """This is true if a dependent series departs from the law too plainly to need surrogates."""

    @classmethod
    def of(cls, evidence: Evidence) -> "ExactLawTest":
        low, greatest, high = tie_range(evidence.measurements, evidence.overall)
        return cls(evidence, evidence.p_value, high, (low, greatest), evidence.overall_tie_break)

    @property
    def tie_width(self) -> float:
        """This is the width of the range over which a tie-break can move the p-value."""
        low, greatest, _ = tie_range(self.evidence.measurements, self.evidence.overall)
        return greatest - low

    @property
    def is_untestable(self) -> bool:
        """This is true if so many surrogates tie with the data that only a lucky tie-break could reject the law."""
        return self.evidence.is_stuck or self.over_ties[0] < self.evidence.level < self.tie_width

    @property
    def objection(self) -> Note | None:
        """This note says why the p-value, whatever its size, cannot be trusted. It is None if there is no reason."""
        return None if self.is_gross else self.evidence.objection

    @property
    def estimate(self) -> MonteCarloEstimate:
        return MonteCarloEstimate(self.p_value, self, self.over_ties)

    @property
    def p_values(self) -> dict[str, float]:
        """These are the p-values of the single statistics, by name."""
        p_values = {part.name: self.evidence.p_value_of_part(part) for part in self.evidence.overall.parts}
        return p_values | ({"max": self.p_value} if self.is_outlier else {})

    @classmethod
    def in_blocks(cls, fit: Fit, settings: InferenceSettings) -> "ExactLawTest":
        """Test a dependent series by block surrogates, and its largest value by a bound that holds for any dependence.

        A weighted Bonferroni correction joins the two p-values, and gives BLOCK_SHARE of the level to the surrogates.
        """
        by_blocks, outlier = (
            cls.of(block_evidence(fit, settings)),
            outlier_p_value(fit.law, fit.tail, settings.n_surrogates),
        )
        if (series := by_blocks.evidence.series) and series.has_gross_departure:
            least = 0.5 / (settings.n_surrogates + 1)
            return cls(by_blocks.evidence, least, 2 * least, (least, least), is_gross=True)
        p_values = by_blocks.p_value, by_blocks.p_value_high, *by_blocks.over_ties
        p_value, high, low, greatest = (min(outlier, p / BLOCK_SHARE) for p in p_values)
        return cls(by_blocks.evidence, p_value, high, (low, greatest), is_outlier=p_value == outlier < 1)


class DecidedTest(NamedTuple):
    """This pairs a test with two Monte Carlo decisions: whether it rejects, and whether ties span too wide a range."""

    test: ExactLawTest
    is_below_level: bool
    is_mostly_tied: bool


class ReasonedVerdict(NamedTuple):
    """This holds a verdict on the exact power law, and the sentences that give its grounds."""

    verdict: str
    conclusion: list[Note | None]
    reason: Note | None = None
    """This note says why the verdict is inconclusive, if it is."""


def _why_no_support(evidence: Evidence, exponential: Rival, has_power: bool, rival_name: Note) -> Note | None:
    """Return why a test that does not reject is still no support for the power law, or None if it is support."""
    if not has_power:
        return Note("no_power", rival=rival_name, power=exponential.power, is_known=not math.isnan(exponential.power))
    if evidence.fit.n_tail < TINY_TAIL:
        return Note("few_values", count=TINY_TAIL)
    return Note("rival_as_good", rival=rival_name) if exponential.log_likelihood_ratio >= 0 else None


def decide_verdict(decided: DecidedTest, rivals: dict[str, Rival], has_power: bool) -> ReasonedVerdict:
    """Return the verdict on the exact power law. The first rule below that applies decides.

    `has_power` says whether the test has enough power against the exponential law that fits the same tail.
    """
    test, is_below_level, is_mostly_tied = decided
    evidence, p_value, tie_break = test.evidence, test.p_value, test.tie_break
    numbers = {"level": evidence.level, "p": p_value}
    if test.is_gross:
        return ReasonedVerdict(REJECTED, [Note("law_rejected", **numbers), Note("gross_departure")])
    if (reason := test.objection) is not None:
        return ReasonedVerdict(INCONCLUSIVE, [Note("objection", reason=reason, p=p_value)], reason)
    if is_mostly_tied or test.is_untestable:
        return ReasonedVerdict(INCONCLUSIVE, [Note("untestable", reason=Note("many_ties"))], Note("many_ties"))
    if is_below_level:
        signs = Note("far_outlier") if test.is_outlier else evidence.signs
        return ReasonedVerdict(REJECTED, [Note("law_rejected", **numbers), tie_break, signs])
    exponential = Note("exponential", magnitudes=evidence.fit.magnitudes)
    if (reason := _why_no_support(evidence, rivals["exponential"], has_power, exponential)) is not None:
        return ReasonedVerdict(INCONCLUSIVE, [Note("law_unsupported", reason=reason, **numbers), tie_break], reason)
    missed = [f"a {rival.noun}" for rival in rivals.values() if not rival.power >= ENOUGH_POWER]
    power = Note("would_reject", is_fitted=evidence.fit.x_min_fitted, rival=exponential)
    caveat = Note("could_miss", rivals=missed) if missed else None
    return ReasonedVerdict(NOT_REJECTED, [Note("law_not_rejected", **numbers), tie_break, power, caveat])


class PlainAnswer(NamedTuple):
    """This holds what a report opens with: one sentence, advice on which exponent to quote, and further grounds."""

    headline: Note
    to_quote: Note
    grounds: list[Note]

    @property
    def is_quoting_advised(self) -> bool | None:
        """This is None if the advice is only a caveat, with which the exponent may still be given."""
        if has_code(self.to_quote, "quote_unsure", "quote_unordered"):
            return None
        return has_code(self.to_quote, "quote_bent", "quote_limit", "quote_either", "quote_below")


def _advised(fit: Fit, code: str) -> Note:
    """Return the advice with that code, unless the values are magnitudes whose order is unknown.

    Aftershocks that were missed lower the b-value, and only the order of the events shows them.
    """
    is_unchecked = fit.magnitudes and (not fit.sample.has_order or is_sorted(fit.sample.values))
    return Note("quote_unordered" if is_unchecked else code)


def _to_quote(fit: Fit, verdict: str, tail: TailDiagnostics) -> Note:
    """Return the advice on whether to quote the exponent in the limit, which is that of the shifted power law."""
    if tail.doubt is not None:
        return Note("quote_nothing" if verdict == REJECTED else "quote_unsure")
    if tail.looks_lighter:
        return Note("quote_none")
    if not tail.is_limit_bounded:
        return Note("quote_unknown")
    if tail.is_shifted_rejected:
        return Note("quote_misfit")
    if tail.is_top_apart:
        return Note("quote_other_top")
    if tail.may_be_cut_off:
        return Note("quote_may_end")
    if not tail.has_limit_exponent:
        return Note("quote_none")
    return _advised(fit, "quote_bent" if tail.bends_to_a_power_law(fit) else "quote_limit")


def plain_answer(fit: Fit, verdict: str, tail: TailDiagnostics, favoured: str) -> PlainAnswer:
    """Return the verdict and the kind of tail in a user's words, with advice on which exponent to quote.

    A cut-off goes before all other findings. After a rejection, the grounds say what kind of departure was found.
    """
    if cut_off := tail.cut_off:
        where = {"at": cut_off.rounded, "decades": cut_off.decades, "magnitudes": fit.magnitudes}
        headline = Note("cut_off_answer", may_be_knee=cut_off.may_be_knee, **where)
        return PlainAnswer(headline, _advised(fit, "quote_below"), [Note("cut_off")])
    kind = {POWER_LAW_TAIL: "heavy", LIGHTER_TAIL: "light", UNDECIDED: "open"}[favoured]
    headline = Note(f"{verdict.replace(' ', '_')}_{kind}", share=worded("top_share", share=fit.tail_share))
    to_quote, grounds = _to_quote(fit, verdict, tail), [tail.ruled_out] if kind == "heavy" else []
    if verdict != REJECTED:
        return PlainAnswer(headline, to_quote, grounds)
    grounds = [Note("bending")] * tail.bends_to_a_power_law(fit) + grounds
    if tail.is_departure_trivial(fit):
        trivial = Note("trivial_drift", drift=tail.drift.farthest, n=fit.n_tail)
        to_quote = _advised(fit, "quote_either") if tail.has_limit_exponent else to_quote
        return PlainAnswer(Note("trivial_answer", drift=tail.drift.farthest), to_quote, [*grounds, trivial])
    return PlainAnswer(headline, to_quote, grounds)
