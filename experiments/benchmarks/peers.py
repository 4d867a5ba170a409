"""The fit and the refitting bootstrap on the words data, against `powerlaw` and igraph's plfit.

Needs the `benchmark` extra.
"""

import warnings

import igraph
import powerlaw
from timing import report, seconds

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
