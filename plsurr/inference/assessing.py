"""From one data set to a verdict, with every choice already made."""

import hashlib
import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from plsurr.base import cores, streams
from plsurr.base.arguments import Progress, checked_count, checked_share
from plsurr.base.containers import is_degree_view
from plsurr.errors import InputError, collecting_warnings, warn
from plsurr.families.coarseness import coarseness_of
from plsurr.inference import narrative
from plsurr.inference.dependence import shuffle_evidence
from plsurr.inference.findings import Findings
from plsurr.inference.fitting import with_intervals
from plsurr.inference.rivals import examine_rival
from plsurr.inference.subject import Subject
from plsurr.inference.ties import tie_range
from plsurr.inference.verdicts import Evidence, checked_level
from plsurr.methods.matched import Matched
from plsurr.statistics import STATISTICS

OVERALL = {
    "kind": "combined",
    "statistics": [
        {"kind": "log_variance", "tail": "two-sided", "label": "log_variance"},
        {"kind": "max", "tail": "two-sided", "label": "max"},
        "ks",
    ],
    "ties": "shared",
}
"""Chosen by configs/assess/statistics.yaml."""

RIVALS = ("lognormal", "exponential", "cutoff_power_law", "stretched_exponential")
DEPENDENT_BELOW, _SHUFFLES, _FEWEST_ORDERED = 0.01, 199, 10


@dataclass(frozen=True)
class Effort:
    """What is the same for every data set of one call."""

    n_surrogates: int
    n_bootstrap: int
    level: float
    seed: int

    @classmethod
    def checked(cls, n_surrogates: int, n_bootstrap: int, level: float, rng: streams.Rng) -> "Effort":
        n_surrogates, level = checked_count("n_surrogates", n_surrogates), checked_share("level", level)
        if level * (n_surrogates + 1) < 1:
            raise InputError(f"A test at level {level} takes at least {math.ceil(1 / level) - 1} surrogates.")
        checked_level(level, n_surrogates, [])
        if level * (n_surrogates + 1) < narrative.N_EXTREMES:
            enough = math.ceil(narrative.N_EXTREMES / level) - 1
            warn(f"With fewer than {enough:,} surrogates, a test at level {level} can miss even a gross departure.")
        return cls(n_surrogates, checked_count("n_bootstrap", n_bootstrap, least=0), level, streams.seed_from(rng))

    @property
    def steps(self) -> int:
        """How often `progress` counts one, at most."""
        return self.n_surrogates + self.n_bootstrap + (len(RIVALS) + 1) * _SHUFFLES


def _own_seed(subject: Subject) -> int:
    """So that different data sets never share their random numbers, and equal ones do, whatever they are called."""
    digest = hashlib.sha256(b"".join(part.astype("<f8").tobytes() for part in subject.fit.histogram)).hexdigest()
    return int(streams.root(subject.seed, "assess", digest)[0, 0] >> np.uint64(11))


def _has_order(subject: Subject) -> bool:
    if subject.observations.counts is not None or subject.fit.n_tail < _FEWEST_ORDERED:
        return False
    steps = np.diff(subject.tail.rows[0])
    return bool((steps > 0).any() and (steps < 0).any())


def _independence(subject: Subject, progress: Progress) -> float:
    evidence = shuffle_evidence(subject, _SHUFFLES, DEPENDENT_BELOW, progress)
    return evidence.p_value(evidence.overall)


def find(x: Any, keywords: dict[str, Any], effort: Effort, progress: Progress | None = None) -> Findings:
    """What plsurr would warn of becomes part of the findings' advice."""
    method, overall, advance = Matched(), STATISTICS.resolve(OVERALL), progress or (lambda _: None)
    with collecting_warnings() as notes:
        subject = Subject(x, keywords, effort.seed)
        subject.seed = _own_seed(subject)
        subject.check([method], [overall])
        fit = subject.fit
        measurements, _ = subject.measure(method, [overall], effort.n_surrogates, progress)
        evidence = Evidence(fit, method, [overall], measurements, partial(subject.tie_streams, method), effort.level)
        with subject.threads():
            examine = partial(
                examine_rival,
                fit=fit,
                statistic=overall,
                n_surrogates=effort.n_surrogates,
                level=effort.level,
                seed=subject.seed,
            )
            rivals = dict(zip(RIVALS, cores.each(examine, RIVALS), strict=True))
        advance(len(RIVALS) * _SHUFFLES)
        is_ordered = not is_degree_view(x) and _has_order(subject)
        independence = _independence(subject, advance) if is_ordered else math.nan
        if fit.x_min_fitted and effort.n_bootstrap:
            fit = with_intervals(fit, effort.n_bootstrap, 0.95, subject.seed, progress)
        if fit.alpha_interval and fit.alpha_interval[0] == fit.alpha_interval[1]:  # too few values or resamples
            fit = subject.fit
    has_profile = not fit.x_min_fitted and math.isfinite(fit.alpha)
    interval = fit.alpha_interval or (fit.profile_interval() if has_profile else (math.nan, math.nan))
    judgement = narrative.judge(evidence, rivals, effort.level)
    looks_dependent = independence < DEPENDENT_BELOW if is_ordered else None
    is_graphical = subject.other_degrees is not None
    return Findings(
        verdict=judgement.verdict,
        p_value=evidence.p_value(overall),
        p_value_high=tie_range(measurements, overall).high,
        statistic_p_values={part.name: evidence.p_value_of_part(part) for part in overall.parts},
        fit=fit,
        alpha_interval=interval,
        rivals=rivals,
        independence_p_value=independence,
        looks_dependent=looks_dependent,
        looks_coarse=bool(coarseness_of(fit.histogram, fit.support)),
        conclusion=judgement.conclusion,
        advice=tuple(dict.fromkeys([*narrative.after_dependence(fit, independence) * bool(looks_dependent), *notes])),
        methods=narrative.describe_methods(
            evidence, judgement, interval, rivals, effort.n_bootstrap, is_graphical, effort.seed
        ),
        level=effort.level,
        n_surrogates=effort.n_surrogates,
        seed=effort.seed,
    )
