"""A user's code may be mended between runs, but must still give the stored numbers. This tries a sample."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from plsurr.study.config.grid import Study
from plsurr.study.config.manifest import Manifest, Positions, changed_code, match, refusal
from plsurr.study.graph.parcels import Parcel
from plsurr.study.graph.schedulers import Scheduler
from plsurr.study.graph.tasks import Result, Work
from plsurr.study.store.store import Store
from plsurr.study.store.units import Piece, Span, Unit, series

_CELLS, _REPLICATES = 24, 8


def _samples(old: Store, manifest: Manifest, positions: Positions) -> Iterator[tuple[Work, Unit]]:
    """For cells whose code may have changed: a few finished replicates, and their values, both in the new grid."""
    edited, sizes = changed_code(old.manifest, manifest, positions), old.manifest.sizes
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


def check_edited_code(old: Store, study: Study, manifest: Manifest, scheduler: Callable[[], Scheduler]) -> None:
    positions = match(old.manifest, manifest, old.location.name)
    samples = list(itertools.islice(_samples(old, manifest, positions), _CELLS))
    waiting, stored = (
        deque(work for work, _ in samples),
        {(work.span, work.pieces[0].method): own for work, own in samples},
    )

    def compare(finished: list[tuple[Work, Result | None]]) -> None:
        for work, result in finished:
            if result and result.left.pieces:
                waiting.append(result.left)
            for piece, outcome in result.blocks if result else ():
                unit = stored[work.span, piece.method]
                columns = slice(piece.replicates.start - work.span.start, piece.replicates.stop - work.span.start)
                for name in ("observed", "surrogate_mean"):
                    before = unit.values[name][series(name, piece.method, list(piece.statistics))][:, columns]
                    is_same = np.isclose(outcome.values[name], before, rtol=1e-9, atol=0, equal_nan=True)
                    if (differs := unit.done()[piece.method, list(piece.statistics), columns] & ~is_same).any():
                        statistic = study.statistics[piece.statistics[int(differs.any(axis=1).argmax())]]
                        names = statistic.name, study.methods[piece.method].name, study.distributions[work.span.d].name
                        difference = "your code now gives other values of '{}' for '{}' on '{}'".format(*names)
                        raise refusal(old.location.name, [difference])

    if waiting:
        scheduler().compute(Parcel(study, study.user_code), None, waiting, compare)
