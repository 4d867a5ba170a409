import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from ruamel.yaml import YAML

import plsurr
from tests.helpers import ROOT
from tests.study.helpers import LARGER, SMALL, command, finish, stored, wait_until, write_config

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif(not os.environ.get("PLSURR_TEST_SLURM"), reason="opt in with `make test-slurm`"),
]
EXAMPLES = ROOT / "configs" / "clusters"
OPTIONS = """options:
  cores: 1
  memory: 1GB
  interface: lo
  log_directory: logs
  worker_extra_args: [--dashboard-address, "127.0.0.1:0"]
"""


def queue():
    return subprocess.run(["squeue", "--noheader"], capture_output=True, text=True, check=True).stdout


SLOW = """
import glob, time
def slow(x):
    '''Until jobs of a fourth lifetime have started.'''
    time.sleep(0 if len(glob.glob("dask-logs/*.err")) > 6 else 0.1)
    return x[0]
"""


@pytest.mark.parametrize("size", [{"adapt": {"minimum": 1, "maximum": 2}}, {"adapt": None, "jobs": 2}])
def test_the_shipped_example_outlasts_its_workers(folder, size):
    cluster = {**YAML(typ="safe").load(EXAMPLES / "slurm.yaml"), **size, "lifetime": "20s", "lifetime_stagger": "2s"}
    cluster["options"] |= {"cores": 2, "processes": 2, "memory": "2GB", "walltime": "00:02:00"}
    cluster["options"] |= {"interface": "lo", "worker_extra_args": ["--dashboard-address", "127.0.0.1:0"]}
    Path("slow.py").write_text(SLOW)
    config = write_config({**SMALL, "statistics": "slow:slow", "replicates": 600})
    with command("run", config, "--out", "s.zarr", "--cluster", write_config(cluster, "cluster.yaml")) as started:
        finish(started)
    assert sum("worker-lifetime-reached" in log.read_text() for log in Path("dask-logs").glob("*.err")) >= 5
    xr.testing.assert_identical(stored("s.zarr"), plsurr.run(config))
    wait_until(lambda: not queue())


def test_jobs_that_die_at_once_end_the_run(folder):
    Path("cluster.yaml").write_text(f"kind: slurm\njobs: 1\n{OPTIONS}  python: /no/such/python\n")
    with command("run", write_config(SMALL), "--out", "s.zarr", "--cluster", "cluster.yaml") as started:
        assert f"logs are in {Path('logs').resolve()}" in finish(started, 1)[1]
    assert not queue()


def test_a_refused_job_is_an_error(folder):
    Path("cluster.yaml").write_text(f"kind: slurm\njobs: 1\n{OPTIONS}  queue: nowhere\n")
    with command("run", write_config(SMALL), "--out", "s.zarr", "--cluster", "cluster.yaml") as started:
        assert "Error: The batch system refused a job" in started.communicate(timeout=60)[1]
        assert started.returncode == 2


def test_the_shipped_job_array(folder):
    script = EXAMPLES / "job_array.sbatch"
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run(
        ["sbatch", "--wait", "--array=1-3", script, write_config(LARGER), "s.zarr"], env=environment, check=True
    )
    xr.testing.assert_identical(stored("s.zarr"), plsurr.run(LARGER))
