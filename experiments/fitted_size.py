"""The size of the constrained test when x_min is fitted, on pure power laws. It should be 0.1.

python experiments/fitted_size.py [REPLICATES]
"""

import itertools
import sys
import warnings

import numpy as np

import plsurr

STATISTICS = ["ks", "mean", "variance", "max"]


def rejection_rates(alpha, length, continuous, replicates):
    """The rates of each statistic and of their combination, and how many samples could not be conditioned."""
    source = plsurr.DISTRIBUTIONS.resolve({"kind": "power_law", "alpha": alpha, "continuous": continuous})
    p_values, unconditioned = [], 0
    for seed, x in enumerate(source.generate(length, n=replicates, rng=0)):
        with warnings.catch_warnings(action="ignore", category=plsurr.PlsurrWarning):
            result = plsurr.surrogate_test(x, statistics=STATISTICS, n_surrogates=9, continuous=continuous, rng=seed)
        p_values.append([*result.p_value.values[0], result.combined_p_value.item()])
        unconditioned += "conditioned" not in result.x_min_treatment.item()
    return (np.array(p_values) < 0.1).mean(axis=0), unconditioned


if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    print(f"{count} samples a row; standard error {np.sqrt(0.09 / count):.4f}")
    print("continuous alpha    N", *(f"{name:>9}" for name in [*STATISTICS, "combined"]), " unconditioned")
    for is_continuous, exponent, n in itertools.product([False, True], [1.5, 2.5], [64, 256]):
        rates, fell_back = rejection_rates(exponent, n, is_continuous, count)
        print(
            f"{is_continuous!s:<10} {exponent:5} {n:4}",
            *(f"{rate:9.3f}" for rate in rates),
            f"{fell_back:9}",
            flush=True,
        )
