"""How often the 95% intervals of alpha cover it."""

from simulation import draw, grid, tabulate

import plsurr


def sample(seed, length, **law):
    x, continuous = draw(length, seed, alpha=2.5, **law), law["continuous"]
    known = plsurr.fit(x, x_min=law["x_min"], continuous=continuous, n_bootstrap=200, rng=seed)
    fitted = plsurr.fit(x, continuous=continuous, n_bootstrap=200, rng=seed) if len(set(x)) > 1 else known
    return [low <= 2.5 <= high for low, high in (known.profile_interval(), known.alpha_interval, fitted.alpha_interval)]


if __name__ == "__main__":
    cases = [
        *grid(continuous=[False], x_min=[1, 12], length=[30, 300]),
        *grid(continuous=[True], x_min=[1], length=[30, 300]),
    ]
    tabulate(sample, cases, ["profile", "bootstrap", "bootstrap with x_min fitted"], 1000)
