"""The cost of one surrogate of 1,024 values (alpha = 2.5), through `generate`, in U."""

from functools import partial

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

if __name__ == "__main__":
    u = unit()
    for method, x_min, continuous, n, target in CASES:
        null = {"x_min": x_min, "continuous": continuous}
        inputs = plsurr.DISTRIBUTIONS.resolve({"kind": "power_law", "alpha": 2.5, **null}).generate(1024, n=5, rng=0)
        total = sum(seconds(partial(plsurr.generate, x, method, n=n, rng=0, **null), repeats=5) for x in inputs)
        name = f"{'continuous ' * continuous}{method.kind}, x_min = {x_min}"
        report(name, total / len(inputs) / n / u, "U", at_most=target)
