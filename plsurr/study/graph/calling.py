"""Calling a procedure on some replicates of one (distribution, N)."""

import math
import time
from collections import Counter
from typing import Any

from plsurr.base import streams
from plsurr.study.config.grid import Study
from plsurr.study.config.procedures import SECONDS, checked_numbers
from plsurr.study.graph.blocks import FAILURE, describe_error, replicate_streams
from plsurr.study.graph.thread_warnings import counting_warnings, tally
from plsurr.study.store.calls import Calls, Returns


def purpose_of(identity: dict[str, Any]) -> list[Any]:
    """What a procedure's random numbers follow from. Timing it changes none."""
    return ["procedure", {key: value for key, value in identity.items() if key != "timed"}]


def call_each(study: Study, d: int, n: int, calls: Calls, warnings: Counter[str], seconds: float = math.inf) -> Returns:
    """The first replicates only, if the time runs out."""
    source, length, procedure = study.distributions[d], study.lengths[n], study.procedures[calls.procedure]
    inputs, generators = (
        replicate_streams(study.seed, source, length, calls.replicates, *purpose)
        for purpose in (["input"], purpose_of(procedure.identity))
    )
    deadline, found, events = time.perf_counter() + seconds, Returns.empty(calls.replicates), Counter[str]()
    with counting_warnings(warnings):
        for row, replicate in enumerate(calls.replicates):
            try:
                codes = source.record(source.draw_series(length, inputs[row : row + 1], events))[0]
                start = time.perf_counter()
                numbers = checked_numbers(procedure.apply(codes, source, streams.generator(generators[row])))
                for name, number in (
                    ({SECONDS: time.perf_counter() - start} if procedure.timed else {}) | numbers
                ).items():
                    found.column(name)[row] = number
                found.done[row] = True
            except FAILURE as error:
                found.errors[replicate] = describe_error(error)
            if time.perf_counter() > deadline:
                break
    for event, count in events.items():
        tally(warnings, event, count)
    tried = Returns.empty(calls.replicates[: row + 1])
    tried.absorb(found)
    return tried
