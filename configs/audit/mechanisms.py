"""The mechanisms that users study, as sources. Each hands over what is true of it with its sample."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special, stats

CONTINUOUS, TENTHS = {"continuous": True}, {"magnitudes": True, "resolution": 0.1}


class Case(NamedTuple):
    x: np.ndarray
    n: int
    draw: Callable
    """It gives a new sample of the same mechanism, from a length and a Generator."""
    recording: dict
    alpha: float = math.nan
    """The exponent in the limit or, with a cut-off, below that. NaN if there is none."""
    exact_from: float = math.inf
    """From where the recorded values follow an exact power law."""
    has_cut_off: bool = False


def _case(draw, n, rng, *arguments, **truths):
    return Case(draw(n, rng), n, draw, *arguments, **truths)


def _pareto(n, rng, alpha):
    return rng.random(n) ** (-1 / (alpha - 1))


def power_law(n, rng):
    return _case(partial(_pareto, alpha=2.5), n, rng, CONTINUOUS, 2.5, exact_from=1)


def _total_progeny(n, rng, mean, generations):
    sizes, alive, born, passed = np.ones(n, int), np.arange(n), np.ones(n, int), 0
    while len(alive) and (passed := passed + 1) < generations:
        born = rng.poisson(mean * born)
        sizes[alive] += born
        alive, born = alive[born > 0], born[born > 0]
    return sizes


def _borel(n, rng, mean):
    """Borel's law is that of the total if nothing stops the process, which at m = 1 can run for millions of steps."""
    sizes = rng.zipf(1.5, 4 * n + 100)
    small = np.minimum(sizes, 10_000)
    stirling_error = special.gammaln(small + 1) - small * np.log(small / math.e) - np.log(2 * math.pi * small) / 2
    return sizes[rng.random(len(sizes)) < np.exp(-stirling_error - sizes * (mean - 1 - math.log(mean)))][:n]


def branching(n, rng, mean=1.0, generations=math.inf):
    """The total size of a Poisson branching process. Stopping it early gives a bump before the cut-off."""
    draw = partial(_total_progeny, generations=generations) if generations < math.inf else _borel
    draw = partial(draw, mean=mean)
    return _case(draw, n, rng, {}, 1.5, has_cut_off=mean < 1 or generations < math.inf)


def two_branchings(n, rng, parameter, first, second):
    """Two groups whose exponents are equal, and whose cut-offs are not."""
    return [branching(n, rng, **{parameter: value}) for value in (first, second)]


def top_of_a_lognormal(n, rng):
    return _case(lambda n, rng: stats.lognorm(2).isf(0.05 * rng.random(n)), n, rng, CONTINUOUS)


def counts(n, rng, law):
    """Values of a light law, rounded up."""
    frozen = {"log-normal": stats.lognorm(2), "Weibull": stats.weibull_min(0.5, scale=5)}[law]
    return _case(lambda n, rng: np.ceil(frozen.rvs(n, random_state=rng)).astype(int), n, rng, {})


def floored_pareto(n, rng):
    return _case(lambda n, rng: _pareto(n, rng, 2.3).astype(int), n, rng, {}, 2.3)


def two_exponents(n, rng, lower, upper):
    """The second holds for the top 5%."""

    def draw(n, rng):
        shares = rng.random(n)
        return np.maximum(shares, 0.05) ** (-1 / (lower - 1)) * np.minimum(shares / 0.05, 1) ** (-1 / (upper - 1))

    return _case(draw, n, rng, CONTINUOUS, upper, exact_from=0.05 ** (-1 / (lower - 1)))


def with_outliers(n, rng):
    """Three values lie at 30 to 100 times the usual maximum."""

    def draw(n, rng):
        return rng.permutation([*_pareto(n - 3, rng, 2.5), *(n ** (1 / 1.5) * rng.uniform(30, 100, 3))])

    return _case(draw, n, rng, CONTINUOUS, 2.5)


