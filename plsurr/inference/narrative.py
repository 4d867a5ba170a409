"""An assessment's verdict, and its sentences."""

import math

from plsurr.base.scales import Edges
from plsurr.families.fit import Fit
from plsurr.inference.findings import Rival
from plsurr.inference.ties import tie_range
from plsurr.inference.verdicts import DEFAULT_LEVEL, INCONCLUSIVE, NOT_REJECTED, REJECTED, Evidence
from plsurr.inference.wording import describe_law, describe_tail
from plsurr.version import __version__

ENOUGH_POWER = 0.8


def _joined(names: list[str], word: str) -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else names[0]


def _why_inconclusive(exponential: Rival) -> str | None:
    if not exponential.power >= ENOUGH_POWER:
        chance = (
            ""
            if math.isnan(exponential.power)
            else f": the test would reject one only {exponential.power:.0%} of the time"
        )
        return f"the tail is too short or narrow to tell it from an exponential law{chance}"
    return "an exponential law fits the tail at least as well" if exponential.log_likelihood_ratio >= 0 else None


def judge(evidence: Evidence, rivals: dict[str, Rival]) -> tuple[str, str]:
    """The verdict, and the same in words."""
    p_value, tail = evidence.p_value(evidence.overall), describe_tail(evidence.fit)
    judged = f"at level {evidence.level} (p = {p_value:.3g})"

    def sentences(*given: str | None) -> str:
        return " ".join(filter(None, given))

    over_ties, level = tie_range(evidence.measurements, evidence.overall), evidence.level or DEFAULT_LEVEL
    if evidence.is_stuck or (over_ties.low < level < over_ties.reach - over_ties.low):
        stuck = "so many surrogates tie with the data that the p-value is only a random tie-break"
        return INCONCLUSIVE, f"The tail is too short or narrow to test: {stuck}. {tail}"
    tie_break = evidence.describe_overall_tie_break()
    if evidence.verdict == REJECTED:
        signs = f"The data point to {evidence.describe_signs()}."
        return REJECTED, sentences(f"The power law is rejected {judged}.", signs, tie_break, tail)
    if reason := _why_inconclusive(rivals["exponential"]):
        opening = f"The power law is not rejected {judged}, but {reason}. So this is no support for a power law."
        return INCONCLUSIVE, sentences(opening, tie_break, tail)
    missed = [f"a {rival.noun}" for rival in rivals.values() if not rival.power >= ENOUGH_POWER]
    caveat = f"The test could well have missed {_joined(missed, 'or')}." if missed else None
    opening = f"The power law is not rejected {judged}, by a test that would have rejected an exponential law."
    return NOT_REJECTED, sentences(opening, tie_break, caveat, tail)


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
    verdict: str,
    interval: tuple[float, float],
    rivals: dict[str, Rival],
    n_bootstrap: int,
    is_graphical: bool,
    seed: int,
) -> str:
    fit, count = evidence.fit, evidence.measurements.of(evidence.overall).shape[1] - 1
    also = " and the same x_min" * fit.x_min_fitted + ", and that are the degrees of a simple graph" * is_graphical
    outcome = {
        REJECTED: "the power law was rejected",
        NOT_REJECTED: "the power law was not rejected",
        INCONCLUSIVE: "the result was inconclusive, since this tail cannot tell a power law from an exponential law",
    }[verdict]
    powers = [f"{rival.power:.2f} for the {rival.noun}" for rival in rivals.values() if not math.isnan(rival.power)]
    power = (
        f" With x_min held, the test's power against the fitted alternatives was {_joined(powers, 'and')}."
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
