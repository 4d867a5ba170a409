"""The size of the constrained test when x_min is fitted, by rejection and by the chain. It should be 0.1."""

from simulation import draw, grid, tabulate

import plsurr

STATISTICS = ["ks", "mean", "variance", "max"]


def sample(seed, length, chain, **law):
    x, method = draw(length, seed, **law), plsurr.Constrained(max_tries=1 if chain else None, moves=20)
    null = {key: value for key, value in law.items() if key != "alpha"}
    result = plsurr.surrogate_test(x, method, statistics=STATISTICS, n_surrogates=9, **null, rng=seed)
    return [
        *(result.p_value.values[0] < 0.1),
        result.combined_p_value.item() < 0.1,
        "chain" in result.x_min_treatment.item(),
    ]


if __name__ == "__main__":
    cases = grid(chain=[False], continuous=[False, True], alpha=[1.5, 2.5], length=[64, 256])
    cases += grid(chain=[True], continuous=[False, True], alpha=[2.0], length=[64, 256])
    cases += grid(chain=[True], continuous=[False, True], alpha=[1.5], length=[64], x_max=[1000])
    tabulate(sample, cases, [*STATISTICS, "combined", "chained"], 2000)
