"""A study's grid, and what its cells cost."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from plsurr.distributions import Distribution
from plsurr.kernels.jit import Array
from plsurr.methods import Method
from plsurr.registry import Component
from plsurr.statistics import Statistic

Cell = tuple[int, int, int]
"""Positions along distribution, N and method."""

LONGEST_CHUNK = 8192
_CHUNK_VALUES, _CHUNK_SECONDS, _MAX_CHUNKS = 2**18, 60.0, 100_000


@dataclass(frozen=True)
class Study:
    seed: int
    distributions: tuple[Distribution, ...]
    lengths: tuple[int, ...]
    methods: tuple[Method, ...]
    statistics: tuple[Statistic, ...]
    replicates: int
    surrogates: int
    levels: tuple[float, ...]
    power: float | None
    folder: Path

    @property
    def axes(self) -> dict[str, tuple[Component, ...]]:
        return {"distribution": self.distributions, "method": self.methods, "statistic": self.statistics}

    @property
    def shape(self) -> tuple[int, int, int, int, int]:
        return (len(self.distributions), len(self.lengths), len(self.methods), len(self.statistics), self.replicates)

    @cached_property
    def impossible(self) -> dict[Cell, str]:
        """The cells that cannot exist, and why."""
        cells = itertools.product(*map(range, self.shape[:3]))
        reasons = {
            (d, n, m): self.distributions[d].why_not(self.lengths[n]) or self.methods[m].why_not(self.lengths[n])
            for d, n, m in cells
        }
        return {cell: reason for cell, reason in reasons.items() if reason}

    def describe_impossible(self) -> list[str]:
        lines = (
            f"{self.distributions[d].name}: {reason}"
            if self.distributions[d].why_not(self.lengths[n])
            else f"{self.methods[m].name}: {reason}"
            for (d, n, m), reason in self.impossible.items()
        )
        return [f"Cells left NaN for {line}." for line in dict.fromkeys(lines)]

    @cached_property
    def costs(self) -> Array:
        """Rough seconds per replicate, by cell. A model, not a timing, so that every shard agrees on it."""
        parts = [part for statistic in self.statistics for part in statistic.parts]
        costs = np.zeros(self.shape[:3])
        for (d, distribution), (n, length) in itertools.product(enumerate(self.distributions), enumerate(self.lengths)):
            support = distribution.support
            measuring = sum(part.seconds_per_sequence + part.seconds_per_value * length for part in parts)
            for m, method in enumerate(self.methods):
                if (d, n, m) not in self.impossible:
                    each = method.seconds_per_surrogate(length, support) + measuring
                    costs[d, n, m] = distribution.seconds_per_value * length + (self.surrogates + 1) * each
        return costs

    def chunk_length(self, shards: int = 1) -> int:
        """Replicates per stored chunk, a power of two. A chunk is what a shard takes, so there must be
        enough of them and none too costly; but each is a few files, so there should not be too many."""
        rows = max(1, int(np.count_nonzero(self.costs.sum(axis=2))))
        total = rows * self.replicates
        for_balance = min(_CHUNK_SECONDS / max(self.costs.sum(axis=2).max(), 1e-9), total / (4 * shards))
        wanted = max(for_balance, total / _MAX_CHUNKS)
        largest = min(LONGEST_CHUNK, _CHUNK_VALUES / (self.shape[2] * self.shape[3]), 2 * self.replicates - 1)
        return 2 ** math.floor(math.log2(max(1, min(wanted, largest))))
