"""The cost of one surrogate of 1,024 values (alpha = 2.5), through `generate` on one thread, in U."""

import itertools
from functools import partial

import numpy as np
from scipy import stats
from timing import report, seconds, unit

import plsurr

MARKOV, ORDINAL = plsurr.Markov(order=1, transitions=100_000), plsurr.Ordinal(length=16, transitions=100_000)
CASES = [  # method, x_min, continuous, surrogates, target
    (plsurr.Constrained(), 1, False, 999, 1),
    (plsurr.Constrained(), 12, False, 999, 1),
    (plsurr.Typical(), 1, False, 999, 1.5),
    (plsurr.Typical(), 12, False, 999, 1.5),
    (plsurr.Constrained(), 1, True, 999, 2),
    (MARKOV, 1, False, 30, 50),
    (MARKOV, 12, False, 30, 500),
    (ORDINAL, 1, False, 30, 10),
    (ORDINAL, 12, False, 30, 400),
]
SOURCES = {
    "power_law": {"alpha": 2.5},
    "exponential": {"rate": 0.1},
    "shifted_power_law": {"alpha": 2.5, "shift": 5},
    "lognormal": {"mu": 1, "sigma": 1.2},
    "cutoff_power_law": {"alpha": 1.5, "rate": 0.01},
    "stretched_exponential": {"rate": 0.45, "beta": 0.5},
}
REFITTED = ["lognormal", "scipy.stats:lognorm", "shifted_power_law"]
generate = partial(plsurr.generate, rng=0, workers=1)

if __name__ == "__main__":
    u = unit()
    for method, x_min, continuous, n, target in CASES:
        null = {"x_min": x_min, "continuous": continuous}
        inputs = plsurr.DISTRIBUTIONS.resolve({"kind": "power_law", "alpha": 2.5, **null}).generate(1024, n=5, rng=0)
        total = sum(seconds(partial(generate, x, method, n=n, **null), repeats=5) for x in inputs)
        name = f"{'continuous ' * continuous}{method.kind}, x_min = {x_min}"
        report(name, total / len(inputs) / n / u, "U", at_most=target)
    for (family, source), x_min, continuous in itertools.product(SOURCES.items(), [1, 12], [False, True]):
        null, is_simple = {"x_min": x_min, "continuous": continuous}, len(source) == 1
        inputs = plsurr.DISTRIBUTIONS.resolve({"kind": family, **source, **null}).generate(1024, n=3, rng=0)
        work = partial(generate, method="matched", n=199, family=family, **null)
        total = sum(seconds(partial(work, x), repeats=3) for x in inputs)
        target = 100 if not is_simple else 8 if family == "power_law" and not continuous else None
        report(
            f"matched {'continuous ' * continuous}{family}, x_min = {x_min}",
            total / len(inputs) / 199 / u,
            "U",
            at_most=target,
        )
    sizes, edges = stats.lognorm(1.2, scale=30).rvs(1024, random_state=0), np.append(2.0 ** np.arange(11), np.inf)
    recordings = {
        "continuous": (sizes, {"continuous": True}),
        "discrete": (np.rint(sizes), {}),
        "in bins": (edges[:-1], {"upper": edges[1:], "counts": np.histogram(sizes, edges)[0]}),
    }
    for (name, (x, recorded)), family in itertools.product(recordings.items(), REFITTED):
        fit = plsurr.fit(x, family=family, x_min=1, **recorded)
        work = partial(plsurr.surrogate_test, fit, "matched", statistics="ks", n_surrogates=199, rng=0, workers=1)
        report(f"matched and refitted, {family}, {name}", seconds(work, repeats=3) / 199 / u, "U")
