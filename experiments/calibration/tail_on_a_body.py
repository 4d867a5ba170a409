"""A true power law from 20 up, on an exponential body: where x_min lands, and how often the test then rejects."""

from simulation import grid, on_a_body, tabulate

import plsurr


def sample(seed, length, continuous):
    x = on_a_body(length, seed, continuous)
    result = plsurr.surrogate_test(x, n_surrogates=9, continuous=continuous, rng=seed)
    return [result.x_min < 20, result.p_value.sel(statistic="ks").item() < 0.1, result.combined_p_value.item() < 0.1]


if __name__ == "__main__":
    tabulate(
        sample, grid(continuous=[False, True], length=[300, 1000, 3000]), ["x_min too low", "ks", "combined"], 1000
    )
