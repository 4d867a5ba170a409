"""How often `compare` finds a difference or a change, and how often its intervals cover. Nothing is drawn by plsurr.

After the number of samples, give any of groups, series, slopes and weights to run only those.
"""

import sys

import numpy as np
from scipy import signal, special
from simulation import grid, tabulate

import plsurr

LEVEL, QUICK = 0.1, {"n_surrogates": 199}


def shares(rng, length, rho=0.0):
    steps = rng.standard_normal(length + 200)
    return special.ndtr(signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], steps)[200:])


def pareto(rng, length, alpha=2.5, rho=0.0):
    return shares(rng, length, rho) ** (-1 / (alpha - 1))


def magnitudes(rng, length):
    return (1.95 + rng.exponential(1 / np.log(10), length)).round(1)


def catalogue(rng, half_seen):
    """Small events are missed, and half of those of that magnitude."""
    events = magnitudes(rng, 20_000) - 1.5
    return events[rng.random(len(events)) < special.ndtr((events - half_seen) / 0.2)].round(1)


TENTHS = {"magnitudes": True, "resolution": 0.1}
REAL, UNEQUAL = {"continuous": True}, (100, 200, 500, 1000, 3000)
GROUPS = {  # the groups, how they are recorded, and the x_min that is given
    "two power laws": (lambda rng: [pareto(rng, 500), pareto(rng, 500)], REAL, 1),
    "one Lomax law": (lambda rng: [rng.pareto(1.5, 300), rng.pareto(1.5, 3000)], REAL, 1),
    "from 1 and from 5": (lambda rng: [pareto(rng, 500), 5 * pareto(rng, 500)], REAL, 5),
    "power law and Lomax": (lambda rng: [pareto(rng, 1000), rng.pareto(1.5, 1000)], REAL, 1),
    "five groups": (lambda rng: [pareto(rng, length) for length in UNEQUAL], REAL, 1),
    "five discrete groups": (lambda rng: [rng.zipf(2.5, length) for length in UNEQUAL], {}, 1),
    "magnitudes": (
        lambda rng: [magnitudes(rng, 300), magnitudes(rng, 1000)],
        TENTHS,
        2,
    ),
    "incomplete catalogues": (lambda rng: [catalogue(rng, 1.2), catalogue(rng, 1.8)], TENTHS, 2.4),
    "ar1 0.9": (lambda rng: [pareto(rng, 2000, rho=0.9), pareto(rng, 2000, rho=0.9)], REAL, 1),
    "repeating": (lambda rng: [np.repeat(pareto(rng, n), rng.geometric(0.2, n)) for n in (200, 600)], REAL, 1),
    "2.5 against 2.8": (lambda rng: [pareto(rng, 500), pareto(rng, 500, 2.8)], REAL, 1),
}


def groups(seed, case, x_min, cutoffs="shared"):
    draw, recorded, given = GROUPS[case]
    keywords = {"x_min": given if x_min == "given" else x_min, "cutoffs": cutoffs, **recorded, **QUICK}
    found = plsurr.compare(draw(np.random.default_rng(seed)), **keywords, rng=seed)
    return [found.p_value < LEVEL, found.limit_p_value < LEVEL, (found.difference_low <= 0).all()]


def series(seed, length, after, rho, x_min):
    """The exponent changes from 2.5 two fifths of the way along."""
    alphas = np.where(np.arange(length) < 0.4 * length, 2.5, after)
    x = pareto(np.random.default_rng(seed), length, alphas, rho)
    found = plsurr.compare(x, along=np.arange(length), x_min=x_min, **REAL, **QUICK, rng=seed)
    return [
        found.trend_p_value < LEVEL,
        found.change_p_value < LEVEL,
        found.change_at_low <= 0.4 * length <= found.change_at_high,
    ]


def slopes(seed, scatter, smallest):
    """Eight groups with no trend, of which those at the ends are the smallest."""
    rng, lengths = np.random.default_rng(seed), [smallest, *[500] * 6, smallest]
    each = [pareto(rng, length, 2.5 + scatter * rng.standard_normal()) for length in lengths]
    return [
        plsurr.compare(each, covariate=range(8), x_min=1, dependent=False, **REAL, **QUICK, rng=seed).slope_p_value
        < LEVEL
    ]


def weighted(rng, length, design):
    """Large values are sampled more often, and weigh less. Or the weights are random, and the bins overlap."""
    if design == "oversampled":
        return {"x": (x := pareto(rng, length, 2.0)), "weights": x**-0.5, **REAL}
    widths, offsets = rng.choice([0.2, 0.5], length), rng.random(length).round(1)
    lower = (np.floor(np.log(pareto(rng, length)) / widths + offsets) - offsets) * widths
    edges = np.exp([lower.clip(min=0), lower + widths]).round(9)
    return {"x": edges[0], "upper": edges[1], "weights": rng.lognormal(0, 1, length)}


def weights(seed, length, design):
    rng = np.random.default_rng(seed)
    found = plsurr.compare({name: weighted(rng, length, design) for name in "ab"}, x_min=1, rng=seed)
    return [
        found.p_value < LEVEL,
        found.limit_p_value < LEVEL,
        ((found.alpha_low < 2.5) & (found.alpha_high > 2.5)).mean(),
    ]


if __name__ == "__main__":
    parts, both = sys.argv[2:] or ["groups", "series", "slopes", "weights"], ["differ", "in the limit"]
    if "groups" in parts:
        cases = [
            *grid(x_min=["given", "fit"], case=GROUPS),
            {"x_min": "fit", "case": "one Lomax law", "cutoffs": "own"},
        ]
        tabulate(groups, cases, [*both, "all intervals hold 0"], 500)
    if "series" in parts:
        cases = [*grid(length=[1000], rho=[0], after=[2.5, 2.8, 3.5], x_min=[1, "fit"])]
        cases += grid(length=[4000], rho=[0.8], after=[2.5, 3.5], x_min=[1, "fit"])
        tabulate(series, cases, ["trend", "change", "covers"], 500)
    if "slopes" in parts:
        tabulate(slopes, grid(scatter=[0, 0.3], smallest=[30]), ["trend"], 300)
    if "weights" in parts:
        tabulate(weights, grid(length=[100, 1000], design=["oversampled", "overlapping"]), [*both, "covers"], 300)
