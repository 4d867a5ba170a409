import os
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import plsurr
from tests.helpers import ROOT
from tests.study.helpers import LARGER, SMALL, command, finish, stored, wait_until, write_config

pytestmark = [
    pytest.mark.slurm,
    pytest.mark.skipif(not os.environ.get("PLSURR_TEST_SLURM"), reason="opt in with `make test-slurm`"),
]
OPTIONS = """options:
  cores: 1
  memory: 1GB
  interface: lo
  log_directory: logs
  worker_extra_args: [--dashboard-address, "127.0.0.1:0"]
"""


def queue():
    return subprocess.run(["squeue", "--noheader"], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("size", ["jobs: 2", "adapt: {maximum: 2}"])
def test_workers_are_started_and_replaced_when_their_lifetime_ends(folder, size):
    Path("slow.py").write_text("import time\ndef slow(x):\n    time.sleep(PAUSE)\n    return x[0]\nPAUSE = 0.015")
    config = write_config({**SMALL, "statistics": "slow:slow"})
    Path("cluster.yaml").write_text(f"kind: slurm\n{size}\nlifetime: 15s\n{OPTIONS}")
    with command("run", config, "--out", "s.zarr", "--cluster", "cluster.yaml") as started:
        finish(started)
    assert len(list(Path("logs").glob("*.err"))) > 2
    expected = plsurr.run({**SMALL, "statistics": {"kind": "slow:slow"}}, workers=24)
    xr.testing.assert_identical(stored("s.zarr"), expected)
    wait_until(lambda: not queue())


def test_a_refused_job_is_an_error(folder):
    Path("cluster.yaml").write_text(f"kind: slurm\njobs: 1\n{OPTIONS}  queue: nowhere\n")
    with command("run", write_config(SMALL), "--out", "s.zarr", "--cluster", "cluster.yaml") as started:
        assert "Error: The batch system refused a job" in started.communicate(timeout=60)[1]
        assert started.returncode == 2


def test_the_shipped_job_array(folder):
    script = ROOT / "configs" / "clusters" / "job_array.sbatch"
    environment = {**os.environ, "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    subprocess.run(
        ["sbatch", "--wait", "--array=1-3", script, write_config(LARGER), "s.zarr"], env=environment, check=True
    )
    xr.testing.assert_identical(stored("s.zarr"), plsurr.run(LARGER))
