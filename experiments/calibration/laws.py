"""Laws with a known kind of tail, drawn without plsurr. Each gives its values, and its exponent or None."""

import networkx as nx
import numpy as np
from scipy import stats


def barabasi_albert(n, rng):
    return np.array([degree for _, degree in nx.barabasi_albert_graph(n, 3, seed=int(rng.integers(2**31))).degree])


def zipf_mandelbrot(n, rng, alpha=2.5, shift=5):
    """By rejection from a Zipf law, which is nowhere lighter."""
    drawn = rng.zipf(alpha, 200 * n)
    return drawn[rng.random(len(drawn)) < (drawn / (drawn + shift)) ** alpha][:n]


def on_a_lognormal_body(n, rng, alpha=2.5):
    """log x is standard normal up to where its slope is the tail's, and exponential from there."""
    join = alpha - 1
    in_tail = stats.norm.pdf(join) / join
    body = stats.norm.ppf(rng.random(n) * stats.norm.cdf(join))
    is_tail = rng.random(n) < in_tail / (in_tail + stats.norm.cdf(join))
    return np.exp(np.where(is_tail, join + rng.exponential(1 / join, n), body))


def of_scipy(law):
    return lambda n, rng: np.abs(law.rvs(n, random_state=rng))


LAWS = {
    "power law, discrete": (of_scipy(stats.zipf(2.5)), 2.5),
    "power law, continuous": (of_scipy(stats.pareto(1.5)), 2.5),
    "Yule-Simon": (of_scipy(stats.yulesimon(2)), 3),
    "Barabasi-Albert": (barabasi_albert, 3),
    "Zipf-Mandelbrot": (zipf_mandelbrot, 2.5),
    "Lomax": (of_scipy(stats.lomax(1.5)), 2.5),
    "Frechet": (of_scipy(stats.invweibull(1.5)), 2.5),
    "Student t": (of_scipy(stats.t(3)), 4),
    "on a log-normal body": (on_a_lognormal_body, 2.5),
    "Burr": (of_scipy(stats.burr12(0.75, 2)), 2.5),
    "log-normal, sigma = 1": (of_scipy(stats.lognorm(1)), None),
    "log-normal, sigma = 2": (of_scipy(stats.lognorm(2)), None),
    "Weibull": (of_scipy(stats.weibull_min(0.5)), None),
}


def sample_of(name, length, seed):
    """The values, whether they are continuous, and the exponent."""
    draw, alpha = LAWS[name]
    x = draw(length, np.random.default_rng(seed))
    return x, x.dtype.kind == "f", alpha
