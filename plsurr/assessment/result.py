"""This module holds what an assessment of one data set finds, as an object and as labelled numbers."""

import math
from dataclasses import dataclass, replace
from typing import Any

from plsurr.assessment.kind_of_tail import TailDiagnostics
from plsurr.base.labelled import Variable
from plsurr.base.notes import worded
from plsurr.fitting.fit import Fit
from plsurr.statistics.studentised import STUDENTISED

ASSESSMENT_VARIABLES = {
    "verdict": Variable((), "rejected, not rejected or inconclusive; failed for a data set that could not be assessed"),
    "p_value": Variable((), "the power law's overall p-value"),
    "p_value_high": Variable((), "the same with every tie counted against the data; valid at every level"),
    "alpha": Variable((), "maximum-likelihood exponent"),
    "alpha_low": Variable((), "lower end of its 95% interval"),
    "alpha_high": Variable((), "upper end of its 95% interval"),
    "x_min": Variable((), "lower cut-off"),
    "x_min_low": Variable((), "lower end of its 95% interval, if it was fitted"),
    "x_min_high": Variable((), "upper end of its 95% interval, if it was fitted"),
    "n": Variable((), "number of positive values"),
    "n_tail": Variable((), "number of values from x_min up"),
    "tail_share": Variable((), "share of the n values that lie from x_min up"),
    "tail_decades": Variable((), "log10 of the largest value over x_min"),
    "ks": Variable((), "Kolmogorov-Smirnov distance of the fit"),
    "statistic_p_value": Variable(("statistic",), "p-value of each statistic in the test for independent values"),
    "rival_p_value": Variable(
        ("rival",), "the rival family's own p-value, on the same tail; only a guide if x_min was fitted"
    ),
    "log_likelihood_ratio": Variable(("rival",), "the rival's log-likelihood minus the power law's"),
    "power": Variable(("rival",), "how often the test rejects samples of the fitted rival, with x_min fixed"),
    "power_se": Variable(("rival",), "its Monte Carlo standard error"),
    "rival_fit": Variable(("rival",), "the rival's parameters, in words"),
    "independence_p_value": Variable((), "p-value of the tail's order among shuffles; NaN if it has no order"),
    "looks_dependent": Variable((), "1 if the tail's order looks dependent, 0 if not, and NaN if it has none"),
    "looks_coarse": Variable((), "1 if the values look rounded, heaped, capped or logarithmic, and else 0"),
    "conclusion": Variable((), "the verdict in words"),
    "advice": Variable((), "what to run next, and what was left out or is doubtful"),
    "methods": Variable((), "sentences for a methods section"),
}
TAIL_VARIABLES = {
    "answer": Variable((), "the answer in one sentence"),
    "favoured": Variable((), "power-law tail, lighter tail or undecided"),
    "vuong_ratio": Variable((), "on the widest reach: positive if a power-law tail fits better, in standard errors"),
    "limit_alpha": Variable((), "the exponent in the limit, from a shifted power law on the same tail"),
    "limit_alpha_low": Variable((), "lower end of its 95% interval"),
    "limit_alpha_high": Variable((), "upper end of its 95% interval, which can be infinite"),
    "reach": Variable(("law",), "the lowest start from which the family is not rejected, or NaN"),
    "reach_share": Variable(("law",), "share of the n values that lie from there up"),
    "drift": Variable((), "the local exponent at the top of the tail less that at x_min"),
    "drift_low": Variable((), "lower end of its 95% interval"),
    "drift_high": Variable((), "upper end of its 95% interval"),
    "cut_off": Variable((), "if a power law ends in a cut-off: about where; else NaN"),
}
DEPENDENCE_VARIABLES = {
    "effective_n": Variable((), "how many independent values the tail is worth; n_tail if they are taken to be so"),
    "block_length": Variable((), "of the block surrogates, if the values were taken to be dependent; else NaN"),
    "block_p_value": Variable(("block_statistic",), "p-value of each statistic with those surrogates; else NaN"),
    "p_value_if_independent": Variable((), "the p-value of the test for independent values"),
}
STEADINESS_VARIABLES = {
    "borderline": Variable((), "1 if another seed may give another answer, verdict or kind of tail, and else 0"),
    "reach_borderline": Variable(("law",), "1 if another seed may give the family another reach, and else 0"),
    "n_drawn": Variable((), "the number of surrogates behind p_value, which is larger if the decision was close"),
}
CUT_OFF_VARIABLES = {
    "cut_off_alpha": Variable((), "the exponent on a range well below the cut-off; NaN if there is none"),
    "cut_off_alpha_low": Variable((), "lower end of its 95% interval"),
    "cut_off_alpha_high": Variable((), "upper end of its 95% interval"),
}
QUOTING_VARIABLES = {"to_quote": Variable((), "whether to quote cut_off_alpha or, if that is NaN, limit_alpha")}
ADVISED_VARIABLES = {
    "is_quoting_advised": Variable((), "1 if that advice is to quote, 0 if it is not to, and NaN for a mere caveat")
}
ASSESSMENT_VARIABLES |= TAIL_VARIABLES | DEPENDENCE_VARIABLES | STEADINESS_VARIABLES | CUT_OFF_VARIABLES
ASSESSMENT_VARIABLES |= QUOTING_VARIABLES | ADVISED_VARIABLES
REVISION = 5
"""Raise this with any change to the numbers that a seed gives an assessment, so that no store mixes them."""
BLOCK_STATISTICS = [kind.kind for kind in STUDENTISED]
TEXTS = {"verdict", "answer", "favoured", "rival_fit", "conclusion", "advice", "methods", "to_quote"}
"""These variables hold text, and all others hold numbers."""


