"""How often a family's reach lies above its true start.

Each family is scanned only on its own samples, whereas a study runs every procedure on every source.
"""

import numpy as np
from scipy import stats
from simulation import grid, tabulate

import plsurr
from plsurr.inference.scanning import Scan
from plsurr.inference.surrogates import Effort

START = 10
TAILS = {  # continuous laws, and the weights of the integers for the families that are not rounded
    "power_law": (stats.pareto(1.5), lambda k: k**-2.5),
    "shifted_power_law": (stats.lomax(2, scale=20), lambda k: (k + 20) ** -3.0),
    "lognormal": (stats.lognorm(1.2, scale=8), None),
    "exponential": (stats.expon(scale=15), None),
    "cutoff_power_law": (stats.gamma(0.4, scale=80), lambda k: k**-0.6 * np.exp(-k / 80)),
    "stretched_exponential": (stats.weibull_min(0.5, scale=6), None),
}
INTEGERS = np.arange(START, 10**5, dtype=float)


def too_high(seed, family, length, continuous, body):
    """Whether the first start on the grid from the true one up is rejected, and every lower one too."""
    rng, (law, weights) = np.random.default_rng(seed), TAILS[family]
    if continuous or not weights:
        x = law.isf(rng.random(length) * law.sf(START - 0.5 * (not continuous)))
    else:
        x = rng.choice(INTEGERS, length, p=weights(INTEGERS) / weights(INTEGERS).sum())
    x = np.where(rng.random(length) < body, rng.uniform(1, START - 0.5, length), x)
    fit = plsurr.fit(x if continuous else np.rint(x), continuous=continuous)
    scan = Scan(fit, Effort(199, seed, 0.1))
    reach = scan.reach(scan.null_of(family))
    return [reach is None or reach.start > next(start for start in scan.starts if start >= START)]


if __name__ == "__main__":
    cases = grid(family=TAILS, continuous=[False, True], body=[0, 0.6], length=[1000, 20_000])
    tabulate(too_high, cases, ["too high"], 300)
