"""Feeding blocks to a backend, a bounded number at a time, and writing what comes back."""

import concurrent.futures
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from plsurr.errors import InputError
from plsurr.kernels.jit import Array
from plsurr.study.backends import Backend, Future
from plsurr.study.blocks import Block, Outcome, describe_error
from plsurr.study.grid import Cell, Study
from plsurr.study.store import Store
from plsurr.study.thread_warnings import tally
from plsurr.study.units import Span, Unit

TASK_SECONDS = 1.0
TASK_SECONDS_PER_THREAD = 0.02
"""On a large cluster tasks grow with it, so that the driver sees the same number of them each second."""

_SAVE_SECONDS, _SAVING_SHARE = 1.0, 0.02
_RESUBMISSIONS = 1


class ClusterLost(RuntimeError):
    """The cluster cancelled the work, or can no longer be reached."""


@dataclass
class _OpenUnit:
    unit: Unit
    outstanding: int
    is_saved: bool = True


@dataclass
class _Task:
    owner: _OpenUnit
    cell: Cell
    statistics: Array
    block: Block
    resubmissions: int = 0


class Driver:
    def __init__(self, study: Study, store: Store, backend: Backend, before_write: Callable[[], None]) -> None:
        self._study, self._store, self._backend, self._before_write = study, store, backend, before_write
        self._open: dict[Span, _OpenUnit] = {}
        self._in_flight: dict[Future, _Task] = {}
        self._measured: dict[Cell, tuple[int, float]] = {}
        self._has_user_code = any(own.user_code for axis in study.axes.values() for own in axis)
        self.warnings: Counter[str] = Counter()
        self.n_failed = 0
        self.first_failure: dict[str, Any] | None = None

    def _task_size(self, cell: Cell) -> int:
        """From the cost model at first, then from the cell's last block. A user's code could cost anything."""
        seconds = max(TASK_SECONDS, TASK_SECONDS_PER_THREAD * self._backend.threads)
        if cell in self._measured:
            size, took = self._measured[cell]
            return max(1, min(int(seconds * size / took), 16 * size))
        return 4 if self._has_user_code else max(1, int(seconds / self._study.costs[cell]))

    def _tasks(self, spans: list[Span], are_empty: bool) -> Iterator[_Task]:
        for span in spans:
            unit = Unit.empty(self._store.manifest, span) if are_empty else self._store.read_unit(span)
            wanted, unit.errors = unit.wanted(), {}
            unit.values["p_value"][wanted] = np.nan
            owner = self._open[span] = _OpenUnit(unit, int(wanted.sum()))
            for method, own in enumerate(wanted):
                cell = span.d, span.n, method
                for statistics, columns in _alike(own):
                    while len(columns):
                        taken, columns = np.split(columns, [self._task_size(cell)])
                        yield _Task(
                            owner, cell, statistics, Block.of(self._study, cell, statistics, span.start + taken)
                        )

    def _outcome(self, future: Future, task: _Task) -> Outcome | None:
        """None if the task went out again. Dask has already retried it by the time it blames a dead worker."""
        error = ClusterLost("its tasks were cancelled") if future.cancelled() else future.exception()
        if error is None:
            return future.result()
        if isinstance(error, InputError | KeyboardInterrupt):
            raise error
        if type(error).__name__ != "KilledWorker":
            raise ClusterLost(f"The cluster failed: {describe_error(error)}") from error
        if task.resubmissions < _RESUBMISSIONS:
            task.resubmissions += 1
            self._in_flight[self._backend.submit(task.block)] = task
            return None
        outcome = Outcome.empty(task.block)
        outcome.fail(range(len(task.block.replicates)), "Every worker that tried this block died.")
        return outcome

    def _absorb(self, task: _Task, outcome: Outcome) -> float:
        """Returns the modelled cost of what was done."""
        owner, replicates = task.owner, task.block.replicates
        owner.unit.absorb(task.cell[2], task.statistics, replicates, outcome)
        owner.outstanding -= len(task.statistics) * len(replicates)
        owner.is_saved = False
        self._measured[task.cell] = len(replicates), max(outcome.seconds, 1e-6)
        for message, count in outcome.warnings.items():
            tally(self.warnings, message, count)
        self.n_failed += len(outcome.errors)
        if outcome.errors and self.first_failure is None:
            self.first_failure = owner.unit.error_records()[0]
        if not owner.outstanding:
            self._save(owner)
            del self._open[owner.unit.span]
        return self._study.costs[task.cell] * len(replicates)

    def _save(self, owner: _OpenUnit) -> None:
        if not owner.is_saved:
            self._before_write()
            self._store.write_unit(owner.unit)
            owner.is_saved = True

    def _save_all(self) -> float:
        """Returns when to do it next: soon, but so that saving stays a small share of the time."""
        start = time.monotonic()
        for owner in self._open.values():
            self._save(owner)
        return time.monotonic() + max(_SAVE_SECONDS, (time.monotonic() - start) / _SAVING_SHARE)

    def drive(
        self, spans: list[Span], are_empty: bool, advance: Callable[[float], object], stop: Callable[[], bool]
    ) -> None:
        """`advance` hears the modelled cost of all that is done so far."""
        tasks, next_save, cost = self._tasks(spans, are_empty), 0.0, 0.0
        try:
            while not stop():
                while len(self._in_flight) < 3 * self._backend.threads + 2 and (task := next(tasks, None)):
                    self._in_flight[self._backend.submit(task.block)] = task
                if not self._in_flight:
                    break
                finished, _ = concurrent.futures.wait(self._in_flight, 0.2, concurrent.futures.FIRST_COMPLETED)
                for future in finished:
                    task = self._in_flight.pop(future)
                    if stop() and (future.cancelled() or future.exception()):
                        continue  # the same Ctrl-C reached the worker
                    if outcome := self._outcome(future, task):
                        cost += self._absorb(task, outcome)
                advance(cost)
                if time.monotonic() > next_save:
                    next_save = self._save_all()
        finally:
            self._save_all()


def _alike(wanted: Array) -> list[tuple[Array, Array]]:
    """Groups of (statistics, replicates) such that each replicate of a group lacks just those statistics."""
    if wanted.all():
        return [(np.arange(len(wanted)), np.arange(wanted.shape[1]))]
    patterns, which = np.unique(wanted, axis=1, return_inverse=True)
    groups = [(np.flatnonzero(pattern), np.flatnonzero(which == index)) for index, pattern in enumerate(patterns.T)]
    return [group for group in groups if len(group[0])]
