"""An assessment's verdict, and its sentences."""

import math
from typing import NamedTuple

from plsurr.base.scales import Edges
from plsurr.families.fit import Fit
from plsurr.families.observed import TINY_TAIL
from plsurr.inference.findings import Rival
from plsurr.inference.ties import tie_range
from plsurr.inference.verdicts import INCONCLUSIVE, NOT_REJECTED, REJECTED, Evidence
from plsurr.inference.wording import describe_law, describe_tail
from plsurr.version import __version__

ENOUGH_POWER = 0.8
N_EXTREMES = 5
"""The overall p-value looks at this many tails of statistics, each of which can have its own most extreme sequence."""
_MOSTLY_TIED = 0.25


def _joined(names: list[str], word: str) -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else names[0]


def _why_untestable(evidence: Evidence, level: float) -> str | None:
    over_ties = tie_range(evidence.measurements, evidence.overall)
    width = over_ties.reach - over_ties.low
    if evidence.is_stuck or width > _MOSTLY_TIED or over_ties.low < level < width:
        return "so many surrogates tie with the data that the p-value is largely a random tie-break"
    return None


def _why_no_support(evidence: Evidence, exponential: Rival, level: float) -> str | None:
    size, law = evidence.measurements.of(evidence.overall).shape[1], _exponential(evidence.fit)
    if level * size < N_EXTREMES and min(map(evidence.p_value_of_part, evidence.overall.parts)) <= 2 / size:
        return "the data lie beyond all surrogates in one statistic, and those were too few to reject by"
    if not exponential.power >= ENOUGH_POWER:
        chance = "" if math.isnan(exponential.power) else f" (the test's power against that is {exponential.power:.2f})"
        return f"the tail is too short or narrow to tell it from {law}{chance}"
    if evidence.fit.n_tail < TINY_TAIL:
        return f"the tail has fewer than {TINY_TAIL} values"
    return f"{law} fits the tail at least as well" if exponential.log_likelihood_ratio >= 0 else None


def _exponential(fit: Fit) -> str:
    return "an exponential law" + " of the sizes" * fit.magnitudes


class Judgement(NamedTuple):
    verdict: str
    conclusion: str
    reason: str | None = None
    """Why it is inconclusive."""


def judge(evidence: Evidence, rivals: dict[str, Rival], level: float) -> Judgement:
    fit, tie_break = evidence.fit, evidence.describe_overall_tie_break()
    judged = f"at level {level} (p = {evidence.p_value(evidence.overall):.3g})"

    def sentences(*given: str | None) -> str:
        return " ".join(filter(None, [*given, describe_tail(fit)]))

    if reason := _why_untestable(evidence, level):
        return Judgement(INCONCLUSIVE, sentences(f"The tail is too short or narrow to test: {reason}."), reason)
    if evidence.verdict == REJECTED:
        signs = f"The data point to {evidence.describe_signs()}."
        return Judgement(REJECTED, sentences(f"The power law is rejected {judged}.", tie_break, signs))
    if reason := _why_no_support(evidence, rivals["exponential"], level):
        opening = f"The power law is not rejected {judged}, but {reason}. So this is no support for a power law."
        return Judgement(INCONCLUSIVE, sentences(opening, tie_break), reason)
    missed = [f"a {rival.noun}" for rival in rivals.values() if not rival.power >= ENOUGH_POWER]
    held = "With x_min fixed where it is, the" if fit.x_min_fitted else "The"
    power = f"{held} test would have rejected {_exponential(fit)}."
    caveat = f"It could well have missed {_joined(missed, 'or')}." if missed else None
    return Judgement(NOT_REJECTED, sentences(f"The power law is not rejected {judged}.", tie_break, power, caveat))


def after_dependence(fit: Fit, p_value: float) -> list[str]:
    problem = (
        f"The order of the values does not look random (p = {p_value:.2g} against shuffles), and this test assumes "
        "independence. If the order is one of time or place, that alone can reject a true power law, and makes the "
        "intervals too narrow."
    )
    if isinstance(fit.support.scale, Edges) or (fit.resolution and not fit.magnitudes):
        return [f"{problem} Assess a thinned or declustered sample too."]
    return [
        f"{problem} Run plsurr order (correlation_order in Python) to see how far back the correlations reach, and "
        "then plsurr test with markov or ordinal surrogates of that order."
    ]


def _describe_fit(fit: Fit, interval: tuple[float, float], n_bootstrap: int) -> str:
    limits = ", ".join(f"{name} = {value}" for name, value in fit.hypothesis.limits.items())
    chosen = f"chosen to minimise the Kolmogorov-Smirnov distance{f' (with {limits})' if limits else ''}"
    kind = f"interval from {n_bootstrap} bootstrap refits" if fit.x_min_fitted else "profile-likelihood interval"
    name, less = ("b-value", 1) if fit.magnitudes else ("exponent", 0)
    ends = "" if math.isnan(interval[0]) else f" (95% {kind}: {interval[0] - less:.3f} to {interval[1] - less:.3f})"
    upper = "up" if fit.x_max is None else f"to {fit.x_max}"
    return (
        f"We fitted {describe_law(fit)} by maximum likelihood to the {fit.n_tail:,} of {fit.n:,} values from x_min = "
        f"{fit.x_min} {upper}, with x_min {chosen if fit.x_min_fitted else 'fixed in advance'}. The {name} was "
        f"{fit.alpha - less:.3f}{ends}."
    )


def describe_methods(
    evidence: Evidence,
    judgement: Judgement,
    interval: tuple[float, float],
    rivals: dict[str, Rival],
    n_bootstrap: int,
    is_graphical: bool,
    seed: int,
) -> str:
    fit, count = evidence.fit, evidence.measurements.of(evidence.overall).shape[1] - 1
    also = " and the same x_min" * fit.x_min_fitted + ", and that are the degrees of a simple graph" * is_graphical
    outcome = f"the power law was {judgement.verdict}"
    outcome = f"the result was inconclusive, since {judgement.reason}" if judgement.reason else outcome
    powers = [f"{rival.power:.2f} for the {rival.noun}" for rival in rivals.values() if not math.isnan(rival.power)]
    power = (
        f" With x_min fixed, the test's power against the fitted alternatives was {_joined(powers, 'and')}."
        if powers
        else ""
    )
    return (
        f"{_describe_fit(fit, interval, n_bootstrap)} We compared that tail with {count:,} matched "
        "surrogates, which are "
        f"samples of the fitted law that give the same exponent (to about a tenth of a standard error){also} (after "
        "Moore, Yan "
        "and Altmann, Phys. Rev. X 12, 021056, 2022, and Barber and Janson, Ann. Statist. 50, 2514, 2022). One "
        "p-value combined the variance of log x and the largest value, both two-sided, with the "
        "Kolmogorov-Smirnov distance. "
        f"It was {evidence.p_value(evidence.overall):.3g}, and at level {evidence.level} {outcome}.{power} We "
        "used plsurr "
        f"{__version__} with seed {seed}."
    )
