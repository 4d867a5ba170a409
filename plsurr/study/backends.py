"""Where blocks are computed: in this process's threads, or on a Dask cluster."""

import concurrent.futures
import contextlib
import ctypes
import functools
import pickle
import platform
import queue
import sys
import threading
import time
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol

import cloudpickle

from plsurr.errors import InputError
from plsurr.registry import Component
from plsurr.streams import STREAM_VERSION
from plsurr.study.blocks import Block, Outcome, compute_block

Future = concurrent.futures.Future[Outcome]
_INLINE_BYTES = 50_000


class Backend(Protocol):
    @property
    def threads(self) -> int: ...

    def submit(self, block: Block) -> Future: ...

    def close(self) -> None: ...


class Threads:
    """The kernels release the GIL, and threads need no `__main__` guard in the user's script.

    Unlike a ThreadPoolExecutor's, these are daemons, so that a long block cannot hold up a stop.
    """

    def __init__(self, threads: int) -> None:
        self.threads, self._is_closed = threads, False
        self._queue: queue.SimpleQueue[tuple[Block, Future] | None] = queue.SimpleQueue()
        for _ in range(threads):
            threading.Thread(target=self._work, daemon=True).start()

    def _work(self) -> None:
        while (entry := self._queue.get()) and not self._is_closed:
            try:
                entry[1].set_result(compute_block(entry[0]))
            except BaseException as error:
                entry[1].set_exception(error)

    def submit(self, block: Block) -> Future:
        future = Future()
        self._queue.put((block, future))
        return future

    def close(self) -> None:
        self._is_closed = True
        for _ in range(self.threads):
            self._queue.put(None)


def _version() -> str:
    return f"{sys.modules['plsurr'].__version__} (random streams {STREAM_VERSION})"


def _refuse_worker(worker: str, theirs: str, ours: str) -> InputError:
    return InputError(
        f"The worker {worker} has plsurr {theirs}, but this run has {ours}. Install the same version on it."
    )


@functools.lru_cache(maxsize=8)
def _unpack(packed: bytes) -> Any:
    try:
        return pickle.loads(zlib.decompress(packed))
    except Exception as error:
        raise InputError(
            f"A worker cannot load your code ({type(error).__name__}: {error}). Install it there."
        ) from None


@functools.cache
def _keep_freed_memory() -> None:
    """Dask has glibc give memory back at once. Faulting each batch's arrays in again costs a third more time."""
    if platform.libc_ver()[0] == "glibc":
        set_option, trim_threshold, mmap_threshold = ctypes.CDLL(None).mallopt, -1, -3
        set_option(mmap_threshold, 32 * 2**20)
        set_option(trim_threshold, 64 * 2**20)


def run_block(version: str, distribution: bytes, rest: bytes) -> Outcome:
    """The Dask task. It checks the version itself, because workers can join at any time."""
    if version != _version():
        from distributed import get_worker

        raise _refuse_worker(f"{get_worker().name} at {get_worker().address}", _version(), version)
    _keep_freed_memory()
    return compute_block(replace(_unpack(rest), distribution=_unpack(distribution)))


def _loose_modules(components: list[Component]) -> list[Any]:
    """The user's modules that are not installed, and their neighbours: workers may not have the files."""

    def folder(module: Any) -> Path | None:
        file = getattr(module, "__dict__", {}).get("__file__")
        return Path(file).parent if isinstance(file, str) and file.endswith(".py") else None

    homes = [sys.modules.get(getattr(code, "__module__", "")) for own in components for code in own.user_code]
    installed = (sys.prefix, sys.base_prefix)
    folders = {own for own in map(folder, homes) if own and not any(map(own.is_relative_to, installed))}
    return [module for module in list(sys.modules.values()) if folder(module) in folders] if folders else []


@contextlib.contextmanager
def _by_value(modules: list[Any]) -> Iterator[None]:
    added = {
        module.__name__: module
        for module in modules
        if module.__name__ not in cloudpickle.list_registry_pickle_by_value()
    }
    for module in added.values():
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added.values():
            cloudpickle.unregister_pickle_by_value(module)


class Cluster:
    """Data and the user's code travel with the tasks, and results come back, so workers need no disk."""

    def __init__(self, client: Any, components: list[Component]) -> None:
        self._client, self._modules = client, _loose_modules(components)
        self._check_workers()
        self._executor = client.get_executor(pure=False)
        self._shared: dict[int, Any] = {}
        self._counted = (-float("inf"), 0)

    def _check_workers(self) -> None:
        def report(dask_worker: Any) -> tuple[str, str | None]:  # local, so that it travels by value
            try:
                return dask_worker.name, __import__("plsurr").__version__
            except ImportError:
                return dask_worker.name, None

        ours = sys.modules["plsurr"].__version__
        for address, (name, theirs) in self._client.run(report, on_error="ignore").items():
            if theirs != ours:
                raise _refuse_worker(f"{name} at {address}", theirs or "not installed", ours)

    @property
    def threads(self) -> int:
        if time.monotonic() - self._counted[0] > 2:
            self._counted = time.monotonic(), sum(self._client.nthreads().values())
        return self._counted[1]

    def _pack(self, value: Any) -> bytes:
        try:
            with _by_value(self._modules):
                return zlib.compress(cloudpickle.dumps(value), 1)
        except Exception:  # the module holds something that cannot travel, so the workers must import it
            return zlib.compress(cloudpickle.dumps(value), 1)

    def submit(self, block: Block) -> Future:
        key = id(block.distribution)
        if key not in self._shared:
            # Large data go to the scheduler once, as a task, which unlike scattered data survives its worker.
            packed = self._pack(block.distribution)
            self._shared[key] = packed if len(packed) < _INLINE_BYTES else self._client.submit(bytes, packed)
        rest = self._pack(replace(block, distribution=None))  # type: ignore[arg-type]
        return self._executor.submit(run_block, _version(), self._shared[key], rest)

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._executor.shutdown(wait=False)
