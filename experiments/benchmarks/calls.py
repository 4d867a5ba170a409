"""One study of a user's functions in `plsurr run`, in a plain loop and in SimDesign, on two cores.

Each time is of a whole new process. SimDesign is left out unless `Rscript` is on the PATH.
"""

import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from calls_study import GAPS, N
from timing import report

import plsurr

HERE = Path(__file__).parent


def measured(*command, folder=HERE):
    """The wall seconds of a command, and the most megabytes that it and its children held together."""
    start, most = time.perf_counter(), 0
    with subprocess.Popen(
        [str(part) for part in command], cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as process:
        while True:
            try:
                assert process.wait(0.5) == 0, command
                return time.perf_counter() - start, most / 1e6
            except subprocess.TimeoutExpired:
                most = max(most, held(process.pid))


def held(pid):
    try:
        process = psutil.Process(pid)
        return sum(own.memory_info().rss for own in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


def in_plsurr(calls, seconds):
    config = {
        "distributions": {"kind": "calls_study:two_samples", "gap": GAPS},
        "N": N,
        "procedures": {"kind": "calls_study:difference", "seconds": seconds},
        "replicates": calls // len(GAPS),
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.yaml").write_text(json.dumps(config))
        found = measured(
            sys.executable, "-m", "plsurr", "run", f"{folder}/s.yaml", "-o", f"{folder}/s.zarr", "--workers", 2
        )
        assert plsurr.status(f"{folder}/s.zarr").done == calls
    return found


def in_a_loop(calls, seconds):
    return measured(sys.executable, "-c", f"import calls_study; calls_study.loop({calls}, {seconds})")[0]


def in_simdesign(calls, seconds):
    with tempfile.TemporaryDirectory() as folder:
        return measured("Rscript", HERE / "calls.R", calls, seconds, folder=folder)[0]


if __name__ == "__main__":
    in_plsurr(100, 0)  # compiles the kernels
    megabytes = []
    for calls, seconds, over_loop, over_simdesign in [
        (10**5, 1e-3, 1.7, 1),
        (10**5, 5e-5, None, 1),
        (10**6, 5e-5, 1, None),
    ]:
        name, (ours, memory) = f"{calls:,} calls of {seconds * 1e6:,.0f} microseconds", in_plsurr(calls, seconds)
        megabytes.append(memory)
        report(f"{name}: plsurr", ours, "s")
        report("  the loop's time over that", in_a_loop(calls, seconds) / ours, "times", at_least=over_loop)
        if shutil.which("Rscript"):
            report(
                "  SimDesign's time over that", in_simdesign(calls, seconds) / ours, "times", at_least=over_simdesign
            )
    report("Memory of all processes, 100,000 calls", megabytes[1], "MB")
    report("  at ten times the replicates, over that", megabytes[2] / megabytes[1], "times", at_most=1.1)
