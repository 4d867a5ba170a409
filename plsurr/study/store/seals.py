"""A unit's seal: which replicates of which analyses are done, with what values, and their totals."""

import bisect
import hashlib
import itertools
import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plsurr.errors import printable
from plsurr.kernels.jit import Array
from plsurr.study.config.analyses import PROCEDURE, TEST, Analysis, sharing_work
from plsurr.study.config.manifest import Manifest
from plsurr.study.config.outputs import RETURNED, TRUE, named, returned, true
from plsurr.study.store.aliases import alias
from plsurr.study.store.summary import Summary
from plsurr.study.store.sums import exact_sum
from plsurr.study.store.totals import fit_totals, procedure_totals, surrogate_totals
from plsurr.study.store.units import Failure, Outcome, Piece, Span, Unit

_KEYS = {TEST: "cells", PROCEDURE: "calls"}
"""A stored seal lists the analyses of each kind apart."""


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:32]


def _identity(manifest: Manifest, span: Span, analysis: Analysis) -> str:
    """A digest of all that decides a cell's numbers. Labels and positions do not."""
    source = manifest.entries["distribution"][span.d]
    truth, surrogates = ([source["procedures"]["truth"]], []) if analysis.is_procedure else ([], [manifest.surrogates])
    own = [manifest.entries[dim][at]["identity"] for dim, at in analysis.positions.items()]
    shared = manifest.seed, *surrogates, manifest.stream_version, manifest.lengths[span.n], span.start
    return _digest(json.dumps([shared, [source["identity"], *truth, *own]], sort_keys=True).encode())


def _checksum(identity: str, values: Mapping[str, Array]) -> str:
    """It is of the finished values alone, so it still holds after a later write has added others to their chunks."""
    return _digest(identity.encode(), *(values[name].astype("<f8").tobytes() for name in sorted(values)))


@dataclass
class SealedCell:
    identity: str
    done: list[int]
    """The starts and stops of the runs of replicates that are done, in turn."""
    checksum: str
    errors: dict[str, list[int]]
    """The replicates that failed with each message."""
    totals: dict[str, Any]
    names: list[str] = field(default_factory=list)
    """What a procedure returned."""
    truths: list[str] = field(default_factory=list)
    """What the source gave truths for."""
    tracebacks: dict[str, list[int]] = field(default_factory=dict)
    """The replicates that failed with each."""

    @classmethod
    def of(cls, unit: Unit, analysis: Analysis) -> "SealedCell":
        outcome, (d, _, start, _) = unit.outcome(analysis), unit.span
        errors: dict[str, list[int]] = {}
        tracebacks: dict[str, list[int]] = {}
        for replicate, failure in sorted(outcome.errors.items()):
            if not outcome.done[replicate - start]:
                errors.setdefault(failure.message, []).append(replicate)
                tracebacks.setdefault(failure.traceback, []).append(replicate)
        tracebacks.pop("", None)
        identity, values = _identity(unit.manifest, unit.span, analysis), outcome.finished()
        edges = (start + np.flatnonzero(np.diff(outcome.done, prepend=False, append=False))).tolist()
        totals = (
            procedure_totals(values, unit.manifest.procedures_truth(d))
            if analysis.is_procedure
            else surrogate_totals(values)
        )
        names, truths = (list(named(values, prefix)) for prefix in (RETURNED, TRUE))
        return cls(identity, edges, _checksum(identity, values), errors, totals, names, truths, tracebacks)

    def record(self, analysis: Analysis) -> dict[str, Any]:
        unused = {"names": not analysis.is_procedure, "truths": not self.truths, "tracebacks": not self.tracebacks}
        kept = {key: value for key, value in vars(self).items() if not unused.get(key)}
        return {"at": analysis.at[0] if analysis.is_procedure else analysis.at, **kept}

    @property
    def variables(self) -> list[str]:
        """The variables that the cell has beyond those of every surrogate test."""
        return [*map(returned, self.names), *map(true, self.truths)]

    @property
    def n_done(self) -> int:
        return sum(self.done[1::2]) - sum(self.done[::2])

    @property
    def n_failed(self) -> int:
        return sum(map(len, self.errors.values()))

    @property
    def stop(self) -> int:
        return max([*self.done, *(own[-1] + 1 for own in self.errors.values())])

    @property
    def failures(self) -> dict[int, Failure]:
        frames = {at: text for text, replicates in self.tracebacks.items() for at in replicates}
        return {
            at: Failure(printable(message), frames.get(at, ""))
            for message, replicates in self.errors.items()
            for at in replicates
        }

    def claimed(self, stored: Outcome) -> Outcome:
        """The stored values, as done and failed where this seal says so."""
        runs = np.diff([stored.replicates.start, *self.done, stored.replicates.stop])
        return Outcome(stored.replicates, np.repeat(np.arange(len(runs)) % 2 == 1, runs), stored.values, self.failures)


