"""Where the results lie, and the layout that all figures share."""

import string
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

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
    """A figure's study has no store."""


@dataclass
class Results:
    folder: Path
    is_quick: bool

    def store(self, name):
        return self.folder / f"{name}.zarr"

    def study(self, name):
        if not self.store(name).exists():
            raise Missing(name)
        return xr.open_zarr(self.store(name))

    def summary(self, name):
        return self.study(name).drop_dims("replicate").isel(level=0).compute()

    def available(self, prefix, names):
        """The summaries of those data sets that could be had. A figure shows what there is."""
        found = {name: self.summary(f"{prefix}_{name}") for name in names if self.store(f"{prefix}_{name}").exists()}
        if not found:
            raise Missing(f"{prefix}_{names[0]}")
        if absent := [name for name in names if name not in found]:
            print(f"The panels of {prefix} for {', '.join(absent)} are skipped, for want of the data.")
        return {name: study.isel(distribution=0) for name, study in found.items()}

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
