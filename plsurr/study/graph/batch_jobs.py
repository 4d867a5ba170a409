"""Workers in the jobs of a batch system: the --cluster file, and keeping the jobs coming."""

import contextlib
import getpass
import math
import re
import shutil
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import dask
import pydantic
from dask.utils import parse_timedelta

from plsurr.base.registry import explain
from plsurr.errors import InputError, plural
from plsurr.study.config.yaml_file import read_yaml
from plsurr.study.graph.clusters import LOOPBACK, ONE_TASK_A_THREAD, Cluster, ClusterLost

POLL_SECONDS = 5.0
_SECONDS_WITHOUT_WORKERS = 60.0
_LISTINGS = {
    "slurm": ["squeue", "--all", "--noheader", "--format=%i", "-u"],
    "pbs": ["qstat", "-u"],
    "sge": ["qstat", "-u"],
    "lsf": ["bjobs", "-u"],
}
"""Each prints a line that starts with the number of a job, for every job of a user that waits or runs."""


class Adapt(pydantic.BaseModel, extra="forbid"):
    minimum: int = pydantic.Field(default=0, ge=0)
    maximum: int = pydantic.Field(ge=1)


class ClusterFile(pydantic.BaseModel, extra="forbid"):
    """The keys of a --cluster file."""

    kind: Literal["slurm", "pbs", "sge", "lsf"]
    jobs: int | None = pydantic.Field(default=None, ge=1)
    adapt: Adapt | None = None
    lifetime: str | None = None
    lifetime_stagger: str = "0s"
    options: dict[str, Any]

    @pydantic.model_validator(mode="after")
    def _fixed_or_adaptive(self) -> "ClusterFile":
        if (self.jobs is None) == (self.adapt is None):
            raise ValueError("give either `jobs` (a fixed number) or `adapt` (a minimum and maximum).")
        return self

    @pydantic.field_validator("lifetime", "lifetime_stagger")
    @classmethod
    def _duration(cls, text: str) -> str:
        try:
            parse_timedelta(text)
        except (KeyError, ValueError, IndexError):
            raise ValueError("should be a duration such as 55m") from None
        return text

    def jobqueue_options(self) -> dict[str, Any]:
        options = dict(self.options)
        if self.lifetime:
            limits = ["--lifetime", self.lifetime, "--lifetime-stagger", self.lifetime_stagger]
            options["worker_extra_args"] = [*options.get("worker_extra_args", []), *limits]
        options["scheduler_options"] = {"dashboard_address": f"{LOOPBACK}:0", **options.get("scheduler_options", {})}
        return options


def read_cluster_file(path: str | Path) -> ClusterFile:
    document = read_yaml(path)
    try:
        return ClusterFile.model_validate(document.content)
    except pydantic.ValidationError as error:
        problem = explain(error, list(ClusterFile.model_fields))
        raise document.error([problem.key] if problem.key else [], str(problem)) from None


@dataclass
class _Job:
    handle: Any
    """dask-jobqueue's."""
    n_finished: int
    """How many tasks the run had finished when this was submitted."""
    last_worker: float | None = None
    """When it last had one."""
    times_unlisted: int = 0

    @property
    def has_ended(self) -> bool:
        is_deserted = self.last_worker is not None and time.monotonic() - self.last_worker > _SECONDS_WITHOUT_WORKERS
        return is_deserted or self.times_unlisted >= (1 if self.last_worker else 2)


