"""What the simulations share. Each script takes the number of samples a row as its one argument."""

import functools
import itertools
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from scipy.special import zeta

import plsurr

warnings.simplefilter("ignore", plsurr.PlsurrWarning)


def draw(length, seed, kind="power_law", **parameters):
    return plsurr.DISTRIBUTIONS.resolve({"kind": kind, **parameters}).generate(length, rng=seed)


def on_a_body(length, seed, continuous=False, alpha=2.5, x_min=20):
    """A power law from x_min up, whose density an exponential body meets there with the same slope."""
    rng, rate = np.random.default_rng(seed), alpha / x_min
    if continuous:
        body, tail = np.expm1(alpha) / rate, x_min / (alpha - 1)
        low = -np.log1p(rng.random(length) * np.expm1(-alpha)) / rate
    else:
        weights = np.exp(rate * (x_min - np.arange(1, x_min)))
        body, tail = weights.sum(), x_min**alpha * zeta(alpha, x_min)
        low = rng.choice(np.arange(1, x_min), length, p=weights / body)
    high = draw(length, seed, alpha=alpha, x_min=x_min, continuous=continuous)
    return np.where(rng.random(length) < tail / (body + tail), high, low)


def tabulate(sample, cases, columns, default_count):
    """For each case, the mean over seeds of what `sample(seed, **case)` returns."""
    count = int(sys.argv[1]) if len(sys.argv) > 1 else default_count
    print(f"{count} samples a row; a rate of 0.1 or 0.9 has the standard error {np.sqrt(0.09 / count):.4f}")
    with ProcessPoolExecutor() as pool:
        for number, case in enumerate(cases):
            seeds = range(number * count, (number + 1) * count)
            means = np.mean(list(pool.map(functools.partial(sample, **case), seeds, chunksize=20)), axis=0)
            setting = ", ".join(f"{key}={value}" for key, value in case.items())
            print(
                f"{setting}:",
                *(f"{name} {mean:.3f}" for name, mean in zip(columns, means, strict=True)),
                sep="  ",
                flush=True,
            )


def grid(**axes):
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
