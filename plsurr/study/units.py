"""A unit: one chunk of replicates of one (distribution, N), for every method and statistic."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.study.blocks import Outcome
from plsurr.study.manifest import Manifest
from plsurr.study.variables import REPLICATE_VARIABLES


def _unless_nan(new: Array, old: Array) -> Array:
    return np.where(np.isnan(new), old, new)


class Span(NamedTuple):
    """Positions along distribution and N, and a range of replicates."""

    d: int
    n: int
    start: int
    stop: int

    @property
    def selection(self) -> tuple[Any, ...]:
        return self.d, self.n, ..., slice(self.start, self.stop)


@dataclass
class Unit:
    manifest: Manifest
    span: Span
    values: dict[str, Array]
    errors: dict[tuple[int, int, int], str] = field(default_factory=dict)
    """By method, statistic and replicate."""

    @classmethod
    def empty(cls, manifest: Manifest, span: Span) -> "Unit":
        sizes = {**manifest.sizes, "replicate": span.stop - span.start}
        shapes = {name: [sizes[dim] for dim in variable.dims[2:]] for name, variable in REPLICATE_VARIABLES.items()}
        return cls(manifest, span, {name: np.full(shape, np.nan) for name, shape in shapes.items()})

    def done(self) -> Array:
        """By method, statistic and replicate. The values are their own record, so a chunk that is lost,
        damaged or out of date cannot pass for finished work."""
        mean, variance = self.values["surrogate_mean"], self.values["surrogate_variance"]
        has_moments = ~np.isnan(self.values["observed"]) & (np.isinf(mean) | ~np.isnan(mean + variance))
        has_rank = ~np.isnan(self.values["p_value"] + self.values["changed_fraction"][:, np.newaxis])
        return has_rank & (has_moments | ~self.manifest.has_values[:, np.newaxis])

    def wanted(self) -> Array:
        """What can exist and is not done, whether or not it failed before."""
        return ~self.done() & self.manifest.possible[self.span.d, self.span.n, :, np.newaxis, np.newaxis]

    def failed(self) -> Array:
        failed = np.zeros(self.values["p_value"].shape, bool)
        for method, statistic, replicate in self.errors:
            failed[method, statistic, replicate - self.span.start] = True
        return failed & ~self.done()

    def absorb(self, method: int, statistics: Array, replicates: Array, outcome: Outcome) -> None:
        columns = replicates - self.span.start
        pairs, is_done = np.ix_(statistics, columns), ~np.isnan(outcome.values["p_value"])
        for name in ("surrogate_mean", "surrogate_variance", "p_value"):
            self.values[name][method][pairs] = np.where(is_done, outcome.values[name], np.nan)
        # Other blocks share these two, so a failure here must not blank them.
        self.values["observed"][pairs] = _unless_nan(outcome.values["observed"], self.values["observed"][pairs])
        changed = self.values["changed_fraction"][method]
        changed[columns] = _unless_nan(outcome.values["changed_fraction"], changed[columns])
        for (index, row), message in outcome.errors.items():
            self.errors[method, int(statistics[index]), int(replicates[row])] = message

    def error_records(self) -> list[dict[str, Any]]:
        grouped = defaultdict(list)
        for (method, statistic, replicate), message in sorted(self.errors.items()):
            grouped[method, statistic, message].append(replicate)
        cell = {
            "distribution": self.manifest.labels("distribution")[self.span.d],
            "N": self.manifest.lengths[self.span.n],
        }
        methods, statistics = self.manifest.labels("method"), self.manifest.labels("statistic")
        return [
            {**cell, "method": methods[method], "statistic": statistics[statistic], "error": message, "replicates": own}
            for (method, statistic, message), own in grouped.items()
        ]

    def add_error_records(self, records: list[dict[str, Any]]) -> None:
        methods, statistics = self.manifest.labels("method"), self.manifest.labels("statistic")
        for record in records:
            key = methods.index(record["method"]), statistics.index(record["statistic"])
            self.errors.update({(*key, replicate): record["error"] for replicate in record["replicates"]})
