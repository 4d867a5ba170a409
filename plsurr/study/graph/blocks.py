"""Computing a block: some replicates of one (distribution, N, method)."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from plsurr.base import streams
from plsurr.base.batch import BATCH_VALUES, Batch
from plsurr.distributions import Distribution
from plsurr.inference import pipeline
from plsurr.inference.estimator import fitted_values
from plsurr.kernels.jit import Array
from plsurr.methods import Inputs, Method
from plsurr.statistics import Statistic
from plsurr.study.config.grid import Study
from plsurr.study.config.outputs import true
from plsurr.study.config.variables import INPUT_FIT_VARIABLES
from plsurr.study.graph.failures import FAILURE, METHOD, SOURCE, Position, failure_of
from plsurr.study.graph.thread_warnings import counting_warnings
from plsurr.study.store.units import Failure, Outcome, Piece, has_all_values

_RANKED_AT_ONCE = 2**13
_OF_STATISTICS = ("observed", "surrogate_mean", "surrogate_variance", "p_value")


def replicate_streams(seed: int, source: Distribution, length: int, replicates: range, *description: object) -> Array:
    """Labels, grid positions and block sizes never enter, so any split of the work gives the same bits."""
    return streams.fork(streams.root(seed, source.identity, length, *description), replicates.start, len(replicates))[0]


@dataclass(frozen=True)
class Block:
    seed: int
    distribution: Distribution
    length: int
    method: Method
    statistics: tuple[Statistic, ...]
    surrogates: int
    replicates: range

    @classmethod
    def of(cls, study: Study, d: int, n: int, piece: Piece) -> "Block":
        method, statistics = (
            study.methods[piece.analyses[0].at[0]],
            [study.statistics[own.at[1]] for own in piece.analyses],
        )
        return cls(
            study.seed,
            study.distributions[d],
            study.lengths[n],
            method,
            (*statistics,),
            study.surrogates,
            piece.replicates,
        )

    def replicate_streams(self, *description: object) -> Array:
        return replicate_streams(self.seed, self.distribution, self.length, self.replicates, *description)

    def inputs(self, input_streams: Array, surrogate_streams: Array) -> tuple[Inputs, dict[str, Any]]:
        """The inputs, and their truths by name."""
        source, events = self.distribution, Counter[str]()
        rows, truths = source.draw_inputs(self.length, input_streams.copy(), events)
        return Inputs(Batch(rows, source.recorded_support), surrogate_streams, source, events=events), truths

    def tails(self, inputs: Inputs, min_length: int) -> Iterable[Inputs]:
        if self.distribution.is_tested_whole:
            return [inputs]
        return pipeline.tails_of(inputs, self.distribution.null, min_length)

    def input_and_surrogate_streams(self) -> tuple[Array, Array]:
        """For the inputs, which every method shares, and for this method's surrogates."""
        return self.replicate_streams("input"), self.replicate_streams("surrogates", self.method.identity)


