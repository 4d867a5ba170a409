"""Running a study into a store: resume, extend, shard, stop."""

import contextlib
import functools
import re
import secrets
import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from plsurr.errors import InputError, plural, warn, warn_of
from plsurr.fitting import checked_count
from plsurr.study.backends import Backend, Cluster, Threads
from plsurr.study.claims import claim_run, take_turn
from plsurr.study.config import Config, load_study
from plsurr.study.driver import Driver
from plsurr.study.grid import Study
from plsurr.study.location import Location, Out
from plsurr.study.manifest import Manifest
from plsurr.study.preparing import check_target, prepare_store
from plsurr.study.results import open_dataset
from plsurr.study.store import Store
from plsurr.study.summarising import count_missing, write_summary
from plsurr.study.units import Span

if TYPE_CHECKING:
    import xarray as xr

Shard = tuple[int, int]
Connect = Callable[[], contextlib.AbstractContextManager[Any]]
"""Gives a Dask client. It is called only if there is work to do."""
OnProgress = Callable[[float], object]
"""Called with the share of this run's work that is done."""

_LOADED_BYTES = 2**28


class Stopped(KeyboardInterrupt):
    """A signal ended the run, and the finished blocks are in the store."""

    def __init__(self, signal_number: int) -> None:
        super().__init__("Stopped. The finished work is kept: run the same command again to resume.")
        self.signal_number = signal_number


@dataclass
class Report:
    store: Store
    had_work: bool = False
    failure: str | None = None
    """What to tell the user, if any test of this run raised an error."""


def parse_shard(shard: str | Shard | None) -> Shard:
    text = "1/1" if shard is None else shard if isinstance(shard, str) else "/".join(map(str, shard))
    found = re.fullmatch(r"\s*(\d+)\s*/\s*(\d+)\s*", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise InputError(f"A shard is written I/K, with I from 1 to K; '{text}' is not one.")
    return int(found[1]), int(found[2])


def available_cores() -> int:
    from dask.system import CPU_COUNT  # knows of affinity masks and container limits

    return CPU_COUNT


@contextlib.contextmanager
def _deferring_signals() -> Iterator[list[int]]:
    """The first Ctrl-C or SIGTERM is noted, so that the run can stop between two writes."""
    received: list[int] = []
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, lambda own, _: received.append(own)) for number in numbers}
    try:
        yield received
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler or signal.SIG_DFL)


def _all_spans(study: Study, store: Store) -> Iterator[Span]:
    """The costliest first: dealing them out in turn then balances the shards, and the run ends on short tasks."""
    for d, n in sorted(store.rows(), key=lambda row: -study.costs[row].sum()):
        yield from store.spans(d, n)


def _find_work(study: Study, store: Store, shard: Shard, is_empty: bool) -> tuple[list[Span], float]:
    spans, total = [], 0.0
    for index, span in enumerate(_all_spans(study, store)):
        if index % shard[1] == shard[0] - 1:
            costs = study.costs[span.d, span.n]
            if is_empty:
                cost = costs.sum() * (span.stop - span.start)
            else:
                cost = costs @ store.read_unit(span).wanted().any(axis=1).sum(axis=1)
            if cost:
                spans.append(span)
                total += cost
    return spans, total


def _finish(study: Study, store: Store, shards: int) -> None:
    """Write the summary if nothing is missing. Each shard looks after its last write, so the last one sees it."""
    store.refresh()
    if shards > 1:
        units = map(store.read_unit, reversed(list(_all_spans(study, store))))
        if any((unit.wanted() & ~unit.failed()).any() for unit in units):
            return
    with take_turn(store.location):
        store.refresh()
        store.write_coordinates(study)  # mends them, should one be damaged
        store.publish(complete=not count_missing(store, write_summary(store)).any())


def _describe_failure(driver: Driver) -> str | None:
    if not (first := driver.first_failure):
        return None
    return (
        f"{plural(driver.n_failed, 'test')} failed; rates use the completed replicates only. The first was "
        f"{first['statistic']} with {first['method']} on {first['distribution']}, N = {first['N']}, replicate "
        f"{first['replicates'][0]}: {first['error']}"
    )


def execute(
    study: Study,
    location: Location,
    connect: Connect | None,
    threads: int,
    shard: Shard = (1, 1),
    overwrite: bool = False,
    progress: OnProgress | None = None,
) -> Report:
    if overwrite and shard[1] > 1:
        raise InputError(
            "--overwrite with --shard would have the shards discard one another's work. Remove the store first."
        )
    manifest = Manifest.of(study)
    check_target(location, manifest, overwrite)
    for line in study.describe_impossible():
        warn(line)
    with claim_run(location, manifest.fingerprint, shard) as claim, contextlib.ExitStack() as resources:

        @functools.cache
        def backend() -> Backend:
            components = [own for axis in study.axes.values() for own in axis]
            started = Cluster(resources.enter_context(connect()), components) if connect else Threads(threads)
            resources.callback(started.close)
            return started

        if overwrite:
            backend()  # a cluster that cannot be had must not cost the old results
        store, is_empty = prepare_store(
            location, study, manifest, shard[1], overwrite, lambda block: backend().submit(block).result()
        )
        spans, total = _find_work(study, store, shard, is_empty)
        report = Report(store, bool(spans))
        if spans:
            if store.is_complete:
                store.publish(complete=False)
            driver = Driver(study, store, backend(), claim.check)
            with _deferring_signals() as received:
                driver.drive(
                    spans, is_empty, lambda cost: progress and progress(min(1.0, cost / total)), lambda: bool(received)
                )
            warn_of(driver.warnings)
            if received:
                raise Stopped(received[0])
            report.failure = _describe_failure(driver)
        _finish(study, store, shard[1])
    return report


def run(
    config: Config,
    out: Out | None = None,
    *,
    client: Any = None,
    workers: int | None = None,
    shard: str | Shard | None = None,
    overwrite: bool = False,
    storage_options: Mapping[str, Any] | None = None,
    progress: OnProgress | None = None,
) -> "xr.Dataset":
    """Compute a study, store it, and return it. A store that already holds part of it is continued.

    Args:
        config: The path of a YAML file, or a mapping with the same keys.
        out: A path or an fsspec URL. Without one, the results are only returned.
        client: A Dask client. Without one, `workers` threads of this process do the work (default: all cores).
        shard: "I/K" or (I, K), to do only the I-th of K parts.
        overwrite: Discard what the store holds.
        storage_options: For fsspec, such as credentials.
        progress: Called with the share of the work that is done.

    Returns:
        The Dataset: in memory up to 256 MB, and read lazily from the store above that. A replicate that
        raised an error is NaN, and is reported in a warning and by `plsurr.status`.
    """
    study = load_study(config)
    threads = available_cores() if workers is None else checked_count("workers", workers)
    location = Location(f"memory://plsurr-{secrets.token_hex(8)}" if out is None else out, storage_options)
    connect = None if client is None else lambda: contextlib.nullcontext(client)
    try:
        report = execute(study, location, connect, threads, parse_shard(shard), overwrite, progress)
        if report.failure:
            warn(report.failure)
        result = open_dataset(location)
        return result.load(scheduler="synchronous") if out is None or result.nbytes <= _LOADED_BYTES else result
    finally:
        if out is None:
            location.remove("")