def _recursion(factors, terms):
    """x = factor * x + term, from after a start that is left out."""
    x, series = 1.0, []
    for factor, term in zip(factors.tolist(), terms.tolist(), strict=True):
        series.append(x := factor * x + term)
    return np.array(series[1000:])


def kesten(n, rng):
    """The factors are log-normal, and the mean of their power 1.5 is 1."""

    def draw(n, rng):
        return _recursion(rng.lognormal(-0.75 * 0.5**2, 0.5, n + 1000), rng.exponential(1, n + 1000))

    return _case(draw, n, rng, CONTINUOUS, 2.5)


def garch(n, rng):
    """The absolute returns of GARCH(0.11, 0.88), with unit variance."""

    def draw(n, rng):
        shocks = rng.normal(size=n + 1001)
        variances = _recursion(0.11 * shocks[:-1] ** 2 + 0.88, np.full(n + 1000, 0.01))
        return np.abs(shocks[1001:]) * np.sqrt(variances)

    return _case(draw, n, rng, CONTINUOUS, 4.68)


def _magnitudes(n, rng, lowest):
    return lowest - 0.05 + rng.exponential(1 / math.log(10), n)


def aftershocks(n, rng, is_sorted=False):
    """The times follow Omori's law, with c = 0.01 days. Events are seen from about magnitude 1.5 up. Each event
    hides smaller ones for a while, and the larger it is, the longer (Helmstetter, Kagan and Jackson,
    Bull. Seism. Soc. Am. 96, 90, 2006)."""

    def draw(n, rng):
        days, sizes = np.sort(0.01 * (1e4 ** rng.random(8 * n) - 1)), _magnitudes(8 * n, rng, 1)
        hidden = np.maximum(1.5, 6.5 - 4.5 - 0.75 * np.log10(days))
        for at in np.flatnonzero(sizes > 3):
            after = sizes[at] - 4.5 - 0.75 * np.log10(days[at + 1 :] - days[at])
            hidden[at + 1 :] = np.maximum(hidden[at + 1 :], after)
        seen = sizes[sizes > hidden + rng.normal(0, 0.15, 8 * n)].round(1)
        return np.sort(seen) if is_sorted else seen

    return _case(draw, n, rng, TENTHS, 2)


def fading_detection(n, rng):
    def draw(n, rng):
        sizes = _magnitudes(100 * n, rng, 0)
        return sizes[sizes > rng.normal(1.5, 0.25, len(sizes))][:n].round(1)

    return _case(draw, n, rng, TENTHS, 2, exact_from=2)  # where 98% are seen


def heaped(n, rng):
    """Half of the counts from 10 up are reported to one digit."""

    def draw(n, rng):
        x = rng.zipf(2, n)
        unit = 10 ** np.log10(x).astype(int)
        return np.where(rng.random(n) < 0.5, (x + unit // 2) // unit * unit, x)

    return _case(draw, n, rng, {}, 2)


def subsampled_degrees(n, rng):
    """Of preferential attachment with three edges a node, of which a fifth are seen."""

    def draw(n, rng):
        degrees = np.floor(np.sqrt(0.25 + 12 / rng.random(3 * n)) - 0.5).astype(int)
        return (seen := rng.binomial(degrees, 0.2))[seen > 0][:n]

    return _case(draw, n, rng, {}, 3)


def double_pareto_lognormal(n, rng):
    def draw(n, rng):
        return rng.lognormal(0, 0.5, n) * _pareto(n, rng, 2.5) / _pareto(n, rng, 3)

    return _case(draw, n, rng, CONTINUOUS, 2.5)


def percolation(n, rng):
    """The clusters of critical site percolation on lattices of 128 by 128, in random order."""

    def draw(n, rng):
        lattices = (ndimage.label(rng.random((128, 128)) < 0.592746)[0] for _ in range(math.ceil(n / 400)))
        return rng.permutation(np.concatenate([np.bincount(own.ravel())[1:] for own in lattices]))[:n]

    return _case(draw, n, rng, {}, 187 / 91, has_cut_off=True)
