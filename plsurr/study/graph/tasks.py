"""The tasks of a study's graph: compute tests of one unit for a while, and save them."""

import math
import secrets
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Protocol, cast

from dask.task_spec import List, Task

from plsurr.study.config.analyses import Analysis
from plsurr.study.config.grid import Study
from plsurr.study.graph.blocks import Block, compute_block
from plsurr.study.graph.calling import call_each
from plsurr.study.graph.parcels import Parcel
from plsurr.study.store.claims import Claim
from plsurr.study.store.seals import Seal
from plsurr.study.store.store import Store
from plsurr.study.store.units import Outcome, Piece, Span, Unit

BLOCK = "plsurr-block"
_SECONDS_WORTH_A_TASK = 2.0
_savers = threading.Semaphore(8)
"""In a process with hundreds of threads, more at once would only queue for the GIL."""
_unreachable: set[str] = set()
"""The stores that this process has failed to write. To find that out again could take a connection's time-out."""


class TimeLimit(NamedTuple):
    """A task stops after a tenth of the time that the run has taken, so that a stop loses little."""

    started: float = 0.0
    least: float = math.inf
    most: float = math.inf

    @property
    def seconds(self) -> float:
        return min(self.most, max(self.least, (time.time() - self.started) / 10))


class Job(Protocol):
    """What the graph computes. Its result can `save` itself. Only a `Work` ever has more than one part."""

    @property
    def most_parts(self) -> int: ...

    def compute(self, settings: Any, limit: TimeLimit, /) -> Any: ...


@dataclass
class Work:
    """What is still to be computed of one unit."""

    span: Span
    pieces: list[Piece]
    seconds: float = math.inf
    """About how long that takes. A user's code could take any time, until it has been measured."""

    def cost(self, study: Study) -> float:
        """By the model."""
        return sum(study.cost(*self.span[:2], own.analyses) * len(own.replicates) for own in self.pieces)

    @property
    def most_parts(self) -> int:
        """How many workers it can keep busy."""
        longest = max(len(piece.replicates) for piece in self.pieces)
        return max(1, int(min(longest, self.seconds / _SECONDS_WORTH_A_TASK)))

    def compute(self, study: Study, limit: TimeLimit) -> "Result":
        start, allowed, result = time.perf_counter(), limit.seconds, Result(Work(self.span, []))
        for piece in self.pieces:
            done = result.compute(study, piece, allowed) if result.seconds < allowed else 0
            result.seconds = time.perf_counter() - start
            if piece.replicates[done:]:
                result.left.pieces.append(piece._replace(replicates=piece.replicates[done:]))
        return result

    def split(self, count: int) -> list["Work"]:
        def share(replicates: range, index: int) -> range:
            return replicates[index * len(replicates) // count : (index + 1) * len(replicates) // count]

        parts = ([own._replace(replicates=share(own.replicates, at)) for own in self.pieces] for at in range(count))
        return [Work(self.span, [own for own in part if own.replicates]) for part in parts]


@dataclass
class Result:
    left: Work
    """What the time limit cut off."""
    outcomes: list[tuple[Analysis, Outcome]] = field(default_factory=list)
    """Until they have been saved."""
    warnings: Counter[str] = field(default_factory=Counter)
    seconds: float = 0.0
    seal: Seal | None = None

    def compute(self, study: Study, piece: Piece, allowed: float) -> int:
        """Returns how many replicates the time allowed."""
        (d, n, *_), seconds = self.left.span, allowed - self.seconds
        if piece.analyses[0].is_procedure:
            outcomes = call_each(study, d, n, piece, self.warnings, seconds)
        else:
            # The model may be wrong by a few times, and about a user's code by anything.
            first_step = 1 if study.user_code and allowed < math.inf else allowed / 4 / study.cost(d, n, piece.analyses)
            outcomes = compute_block(Block.of(study, d, n, piece), self.warnings, seconds, first_step)
        self.outcomes += zip(piece.analyses, outcomes, strict=True)
        return len(outcomes[0].replicates)

    def save(self, store: Store, claim: Claim) -> None:
        def add(unit: Unit) -> None:
            for analysis, outcome in self.outcomes:
                unit.absorb(analysis, outcome)

        self.seal, self.outcomes = store.update(self.left.span, add, claim), []


def compute(parcel: Parcel[Any], work: Job, limit: TimeLimit) -> Any:
    return work.compute(parcel.open(), limit)


def merge(parts: list[Result]) -> Result:
    if len(parts) == 1:
        return parts[0]
    left = Work(parts[0].left.span, [piece for part in parts for piece in part.left.pieces])
    warnings = sum((part.warnings for part in parts), Counter[str]())
    return Result(left, [own for part in parts for own in part.outcomes], warnings, sum(own.seconds for own in parts))


def save(parcel: Parcel[tuple[Any, Claim]], parts: list[Result]) -> Result:
    """A worker that cannot do it returns the values instead. The driver then saves them, or reports why not."""
    result = merge(parts)
    if parcel.name not in _unreachable:
        try:
            store, claim = parcel.open()
            if claim.is_held():
                with _savers:
                    result.save(store, claim)
        except Exception:
            _unreachable.add(parcel.name)
    return result


def graph_of(study: Any, destination: Any, work: Job, parts: int, limit: TimeLimit) -> list[Task]:
    """One unit's tasks, the last of which gives the result. It alone writes, however many compute.

    Dask holds a data producer back until a thread is free, so that it does not share the blame for a worker's death.
    """
    name, finish = f"{BLOCK}-{secrets.token_hex(16)}", [merge] if destination is None else [save, destination]
    if parts == 1:
        return [Task(name, *finish, List(Task(None, compute, study, work, limit)), _data_producer=True)]
    blocks = [
        Task((name, index), compute, study, part, limit, _data_producer=True)
        for index, part in enumerate(cast(Work, work).split(parts))
    ]
    return [*blocks, Task(f"plsurr-save-{secrets.token_hex(16)}", *finish, List(*(own.ref() for own in blocks)))]
