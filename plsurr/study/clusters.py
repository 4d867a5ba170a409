"""Starting, or connecting to, the Dask cluster that the command line asks for."""

import contextlib
import logging
import shutil
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import pydantic

from plsurr.errors import InputError
from plsurr.registry import explain
from plsurr.study.yaml_file import read_yaml

LOOPBACK = "127.0.0.1"


@contextlib.contextmanager
def local_cluster(workers: int) -> Iterator[Any]:
    """One single-threaded process for each worker, reachable from this machine only."""
    import dask
    from distributed import Client, LocalCluster

    # On a laptop, Dask's watching of itself takes its time from the workers.
    settings = {
        "distributed.worker.profile.enabled": False,
        "distributed.admin.tick.interval": "1s",
        "distributed.admin.tick.limit": "1h",
        "distributed.admin.system-monitor.interval": "5s",
    }
    with dask.config.set(settings):
        # Ctrl-C reaches the whole process group. Workers inherit this deafness, and leave the stop to the driver.
        previous = signal.signal(signal.SIGINT, signal.SIG_IGN)
        try:
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},  # loading Bokeh would add a second to every run
                silence_logs=logging.CRITICAL,
                memory_limit=0,
            )
        finally:
            signal.signal(signal.SIGINT, previous)
        with cluster, Client(cluster, set_as_default=False) as client:
            yield client


@contextlib.contextmanager
def connect(scheduler: str) -> Iterator[Any]:
    """To an address or a scheduler file. TLS follows Dask's own configuration."""
    from distributed import Client

    is_file = Path(scheduler).is_file()
    if not is_file and ":" not in scheduler:
        raise InputError(f"The scheduler '{scheduler}' is neither an address (tcp://host:8786) nor an existing file.")
    try:
        client = Client(**{"scheduler_file" if is_file else "address": scheduler}, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"Cannot connect to the scheduler '{scheduler}': {error}") from None
    with client:
        yield client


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
        from dask.utils import parse_timedelta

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


async def _submit_first_job(cluster: Any) -> None:
    """Left to the background, a refusal by the batch system would only be logged, and the run would hang."""
    from distributed.core import Status

    cluster.scale(jobs=1)
    try:
        await cluster
    except RuntimeError:
        for job in cluster.workers.values():
            job.status = Status.closed  # it never started, and closing the cluster insists on this
        raise


@contextlib.contextmanager
def job_queue(settings: ClusterFile) -> Iterator[Any]:
    from distributed import Client

    try:
        import dask_jobqueue
    except ImportError:
        raise InputError("--cluster needs dask-jobqueue: install plsurr's `cluster` extra.") from None
    kind = getattr(dask_jobqueue, f"{settings.kind.upper()}Cluster")
    if not shutil.which(kind.job_cls.submit_command):
        raise InputError(f"Cannot start {settings.kind} jobs: the command {kind.job_cls.submit_command} is not here.")
    try:
        cluster = kind(**settings.jobqueue_options())
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"dask-jobqueue refuses the cluster's options: {error}") from None
    with cluster, Client(cluster, set_as_default=False) as client:
        try:
            cluster.sync(_submit_first_job, cluster)
        except RuntimeError as error:
            raise InputError(f"The batch system refused a job: {error}") from None
        # Even a fixed number adapts, so that workers whose lifetime has ended are replaced.
        adapt = settings.adapt or Adapt(minimum=settings.jobs or 1, maximum=settings.jobs or 1)
        cluster.adapt(minimum_jobs=adapt.minimum, maximum_jobs=adapt.maximum, target_duration="1s")
        yield client
