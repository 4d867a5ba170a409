"""From one data set to a verdict, with every choice already made."""

import hashlib
import math
from dataclasses import replace
from functools import partial

import numpy as np

from plsurr.base import cores, streams
from plsurr.base.arguments import checked_count, checked_share
from plsurr.errors import InputError
from plsurr.families.fit import Fit
from plsurr.families.fitting import doubts_about, recording_doubts
from plsurr.inference.dependence import SHUFFLES, independence_p_value, looks_dependent, settled
from plsurr.inference.evidence import REJECTED, Evidence
from plsurr.inference.findings import Findings
from plsurr.inference.judging import ENOUGH_POWER, N_EXTREMES, Test, answer, judge
from plsurr.inference.long_tails import LongTail, is_long, with_thin_body
from plsurr.inference.pipeline import inexact_level
from plsurr.inference.resampling import with_intervals
from plsurr.inference.rivals import examine_rival
from plsurr.inference.surrogates import Effort, check, examine, inputs_of, require_power_law
from plsurr.inference.tails import LIGHT, Tail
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

FURTHER_STEPS = (len(LIGHT) + 1) * SHUFFLES
"""What `progress` counts besides the surrogates and the resamples, at most."""


def checked_effort(
    n_surrogates: int, n_bootstrap: int, level: float, rng: streams.Rng, dependent: bool | None
) -> Effort:
    n_surrogates, level = checked_count("n_surrogates", n_surrogates), checked_share("level", level)
    if level * (n_surrogates + 1) < 1:
        raise InputError(f"A test at level {level} takes at least {math.ceil(1 / level) - 1} surrogates.")
    too_few = Note("gross_misses", enough=math.ceil(N_EXTREMES / level) - 1, level=level)
    warn_each([inexact_level(level, n_surrogates, []), too_few if level * (n_surrogates + 1) < N_EXTREMES else None])
    n_bootstrap = checked_count("n_bootstrap", n_bootstrap, least=0)
    return Effort(n_surrogates, streams.seed_from(rng), level, n_bootstrap, dependent)


def _seed_of(fit: Fit, seed: int) -> int:
    """So that different data sets never share their random numbers, and equal ones do, whatever they are called."""
    digest = hashlib.sha256(b"".join(part.astype("<f8").tobytes() for part in fit.histogram)).hexdigest()
    return int(streams.root(seed, "assess", digest)[0, 0] >> np.uint64(11))


def with_interval(fit: Fit, effort: Effort) -> tuple[Fit, tuple[float, float]]:
    if not (fit.x_min_fitted or effort.dependent):
        return fit, fit.profile_interval() if math.isfinite(fit.alpha) else (math.nan, math.nan)
    if effort.n_bootstrap or effort.dependent:
        resampled = with_intervals(fit, effort, 0.95)
        if (interval := resampled.alpha_interval) and interval[0] != interval[1]:  # else too few values or resamples
            return resampled, interval
    return fit, (math.nan, math.nan)


def _on_order(fit: Fit, effort: Effort, looks: bool | None) -> list[Note]:
    if effort.dependent:
        return [Note("in_blocks", is_chosen=looks, has_chains=keeps_likelihood(fit.support))]
    return [Note("dependent", is_graphical=fit.null.graphical)] if looks else []


def matched_evidence(fit: Fit, effort: Effort, on_table: bool) -> Evidence:
    method, overall = Matched(), STATISTICS.resolve(OVERALL)
    if not on_table:
        return examine(with_thin_body(fit), method, [overall], effort)
    inputs = inputs_of(fit, method, effort.seed)
    with effort.threads(fit):
        measured = LongTail(fit).measure(overall.parts, effort.n_surrogates, inputs.streams, effort.progress)
    return Evidence(fit, method, [overall], measured, inputs, effort.seed, effort.level)


def find(fit: Fit, asked: Effort) -> Findings:
    require_power_law(fit, "assess")
    overall, effort = STATISTICS.resolve(OVERALL), replace(asked, seed=_seed_of(fit, asked.seed))
    check(fit, [Matched()], [overall])
    effort = settled(fit, effort, independence := independence_p_value(fit, effort))
    looks = looks_dependent(fit, independence)
    matched = matched_evidence(fit, effort, is_long(fit))
    test = Test.in_blocks(fit, replace(effort, progress=None)) if effort.dependent else Test.of(matched)
    fit, interval = with_interval(fit, effort)
    with effort.threads(fit):
        found = cores.each(partial(examine_rival, fit=fit, statistic=overall, effort=effort), LIGHT)
        rivals = dict(zip(LIGHT, found, strict=True))
    effort.advance(len(LIGHT) * SHUFFLES)
    judgement = judge(test, rivals)
    scanning = replace(effort, n_surrogates=max(SHUFFLES, math.ceil(10 / matched.level) - 1), progress=None)
    tail = Tail.of(fit, scanning, judgement.verdict == REJECTED)
    favoured = tail.favoured(rivals["exponential"].power >= ENOUGH_POWER)
    answered = answer(fit, judgement.verdict, tail, favoured)
    advice = [*_on_order(fit, effort, looks), *fit.notes, *doubts_about(fit), *matched.events]
    return Findings(
        verdict=judgement.verdict,
        p_value=test.p_value,
        p_value_high=test.p_value_high,
        p_value_if_independent=matched.p_value,
        statistic_p_values={part.name: matched.p_value_of_part(part) for part in overall.parts},
        block_p_values=test.p_values if effort.dependent else {},
        fit=fit,
        alpha_interval=interval,
        rivals=rivals,
        independence_p_value=independence,
        looks_dependent=looks,
        looks_coarse=bool(recording_doubts(fit)),
        is_tabled=is_long(fit),
        conclusion=joined(*judgement.conclusion, *answered.grounds, describe_tail(fit)),
        reason=judgement.reason,
        advice=tuple(advice),
        tail=tail,
        favoured=favoured,
        answer=answered.headline,
        to_quote=answered.to_quote,
        level=matched.level,
        n_surrogates=effort.n_surrogates,
        n_bootstrap=effort.n_bootstrap,
        seed=asked.seed,
    )
