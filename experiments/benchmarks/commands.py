"""Whole commands, from the shell to the last line: with an empty cache of kernels, and with a full one."""

import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from timing import report, seconds, unit


def command(*arguments, cache, bytecode):
    """As after an ordinary install, Python's own bytecode is kept."""
    environment = {
        **os.environ,
        "PLSURR_CACHE_DIR": cache,
        "PYTHONPYCACHEPREFIX": bytecode,
        "PYTHONDONTWRITEBYTECODE": "",
    }
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "plsurr", *arguments], env=environment, capture_output=True, check=True)
    return time.perf_counter() - start


if __name__ == "__main__":
    data = Path(importlib.util.find_spec("powerlaw").origin).parent / "reference_data"
    cities, terrorism = data / "cities.txt", data / "terrorism.txt"
    with tempfile.TemporaryDirectory() as folder:
        run = partial(command, bytecode=f"{folder}/bytecode")
        warm = partial(run, cache=f"{folder}/warm")
        report("plsurr compile", warm("compile"), "s")
        report("plsurr --help", seconds(partial(warm, "--help"), 5), "s")
        report("plsurr fit on terrorism", seconds(partial(warm, "fit", terrorism), 5), "s")
        rows, units = [], [unit()]
        for name, target in (("test", 400_000), ("assess", 800_000)):
            rows.append((f"plsurr {name} on cities", seconds(partial(warm, name, cities, "--seed", "0"), 3), target))
            units.append(unit())
        report("plsurr test on cities, one thread", warm("test", cities, "--seed", "0", "--workers", "1"), "s")
        first = min(run("test", terrorism, "--seed", "0", cache=f"{folder}/{attempt}") for attempt in range(2))
        rows.append(("the first plsurr test on terrorism", first, 900_000))
        first = min(run("assess", terrorism, "--seed", "0", cache=f"{folder}/assess{attempt}") for attempt in range(2))
        rows.append(("the first plsurr assess on terrorism", first, None))
    u = statistics.median([*units, unit()])  # one reading, in a slow moment, would flatter every row
    for name, taken, target in rows:
        report(f"{name} ({taken:.1f} s)", taken / u, "U", at_most=target)
