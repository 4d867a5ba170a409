"""The studies behind the figures, and the layout that all figures share."""

import string
import time
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure
from ruamel.yaml import YAML

import plsurr

CONFIGS = Path(__file__).resolve().parents[2] / "configs" / "paper"
QUICK_DIVISOR = 50
TITLES = {
    "ks": "KS distance",
    "max": "maximum",
    "cv": "coefficient of variation",
    "dispersion": "index of dispersion",
    "top_ratio": "ratio of the two largest",
    "cond_entropy_1": "cond. entropy, order 1",
    "cond_entropy_2": "cond. entropy, order 2",
}
GREY = "#999999"


class Missing(Exception):
    """A figure's data sets cannot be had."""


@dataclass
class Results:
    folder: Path
    is_quick: bool
    _has_run: dict = field(default_factory=dict)

    def _run(self, name):
        """Runs or resumes a study of configs/paper. False if its data cannot be had."""
        config, start = YAML(typ="safe").load(CONFIGS / f"{name}.yaml"), time.perf_counter()
        try:
            for distribution in config["distributions"]:
                if "dataset" in distribution:
                    plsurr.datasets.locate(distribution["dataset"])
        except plsurr.datasets.DataUnavailable as error:
            print(f"Skipped {name}.yaml and its panels: {error}", flush=True)
            return False
        config["replicates"] //= QUICK_DIVISOR if self.is_quick else 1
        plsurr.run(config, out=self.folder / f"{name}.zarr")
        print(f"{name}.yaml: {time.perf_counter() - start:.0f} s", flush=True)
        return True

    def has(self, name):
        if name not in self._has_run:
            self._has_run[name] = self._run(name)
        return self._has_run[name]

    def study(self, name):
        if not self.has(name):
            raise Missing
        return xr.open_zarr(self.folder / f"{name}.zarr")

    def summary(self, name):
        return self.study(name).drop_dims("replicate").isel(level=0).compute()

    def available(self, prefix, names):
        """The summaries of those data sets that can be had. A figure shows what there is."""
        found = [name for name in names if self.has(f"{prefix}_{name}")]
        if not found:
            raise Missing
        return {name: self.summary(f"{prefix}_{name}").isel(distribution=0) for name in found}

    def kept(self, name, compute, is_whole=lambda table: True):
        """A table that is computed once, and read back when the run is resumed."""
        path = self.folder / f"{name}.csv"
        if not (path.exists() and is_whole(pd.read_csv(path))):
            compute().to_csv(path.with_suffix(".partial"), index=False)
            path.with_suffix(".partial").replace(path)
        return pd.read_csv(path)


def grid(rows, columns, **shared):
    figure = Figure(figsize=(max(3.0 * columns, 5.5), 2.5 * rows + 0.6), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def title(ax, *parts):
    letter = string.ascii_lowercase[ax.figure.axes.index(ax)]
    ax.set_title(f"({letter}) " + ", ".join(TITLES.get(part, part) for part in map(str, parts)), fontsize=9, loc="left")


def finish(figure, axes):
    """One legend above all panels, and a y label on the first column only."""
    entries = {}
    for (row, column), ax in np.ndenumerate(axes):
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
        if column and ax.get_ylabel() == axes[row, 0].get_ylabel():
            ax.set_ylabel("")
    columns = min(len(entries), int(figure.get_figwidth() / 1.7))
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=columns, frameon=False)
    return figure
