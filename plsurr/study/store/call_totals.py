"""The rates, biases and means of a study's procedures, from the totals in its seals."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.study.config.manifest import Manifest
from plsurr.study.config.outputs import ALWAYS, ESTIMATES, count_of, ends_of, measures_of
from plsurr.study.store.sums import (
    Sum,
    added,
    count_p_values,
    count_rejections,
    exact_sum,
    mean_and_error,
    rejection_rates,
    root_and_error,
)


@np.errstate(all="ignore")
def _terms(values: Mapping[str, Array], name: str, measure: str, truth: Mapping[str, float]) -> Array:
    """One for each replicate that has the numbers. They are NaN if the truth is needed, and is not known."""
    true = truth[ESTIMATES[name]] if name in ESTIMATES else np.nan
    if measure == "coverage":
        low, high = (values[end] for end in ends_of(name))
        covers = ((low <= true) & (true <= high))[~(np.isnan(low) | np.isnan(high))]
        return covers + 0 * true
    given = values[name][~np.isnan(values[name])]
    return given if measure == "mean" else given - true if measure == "bias" else (given - true) ** 2


def call_totals(values: Mapping[str, Array], truth: Mapping[str, float]) -> dict[str, Any]:
    """For one procedure's completed replicates."""
    p_values, sums = values.get("p_value", np.empty(0)), []
    for name, measure in measures_of(values):
        terms = _terms(values, name, measure, truth)
        sums.append([name, measure, len(terms), exact_sum(terms), exact_sum(terms, terms)])
    return {"p_values": count_p_values(p_values[~np.isnan(p_values)]), "sums": sums}


class CallSummary:
    def __init__(self, manifest: Manifest) -> None:
        self._manifest, shape = manifest, (*manifest.has_input.shape, manifest.n_procedures)
        self.completed, self.failed, self._tested = np.zeros((3, *shape), np.int64)
        self._rejected = np.zeros((*shape, len(manifest.levels)), np.int64)
        self._sums: dict[tuple[str, str], dict[tuple[int, ...], tuple[Sum, Sum, int]]] = defaultdict(dict)
        self.names = set(ALWAYS)

    def add(self, cell: tuple[int, ...], sealed: Mapping[str, Any], completed: int, failed: int) -> None:
        tested, rejected = count_rejections(sealed["totals"]["p_values"], self._manifest.levels)
        self.completed[cell] += completed
        self.failed[cell] += failed
        self._tested[cell] += tested
        self._rejected[cell] += rejected
        self.names.update(sealed["names"])
        for name, measure, count, total, squares in sealed["totals"]["sums"]:
            before = self._sums[name, measure].get(cell, (0, 0, 0))
            self._sums[name, measure][cell] = added(before[0], total), added(before[1], squares), before[2] + count

    @property
    def missing(self) -> Array:
        return self._manifest.has_input[..., np.newaxis] * self._manifest.replicates - self.completed - self.failed

    def arrays(self) -> dict[str, Array]:
        found = {
            **rejection_rates(self._rejected, self._tested),
            "n_completed": self.completed,
            "n_failed": self.failed,
        }
        found = {f"procedure_{name}": own for name, own in found.items()} | {count_of("p_value", "mean"): self._tested}
        for name, measure in measures_of(self.names):
            (mean, error), count = np.full((2, *self.completed.shape), np.nan), np.zeros_like(self.completed)
            for cell, sums in self._sums[name, measure].items():
                (mean[cell], error[cell]), count[cell] = mean_and_error(*sums), sums[2]
            key = f"procedure_{name}_{measure}"
            found[key], found[f"{key}_se"] = root_and_error(mean, error) if measure == "rmse" else (mean, error)
            found[count_of(name, measure)] = count
        return found
