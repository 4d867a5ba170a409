"""What the simulations share. Each script takes the number of samples a row as its first argument."""

import functools
import itertools
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import plsurr

warnings.simplefilter("ignore", plsurr.PlsurrWarning)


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
