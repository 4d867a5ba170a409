"""The verdicts of `assess` on known truths, and its stated power beside a direct simulation of that power."""

import numpy as np
from simulation import draw, grid, tabulate

import plsurr
from plsurr.inference.assessing import OVERALL

VERDICTS = ["rejected", "not rejected", "inconclusive"]
QUICK = {"n_surrogates": 199, "n_bootstrap": 0, "workers": 1}


def verdict(seed, length, outlier=None, **source):
    x = draw(length, seed, **source)
    x[0] = outlier or x[0]
    found = plsurr.assess(x, continuous=source.get("continuous", False), **QUICK, rng=seed)
    return [*(found.verdict == own for own in VERDICTS), found.rivals["exponential"].p_value < 0.1]


def power(seed, length, **source):
    """The stated power against the fitted log-normal, and a test of five samples of that log-normal."""
    rival = plsurr.assess(draw(length, seed, **source), x_min=source["x_min"], **QUICK, rng=seed).rivals["lognormal"]
    values = np.arange(source["x_min"], 10**5)
    samples = np.random.default_rng(seed).choice(values, (5, length), p=(own := rival.fit.pdf(values)) / own.sum())
    null = {"statistics": OVERALL, "n_surrogates": 99, "workers": 1, "x_min": source["x_min"]}
    tests = [plsurr.surrogate_test(x, "matched", **null, rng=5 * seed + at) for at, x in enumerate(samples)]
    return [rival.power, np.mean([own.verdict == "rejected" for own in tests])]


if __name__ == "__main__":
    cases = [
        *grid(kind=["power_law"], alpha=[2.0, 3.0], length=[100, 1000]),
        *grid(kind=["poisson"], mean=[1, 10, 1000], length=[100, 10_000]),
        *grid(kind=["exponential"], rate=[0.2], continuous=[False, True], length=[1000]),
        *grid(kind=["power_law"], alpha=[2.0, 2.5], length=[1000], outlier=[10**6]),
    ]
    tabulate(verdict, cases, [*VERDICTS, "exponential rejected"], 200)
    lognormals = grid(kind=["lognormal"], mu=[1], sigma=[1.2], x_min=[3, 12], length=[30, 256])
    tabulate(power, lognormals, ["stated", "simulated"], 100)
