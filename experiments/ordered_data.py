"""Assess the flares, the blackouts and the earthquake catalogues in the order of their files.

python experiments/ordered_data.py

The Swiss catalogue (Swiss Seismological Service, through github.com/lmizrahi/etas) is assessed if the folder
that PLSURR_DATA names has swiss_earthquakes.csv.
"""

import os
import warnings
from importlib.resources import files
from pathlib import Path

import numpy as np

import plsurr

TENTHS = {"magnitudes": True, "resolution": 0.1}


def report(name, x, **keywords):
    for dependent in (None, True):
        found = plsurr.assess(x, dependent=dependent, rng=2022, **keywords)
        print(
            f"{name}, dependent={dependent}: x_min {found.x_min:g}, n_tail {found.n_tail}, "
            f"worth {found.effective_n:.0f}, shuffles {found.independence_p_value:.3f}, alpha {found.alpha:.3f} "
            f"({', '.join(f'{end:.3f}' for end in found.alpha_interval)}), p {found.p_value:.3f}, "
            f"if independent {found.p_value_if_independent:.3f}, {found.verdict}\n"
            f"    {found.answer} {found.conclusion}",
            flush=True,
        )
        if found.looks_dependent:
            return


if __name__ == "__main__":
    warnings.simplefilter("ignore", plsurr.PlsurrWarning)
    report("flares", np.loadtxt(plsurr.datasets.locate("flares")), resolution=1)
    report("blackouts", plsurr.datasets.load("blackouts"))
    report("Californian magnitudes", np.loadtxt(files("powerlaw") / "reference_data" / "quakes_original.txt"), **TENTHS)
    report("Californian energies", plsurr.datasets.load("earthquakes"))
    if (swiss := Path(os.environ.get("PLSURR_DATA", "."), "swiss_earthquakes.csv")).is_file():
        for start, x_min in (("1972-01-01", 2.7), ("1992-01-01", 2.3)):
            magnitudes = plsurr.read_data(swiss, column="magnitude", where=f"time >= {start}", **TENTHS)
            report(f"Swiss magnitudes from {start}", magnitudes, x_min=x_min)
