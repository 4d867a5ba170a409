"""What tests share: plain slow versions of the definitions, and statistical checks."""

import importlib.util
import math
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import special, stats

import plsurr
from plsurr.errors import collecting_warnings

ROOT = Path(__file__).resolve().parents[1]
CEILING = 2**63 - 1
SIGNIFICANCE = 1e-4


def reference_file(name):
    return Path(importlib.util.find_spec("powerlaw").origin).parent / "reference_data" / name


def sample(length, n=None, rng=0, kind="power_law", **parameters):
    return plsurr.DISTRIBUTIONS.resolve({"kind": kind, **parameters}).generate(length, n=n, rng=rng)


def value_of(statistic, x, **null):
    result = plsurr.surrogate_test(x, "observed", statistics=[statistic], n_surrogates=1, rng=0, **null)
    return result.observed.item()


def product(values):
    return math.prod(map(int, values))


def prime_factors(value):
    factors, prime = [], 2
    while value > 1:
        while value % prime == 0:
            factors, value = [*factors, prime], value // prime
        prime += 1
    return factors


def with_product(total, length):
    """Every sequence of positive integers with that product."""
    if length == 1:
        return [(total,)]
    divisors = [divisor for divisor in range(1, total + 1) if total % divisor == 0]
    return [(first, *rest) for first in divisors for rest in with_product(total // first, length - 1)]


def patterns(x, length):
    windows = np.lib.stride_tricks.sliding_window_view(np.asarray(x), length)
    return (np.greater(windows[:, :, None], windows[:, None, :])).tolist()


def state_of(value, x_min, base=3):
    state = 0
    while 2 * int(value) >= (2 * x_min - 1) * base ** (state + 1):
        state += 1
    return state


def grams(symbols, width):
    return Counter(tuple(symbols[start : start + width]) for start in range(len(symbols) - width + 1))


def assert_uniform(draws, members):
    seen = Counter(map(tuple, np.asarray(draws).tolist()))
    assert len(members) > 1
    assert set(seen) == set(members)
    assert stats.chisquare([seen[member] for member in members]).pvalue > SIGNIFICANCE


def assert_follows(values, survival):
    """A chi-square test against P(X >= x), in bins that run far into the tail."""
    values = np.asarray(values).ravel()
    low, high = int(values.min()), int(values.max())
    candidates = np.unique([*range(low, min(high, low + 40) + 1), *np.geomspace(low, high, 80).astype(np.int64)[1:-1]])
    edges = [low]
    for edge in candidates[1:]:
        if min(survival(edges[-1]) - survival(edge), survival(edge)) * len(values) >= 20:
            edges.append(edge)
    expected = -np.diff([1.0, *map(survival, edges[1:]), 0.0]) * len(values)
    observed = np.bincount(np.searchsorted(edges, values, side="right") - 1, minlength=len(edges))
    assert len(edges) > 1
    assert stats.chisquare(observed, expected).pvalue > SIGNIFICANCE


def assert_rate(rates, count, nominal=0.1):
    """Every rate within four standard errors."""
    assert np.abs(np.asarray(rates) - nominal).max() < 4 * math.sqrt(nominal * (1 - nominal) / count), rates


def borel(mean, size, seed):
    """The total sizes of a Poisson branching process, from their closed form."""
    sizes = np.arange(1, 200_000)
    chances = np.exp((sizes - 1) * np.log(mean * sizes) - mean * sizes - special.gammaln(sizes + 1))
    return np.random.default_rng(seed).choice(sizes, size, p=chances / chances.sum())


def warnings_of(function, *arguments, **options):
    with collecting_warnings() as warned:
        function(*arguments, **options)
    return [getattr(note, "code", None) for note in warned]
