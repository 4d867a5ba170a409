"""A unit's seal: which of its tests are done, for which cells, with what values, and their totals."""

import bisect
import hashlib
import itertools
import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.study.config.manifest import Manifest
from plsurr.study.config.variables import CELL, INPUT_FIT_VARIABLES
from plsurr.study.store.call_totals import call_totals
from plsurr.study.store.calls import Calls, Returns
from plsurr.study.store.sums import exact_sum
from plsurr.study.store.totals import Summary, fit_totals, totals_of
from plsurr.study.store.units import Piece, Span, Unit, series


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"".join(parts)).hexdigest()[:32]


def _identity(manifest: Manifest, span: Span, method: int, statistic: int) -> str:
    """All that decides a cell's numbers. Labels and positions do not."""
    positions = {"distribution": span.d, "method": method, "statistic": statistic}
    entries = [manifest.entries[dim][at]["identity"] for dim, at in positions.items()]
    shared = manifest.seed, manifest.surrogates, manifest.stream_version, manifest.lengths[span.n], span.start
    return _digest(json.dumps([shared, entries], sort_keys=True).encode())


def _call_identity(manifest: Manifest, span: Span, procedure: int) -> str:
    """The truth decides the totals."""
    source, called = manifest.entries["distribution"][span.d], manifest.entries["procedure"][procedure]
    entries = source["identity"], source["procedures"]["truth"], called["identity"]
    shared = manifest.seed, manifest.stream_version, manifest.lengths[span.n], span.start
    return _digest(json.dumps([shared, entries], sort_keys=True).encode())


def _selected(unit: Unit, method: int, statistic: int, chosen: Array) -> dict[str, Array]:
    return {name: values[series(name, method, statistic)][chosen] for name, values in unit.values.items()}


def _checksum(identity: str, values: dict[str, Array]) -> str:
    """Of the finished values alone, so it still holds after a later write has added others to their chunks."""
    return _digest(identity.encode(), *(values[name].astype("<f8").tobytes() for name in sorted(values)))


def _mask(edges: list[int], span: Span) -> Array:
    return np.repeat(np.arange(len(edges) + 1) % 2 == 1, np.diff([span.start, *edges, span.stop]))


def _edges(done: Array, span: Span) -> list[int]:
    return list((span.start + np.flatnonzero(np.diff(done, prepend=False, append=False))).tolist())


def _n_done(cell: dict[str, Any]) -> int:
    return int(sum(cell["done"][1::2]) - sum(cell["done"][::2]))


def _n_failed(cell: dict[str, Any]) -> int:
    return sum(map(len, cell["errors"].values()))


def _sealed_calls(unit: Unit) -> Iterator[dict[str, Any]]:
    for procedure, returns in enumerate(unit.returns):
        errors: dict[str, list[int]] = {}
        for replicate, message in sorted(returns.errors.items()):
            if not returns.done[replicate - unit.span.start]:
                errors.setdefault(message, []).append(replicate)
        if errors or returns.done.any():
            identity, values = _call_identity(unit.manifest, unit.span, procedure), returns.finished()
            yield {
                "at": procedure,
                "identity": identity,
                "done": _edges(returns.done, unit.span),
                "names": list(values),
                "checksum": _checksum(identity, values),
                "errors": errors,
                "totals": call_totals(values, unit.manifest.procedures_truth(unit.span.d)),
            }


