"""On dependent series: how often `assess` rejects the power law, why it gives no verdict, and how its interval covers.

After the number of samples, give any of size, power and memory to run only those.
"""

import math
import sys

from simulation import draw, grid, tabulate

import plsurr
from plsurr.inference.assessing import OVERALL, with_interval
from plsurr.inference.dependence import settled
from plsurr.inference.judging import Test
from plsurr.inference.surrogates import Effort

ALPHA, LEVEL, LOGNORMAL_START = 2.5, 0.1, 12
ORDERS = {
    "independent": {},
    **{f"ar1 {rho}": {"dependence": {"kind": "ar1", "rho": rho}} for rho in (0.5, 0.9, 0.98)},
    "repeating 0.8": {"dependence": {"kind": "repeating", "rho": 0.8}},
    "max_ar 0.9": {"dependence": {"kind": "max_ar", "rho": 0.9}},
}
SOURCES = ORDERS | {
    "markov": {"kind": "markov_power_law"},
    "tent 0.95": {"kind": "tent_power_law", "r": 0.95},
    "long memory": {"dependence": {"kind": "long_memory", "hurst": 0.8}},
}
COLUMNS = ["rejected", "long memory", "too few"]


def assessed(x, seed, continuous, x_min, with_coverage):
    """The steps of `assess` that decide a rejection and the interval, without the slow ones for other families."""
    fit = plsurr.fit(x, continuous=continuous, x_min=x_min)
    effort = settled(fit, Effort(199, seed, LEVEL, n_bootstrap=60, dependent=None))
    if effort.dependent:
        evidence, p_value, *_ = Test.in_blocks(fit, effort)
        doubt = evidence.objection and evidence.objection.code
    else:
        test = plsurr.surrogate_test(fit, "matched", statistics=OVERALL, n_surrogates=99, rng=seed, workers=1)
        p_value, doubt = test.combined_p_value.item(), None
    found = [p_value < LEVEL and not doubt, doubt == "long_memory", doubt == "few_effective"]
    if not with_coverage:
        return found
    low, high = with_interval(fit, effort)[1]
    return [*found, low <= ALPHA <= high]


def power_law(seed, source, continuous, x_min, length=2000):
    if "kind" not in SOURCES[source]:
        x = draw(length, seed, alpha=ALPHA, continuous=continuous, **SOURCES[source])
    elif continuous:  # these are of whole numbers, so take very fine ones
        x = draw(length, seed, alpha=ALPHA, x_min=10**9, **SOURCES[source]) / 10**9
    else:
        x = draw(length, seed, alpha=ALPHA, **SOURCES[source])
    return assessed(x, seed, continuous, x_min, with_coverage=length == 2000)


def lognormal(seed, source, continuous, x_min):
    """It is cut 1.5 sigma above its median."""
    law = {"mu": math.log(LOGNORMAL_START) - 1.5, "sigma": 1, "x_min": LOGNORMAL_START, "continuous": continuous}
    return assessed(
        draw(2000, seed, "lognormal", **law, **SOURCES[source]), seed, continuous, x_min, with_coverage=False
    )


if __name__ == "__main__":
    parts, kinds = sys.argv[2:] or ["size", "power", "memory"], {"continuous": [True, False]}
    if "size" in parts:
        tabulate(power_law, grid(x_min=[1, "fit"], **kinds, source=list(SOURCES)[1:-1]), [*COLUMNS, "covers"], 300)
    if "power" in parts:
        tabulate(lognormal, grid(x_min=[LOGNORMAL_START, "fit"], **kinds, source=ORDERS), COLUMNS, 300)
    if "memory" in parts:
        tabulate(
            power_law, grid(length=[20_000], x_min=[1, "fit"], **kinds, source=["long memory", "ar1 0.9"]), COLUMNS, 100
        )
