"""What the benchmarks share: the unit U, and the way a figure is printed."""

import os
import subprocess
import sys
import time

import numpy as np


def seconds(work, repeats=7):
    """The fastest of several runs, after one that fills the caches."""
    work()
    best = np.inf
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        best = min(best, time.perf_counter() - start)
    return best


def unit():
    """U: the seconds that NumPy's Generator.permuted takes per row of 1,024 int64."""
    rng, rows = np.random.default_rng(0), np.tile(np.arange(1024), (999, 1))
    u = seconds(lambda: rng.permuted(rows, axis=1), repeats=15) / len(rows)
    print(f"U = {u * 1e6:.1f} microseconds")
    return u


def report(name, value, units, *, at_most=None, at_least=None):
    verdict = ""
    if at_most is not None:
        verdict = f"target <= {at_most}: {'met' if value <= at_most else 'MISSED'}"
    if at_least is not None:
        verdict = f"target >= {at_least}: {'met' if value >= at_least else 'MISSED'}"
    print(f"{name:<62}{value:>10.2f} {units:<10}{verdict}", flush=True)


def in_new_process(code, **environment):
    """The wall seconds and the peak megabytes of Python code, and the last line that it prints."""
    # The kernel's own high-water mark: getrusage would report at least the size of this parent process.
    peak = "print(next(int(line.split()[1]) for line in open('/proc/self/status') if 'VmHWM' in line) / 1024)"
    start, command = time.perf_counter(), [sys.executable, "-c", f"print()\n{code}\n{peak}"]
    done = subprocess.run(command, env={**os.environ, **environment}, stdout=subprocess.PIPE, text=True, check=True)
    *_, last, megabytes = done.stdout.splitlines()
    return time.perf_counter() - start, float(megabytes), last
