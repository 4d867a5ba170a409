"""Sources and a procedure for the studies of `predict`.

A source hands over its true law with the sample. So each replicate gives the exact chance that the range holds the next
maximum, and the errors are smaller than a rate's.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.special import zeta

import plsurr

ALPHA, TAIL_START = 2.5, 20


class Sample(NamedTuple):
    x: np.ndarray
    above: Callable
    """A function in proportion to P(X > x)."""
    x_min: float | None = None


def power_law(n, rng, x_min, continuous):
    def above(x):
        return x ** (1 - ALPHA) / (ALPHA - 1) if continuous else zeta(ALPHA, x + 1)

    law = plsurr.DISTRIBUTIONS.resolve({"kind": "power_law", "alpha": ALPHA, "x_min": x_min, "continuous": continuous})
    while len(set(x := law.generate(n, rng=rng))) == 1:  # nothing can be fitted to one value
        pass
    return Sample(x, above, x_min)


def on_a_body(n, rng, continuous):
    """A power law from TAIL_START up, whose density an exponential body meets there with the same slope."""
    rate, tail, lowest = ALPHA / TAIL_START, power_law(n, rng, TAIL_START, continuous), np.arange(1, TAIL_START)
    weights = np.exp(rate * (TAIL_START - lowest))

    def in_body_above(x):
        if continuous:
            return np.expm1(rate * np.maximum(TAIL_START - x, 0)) / rate
        return (weights * (lowest > np.asarray(x)[..., np.newaxis])).sum(axis=-1)

    def above(x):
        return in_body_above(x) + TAIL_START**ALPHA * tail.above(np.maximum(x, TAIL_START - (not continuous)))

    if continuous:
        body = -np.log1p(rng.random(n) * np.expm1(-ALPHA)) / rate
    else:
        body = rng.choice(lowest, n, p=weights / weights.sum())
    return Sample(np.where(rng.random(n) < in_body_above(0) / above(0), body, tail.x), above)


def approaching(n, rng, law):
    """A tail that only approaches a power law."""
    frozen = {"Yule-Simon": stats.yulesimon(2), "Student t": stats.t(3)}[law]
    return Sample(np.abs(frozen.rvs(n, random_state=rng)), frozen.sf)


def forecast(sample, rng, x_min, times=1, family="power_law", **keywords):
    """The chances that the next maximum lies from the 5% to the 95% quantile, and past the 99% one."""
    continuous = sample.x.dtype.kind == "f"
    fit = plsurr.fit(sample.x, x_min=sample.x_min if x_min == "known" else x_min, continuous=continuous, family=family)
    horizon = times * fit.n_tail
    found = plsurr.predict(fit, horizon=horizon, quantiles=[0.05, 0.95, 0.99], return_periods=[], rng=rng, **keywords)
    in_tail = sample.above(found.x_min.item() - (not continuous))
    at_most, below = (
        (1 - np.minimum(sample.above(found.quantiles.values - step) / in_tail, 1)) ** horizon
        for step in (0, not continuous)
    )
    return {
        "covered": at_most[1] - below[0],
        "covered_with_half_the_ends": (at_most[1] + below[1] - at_most[0] - below[0]) / 2,
        "past_99": 1 - at_most[2],
    }