class _BatchJobs(Cluster):
    """Dask's own scaling never replaces a job that held several workers, and cannot tell one that has died
    from one that waits in the queue. So dask-jobqueue only writes, submits and cancels the jobs."""

    def __init__(self, client: Any, settings: ClusterFile) -> None:
        super().__init__(client)
        self._kind, self._cluster = settings.kind, client.cluster
        self._limits = settings.adapt or Adapt(minimum=settings.jobs or 1, maximum=settings.jobs or 1)
        self._jobs: dict[str, _Job] = {}
        self._refusal = ""
        self._n_submitted, self._n_finished, self._n_fruitless, self._next_poll = 0, 0, 0, 0.0
        self.longest_task = parse_timedelta(settings.lifetime) / 4 if settings.lifetime else math.inf
        try:
            self._submit()
        except RuntimeError as error:
            raise InputError(f"The batch system refused a job: {error}") from None
        self._example = next(iter(self._jobs.values())).handle

    def _submit(self) -> None:
        name, spec = f"plsurr-{self._n_submitted}", self._cluster.new_spec
        self._n_submitted += 1

        async def start() -> None:
            handle = spec["cls"](self._cluster.scheduler_address, name=name, **spec["options"])
            await handle.start()
            self._jobs[name] = _Job(handle, self._n_finished)

        self._cluster.sync(start)

    def _cancel(self, name: str) -> None:
        self._cluster.sync(self._jobs.pop(name).handle.close)

    def close(self) -> None:
        for name in list(self._jobs):
            self._cancel(name)

    def _listed(self) -> set[str] | None:
        """None if the batch system does not say."""
        with contextlib.suppress(OSError, KeyError, subprocess.SubprocessError):
            command = [*_LISTINGS[self._kind], getpass.getuser()]
            printed = subprocess.run(command, capture_output=True, text=True, check=True, timeout=30).stdout
            return set(re.findall(r"^\s*(\d+)", printed, re.MULTILINE))
        return None

    def tend(self, threads_wanted: Callable[[], int], n_finished: int) -> None:
        if time.monotonic() < self._next_poll:
            return
        if n_finished > self._n_finished:
            self._n_finished, self._n_fruitless, self._refusal = n_finished, 0, ""
        listed, tasks = self._listed(), self._tasks_by_job()
        for name, job in list(self._jobs.items()):
            if name in tasks:
                job.last_worker = time.monotonic()
            is_unlisted = name not in tasks and listed is not None and job.handle.job_id not in listed
            job.times_unlisted = job.times_unlisted + 1 if is_unlisted else 0
            if job.has_ended:
                self._cancel(name)
                self._n_fruitless += job.n_finished == n_finished
        wanted = math.ceil(threads_wanted() / self._example.worker_cores)
        wanted = max(1, self._limits.minimum, min(self._limits.maximum, wanted))
        if self._n_fruitless > (5 if any(tasks.values()) else 2) * wanted:
            raise ClusterLost(f"{plural(self._n_fruitless, 'job')} in a row ended with no work done. {self._logs}")
        idle = [name for name in reversed(self._jobs) if not tasks.get(name)]
        for name in sorted(idle, key=tasks.__contains__)[: max(0, len(self._jobs) - wanted)]:
            self._cancel(name)
        try:
            while len(self._jobs) < wanted:
                self._submit()
        except RuntimeError as error:  # a limit on queued jobs, say; it matters only if there is no other
            if not self._jobs:
                self._n_fruitless += 1
                self._refusal = f" The batch system refused a job: {error}"
        self._next_poll = time.monotonic() + POLL_SECONDS

    def _tasks_by_job(self) -> dict[str, int]:
        """For the jobs that have workers."""

        async def count() -> dict[str, int]:
            tasks: dict[str, int] = {}
            for worker in self._cluster.scheduler.workers.values():
                job = "-".join(str(worker.name).split("-")[:2])
                tasks[job] = tasks.get(job, 0) + len(worker.processing)
            return tasks

        return self._cluster.sync(count)

    @property
    def _logs(self) -> str:
        folder = self._example.log_directory
        where = Path(folder).resolve() if folder else f"the batch system's usual place, such as {Path.cwd()}"
        return f"The jobs' logs are in {where}.{self._refusal}"

    def advice(self) -> str:
        numbers = ", ".join(job.handle.job_id for job in list(self._jobs.values())[:5])
        ended = f" {plural(self._n_fruitless, 'job')} ended with no work done." if self._n_fruitless else ""
        return f"The run waits for {plural(len(self._jobs), 'job')} in the queue ({numbers}).{ended} {self._logs}"


@contextlib.contextmanager
def job_queue(settings: ClusterFile) -> Iterator[Cluster]:
    from distributed import Client

    try:
        import dask_jobqueue
    except ImportError:
        raise InputError("--cluster needs dask-jobqueue: install plsurr's `cluster` extra.") from None
    kind = getattr(dask_jobqueue, f"{settings.kind.upper()}Cluster")
    if not shutil.which(kind.job_cls.submit_command):
        raise InputError(f"Cannot start {settings.kind} jobs: the command {kind.job_cls.submit_command} is not here.")
    try:
        with dask.config.set(ONE_TASK_A_THREAD):
            cluster = kind(**settings.jobqueue_options())
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"dask-jobqueue refuses the cluster's options: {error}") from None
    with (
        cluster,
        Client(cluster, set_as_default=False) as client,
        contextlib.closing(_BatchJobs(client, settings)) as jobs,
    ):
        yield jobs
