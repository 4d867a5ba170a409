"""Procedures that run only the steps of `assess` that decide some of its answers, since the whole takes seconds."""

import numpy as np

import plsurr
from plsurr.inference.assessing import OVERALL, with_interval
from plsurr.inference.dependence import settled
from plsurr.inference.judging import ENOUGH_POWER, Test, judge
from plsurr.inference.rivals import examine_rival
from plsurr.inference.surrogates import Effort, examine
from plsurr.inference.tails import LIGHTER_TAIL, POWER_LAW_TAIL, Tail

LEVEL, STATISTIC = 0.1, plsurr.STATISTICS.resolve(OVERALL)


def _start(x, rng, x_min="fit", **asked):
    fit = plsurr.fit(x, continuous=x.dtype.kind == "f", x_min=x_min)
    return fit, settled(fit, Effort(199, int(rng.integers(2**53)), LEVEL, **asked))


def _matched(x, rng, **null):
    return plsurr.surrogate_test(x, "matched", statistics=OVERALL, n_surrogates=99, rng=rng, workers=1, **null)


def rejection(x, rng, x_min, interval=False):
    """Whether the law is rejected, why a dependent series gets no verdict, and the interval of alpha."""
    fit, effort = _start(x, rng, x_min, n_bootstrap=60, dependent=None)
    if effort.dependent:
        evidence, p_value, *_ = Test.in_blocks(fit, effort)
        doubt = evidence.objection and evidence.objection.code
    else:
        p_value, doubt = _matched(fit, rng).combined_p_value.item(), None
    found = {"rejected": p_value < LEVEL and not doubt, "long_memory": doubt == "long_memory"}
    found["too_few"] = doubt == "few_effective"
    if interval:
        found["alpha_low"], found["alpha_high"] = with_interval(fit, effort)[1]
    return found


def verdict(x, rng):
    """Of the other families, only the exponential law bears on it."""
    fit, effort = _start(x, rng, dependent=None)
    if effort.dependent:
        test, fit = Test.in_blocks(fit, effort), with_interval(fit, effort)[0]
    else:
        test = Test.of(examine(fit, plsurr.METHODS.resolve("matched"), [STATISTIC], effort))
    rival = examine_rival("exponential", fit, STATISTIC, effort)
    found = judge(test, {"exponential": rival}).verdict
    verdicts = {own.replace(" ", "_"): found == own for own in ("rejected", "not rejected", "inconclusive")}
    return verdicts | {"exponential_rejected": rival.p_value < LEVEL}


def power(x, rng):
    """The stated power against the log-normal law that fits all of x, and a test of five samples of that law."""
    fit, effort = _start(x, rng, x.min())
    rival, values = examine_rival("lognormal", fit, STATISTIC, effort), np.arange(fit.x_min, 10**5)
    samples = rng.choice(values, (5, len(x)), p=(weights := rival.fit.pdf(values)) / weights.sum())
    rejected = [_matched(sample, rng, x_min=fit.x_min).verdict.item() == "rejected" for sample in samples]
    return {"stated": rival.power, "simulated": np.mean(rejected), "difference": rival.power - np.mean(rejected)}


def tail(x, rng):
    """The kind of tail that is favoured, the interval in the limit, and the exact law's profile interval."""
    fit, effort = _start(x, rng)
    tail = Tail.of(fit, effort, is_rejected=False)
    favoured = tail.favoured(has_power=False)
    if favoured != tail.favoured(has_power=True):
        # An exponential law that fits this badly is always rejected, and simulating that would take hours.
        is_far = fit.log_likelihood - plsurr.fit(fit, family="exponential", x_min=fit.x_min).log_likelihood > 1000
        favoured = tail.favoured(is_far or examine_rival("exponential", fit, STATISTIC, effort).power >= ENOUGH_POWER)
    found = {"favours_power_law_tail": favoured == POWER_LAW_TAIL, "favours_lighter_tail": favoured == LIGHTER_TAIL}
    found["limit_alpha_low"], found["limit_alpha_high"] = tail.limit_alpha_interval
    found["alpha_low"], found["alpha_high"] = fit.profile_interval()
    return found
