"""A user's code may be mended between runs, but must still give the stored numbers. This tries a sample."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.study.config.grid import Study
from plsurr.study.config.manifest import Manifest, Positions, changed_code, match, refusal
from plsurr.study.config.procedures import SECONDS, Procedure
from plsurr.study.graph.blocks import Outcome
from plsurr.study.graph.parcels import Parcel
from plsurr.study.graph.schedulers import Scheduler
from plsurr.study.graph.tasks import Result, Work
from plsurr.study.store.calls import Calls, Returns
from plsurr.study.store.store import Store
from plsurr.study.store.units import Piece, Span, Unit, series

_CELLS, _REPLICATES = 24, 8

Edited = dict[str, set[int]]
"""By dimension, the store's entries whose code may have changed."""


def _samples(old: Store, manifest: Manifest, positions: Positions, edited: Edited) -> Iterator[tuple[Work, Unit]]:
    """For cells whose code may have changed: a few finished replicates, and their values, both in the new grid."""
    sizes = old.manifest.sizes
    cells = list(itertools.product(old.layout.rows(), range(sizes["method"]))) if any(edited.values()) else []
    for index in np.random.default_rng(0).permutation(len(cells)):
        (d, n), m = cells[index]
        is_all_edited = d in edited["distribution"] or m in edited["method"]
        statistics = list(range(sizes["statistic"])) if is_all_edited else sorted(edited["statistic"])
        units = map(old.read_unit, old.layout.spans(d, n)) if statistics else ()
        if unit := next((unit for unit in units if unit.done()[m, statistics].any()), None):
            done = unit.done()[m, statistics]
            first = int(done.any(axis=0).argmax())
            columns, replicates = slice(first, first + _REPLICATES), range(*unit.span[2:])[first:][:_REPLICATES]
            span = Span(positions["distribution"][d], positions["N"][n], replicates.start, replicates.stop)
            piece = Piece(positions["method"][m], tuple(positions["statistic"][at] for at in statistics), replicates)
            stored = Unit.empty(manifest, span)
            stored.absorb(
                piece, {name: own[series(name, m, statistics)][..., columns] for name, own in unit.values.items()}, {}
            )
            yield Work(span, [piece], 0.0), stored


def _called(old: Store, positions: Positions, edited: Edited) -> Iterator[tuple[Work, Returns]]:
    """The same for procedures, each of which gets its turn before any has a second."""
    procedures, sources = edited.get("procedure", set()), edited["distribution"]
    rows = np.random.default_rng(0).permutation(old.layout.rows()).tolist() if procedures or sources else []
    for (d, n), p in itertools.product(rows, range(old.manifest.n_procedures)):
        units = map(old.read_unit, old.layout.spans(d, n)) if d in sources or p in procedures else ()
        if unit := next((unit for unit in units if unit.returns[p].done.any()), None):
            replicates = unit.returns[p].replicates[int(unit.returns[p].done.argmax()) :][:_REPLICATES]
            span = Span(positions["distribution"][d], positions["N"][n], replicates.start, replicates.stop)
            yield Work(span, [Calls(positions["procedure"][p], replicates)], 0.0), unit.returns[p]


def _are_same(before: Array, now: Array) -> Array:
    return np.isclose(now, before, rtol=1e-9, atol=0, equal_nan=True)


def _changed_statistics(study: Study, unit: Unit, piece: Piece, outcome: Outcome) -> Iterator[str]:
    columns = slice(piece.replicates.start - unit.span.start, piece.replicates.stop - unit.span.start)
    done = unit.done()[piece.method, list(piece.statistics), columns]
    for name in ("observed", "surrogate_mean"):
        before = unit.values[name][series(name, piece.method, list(piece.statistics))][:, columns]
        for index in np.flatnonzero((done & ~_are_same(before, outcome.values[name])).any(axis=1)):
            yield f"'{study.statistics[piece.statistics[index]].name}' for '{study.methods[piece.method].name}'"


def _changed_outputs(procedure: Procedure, stored: Returns, now: Returns) -> Iterator[str]:
    before = Returns.empty(now.replicates)
    before.absorb(stored)
    for name in sorted({*before.values, *now.values} - {SECONDS}):
        if (before.done & ~_are_same(before.column(name), now.column(name))).any():
            yield f"'{name}' for '{procedure.name}'"


def check_edited_code(old: Store, study: Study, manifest: Manifest, scheduler: Callable[[], Scheduler]) -> None:
    positions = match(old.manifest, manifest, old.location.name)
    edited = changed_code(old.manifest, manifest, positions)
    tests = list(itertools.islice(_samples(old, manifest, positions, edited), _CELLS))
    calls = list(itertools.islice(_called(old, positions, edited), _CELLS))
    waiting = deque(work for work, _ in (*tests, *calls))
    # A piece begins with the position of its method or procedure.
    units = {(work.span, work.pieces[0][0]): unit for work, unit in tests}
    returns = {(work.span, work.pieces[0][0]): stored for work, stored in calls}

    def changes(span: Span, result: Result) -> Iterator[str]:
        for piece, outcome in result.blocks:
            yield from _changed_statistics(study, units[span, piece.method], piece, outcome)
        for procedure, now in result.returns:
            yield from _changed_outputs(study.procedures[procedure], returns[span, procedure], now)

    def compare(finished: list[tuple[Work, Result | None]]) -> None:
        for work, result in finished:
            if result and result.left.pieces:
                waiting.append(result.left)
            if changed := result and next(changes(work.span, result), None):
                source = study.distributions[work.span.d].name
                raise refusal(old.location.name, [f"your code now gives other values of {changed} on '{source}'"])

    if waiting:
        scheduler().compute(Parcel(study, study.user_code), None, waiting, compare)
