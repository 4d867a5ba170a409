"""The one-off compile time, and how long commands take to start."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial

from timing import in_new_process, report, seconds

import plsurr

EVERY_KERNEL = """
import warnings, plsurr
warnings.simplefilter("ignore")
methods = ["constrained", "typical", "shuffle", "markov", "aaft"]
statistics = ["ks", "mean", "lognormal_ratio", {"kind": "cond_entropy_1", "base": 3}]
for continuous in (False, True):
    x = plsurr.DISTRIBUTIONS.resolve({"kind": "power_law", "alpha": 2, "continuous": continuous}).generate(50, rng=0)
    plsurr.surrogate_test(x, methods, statistics=statistics, n_surrogates=9, continuous=continuous, rng=0)
"""


def command(*arguments, cache):
    environment = {**os.environ, "PLSURR_CACHE_DIR": cache}
    subprocess.run([sys.executable, "-m", "plsurr", *arguments], env=environment, capture_output=True, check=True)


if __name__ == "__main__":
    words = plsurr.datasets.locate("words")
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        command("fit", words, cache=folder)
        report("plsurr fit, first time", time.perf_counter() - start, "s")
        report("plsurr fit, warm", seconds(partial(command, "fit", words, cache=folder), 5), "s")
        report("plsurr --help", seconds(partial(command, "--help", cache=folder), 5), "s")
    with tempfile.TemporaryDirectory() as folder:
        cold, warm = (in_new_process(EVERY_KERNEL, PLSURR_CACHE_DIR=folder)[0] for _ in range(2))
        report("compiling the methods and statistics, discrete and continuous", cold - warm, "s")