@dataclass
class Seal:
    span: Span
    cells: list[dict[str, Any]] = field(default_factory=list)
    """For each method and statistic with a test that is done or failed. `done` alternates starts and stops."""
    changed: list[tuple[int, int, str]] = field(default_factory=list)
    """Each method, its replicates with any test done, and the sum of their changed fractions."""
    fits: dict[str, Any] = field(default_factory=dict)
    """The totals of the inputs' fits, if those are recorded."""
    stamps: dict[str, str | None] = field(default_factory=dict)
    """Of the chunks' files, when they were last known to match."""
    calls: list[dict[str, Any]] = field(default_factory=list)
    """As `cells`, for each procedure, with the names that it returned."""

    @classmethod
    def of(cls, unit: Unit) -> "Seal":
        seal, done, start = cls(unit.span, calls=list(_sealed_calls(unit))), unit.done(), unit.span.start
        errors: dict[tuple[int, ...], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for (method, statistic, replicate), message in sorted(unit.errors.items()):
            if not done[method, statistic, replicate - start]:
                errors[method, statistic][message].append(replicate)
        for method, statistic in sorted({*map(tuple, np.argwhere(done.any(axis=2)).tolist()), *errors}):
            own, identity = done[method, statistic], _identity(unit.manifest, unit.span, method, statistic)
            values = _selected(unit, method, statistic, own)
            cell = {
                "at": [method, statistic],
                "identity": identity,
                "done": _edges(own, unit.span),
                "checksum": _checksum(identity, values),
                "errors": dict(errors[method, statistic]),
                "totals": totals_of(values),
            }
            seal.cells.append(cell)
        for method, own in enumerate(done):
            tested = own.any(axis=0)
            seal.changed.append((method, int(tested.sum()), exact_sum(unit.values["changed_fraction"][method, tested])))
        if truth := unit.manifest.truth(unit.span.d):
            tested = done.any(axis=(0, 1))
            seal.fits = fit_totals({name: unit.values[name][tested] for name in INPUT_FIT_VARIABLES}, *truth)
        return seal

    @property
    def record(self) -> dict[str, Any]:
        """Without `calls`, it is what format 2 has."""
        return {name: value for name, value in vars(self).items() if name != "span" and (value or name != "calls")}

    @property
    def entries(self) -> list[dict[str, Any]]:
        return self.cells + self.calls

    def _is_within(self, cell: dict[str, Any]) -> bool:
        return bool(max([*cell["done"], *(own[-1] + 1 for own in cell["errors"].values())]) <= self.span.stop)

    def own_calls(self, manifest: Manifest) -> list[dict[str, Any]]:
        return [
            cell
            for cell in self.calls
            if cell["at"] < manifest.n_procedures
            and cell["identity"] == _call_identity(manifest, self.span, cell["at"])
            and self._is_within(cell)
        ]

    def is_for(self, manifest: Manifest) -> bool:
        return self.own_cells(manifest) + self.own_calls(manifest) == self.entries

    def own_cells(self, manifest: Manifest) -> list[dict[str, Any]]:
        """Those that were sealed for the very tests that this manifest has in their place."""
        return [
            cell
            for cell in self.cells
            if cell["at"][0] < manifest.sizes["method"]
            and cell["at"][1] < manifest.sizes["statistic"]
            and cell["identity"] == _identity(manifest, self.span, *cell["at"])
            and self._is_within(cell)
        ]

    def vouched(self, stored: Unit) -> Unit:
        """The part of what the chunks hold that matches this seal."""
        unit = Unit.empty(stored.manifest, self.span)
        for cell in self.own_cells(stored.manifest):
            (method, statistic), done = cell["at"], _mask(cell["done"], self.span)
            if _checksum(cell["identity"], _selected(stored, method, statistic, done)) != cell["checksum"]:
                continue
            tried = done.copy()
            for message, replicates in cell["errors"].items():
                unit.errors.update({(method, statistic, replicate): message for replicate in replicates})
                tried[np.subtract(replicates, self.span.start)] = True
            for name, values in stored.values.items():
                place = series(name, method, statistic)
                np.copyto(unit.values[name][place], values[place], where=done if len(place) == 2 else tried)
        for cell in self.own_calls(stored.manifest):
            errors = {at: message for message, replicates in cell["errors"].items() for at in replicates}
            read = stored.returns[cell["at"]]
            claimed = Returns(read.replicates, _mask(cell["done"], self.span), read.values, errors)
            if _checksum(cell["identity"], claimed.finished()) == cell["checksum"]:
                unit.returns[cell["at"]].absorb(claimed)
        return unit

    @property
    def n_failed(self) -> int:
        return sum(map(_n_failed, self.entries))

    def n_wanted(self, manifest: Manifest) -> int:
        """The tests that can exist and are not done, whether or not they failed before."""
        cells = int(manifest.possible[self.span.d, self.span.n].sum()) * manifest.sizes["statistic"]
        return (cells + manifest.n_procedures) * (self.span.stop - self.span.start) - sum(map(_n_done, self.entries))

    def wanted(self, manifest: Manifest) -> list[Piece | Calls]:
        """The same, grouped so that no surrogate is drawn twice."""
        edges: dict[int, dict[int, list[int]]] = defaultdict(dict)
        for cell in self.cells:
            edges[cell["at"][0]][cell["at"][1]] = cell["done"]
        pieces, statistics = list[Piece | Calls](), range(manifest.sizes["statistic"])
        for method in np.flatnonzero(manifest.possible[self.span.d, self.span.n]).tolist():
            own = edges[method]
            for start, stop in itertools.pairwise(sorted({*self.span[2:], *itertools.chain(*own.values())})):
                if lacking := tuple(at for at in statistics if bisect.bisect(own.get(at, ()), start) % 2 == 0):
                    pieces.append(Piece(method, lacking, range(start, stop)))
        called = {cell["at"]: cell["done"] for cell in self.calls}
        for procedure in range(manifest.n_procedures):
            gaps = [self.span.start, *called.get(procedure, ()), self.span.stop]
            pieces += [Calls(procedure, own) for own in map(range, gaps[::2], gaps[1::2]) if own]
        return pieces

    def add_to(self, summary: Summary) -> None:
        for cell in self.cells:
            summary.add_cell((*self.span[:2], *cell["at"]), cell["totals"], _n_failed(cell))
        for cell in self.calls:
            summary.calls.add((*self.span[:2], cell["at"]), cell, _n_done(cell), _n_failed(cell))
        for method, count, total in self.changed:
            summary.add_changed((*self.span[:2], method), count, total)
        if self.fits:
            summary.add_fits(self.span[:2], self.fits)

    def failures(self, manifest: Manifest) -> Iterator[dict[str, Any]]:
        for cell in self.entries:
            at = {"procedure": cell["at"]} if "names" in cell else dict(zip(CELL[2:], cell["at"], strict=True))
            for message, replicates in cell["errors"].items():
                yield {
                    "distribution": manifest.labels("distribution")[self.span.d],
                    "N": manifest.lengths[self.span.n],
                    **{dim: manifest.labels(dim)[position] for dim, position in at.items()},
                    "error": message,
                    "replicates": replicates,
                }
