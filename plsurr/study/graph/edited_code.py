"""A user's code may be mended between runs, but must still give the stored numbers. This tries a sample."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np

from plsurr.study.config.analyses import Analysis, sharing_work
from plsurr.study.config.grid import Study
from plsurr.study.config.manifest import Manifest, Positions, changed_code, match, refusal
from plsurr.study.config.outputs import RETURNED, returned
from plsurr.study.config.procedures import SECONDS
from plsurr.study.graph.parcels import Parcel
from plsurr.study.graph.schedulers import Scheduler
from plsurr.study.graph.tasks import Result, Work
from plsurr.study.store.store import Store
from plsurr.study.store.units import Outcome, Piece, Span

_ROWS, _REPLICATES = 24, 8

Edited = dict[str, set[int]]
"""By dimension, the store's entries whose code may have changed."""
Sample = dict[Analysis, Outcome]


def _samples(old: Store, manifest: Manifest, positions: Positions, edited: Edited) -> Iterator[tuple[Span, Sample]]:
    """For each distribution and N, a few finished replicates of the analyses in doubt, placed in the new grid."""
    for d, n in np.random.default_rng(0).permutation(old.layout.rows()).tolist():
        row = positions["distribution"][d], positions["N"][n]
        doubted = [
            analysis
            for analysis in old.manifest.analyses_at(d, n)
            if d in edited["distribution"] or any(at in edited[dim] for dim, at in analysis.positions.items())
            if manifest.wanted[*row, manifest.analyses[analysis.moved(positions)]]
        ]
        sample: Sample = {}
        for span in old.layout.spans(d, n):
            if len(sample) == len(doubted):
                break
            unit = old.read_unit(span)
            for analysis in doubted:
                if unit.done[analysis].any():
                    first = span.start + int(unit.done[analysis].argmax())
                    sample.setdefault(
                        analysis.moved(positions), unit.outcome(analysis).within(first, first + _REPLICATES)
                    )
        if sample:
            yield Span(*row, 0, old.manifest.replicates), sample


def _pieces(sample: Sample) -> Iterator[Piece]:
    for replicates in dict.fromkeys(own.replicates for own in sample.values()):
        analyses = sorted(analysis for analysis, own in sample.items() if own.replicates == replicates)
        yield from (Piece(group, replicates) for group in sharing_work(analyses))


def _changed_variables(stored: Outcome, now: Outcome) -> Iterator[str]:
    """A last digit may differ between machines, and so may a rank that it decides."""
    before = stored.within(now.replicates.start, now.replicates.stop)
    for name in sorted({*before.values, *now.values} - {returned(SECONDS), "p_value", "surrogate_variance"}):
        if (before.done & ~np.isclose(now.of(name), before.of(name), rtol=1e-9, atol=0, equal_nan=True)).any():
            yield name.removeprefix(RETURNED)


def check_edited_code(old: Store, study: Study, manifest: Manifest, scheduler: Callable[[], Scheduler]) -> None:
    positions = match(old.manifest, manifest, old.location.name)
    samples = dict(
        itertools.islice(_samples(old, manifest, positions, changed_code(old.manifest, manifest, positions)), _ROWS)
    )
    waiting = deque(Work(span, list(_pieces(sample)), 0.0) for span, sample in samples.items())

    def compare(finished: list[tuple[Work, Result | None]]) -> None:
        for work, result in finished:
            if result and result.left.pieces:
                waiting.append(result.left)
            for analysis, now in result.outcomes if result else ():
                for name in _changed_variables(samples[work.span][analysis], now):
                    changed = f"'{name}' for {study.describe(analysis)} on '{study.distributions[work.span.d].name}'"
                    raise refusal(old.location.name, [f"your code now gives other values of {changed}"])

    if waiting:
        scheduler().compute(Parcel(study, study.user_code), None, waiting, compare)