@dataclass
class Seal:
    span: Span
    cells: dict[Analysis, SealedCell] = field(default_factory=dict)
    """For each analysis with a replicate that is done or has failed."""
    changed: list[tuple[int, int, str]] = field(default_factory=list)
    """Each method, its replicates with any test done, and the sum of their changed fractions."""
    fits: dict[str, Any] = field(default_factory=dict)
    """The totals of the inputs' fits, if those are recorded."""
    stamps: dict[str, str | None] = field(default_factory=dict)
    """Of the chunks' files, when they were last known to match."""
    aliased: list[str] = field(default_factory=list)
    """The variables whose chunks of this unit lie under an alias."""

    @classmethod
    def of(cls, unit: Unit) -> "Seal":
        started = (own for own, done in unit.done.items() if unit.errors[own] or done.any())
        seal = cls(unit.span, {analysis: SealedCell.of(unit, analysis) for analysis in started})
        tested = np.zeros((unit.manifest.sizes["method"], len(unit.replicates)), bool)
        for analysis in (own for own in seal.cells if not own.is_procedure):
            tested[analysis.at[0]] |= unit.done[analysis]
        for method, own in enumerate(tested):
            seal.changed.append((method, int(own.sum()), exact_sum(unit.column("changed_fraction", (method,))[own])))
        if truth := unit.manifest.truth(unit.span.d):
            fitted, of_inputs = tested.any(axis=0), {name: own[()] for name, own in unit.columns.items() if () in own}
            seal.fits = fit_totals({name: values[fitted] for name, values in of_inputs.items()}, *truth)
        return seal

    @classmethod
    def from_record(cls, span: Span, record: dict[str, Any]) -> "Seal":
        cells = {
            Analysis(dims, tuple(np.atleast_1d(cell.pop("at")).tolist())): SealedCell(**cell)
            for dims, key in _KEYS.items()
            for cell in record.pop(key, ())
        }
        return cls(span, cells, **record)

    @property
    def record(self) -> dict[str, Any]:
        """Without procedures and aliases, it is what format 2 has."""
        record: dict[str, Any] = {"cells": [], "changed": self.changed, "fits": self.fits, "stamps": self.stamps}
        for analysis, cell in self.cells.items():
            record.setdefault(_KEYS[analysis.dims], []).append(cell.record(analysis))
        return record | ({"aliased": self.aliased} if self.aliased else {})

    @property
    def variables(self) -> set[str]:
        """The variables that a user's code has named in this unit."""
        return {name for cell in self.cells.values() for name in cell.variables}

    def own_cells(self, manifest: Manifest) -> dict[Analysis, SealedCell]:
        """The cells that were sealed for the very analyses that this manifest wants in their place."""
        wanted = set(manifest.analyses_at(*self.span[:2]))
        return {
            analysis: cell
            for analysis, cell in self.cells.items()
            if analysis in wanted
            and cell.identity == _identity(manifest, self.span, analysis)
            and cell.stop <= self.span.stop
        }

    def is_for(self, manifest: Manifest) -> bool:
        return len(self.own_cells(manifest)) == len(self.cells)

    def vouched(self, stored: Unit) -> Unit:
        """The part of what the chunks hold that matches this seal."""
        unit = Unit(stored.manifest, self.span)
        for analysis, cell in self.own_cells(stored.manifest).items():
            claimed = cell.claimed(stored.outcome(analysis, cell.variables))
            if _checksum(cell.identity, claimed.finished()) == cell.checksum:
                unit.absorb(analysis, claimed)
        return unit

    def n_missing(self, manifest: Manifest) -> int:
        """The number of wanted results that are neither done nor failed."""
        wanted = int(manifest.wanted[self.span[:2]].sum()) * (self.span.stop - self.span.start)
        return wanted - sum(cell.n_done + cell.n_failed for cell in self.cells.values())

    def pieces(self, analyses: Iterable[Analysis], are_done: bool = False) -> Iterator[Piece]:
        """All that is not done, whether or not it failed before, or else all that is. Nothing is drawn twice."""
        for group in sharing_work(analyses):
            edges = {own: self.cells[own].done if own in self.cells else [] for own in group}
            for start, stop in itertools.pairwise(sorted({*self.span[2:], *itertools.chain(*edges.values())})):
                if chosen := tuple(own for own in group if bisect.bisect(edges[own], start) % 2 == are_done):
                    yield Piece(chosen, range(start, stop))

    def add_to(self, summary: Summary) -> None:
        row = self.span[:2]
        for analysis, cell in self.cells.items():
            summary.add_cell(row, analysis, cell.totals, cell.n_done, cell.n_failed)
            summary.names = summary.names.including(cell.names, cell.truths)
        summary.folders |= {alias(name) if name in self.aliased else name for name in self.variables}
        for method, count, total in self.changed:
            summary.add_sums("changed", (*row, method), count, total)
        for name, sums in self.fits.get("sums", {}).items():
            summary.add_sums(name, row, self.fits["count"], *sums)

    def failures(self, manifest: Manifest) -> list[dict[str, Any]]:
        """A record for each cell and failure, in the order of their first replicates."""
        records = []
        for analysis, cell in self.cells.items():
            replicates: dict[Failure, list[int]] = {}
            for at, failure in cell.failures.items():
                replicates.setdefault(failure, []).append(at)
            labels = manifest.describe(*self.span[:2], analysis)
            records += [
                {**labels, "error": own.message, "replicates": at, "traceback": own.traceback}
                for own, at in replicates.items()
            ]
        return sorted(records, key=lambda record: record["replicates"][0])
