"""The fit and the refitting bootstrap on the words data, and `assess`, against `powerlaw` and igraph's plfit.

Needs the `benchmark` extra.
"""

import statistics
import warnings
from functools import partial

import igraph
import numpy as np
import powerlaw
from timing import report, seconds, unit

import plsurr

RESAMPLES = 200

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    words = plsurr.datasets.load("words")
    ours = seconds(lambda: plsurr.fit(words))
    theirs = seconds(lambda: powerlaw.Fit(words, discrete=True, verbose=0).power_law.alpha, repeats=3)
    report("plsurr.fit", ours * 1e3, "ms")
    report("powerlaw.Fit(discrete=True)", theirs * 1e3, "ms")
    report("fit, times faster", theirs / ours, "", at_least=100)

    bootstrap = {"statistics": "ks", "n_surrogates": RESAMPLES, "rng": 0, "workers": 1}
    ours = seconds(lambda: plsurr.surrogate_test(words, "typical", **bootstrap), 3)
    # plfit makes 0.25 / precision^2 resamples. The time of a call with one, which also fits, is taken off.
    listed, precision = words.tolist(), (0.25 / (RESAMPLES + 1.5)) ** 0.5
    theirs = seconds(lambda: igraph.power_law_fit(listed, method="discrete", p_precision=precision), repeats=2)
    theirs -= seconds(lambda: igraph.power_law_fit(listed, method="discrete", p_precision=0.49), repeats=2)
    report("plsurr's refitting bootstrap, per resample", ours / RESAMPLES * 1e3, "ms")
    report("igraph.power_law_fit, per resample", theirs / RESAMPLES * 1e3, "ms")
    report("bootstrap, times faster", theirs / ours, "", at_least=5)

    samples = 1 + np.random.default_rng(0).pareto(1.5, (9, 1000))
    ours = [seconds(partial(plsurr.assess, x, continuous=True, rng=0), 1) for x in samples]
    theirs = [seconds(partial(igraph.power_law_fit, x.tolist(), method="continuous"), 1) for x in samples[:3]]
    median, u = statistics.median(ours), unit()
    report(f"assess on 1,000 continuous values, the median ({median:.2f} s)", median / u, "U", at_most=120_000)
    report("  the slowest of nine samples", max(ours) / u, "U")
    report(
        "  plfit's test over that median, both at their defaults", statistics.median(theirs) / median, "", at_least=1
    )
