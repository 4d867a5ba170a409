"""The flares, and two earthquake catalogues, tested as they were recorded.

python experiments/recorded_data.py [SURROGATES]

The Swiss catalogue (Swiss Seismological Service, through github.com/lmizrahi/etas) is tested if the folder
that PLSURR_DATA names has swiss_earthquakes.csv.
"""

import importlib.util
import os
import sys
import warnings
from pathlib import Path

import numpy as np

import plsurr


def report(name, x, method, n_surrogates, **null):
    result = plsurr.surrogate_test(x, method, n_surrogates=n_surrogates, rng=2022, **null)
    fit = plsurr.fit(x, **null)
    low, high = fit.profile_interval()
    p_values = "  ".join(
        f"{key} {p:.3f}" for key, p in zip(result.statistic.values, result.p_value.values[0], strict=True)
    )
    print(f"{name}: x_min {fit.x_min:g}, n_tail {fit.n_tail}, alpha {fit.alpha:.3f} ({low:.3f} to {high:.3f})")
    print(f"    {result.method.item()}:  {p_values}  overall {result.combined_p_value.item():.3f}", flush=True)


def main(n_surrogates):
    flares, file = plsurr.datasets.load("flares"), plsurr.datasets.locate("flares")
    report("flares as in Table II, discrete", flares, "constrained", n_surrogates, x_min=1)
    report("flares as in Table II, as a rounded law", flares, "matched", n_surrogates, x_min=1, resolution=1)
    report("flares in counts per second", np.loadtxt(file), "matched", n_surrogates, resolution=1)

    tenths = {"magnitudes": True, "resolution": 0.1}
    package = Path(importlib.util.find_spec("powerlaw").origin).parent
    quakes = np.loadtxt(package / "reference_data" / "quakes_original.txt")
    report("Californian magnitudes, as continuous sizes", 10**quakes, "constrained", n_surrogates, continuous=True)
    for method in ("constrained", "markov"):
        report("Californian magnitudes", quakes, method, n_surrogates, **tenths)

    swiss = Path(os.environ.get("PLSURR_DATA", "."), "swiss_earthquakes.csv")
    if not swiss.is_file():
        print(f"Skipped the Swiss catalogue: there is no {swiss}.")
        return
    # The catalogue states its own completeness: 2.7 until 1991, and 2.3 from 1992.
    for start, x_min in (("1972-01-01", "fit"), ("1972-01-01", 2.7), ("1992-01-01", 2.3)):
        m = plsurr.read_data(swiss, column="magnitude", continuous=True, where=f"time >= {start}").values
        report(f"Swiss magnitudes from {start}, x_min={x_min}", m, "constrained", n_surrogates, x_min=x_min, **tenths)


if __name__ == "__main__":
    warnings.simplefilter("ignore", plsurr.PlsurrWarning)
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 999)