@dataclass(frozen=True)
class Rival:
    """A rival is another family, fitted to the power law's tail. `Assessment.rivals` holds one for each family.

    The numbers are NaN if the tail is too coarse to test the family, or if no fit was found.

    Attributes
    ----------
    noun : str
        The family's name as a report gives it.
    fit : Fit or None
        The family's maximum-likelihood fit to the tail.
    log_likelihood_ratio : float
        The rival's log-likelihood minus the power law's. A positive ratio favours the rival.
    p_value : float
        The p-value of the hypothesis that the tail follows the rival. It is only a guide if x_min was fitted.
    power : float
        The share of samples of the fitted rival that the power law's test rejects, with x_min held fixed.
    power_se : float
        The Monte Carlo standard error of `power`.
    has_bins_enough : bool
        False if the tail has too few bins to fit the family.
    parameters_in_words : str
        The fitted parameters, or the reason why there are none.
    """

    noun: str
    fit: Fit | None = None
    log_likelihood_ratio: float = math.nan
    p_value: float = math.nan
    power: float = math.nan
    power_se: float = math.nan
    has_bins_enough: bool = True

    def with_power(self, power: float, n_samples: int) -> "Rival":
        return replace(self, power=power, power_se=math.sqrt(power * (1 - power) / n_samples))

    @property
    def parameters_in_words(self) -> str:
        if self.fit is None:
            return "no fit was found" if self.has_bins_enough else "too few bins"
        return worded("fit_parameters", fit=self.fit)


