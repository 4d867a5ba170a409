"""Calling a procedure on some replicates of one (distribution, N)."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from plsurr.base import streams
from plsurr.base.batch import BATCH_VALUES
from plsurr.distributions import Distribution
from plsurr.kernels.jit import Array
from plsurr.study.config.grid import Study
from plsurr.study.config.outputs import returned
from plsurr.study.config.procedures import SECONDS, checked_numbers
from plsurr.study.graph.blocks import FAILURE, describe_error, replicate_streams
from plsurr.study.graph.thread_warnings import counting_warnings, tally
from plsurr.study.store.units import Outcome, Piece


def purpose_of(identity: dict[str, Any]) -> list[Any]:
    """What a procedure's random numbers follow from. Timing it changes none."""
    return ["procedure", {key: value for key, value in identity.items() if key != "timed"}]


def _drawn(source: Distribution, length: int, inputs: Array, events: Counter[str]) -> Iterator[Array | BaseException]:
    """Each input, or why it could not be drawn. Batches grow, so that a task which stops early wastes little."""
    first, most = 0, max(1, BATCH_VALUES // length)
    while len(batch := inputs[first : first + min(most, first + 1)]):
        first += len(batch)
        try:
            rows: Any = source.record(source.draw_series(length, batch.copy(), events))
        except FAILURE as error:
            if len(batch) == 1:
                rows = [error]
            else:
                rows = [row for alone in batch for row in _drawn(source, length, alone[np.newaxis], events)]
        yield from rows


def call_each(
    study: Study, d: int, n: int, piece: Piece, warnings: Counter[str], seconds: float = math.inf
) -> list[Outcome]:
    """An outcome for each procedure, of the first replicates only if the time runs out."""
    source, length, procedures = (
        study.distributions[d],
        study.lengths[n],
        [study.procedures[own.at[0]] for own in piece.analyses],
    )
    inputs, *generators = (
        replicate_streams(study.seed, source, length, piece.replicates, *purpose)
        for purpose in (["input"], *(purpose_of(own.identity) for own in procedures))
    )
    deadline, outcomes, events = (
        time.perf_counter() + seconds,
        [Outcome.empty(piece.replicates) for _ in procedures],
        Counter[str](),
    )
    with counting_warnings(warnings):
        for row, codes in enumerate(_drawn(source, length, inputs, events)):
            for procedure, own_streams, found in zip(procedures, generators, outcomes, strict=True):
                try:
                    if isinstance(codes, BaseException):
                        raise codes
                    rng, start = streams.generator(own_streams[row]), time.perf_counter()
                    numbers = checked_numbers(procedure.apply(codes.copy(), source, rng))
                    if procedure.timed and SECONDS in numbers:
                        raise ValueError(f"a timed procedure cannot return '{SECONDS}' itself")
                    timing = {SECONDS: time.perf_counter() - start} if procedure.timed else {}
                    for name, number in (timing | numbers).items():
                        found.of(returned(name))[row] = number
                    found.done[row] = True
                except FAILURE as error:
                    found.errors[piece.replicates[row]] = describe_error(error)
            if time.perf_counter() > deadline:
                break
    for event, count in events.items():
        tally(warnings, event, count)
    return [found.within(0, piece.replicates[row] + 1) for found in outcomes]
