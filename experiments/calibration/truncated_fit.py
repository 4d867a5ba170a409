"""How often the fit of a truncated power law, with x_min searched for, has alpha within 0.15 of the truth."""

from simulation import draw, grid, tabulate

import plsurr


def sample(seed, length, **law):
    fit = plsurr.fit(draw(length, seed, **law), x_max=law["x_max"], continuous=law["continuous"])
    return [abs(fit.alpha - law["alpha"]) <= 0.15, fit.x_max < 10 * fit.x_min]


if __name__ == "__main__":
    cases = grid(continuous=[False, True], alpha=[1.5, 2.5], x_max=[30, 100, 1000], length=[1000, 5000])
    tabulate(sample, cases, ["within 0.15", "under a decade"], 300)
