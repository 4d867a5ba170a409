"""From one data set to a verdict, with every choice already made."""

import hashlib
import math
from dataclasses import replace
from functools import partial

import numpy as np

from plsurr.base import cores, streams
from plsurr.base.arguments import checked_count, checked_share
from plsurr.errors import InputError
from plsurr.families.coarseness import coarseness_of
from plsurr.families.fit import Fit
from plsurr.families.fitting import doubts_about
from plsurr.inference.dependence import shuffle_evidence
from plsurr.inference.evidence import REJECTED
from plsurr.inference.findings import Findings
from plsurr.inference.judging import ENOUGH_POWER, N_EXTREMES, answer, judge
from plsurr.inference.pipeline import inexact_level
from plsurr.inference.resampling import with_intervals
from plsurr.inference.rivals import examine_rival
from plsurr.inference.surrogates import Effort, check, examine, require_power_law
from plsurr.inference.tails import LIGHT, Tail
from plsurr.inference.ties import tie_range
from plsurr.methods.base import keeps_likelihood
from plsurr.methods.matched import Matched
from plsurr.reporting.fits import describe_tail
from plsurr.reporting.notes import Note, joined, warn_each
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

RIVALS = LIGHT
DEPENDENT_BELOW, _SHUFFLES, _FEWEST_ORDERED = 0.01, 199, 10
FURTHER_STEPS = (len(RIVALS) + 1) * _SHUFFLES
"""What `progress` counts besides the surrogates and the resamples, at most."""


def checked_effort(n_surrogates: int, n_bootstrap: int, level: float, rng: streams.Rng) -> Effort:
    n_surrogates, level = checked_count("n_surrogates", n_surrogates), checked_share("level", level)
    if level * (n_surrogates + 1) < 1:
        raise InputError(f"A test at level {level} takes at least {math.ceil(1 / level) - 1} surrogates.")
    too_few = Note("gross_misses", enough=math.ceil(N_EXTREMES / level) - 1, level=level)
    warn_each([inexact_level(level, n_surrogates, []), too_few if level * (n_surrogates + 1) < N_EXTREMES else None])
    return Effort(n_surrogates, streams.seed_from(rng), level, checked_count("n_bootstrap", n_bootstrap, least=0))


def _seed_of(fit: Fit, seed: int) -> int:
    """So that different data sets never share their random numbers, and equal ones do, whatever they are called."""
    digest = hashlib.sha256(b"".join(part.astype("<f8").tobytes() for part in fit.histogram)).hexdigest()
    return int(streams.root(seed, "assess", digest)[0, 0] >> np.uint64(11))


def _independence(fit: Fit, effort: Effort) -> float:
    """NaN for values that have no order, or are sorted."""
    if not fit.sample.has_order or fit.n_tail < _FEWEST_ORDERED:
        return math.nan
    steps = np.diff(fit.ordered_tail.rows[0])
    is_sorted = (steps >= 0).all() or (steps <= 0).all()
    return math.nan if is_sorted else shuffle_evidence(fit, replace(effort, n_surrogates=_SHUFFLES)).p_value


def _with_interval(fit: Fit, effort: Effort) -> tuple[Fit, tuple[float, float]]:
    if not fit.x_min_fitted:
        return fit, fit.profile_interval() if math.isfinite(fit.alpha) else (math.nan, math.nan)
    if effort.n_bootstrap:
        resampled = with_intervals(fit, effort.n_bootstrap, 0.95, effort.seed, effort.progress)
        if (interval := resampled.alpha_interval) and interval[0] != interval[1]:  # else too few values or resamples
            return resampled, interval
    return fit, (math.nan, math.nan)


def find(fit: Fit, asked: Effort) -> Findings:
    require_power_law(fit, "assess")
    method, overall, effort = Matched(), STATISTICS.resolve(OVERALL), replace(asked, seed=_seed_of(fit, asked.seed))
    check(fit, [method], [overall])
    evidence = examine(fit, method, [overall], effort)
    against = partial(examine_rival, fit=fit, statistic=overall, n_surrogates=effort.n_surrogates, level=evidence.level)
    with effort.threads(fit):
        rivals = dict(zip(RIVALS, cores.each(partial(against, seed=effort.seed), RIVALS), strict=True))
    effort.advance(len(RIVALS) * _SHUFFLES)
    independence, judgement = _independence(fit, effort), judge(evidence, rivals)
    scanning = replace(effort, n_surrogates=max(_SHUFFLES, math.ceil(10 / evidence.level) - 1), progress=None)
    tail = Tail.of(fit, scanning, judgement.verdict == REJECTED)
    favoured = tail.favoured(rivals["exponential"].power >= ENOUGH_POWER)
    answered = answer(fit, judgement.verdict, tail, favoured)
    fit, interval = _with_interval(fit, effort)
    advice = [*fit.notes, *doubts_about(fit), *evidence.events]
    if independence < DEPENDENT_BELOW:
        has_chains = keeps_likelihood(fit.support)
        advice.insert(0, Note("dependent", p=independence, remedy=Note("find_order" if has_chains else "thin")))
    return Findings(
        verdict=judgement.verdict,
        p_value=evidence.p_value,
        p_value_high=tie_range(evidence.measurements, overall).high,
        statistic_p_values={part.name: evidence.p_value_of_part(part) for part in overall.parts},
        fit=fit,
        alpha_interval=interval,
        rivals=rivals,
        independence_p_value=independence,
        looks_dependent=None if math.isnan(independence) else independence < DEPENDENT_BELOW,
        looks_coarse=bool(coarseness_of(fit.histogram, fit.support)),
        conclusion=joined(*judgement.conclusion, *answered.grounds, describe_tail(fit)),
        reason=judgement.reason,
        advice=tuple(advice),
        tail=tail,
        favoured=favoured,
        answer=answered.headline,
        to_quote=answered.to_quote,
        level=evidence.level,
        n_surrogates=effort.n_surrogates,
        n_bootstrap=effort.n_bootstrap,
        seed=asked.seed,
    )
