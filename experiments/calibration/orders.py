"""How often `correlation_order` finds the order of a Markov source, and what it says of independent log-normals."""

from simulation import draw, grid, tabulate

import plsurr


def markov(seed, order, x_min, length):
    x = draw(length, seed, "markov_power_law", alpha=2.5, order=order, x_min=x_min)
    result = plsurr.correlation_order(x, x_min=x_min, n_surrogates=99, transitions=1000, rng=seed)
    return [result.order == order, result.independence_p_value < 0.1, result.shape_p_value < 0.1]


def lognormal(seed, method):
    x = draw(1000, seed, "lognormal", mu=0, sigma=1)
    result = plsurr.correlation_order(x, method, x_min=1, n_surrogates=19, transitions=10_000, rng=seed)
    return [result.order > 0, "it is the power-law shape that fails" in result.conclusion]


if __name__ == "__main__":
    cases = grid(order=[0, 1, 2], x_min=[1, 12, 100], length=[1024])
    tabulate(markov, cases, ["right order", "dependent", "shape fails"], 200)
    tabulate(lognormal, grid(method=["markov", "ordinal"]), ["an order above 0", "shape blamed"], 200)
