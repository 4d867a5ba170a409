"""Sources and procedures for the studies of `compare`. Nothing is drawn by plsurr."""

import numpy as np
from scipy import signal, special

import plsurr

LEVEL, SURROGATES = 0.1, 199
REAL, TENTHS = {"continuous": True}, {"magnitudes": True, "resolution": 0.1}


def pareto(rng, length, alpha=2.5, rho=0.0):
    steps = rng.standard_normal(length + 200)
    shares = special.ndtr(signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], steps)[200:])
    return shares ** (-1 / (alpha - 1))


def magnitudes(rng, length):
    return (1.95 + rng.exponential(1 / np.log(10), length)).round(1)


def catalogue(rng, length, half_seen):
    """Small events are missed, and half of those of that magnitude."""
    events = magnitudes(rng, length) - 1.5
    return events[rng.random(len(events)) < special.ndtr((events - half_seen) / 0.2)].round(1)


def groups(n, rng, case):
    """The groups, how they are recorded, and their true x_min. Their sizes are in proportion to n."""
    unequal = n // 10, n // 5, n // 2, n, 3 * n
    cases = {
        "two power laws": lambda: ([pareto(rng, n // 2), pareto(rng, n // 2)], REAL, 1),
        "one Lomax law": lambda: ([rng.pareto(1.5, 3 * n // 10), rng.pareto(1.5, 3 * n)], REAL, 1),
        "from 1 and from 5": lambda: ([pareto(rng, n // 2), 5 * pareto(rng, n // 2)], REAL, 5),
        "five groups": lambda: ([pareto(rng, length) for length in unequal], REAL, 1),
        "five discrete groups": lambda: ([rng.zipf(2.5, length) for length in unequal], {}, 1),
        "magnitudes": lambda: ([magnitudes(rng, 3 * n // 10), magnitudes(rng, n)], TENTHS, 2),
        "incomplete catalogues": lambda: ([catalogue(rng, 20 * n, own) for own in (1.2, 1.8)], TENTHS, 2.4),
        "ar1": lambda: ([pareto(rng, 2 * n, rho=0.9), pareto(rng, 2 * n, rho=0.9)], REAL, 1),
        "repeating": lambda: ([pareto(rng, k).repeat(rng.geometric(0.2, k)) for k in (n // 5, 3 * n // 5)], REAL, 1),
        "power law and Lomax": lambda: ([pareto(rng, n), rng.pareto(1.5, n)], REAL, 1),
        "2.5 against 2.8": lambda: ([pareto(rng, n // 2), pareto(rng, n // 2, 2.8)], REAL, 1),
    }
    return cases[case]()


def compare_groups(data, rng, x_min, cutoffs="shared"):
    samples, recorded, true_x_min = data
    keywords = {"x_min": true_x_min if x_min == "known" else x_min, "cutoffs": cutoffs, **recorded}
    found = plsurr.compare(samples, **keywords, n_surrogates=SURROGATES, rng=rng)
    return {"p_value": found.p_value, "differ_in_the_limit": found.limit_p_value < LEVEL}


def series(n, rng, after, rho):
    """The exponent changes from 2.5 two fifths of the way along."""
    x = pareto(rng, n, np.where(np.arange(n) < 0.4 * n, 2.5, after), rho)
    return plsurr.WithTruth(x, change_at=None if after == 2.5 else 0.4 * n)


def compare_along(x, rng, x_min):
    found = plsurr.compare(x, along=np.arange(len(x)), x_min=x_min, **REAL, n_surrogates=SURROGATES, rng=rng)
    place = {name: found[name] for name in ("change_at", "change_at_low", "change_at_high")}
    return {"p_value": found.change_p_value, "trend": found.trend_p_value < LEVEL, **place}


def scattered_groups(n, rng, scatter):
    """Eight groups with no trend, of which those at the ends are the smallest."""
    return [pareto(rng, length, 2.5 + scatter * rng.standard_normal()) for length in (30, *[n] * 6, 30)]


def compare_slope(samples, rng):
    keywords = {"x_min": 1, "dependent": False, "n_surrogates": SURROGATES, **REAL}
    return {"p_value": plsurr.compare(samples, covariate=range(8), **keywords, rng=rng).slope_p_value}


def survey(n, rng, design):
    """Large values are sampled more often, and weigh less. Or the weights are random, and the bins overlap."""
    if design == "oversampled":
        return {"x": (x := pareto(rng, n, 2.0)), "weights": x**-0.5, **REAL}
    widths, offsets = rng.choice([0.2, 0.5], n), rng.random(n).round(1)
    lower = (np.floor(np.log(pareto(rng, n)) / widths + offsets) - offsets) * widths
    edges = np.exp([lower.clip(min=0), lower + widths]).round(9)
    return {"x": edges[0], "upper": edges[1], "weights": rng.lognormal(0, 1, n)}


def two_surveys(n, rng, design):
    return plsurr.WithTruth({name: survey(n, rng, design) for name in "ab"}, alpha=2.5)


def compare_surveys(surveys, rng):
    found = plsurr.compare(surveys, x_min=1, rng=rng)
    first = {name: found[name][0] for name in ("alpha", "alpha_low", "alpha_high")}
    return {"p_value": found.p_value, "differ_in_the_limit": found.limit_p_value < LEVEL, **first}
