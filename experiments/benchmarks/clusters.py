"""How studies scale, on a store that adds 30 ms to each request: many workers, many tests, and many shards.

Workers only sleep, so two cores can stand in for hundreds. Give names to run only some: workers, tests, shards.
"""

import contextlib
import multiprocessing
import os
import random
import socket
import sys
import tempfile
import time
from pathlib import Path

import dask
import numpy as np
import slow_store
from distributed import Client, LocalCluster
from timing import report

import plsurr
from plsurr.study.config import grid
from plsurr.study.config.loading import load_study
from plsurr.study.graph.clusters import Cluster
from plsurr.study.running import execute
from plsurr.study.store.location import Location

THREADS, SHARDS, CHUNK_SECONDS, CHUNK_LENGTH = 256, 200, 5.0, 250
STUDY = {
    "distributions": {"kind": "power_law", "alpha": 2.5},
    "N": 4,
    "methods": "shuffle",
    "statistics": ["ks", "mean", "variance", "max"],
    "surrogates": 9,
}


class Sleeping(plsurr.Statistic):
    """Takes 3 to 7 s for a chunk, and notes when it slept. With equal times all threads would wake together,
    and then queue for the two cores."""

    log: str
    seconds_per_sequence = CHUNK_SECONDS / CHUNK_LENGTH / 10

    def compute(self, batch):
        start = time.time()
        seconds = len(batch) * self.seconds_per_sequence * random.Random(int(batch.rows.sum())).uniform(0.6, 1.4)
        time.sleep(seconds)
        with Path(self.log).open("a") as log:
            log.write(f"{os.getpid()} {start} {start + seconds}\n")
        return batch.rows[:, 0].astype(float)


def sleeping_study(log, chunks):
    grid.CHUNK_SECONDS = 1.01 * CHUNK_SECONDS
    statistics = ["mean", "variance", "max", Sleeping(log=str(log))]
    return {**STUDY, "statistics": statistics, "replicates": chunks * CHUNK_LENGTH}


def workers(folder):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    dask.config.set({"distributed.worker.profile.enabled": False})  # it would sample every thread 100 times a second
    cluster = LocalCluster(n_workers=8, threads_per_worker=THREADS // 8, memory_limit=0, silence_logs=50, **options)
    with cluster, Client(cluster) as client:
        client.run(lambda: plsurr.run(STUDY, workers=1) is None)  # the workers load their kernels
        plsurr.run(STUDY)
        for writer in ("the driver", "workers"):
            if writer == "workers":
                client.run(slow_store.register)
            log, chunks = folder / f"{writer}.log", 24 * THREADS
            study, out = load_study(sleeping_study(log, chunks)), Location(f"slow://{folder}/{writer}.zarr")
            slow_store.requests.clear()
            start, spent = time.time(), time.process_time()
            execute(study, out, lambda: contextlib.nullcontext(Cluster(client)), 1)
            took, spent, (_, begun, ended) = time.time() - start, time.process_time() - spent, np.loadtxt(log).T
            busy = 100 * (ended - begun).sum() / THREADS
            report(f"{writer} writing: {THREADS} threads busy, whole run", busy / took, "%", at_least=80)
            report("  from the first task to the last", busy / (ended.max() - begun.min()), "%")
            report("  CPU of the driver and scheduler, per chunk", 1e3 * spent / chunks, "ms")
            report("  the driver's requests, per chunk", slow_store.requests.total() / chunks, "")


def timed(name, work):
    slow_store.requests.clear()
    start = time.perf_counter()
    work()
    report(f"{name} ({slow_store.requests.total():,} requests)", time.perf_counter() - start, "s")


def tests(folder):
    grid.CHUNK_SECONDS = 60.0
    config, out = {**STUDY, "replicates": 25_000_000}, f"slow://{folder}/large.zarr"
    timed("computing 10^8 tests", lambda: execute(load_study(config), Location(out), None, 2))
    print(f"  {dict(slow_store.requests)}")
    sizes = [path.stat().st_size for path in (folder / "large.zarr").rglob("*") if path.is_file()]
    report(f"  in {len(sizes):,} files", sum(sizes) / 1e6, "MB")
    more = load_study({**config, "levels": [0.1, 0.2]})
    timed("adding a level to them", lambda: execute(more, Location(out), None, 2))
    timed("their summary", lambda: plsurr.summary(out))


def shards(folder):
    """Forked, because on a cluster each would have a core of its own to load Python with."""
    log, out = folder / "shards.log", f"slow://{folder}/shards.zarr"
    study, context = load_study(sleeping_study(log, 4 * SHARDS)), multiprocessing.get_context("fork")
    plsurr.run({**STUDY, "statistics": ["mean", "variance", "max"]})
    together = context.Barrier(SHARDS + 1)

    def shard(number):
        socket.gethostname = lambda: f"node{number}"  # so that none can see another's process
        together.wait()
        execute(study, Location(out), None, 1, (number, SHARDS))

    processes = [context.Process(target=shard, args=[number + 1]) for number in range(SHARDS)]
    for process in processes:
        process.start()
    together.wait()
    start = time.time()
    for process in processes:
        process.join()
    took, (ids, begun, _) = time.time() - start, np.loadtxt(log).T
    if len(set(ids)) < SHARDS or not plsurr.summary(out).complete:
        raise SystemExit("A shard failed.")
    last = max(begun[ids == own].min() for own in set(ids))
    report(f"{SHARDS} shards on a new store: all at work after", last - start, "s", at_most=30)
    report(f"  all done, with {4 * CHUNK_SECONDS:.0f} s of work each, after", took, "s")


if __name__ == "__main__":
    slow_store.register()
    for name in sys.argv[1:] or ["shards", "workers", "tests"]:
        with tempfile.TemporaryDirectory() as temporary:
            {"workers": workers, "tests": tests, "shards": shards}[name](Path(temporary))