@dataclass(frozen=True, repr=False)
class AssessmentResult:
    """This holds an assessment's findings. The public `Assessment` adds the reports, and describes the attributes."""

    verdict: str
    p_value: float
    p_value_high: float
    p_value_if_independent: float
    statistic_p_values: dict[str, float]
    block_p_values: dict[str, float]
    fit: Fit
    alpha_interval: tuple[float, float]
    rivals: dict[str, Rival]
    independence_p_value: float
    looks_dependent: bool | None
    """This is None for values that have no order of their own."""
    looks_coarse: bool
    is_tabled: bool
    """This is true if the matched surrogates were tables of counts, as they are for a long tail."""
    is_gross: bool
    """This is true if a dependent series was rejected because some stratum holds far too many or too few values."""
    conclusion: str
    reason: str | None
    """This sentence says why the verdict is inconclusive, if it is."""
    advice: tuple[str, ...]
    tail: TailDiagnostics
    favoured: str
    answer: str
    to_quote: str
    is_quoting_advised: bool | None
    borderline: bool
    reach_borderline: dict[str, bool]
    level: float
    n_surrogates: int
    n_drawn: int
    n_bootstrap: int
    seed: int

    @property
    def methods(self) -> str:
        return worded("methods_paragraph", found=self)

    @property
    def alpha(self) -> float:
        return self.fit.alpha

    @property
    def x_min(self) -> float:
        return self.fit.x_min

    @property
    def n_tail(self) -> int:
        return self.fit.n_tail

    @property
    def effective_n(self) -> float:
        return self.fit.effective_n

    @property
    def block_length(self) -> float:
        return (self.fit.sandwich and self.fit.sandwich.block_length) or math.nan

    @property
    def limit_alpha(self) -> float:
        return self.tail.limit_alpha

    @property
    def limit_alpha_interval(self) -> tuple[float, float]:
        return self.tail.limit_alpha_interval

    @property
    def reach(self) -> dict[str, float]:
        return {name: test.start if test else math.nan for name, test in self.tail.reaches.items()}

    @property
    def reach_share(self) -> dict[str, float]:
        values, counts = self.fit.histogram
        return {
            name: float(counts[values >= test.support.x_min].sum() / self.fit.n) if test else math.nan
            for name, test in self.tail.reaches.items()
        }

    @property
    def cut_off(self) -> float:
        return self.tail.cut_off.at if self.tail.cut_off else math.nan

    @property
    def cut_off_alpha(self) -> float:
        return self.tail.cut_off.below.alpha if self.tail.cut_off else math.nan

    @property
    def cut_off_alpha_interval(self) -> tuple[float, float]:
        return self.tail.cut_off.alpha_interval if self.tail.cut_off else (math.nan, math.nan)

    def row(self) -> dict[str, Any]:
        """Return the values of `ASSESSMENT_VARIABLES`, as plain numbers, texts and lists."""
        direct = ["verdict", "p_value", "p_value_high", "p_value_if_independent", "independence_p_value", "conclusion"]
        direct += ["methods", "answer", "favoured", "limit_alpha", "cut_off", "effective_n", "block_length", "n_drawn"]
        direct += ["cut_off_alpha"]
        fitted = ("alpha", "x_min", "n", "n_tail", "tail_share", "tail_decades", "ks")
        of_rivals = {"rival_p_value": "p_value", "rival_fit": "parameters_in_words"}
        of_rivals |= {name: name for name in ("log_likelihood_ratio", "power", "power_se")}
        by_name = {
            **{name: getattr(self, name) for name in direct},
            **{name: getattr(self.fit, name) for name in fitted},
            **dict(zip(("alpha_low", "alpha_high"), self.alpha_interval, strict=True)),
            **dict(zip(("x_min_low", "x_min_high"), self.fit.x_min_interval or (math.nan, math.nan), strict=True)),
            **{name: [getattr(rival, key) for rival in self.rivals.values()] for name, key in of_rivals.items()},
            **dict(zip(("limit_alpha_low", "limit_alpha_high"), self.limit_alpha_interval, strict=True)),
            **dict(zip(("cut_off_alpha_low", "cut_off_alpha_high"), self.cut_off_alpha_interval, strict=True)),
            **dict(zip(("drift", "drift_low", "drift_high"), self.tail.drift, strict=True)),
            **{name: list(getattr(self, name).values()) for name in ("reach", "reach_share")},
            "vuong_ratio": self.tail.ratio,
            "statistic_p_value": list(self.statistic_p_values.values()),
            "block_p_value": [self.block_p_values.get(name, math.nan) for name in BLOCK_STATISTICS],
            "looks_dependent": math.nan if self.looks_dependent is None else float(self.looks_dependent),
            "looks_coarse": float(self.looks_coarse),
            "borderline": float(self.borderline),
            "reach_borderline": list(map(float, self.reach_borderline.values())),
            "to_quote": str(self.to_quote),
            "is_quoting_advised": math.nan if self.is_quoting_advised is None else float(self.is_quoting_advised),
            "advice": " ".join(self.advice),
        }
        return {name: by_name[name] for name in ASSESSMENT_VARIABLES}
