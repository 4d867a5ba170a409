"""Computing the work that a store lacks, and keeping count of it."""

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from plsurr.errors import plural
from plsurr.study.config.grid import Study
from plsurr.study.graph.blocks import Block, Outcome
from plsurr.study.graph.parcels import Parcel
from plsurr.study.graph.schedulers import Scheduler
from plsurr.study.graph.tasks import Result, Work
from plsurr.study.graph.thread_warnings import tally
from plsurr.study.store.calls import Calls, Returns
from plsurr.study.store.claims import Claim
from plsurr.study.store.seals import Seal
from plsurr.study.store.store import Store
from plsurr.study.store.totals import Summary

OnProgress = Callable[[float], object]
"""Called with the share of this run's work that is done."""


def failed_entry(failure: dict[str, Any]) -> str:
    return failure.get("procedure") or f"{failure['statistic']} with {failure['method']}"


def _killed(study: Study, work: Work) -> Result:
    result, message = Result(Work(work.span, [])), "Every worker that tried this chunk died."
    for piece in work.pieces:
        if isinstance(piece, Calls):
            errors = dict.fromkeys(piece.replicates, message)
            result.returns.append((piece.procedure, replace(Returns.empty(piece.replicates), errors=errors)))
            continue
        outcome = Outcome.empty(Block.of(study, (*work.span[:2], piece.method), piece.statistics, piece.replicates))
        outcome.fail(range(len(piece.replicates)), message)
        result.blocks.append((piece, outcome))
    return result


class Driver:
    def __init__(self, study: Study, store: Store, claim: Claim) -> None:
        self._study, self._store, self._claim = study, store, claim
        self.waiting: deque[Work] = deque()
        self.totals = Summary(store.manifest)
        self.warnings: Counter[str] = Counter()
        self._first_failure: dict[str, Any] | None = None

    def add(self, seal: Seal) -> None:
        """Take on a unit as it is stored."""
        if pieces := seal.wanted(self._store.manifest):
            work = Work(seal.span, pieces)
            work.seconds = math.inf if self._study.user_code else work.cost(self._study)
            self.waiting.append(work)
        else:
            seal.add_to(self.totals)

    def drive(self, scheduler: Scheduler, progress: OnProgress | None) -> None:
        study, done, total = self._study, 0.0, sum(work.cost(self._study) for work in self.waiting)

        def absorb(finished: list[tuple[Work, Result | None]]) -> None:
            nonlocal done
            results = [result or _killed(study, work) for work, result in finished]
            unsaved = [result for result in results if result.seal is None]
            self._store.each_unit(lambda result: result.save(self._store, self._claim), unsaved)
            for (work, _), result in zip(finished, results, strict=True):
                left = result.left.cost(study)
                done += (gained := work.cost(study) - left)
                for message, count in result.warnings.items():
                    tally(self.warnings, message, count)
                if result.left.pieces:
                    result.left.seconds = result.seconds * left / gained
                    self.waiting.appendleft(result.left)
                elif result.seal:
                    result.seal.add_to(self.totals)
                    self._first_failure = self._first_failure or next(result.seal.failures(self._store.manifest), None)
            if progress:
                progress(min(1.0, done / total))

        scheduler.compute(Parcel(study, study.user_code), Parcel((self._store, self._claim), []), self.waiting, absorb)

    def describe_failures(self) -> str | None:
        if not (first := self._first_failure):
            return None
        return (
            f"{plural(self.totals.n_failed, 'test')} failed; rates use the completed replicates only. The "
            f"first was {failed_entry(first)} on {first['distribution']}, N = {first['N']}, "
            f"replicate {first['replicates'][0]}: {first['error']}"
        )
