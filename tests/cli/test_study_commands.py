import json
import re
from pathlib import Path

import pytest
from matplotlib.image import imread

from tests.study.helpers import SMALL, stored, write_config

IN_THREADS = ["--shard", "1/1"]


def test_a_dry_run_knows_that_assess_is_quick_on_long_data(cli):
    Path("s.yaml").write_text(
        "{distributions: {kind: power_law, alpha: 2.5}, N: 1000000, procedures: assess, replicates: 1}"
    )
    assert re.search(r"Estimated cost: \d\d s on one core", cli("run", "s.yaml", "--dry-run").out)


def test_from_init_to_export(cli):
    Path("s.yaml").write_text(cli("init").out + "power: 0.8\n")
    plan = cli("run", "s.yaml", "--dry-run").out
    assert "72,000 tests" in plan
    assert "Estimated cost" in plan
    assert not Path("s.zarr").exists()
    assert "N for power 0.8" in cli("run", "s.yaml", *IN_THREADS).out
    assert "Nothing was left" in cli("run", "s.yaml").err
    rate = stored("s.zarr").rejection_rate.sel(distribution="lognormal", N=64, surrogate_method="typical", level=0.1)
    assert "  ".join(f"{own:.3f}" for own in rate.values) in cli("show", "s.zarr").out
    assert "not reached" in cli("show", "s.zarr", "--power", 0.8).out
    assert json.loads(cli("status", "s.zarr", "--json").out)["done"] == 72_000
    assert len(cli("export", "s.zarr").out.splitlines()) == 1 + 72 * 2
    cli("plot", "s.zarr")
    assert imread("s.png").std() > 0.05


def test_failures_exit_1_and_are_listed(cli):
    Path("broken_statistics.py").write_text("def half(x):\n    return 1 / (int(x.sum()) % 7)")
    config = write_config({**SMALL, "statistics": ["ks", "broken_statistics:half"]})
    captured = cli("run", config, "--out", "s.zarr", *IN_THREADS, status=1)
    assert "Rejection rates" in captured.out
    assert "ZeroDivisionError" in captured.err
    assert "broken_statistics:half, replicate " in cli("status", "s.zarr").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "none.yaml"], "Cannot read"),
        (["run", "study.yaml", "--shard", "0/2"], "I from 1"),
        (["run", "study.yaml", "--shard", "1/2", "--overwrite"], "one another"),
        (["run", "study.yaml", "--workers", 1, "--scheduler", "file"], "only one of"),
        (["run", "study.yaml", "--scheduler", "none.json"], "neither an address"),
        (["run", "study.yaml", "--out", "nowhere://x"], "Cannot use"),
        (["show", "none.zarr"], "no plsurr store"),
        (["status", "study.yaml"], "no plsurr store"),
    ],
)
def test_bad_input_exits_2(cli, arguments, message):
    write_config(SMALL)
    assert message in cli(*arguments, status=2).err
