"""Schedulers, workers and an S3 server as separate processes, all on loopback."""

import os
import shutil
import socket
import subprocess
from pathlib import Path

import pytest
import xarray as xr
from distributed import Client

import plsurr
from plsurr.study.clusters import read_cluster_file
from tests.helpers import ROOT
from tests.study.helpers import LARGER, SMALL, command, finish, process, stored, wait_until, write_config

QUIET = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
OWN_CODE = """
import plsurr
from neighbour import SHIFT
def first(x):
    return x[0] + SHIFT
class Reversed(plsurr.Method):
    def surrogate(self, x, support, rng):
        return x[::-1]
"""


def worker(scheduler_file, name, **options):
    arguments = ["worker", "--scheduler-file", scheduler_file, "--nthreads", 1, "--no-nanny", "--name", name, *LOOPBACK]
    return process("-m", "dask", *arguments, cwd=scheduler_file.parent, **QUIET, **options)


@pytest.fixture(scope="module")
def scheduler_file(tmp_path_factory):
    """A scheduler and a worker that see neither the test's data nor its modules."""
    file = tmp_path_factory.mktemp("cluster") / "scheduler.json"
    arguments = ["scheduler", "--port", 0, "--scheduler-file", file, *LOOPBACK]
    with process("-m", "dask", *arguments, cwd=file.parent, **QUIET), worker(file, "good"):
        wait_until(file.exists)
        yield file


def test_workers_need_neither_the_data_nor_the_users_modules(scheduler_file, user_module):
    user_module(OWN_CODE)
    Path("neighbour.py").write_text("SHIFT = 1")
    Path("x.txt").write_text("\n".join(str(index**3 % 100_003 + 1) for index in range(40_000)))
    source = {"kind": "empirical", "path": "x.txt", "x_min": 1}
    config = write_config(
        {**SMALL, "distributions": source, "methods": ["constrained", "mine:Reversed"], "statistics": "mine:first"}
    )
    with command("run", config, "--out", "s.zarr", "--scheduler", scheduler_file) as started:
        finish(started)
    xr.testing.assert_identical(stored("s.zarr"), plsurr.run(config))


def test_a_client_from_python(scheduler_file, larger):
    with Client(scheduler_file=str(scheduler_file)) as client:
        xr.testing.assert_identical(plsurr.run(LARGER, client=client), larger)
        xr.testing.assert_equal(plsurr.expand(SMALL).p_value.compute(), plsurr.run(SMALL).p_value)


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("version.py", plsurr.__version__, "0.0.1", "0.0.1"),
        ("streams.py", "STREAM_VERSION = ", "STREAM_VERSION = 10", "streams 10"),
    ],
)
def test_a_worker_with_another_version_is_refused_by_name(scheduler_file, folder, file, old, new, message):
    copy = shutil.copytree(ROOT / "plsurr", folder / "old" / "plsurr")
    (copy / file).write_text((copy / file).read_text().replace(old, new))
    with Client(scheduler_file=str(scheduler_file)) as client:
        with worker(scheduler_file, "stale", env={**os.environ, "PYTHONPATH": str(copy.parent)}):
            client.wait_for_workers(2, timeout=120)
            with pytest.raises(plsurr.InputError, match=f"worker stale at tcp://127.0.0.1.*{message}"):
                plsurr.run(LARGER, client=client)
        wait_until(lambda: len(client.nthreads()) == 1)


def test_one_and_two_local_workers_give_identical_bits(folder, larger):
    for workers in (1, 2):
        with command("run", write_config(LARGER), "--out", f"{workers}.zarr", "--workers", workers) as started:
            assert "Rejection rates" in finish(started)[0]
        xr.testing.assert_identical(stored(f"{workers}.zarr"), larger)


def test_s3(folder, monkeypatch, larger):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    settings = {
        "ENDPOINT_URL": f"http://127.0.0.1:{port}",
        "ACCESS_KEY_ID": "test",
        "SECRET_ACCESS_KEY": "test",
        "DEFAULT_REGION": "us-east-1",
        "EC2_METADATA_DISABLED": "true",
    }
    for key, value in settings.items():
        monkeypatch.setenv(f"AWS_{key}", value)
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def is_up():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with process("-m", "moto.server", "-H", "127.0.0.1", "-p", port, **QUIET):
        import s3fs

        wait_until(is_up)
        s3fs.S3FileSystem().mkdir("results")
        plsurr.run(SMALL, "s3://results/s.zarr", shard="1/2")
        assert plsurr.status("s3://results/s.zarr").missing > 0
        with command("run", write_config(LARGER), "--out", "s3://results/s.zarr", "--shard", "1/1") as started:
            finish(started)
        xr.testing.assert_identical(stored("s3://results/s.zarr"), larger)


@pytest.mark.parametrize("kind", ["slurm", "pbs", "sge", "lsf"])
def test_each_batch_systems_job_script_has_the_lifetime(folder, kind):
    import dask_jobqueue

    Path("c.yaml").write_text(f"kind: {kind}\njobs: 2\nlifetime: 55m\noptions: {{cores: 2, memory: 2GB}}")
    options = read_cluster_file("c.yaml").jobqueue_options()
    assert options.pop("scheduler_options")["dashboard_address"].startswith("127.0.0.1")
    job = getattr(dask_jobqueue, f"{kind.upper()}Cluster").job_cls
    extra = {"use_stdin": True} if kind == "lsf" else {}
    assert "--lifetime 55m" in job("tcp://127.0.0.1:1", **options, **extra).job_script()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kind: slurm\njobz: 2\noptions: {}", "line 2.*Did you mean 'jobs'"),
        ("kind: condor\njobs: 2\noptions: {}", "line 1.*slurm"),
        ("kind: slurm\noptions: {}", "either `jobs`"),
        ("kind: slurm\njobs: 1\nlifetime: soon\noptions: {}", "line 3.*duration"),
    ],
)
def test_mistakes_in_a_cluster_file(folder, text, message):
    Path("c.yaml").write_text(text)
    with pytest.raises(plsurr.InputError, match=message):
        read_cluster_file("c.yaml")