class _Guard:
    """Computes statistics so that an error spoils only the input whose sequence raised it."""

    def __init__(self, rows: slice, position: Position, parts: dict[str, int]) -> None:
        self._rows, self._position, self._parts = rows, position, parts
        self.errors: dict[tuple[str, int], Failure] = {}

    def _compute(self, statistic: Statistic, key: str, batch: Batch) -> Array:
        try:
            self._position.move_to(self._rows.start, self._rows.stop, self._parts[key])
            return pipeline.compute_or_raise(statistic, batch)
        finally:
            self._position.move_to(self._rows.start, self._rows.stop, METHOD)

    def __call__(self, statistic: Statistic, batch: Batch) -> Array:
        key, n_inputs = pipeline.value_key(statistic), self._rows.stop - self._rows.start
        with contextlib.suppress(*FAILURE):
            return self._compute(statistic, key, batch)
        values = np.full(len(batch), np.nan)
        for row in range(len(batch)):
            alone = Batch(batch.rows[row : row + 1], batch.support, batch.alphas[row : row + 1])
            try:
                values[row] = self._compute(statistic, key, alone)[0]
            except FAILURE as error:
                if (place := (key, row * n_inputs // len(batch))) not in self.errors:
                    self.errors[place] = failure_of(error)
        return values


class _Worker:
    def __init__(self, block: Block, position: Position, warnings: Counter[str]) -> None:
        self._position = position
        self._parts = {pipeline.value_key(part): at for at, own in enumerate(block.statistics) for part in own.parts}
        self.block, self._warnings, shape = block, warnings, (len(block.statistics), len(block.replicates))
        shared = ["changed_fraction", *(INPUT_FIT_VARIABLES if block.distribution.records_fits else ())]
        self._values: dict[str, Array] = {name: np.full(shape, np.nan) for name in _OF_STATISTICS}
        self._values |= {name: np.full(shape[1], np.nan) for name in shared}
        self._errors: list[dict[int, Failure]] = [{} for _ in block.statistics]
        self._input_streams, self._surrogate_streams = block.input_and_surrogate_streams()
        self._resampling_streams = block.replicate_streams("resamples") if block.distribution.records_fits else None
        self._unranked: list[tuple[Array, dict[str, Array]]] = []
        ranked = {pipeline.value_key(own): own for each in block.statistics for own in (each, *each.parts)}
        method = block.method.identity
        self._ties = {key: block.replicate_streams("ties", method, own.value_identity) for key, own in ranked.items()}

    def compute(self, rows: range) -> None:
        """If the distribution or the method raises, halve the rows until the culprits stand alone."""
        try:
            self._compute(slice(rows.start, rows.stop))
        except FAILURE as error:
            if len(rows) == 1:
                for errors in self._errors:
                    errors[self.block.replicates[rows.start]] = failure_of(error)
            else:
                self.compute(rows[: len(rows) // 2])
                self.compute(rows[len(rows) // 2 :])

    def _compute(self, rows: slice) -> None:
        block, start = self.block, rows.start
        self._position.move_to(rows.start, rows.stop, SOURCE)
        inputs, truths = block.inputs(self._input_streams[rows], self._surrogate_streams[rows])
        for name, values in truths.items():
            self._values.setdefault(true(name), np.full(len(block.replicates), np.nan))[rows] = values
        for tails in block.tails(inputs, max((statistic.min_length for statistic in block.statistics), default=1)):
            self._test(tails, slice(start, start := start + len(tails.batch)))
            self._position.move_to(min(start, rows.stop - 1), rows.stop, SOURCE)
        self._warnings += inputs.events

    def _test(self, inputs: Inputs, rows: slice) -> None:
        block, values = self.block, self._values
        if self._resampling_streams is not None:
            alphas = values[true("alpha")][rows] if true("alpha") in values else None
            for name, own in fitted_values(inputs, block.distribution, self._resampling_streams[rows], alphas).items():
                values[name][rows] = own
        guard = _Guard(rows, self._position, self._parts)
        self._position.move_to(rows.start, rows.stop, METHOD)
        measurements = pipeline.measure(inputs, block.method, block.statistics, block.surrogates, guard)
        values["changed_fraction"][rows] = measurements.changed_fraction
        for (key, row), failure in guard.errors.items():
            for index, statistic in enumerate(block.statistics):
                if key in map(pipeline.value_key, statistic.parts):
                    self._errors[index][block.replicates[rows.start + row]] = failure
        self._unranked.append((np.arange(rows.start, rows.stop), measurements.values))
        if len(self._unranked) * len(inputs.batch) * block.surrogates > _RANKED_AT_ONCE:
            self.rank()

    def rank(self) -> None:
        """From the statistics to p-values. A batch of long sequences has too few to be worth NumPy's calls."""
        if not self._unranked:
            return
        block, values, (places, measured) = self.block, self._values, zip(*self._unranked, strict=True)
        rows, self._unranked = np.concatenate(places), []
        joined = {key: np.concatenate([own[key] for own in measured]) for key in measured[0]}
        measurements = pipeline.Measurements(joined, values["changed_fraction"][rows])
        for index, statistic in enumerate(block.statistics):
            own = measurements.of(statistic)
            values["observed"][index, rows] = own[:, 0]
            with np.errstate(invalid="ignore", over="ignore"):
                # About the first surrogate, so that equal values have exactly their own mean and no variance.
                origin = np.where(np.isfinite(own[:, 1]), own[:, 1], 0.0)
                offsets = own[:, 1:] - origin[:, np.newaxis]
                values["surrogate_mean"][index, rows] = origin + offsets.mean(axis=1)
                values["surrogate_variance"][index, rows] = offsets.var(axis=1)
            values["p_value"][index, rows] = pipeline.p_values(
                measurements, statistic, lambda part: self._ties[pipeline.value_key(part)][rows]
            )

    def outcome(self, index: int) -> Outcome:
        values = {name: own[index] if name in _OF_STATISTICS else own for name, own in self._values.items()}
        done = has_all_values(values, self.block.statistics[index].kind == "combined")
        return Outcome(self.block.replicates, done, values, self._errors[index])


def compute_block(
    study: Study, d: int, n: int, piece: Piece, warnings: Counter[str], seconds: float = math.inf
) -> list[Outcome]:
    """An outcome for each statistic, of the first replicates only if the time runs out.

    Each step's size comes from how long the last one took.
    """
    # The model may be wrong by a few times, and about a user's code by anything.
    step = 1 if study.user_code and seconds < math.inf else seconds / 4 / study.cost(d, n, piece.analyses)
    now, block, done = time.perf_counter(), Block.of(study, d, n, piece), 0
    worker = _Worker(block, Position(piece), warnings)
    deadline, most = now + seconds, BATCH_VALUES // ((block.length + 8) * (block.surrogates + 1))
    with counting_warnings(warnings):
        while done < len(block.replicates) and (not done or now < deadline):
            rows = range(done, len(block.replicates))[: 1 if piece.is_one_by_one else max(1, int(min(step, most)))]
            worker.compute(rows)
            before, now, done = now, time.perf_counter(), rows.stop
            step = len(rows) * min(32, 1.05 * (deadline - now) / (now - before))
        worker.rank()
    return [worker.outcome(index).within(0, block.replicates.start + done) for index in range(len(block.statistics))]
