"""A study of 20,000 cells with ten replicates each, on two cores: its time, its files, and what a dry run expects."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from calls import measured
from timing import report

CONFIG = {
    "distributions": {"kind": "power_law", "alpha": [2 + step / 20 for step in range(20)]},
    "N": list(range(8, 58)),
    "methods": ["constrained", "typical", "shuffle", "bootstrap"],
    "statistics": ["ks", "mean", "variance", "max", "log_mean"],
    "replicates": 10,
}
SECONDS = {"s": 1, "min": 60}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.yaml").write_text(json.dumps(CONFIG))
        command = [sys.executable, "-m", "plsurr", "run", "s.yaml", "--workers", "2"]
        plan = subprocess.run([*command, "--dry-run"], cwd=folder, capture_output=True, text=True, check=True).stdout
        number, unit = re.search(r"([\d.]+) (\w+) on 2 workers", plan).groups()
        seconds, _ = measured(*command, folder=folder)
        are_files = [path.is_file() for path in Path(folder, "s.zarr").rglob("*")]
    report(f"20,000 cells, in {sum(are_files):,} files and {are_files.count(False):,} folders", seconds, "s")
    report("  that over the dry run's estimate", seconds / float(number) / SECONDS[unit], "times", at_most=3)
