"""The same bits with no cache, a cache from one process, and a cache that several filled in another order."""

import os
import re
import subprocess
import sys

import pytest

SCRIPT = """
import hashlib, sys, plsurr
steps = {
    "study": lambda: plsurr.run({"seed": 1, "distributions": {"kind": "power_law", "alpha": 2.5, "x_min": 3}, "N": 40,
        "methods": ["constrained", "typical"], "statistics": ["ks", "mean", "cond_entropy_1"], "replicates": 200},
        workers=1)[["p_value", "surrogate_mean"]].to_dataarray().values,
    "typical": lambda: plsurr.generate([3, 4, 90], "typical", x_min=3, rng=0),
    "constrained": lambda: plsurr.generate([3, 4, 90], "constrained", x_min=3, rng=0),
    "stream": lambda: __import__("plsurr.base.streams").base.streams.fork(plsurr.base.streams.root(0), 0, 3),
}
print(hashlib.sha256(steps[sys.argv[1]]().tobytes()).hexdigest())
"""


def start(step, cache):
    environment = {**os.environ, "PLSURR_CACHE_DIR": str(cache)}
    return subprocess.Popen(
        [sys.executable, "-W", "ignore", "-c", SCRIPT, step], env=environment, stdout=subprocess.PIPE
    )


def result(process):
    output = process.communicate()[0]
    assert process.returncode == 0
    return output


def test_every_kind_of_cache_gives_the_same_bits(tmp_path):
    one, several = tmp_path / "one", tmp_path / "several"
    # A process that fills an empty cache has compiled everything itself, as one without a cache does.
    uncached = start("study", one)
    for racing in [start("constrained", several), start("typical", several)]:
        result(racing)
    expected, entries = result(uncached), {entry: entry.stat().st_mtime_ns for entry in one.glob("*/*")}
    assert result(start("study", several)) == expected
    assert {result(process) for process in [start("study", one), start("study", several)]} == {expected}
    assert entries
    assert entries == {entry: entry.stat().st_mtime_ns for entry in one.glob("*/*")}  # loaded, not compiled again


def test_two_processes_never_share_a_symbol(tmp_path):
    symbols = []
    for name in "ab":
        result(start("stream", tmp_path / name))
        (entry,) = (tmp_path / name).glob("*/random.fork-*")
        symbols.append(set(re.findall(rb"4forkB\d+v\d+", entry.read_bytes())))
    assert symbols[0]
    assert symbols[0].isdisjoint(symbols[1])


@pytest.mark.parametrize("trouble", ["off", "unwritable", "truncated"])
def test_a_useless_cache_costs_only_time(tmp_path, trouble):
    expected = result(start("stream", tmp_path))
    for entry in tmp_path.glob("*/*"):
        entry.write_bytes(entry.read_bytes()[:500])
    cache = {"off": "off", "unwritable": entry / "under-a-file", "truncated": tmp_path}[trouble]
    assert result(start("stream", cache)) == expected


def test_another_numba_runs_without_the_cache_and_says_so(tmp_path):
    script = f"import numba; numba.__version__ = '0.99.0'\n{SCRIPT}"
    environment = {**os.environ, "PLSURR_CACHE_DIR": str(tmp_path / "other")}
    done = subprocess.run([sys.executable, "-c", script, "stream"], env=environment, capture_output=True, check=True)
    assert b"has not been checked with Numba 0.99.0" in done.stderr
    assert not (tmp_path / "other").exists()
    assert done.stdout == result(start("stream", tmp_path))
