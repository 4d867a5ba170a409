"""How the cost of a matched surrogate grows from N = 10^5 to 10^6, beside that of NumPy's shuffle."""

from functools import partial

import numpy as np
from surrogates import SOURCES, generate
from timing import report, seconds

import plsurr

LENGTHS = [10**5, 10**6]

if __name__ == "__main__":
    rng = np.random.default_rng(0)
    small, large = (seconds(partial(rng.permutation, np.arange(length)), repeats=25) for length in LENGTHS)
    report("NumPy's shuffle, 10^6 over 10^5", large / small, "times")
    for family in ("power_law", "lognormal"):
        for x_min in (1, 12):
            source = plsurr.DISTRIBUTIONS.resolve({"kind": family, **SOURCES[family], "x_min": x_min})
            work = partial(generate, method="matched", n=9, family=family, x_min=x_min)
            times = [seconds(partial(work, source.generate(length, rng=0)), repeats=3) for length in LENGTHS]
            report(f"matched {family}, x_min = {x_min}", times[1] / times[0], "times", at_most=round(large / small, 1))
