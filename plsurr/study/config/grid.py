"""A study's grid, and what its cells cost."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from plsurr.base.registry import Component
from plsurr.distributions import Distribution
from plsurr.kernels.jit import Array
from plsurr.methods import Method
from plsurr.statistics import Statistic
from plsurr.study.config.procedures import Procedure

Cell = tuple[int, int, int]
"""Positions along distribution, N and method."""

CHUNK_SECONDS = 60.0
_SEARCHES, _SECONDS_PER_REFIT = 30, 1e-4
_LONGEST_CHUNK, _UNIT_TESTS, _MAX_UNITS, _UNITS_OF_USER_CODE = 2**16, 2**20, 100_000, 8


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
    procedures: tuple[Procedure, ...] = ()

    @property
    def axes(self) -> dict[str, tuple[Component, ...]]:
        axes = {"distribution": self.distributions, "method": self.methods, "statistic": self.statistics}
        return {**axes, **({"procedure": self.procedures} if self.procedures else {})}

    @cached_property
    def user_code(self) -> list[Any]:
        return [code for components in self.axes.values() for component in components for code in component.user_code]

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
        makers: list[Distribution | Method] = [*self.distributions, *self.methods]
        reasons = ((own.name, own.why_not(length)) for own in makers for length in self.lengths)
        return list(dict.fromkeys(f"Cells left NaN for {name}: {reason}." for name, reason in reasons if reason))

    @cached_property
    def costs(self) -> Array:
        """Rough seconds per replicate, by cell. A model, not a timing, so that every shard agrees on it."""
        parts = [part for statistic in self.statistics for part in statistic.parts]
        costs = np.zeros(self.shape[:3])
        for (d, distribution), (n, length) in itertools.product(enumerate(self.distributions), enumerate(self.lengths)):
            support = distribution.recorded_support
            measuring = sum(part.seconds_per_sequence + part.seconds_per_value * length for part in parts)
            is_refitted = not support.family.fits_by_product and any(part.fits_the_null for part in parts)
            measuring += support.family.seconds_per_fit * is_refitted
            # Conditioning or refitting searches for x_min again and again.
            searching = 1 if distribution.is_tested_whole else _SEARCHES
            resamples = (distribution.tested_as and distribution.tested_as.n_bootstrap) or 0
            drawing = distribution.seconds_per_value * length + resamples * (_SECONDS_PER_REFIT + 5e-8 * length)
            for m, method in enumerate(self.methods):
                if (d, n, m) not in self.impossible:
                    each = method.seconds_per_surrogate(length, support) + measuring
                    costs[d, n, m] = drawing + (self.surrogates + 1) * each * searching
        return costs

    @cached_property
    def call_costs(self) -> Array:
        """The same, by distribution, N and procedure."""
        lengths, costs = np.array(self.lengths), np.zeros((*self.shape[:2], len(self.procedures)))
        for (d, source), (p, own) in itertools.product(enumerate(self.distributions), enumerate(self.procedures)):
            seconds = own.seconds_per_call(lengths) + source.seconds_per_value * lengths
            costs[d, :, p] = seconds * [not source.why_not(length) for length in self.lengths]
        return costs

    @property
    def row_costs(self) -> Array:
        """The same for all entries together, by distribution and N."""
        return self.costs.sum(axis=2) + self.call_costs.sum(axis=2)

    @property
    def cells_per_row(self) -> int:
        return len(self.methods) * len(self.statistics) + len(self.procedures)

    def chunk_length(self, shards: int = 1) -> int:
        """Replicates per stored chunk. One (distribution, N)'s chunks are what a shard takes, and what is lost
        if a user's code kills its worker, so there must be enough; but each is a file, so not too many."""
        costs = self.row_costs
        total = max(1, int(np.count_nonzero(costs))) * self.replicates
        units = max(4 * shards if shards > 1 else 1, _UNITS_OF_USER_CODE if self.user_code else 1)
        wanted = max(min(CHUNK_SECONDS / max(costs.max(), 1e-9), total / units), total / _MAX_UNITS)
        most = max(1, int(min(wanted, _LONGEST_CHUNK, _UNIT_TESTS / self.cells_per_row, self.replicates)))
        # If the last chunk is full, more replicates rewrite nothing.
        return next((length for length in range(most, most // 2, -1) if self.replicates % length == 0), most)
