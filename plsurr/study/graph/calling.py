"""Calling procedures on some replicates of one (distribution, N)."""

import math
import pickle
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from plsurr.base import streams
from plsurr.base.batch import BATCH_VALUES
from plsurr.distributions import Distribution
from plsurr.distributions.functions import FunctionSource
from plsurr.distributions.truths import WithTruth
from plsurr.kernels.jit import Array
from plsurr.study.config.grid import Study
from plsurr.study.config.outputs import returned, true
from plsurr.study.config.procedures import SECONDS, Procedure, checked_numbers
from plsurr.study.graph.blocks import FAILURE, describe_error, replicate_streams
from plsurr.study.graph.thread_warnings import counting_warnings, tally
from plsurr.study.store.units import Outcome, Piece


def purpose_of(identity: dict[str, Any]) -> list[Any]:
    """What a procedure's random numbers follow from. Timing it changes none."""
    return ["procedure", {key: value for key, value in identity.items() if key != "timed"}]


def _drawn(source: Distribution, length: int, inputs: Array, events: Counter[str]) -> Iterator[WithTruth | str]:
    """Each input, or why it could not be drawn. Batches grow, so that a task which stops early wastes little."""
    first, most = 0, max(1, BATCH_VALUES // length)
    while first < len(inputs):
        stop = min(len(inputs), first + min(most, first + 1))
        try:
            for drawn in source.draw_data(length, inputs[first:stop].copy(), events):
                first += 1
                yield drawn
        except FAILURE as error:
            if len(left := inputs[first:stop]) == 1:
                yield describe_error(error)
            else:
                yield from (drawn for alone in left for drawn in _drawn(source, length, alone[np.newaxis], events))
        first = stop


def _fingerprint(drawn: WithTruth | str) -> object:
    """Two are equal only if the data are certainly as they were."""
    try:
        return pickle.dumps(drawn if isinstance(drawn, str) else drawn.data, pickle.HIGHEST_PROTOCOL)
    except Exception:
        return object()


def _columns(length: int) -> dict[str, Array]:
    return defaultdict(lambda: np.full(length, np.nan))


class _Caller:
    """One procedure, and what it has given so far."""

    def __init__(self, procedure: Procedure, source: Distribution, own_streams: Array, replicates: range) -> None:
        self._call, self._is_timed, self._streams = procedure.on(source), procedure.timed, own_streams
        self._found, self._columns = Outcome.empty(replicates), _columns(len(replicates))

    def call(self, row: int, drawn: WithTruth | str) -> None:
        if isinstance(drawn, str):
            self._found.errors[self._found.replicates[row]] = drawn
            return
        try:
            rng, start = streams.generator(self._streams[row]), time.perf_counter()
            given, seconds = self._call(drawn.data, rng), time.perf_counter() - start
            numbers = checked_numbers(given, drawn.truths)
            if self._is_timed and numbers.setdefault(SECONDS, seconds) is not seconds:
                raise ValueError(f"a timed procedure cannot return '{SECONDS}' itself")
        except FAILURE as error:
            self._found.errors[self._found.replicates[row]] = describe_error(error)
            return
        for name, number in numbers.items():
            self._columns[name][row] = number
        self._found.done[row] = True

    def outcome(self, truths: dict[str, Array]) -> Outcome:
        self._found.values = {returned(name): own for name, own in self._columns.items()}
        self._found.values |= {true(name): own for name, own in truths.items()}
        return self._found


def call_each(
    study: Study, d: int, n: int, piece: Piece, warnings: Counter[str], seconds: float = math.inf
) -> list[Outcome]:
    """An outcome for each procedure, of the first replicates only if the time runs out."""
    source, length, replicates = study.distributions[d], study.lengths[n], piece.replicates
    inputs, callers = replicate_streams(study.seed, source, length, replicates, "input"), []
    for procedure in (study.procedures[own.at[0]] for own in piece.analyses):
        own_streams = replicate_streams(study.seed, source, length, replicates, *purpose_of(procedure.identity))
        callers.append(_Caller(procedure, source, own_streams, replicates))
    # A function's data are handed over as they are, so they are drawn again after a procedure has changed them.
    is_guarded = len(callers) > 1 and isinstance(source, FunctionSource)
    deadline, truths, events = time.perf_counter() + seconds, _columns(len(replicates)), Counter[str]()
    with counting_warnings(warnings):
        for row, drawn in enumerate(_drawn(source, length, inputs, events)):
            for name, value in () if isinstance(drawn, str) else drawn.truths.items():
                truths[name][row] = value
            fresh = is_guarded and _fingerprint(drawn)
            for caller in callers:
                if is_guarded and caller is not callers[0] and _fingerprint(drawn) != fresh:
                    (drawn,) = _drawn(source, length, inputs[row : row + 1], events)
                caller.call(row, drawn)
            if time.perf_counter() > deadline:
                break
    for event, count in events.items():
        tally(warnings, event, count)
    return [caller.outcome(truths).within(0, replicates[row] + 1) for caller in callers]
