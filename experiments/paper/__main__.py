"""Run the studies of configs/paper, and draw every figure and table of the paper.

    python experiments/paper [--quick] [--out FOLDER] [--only 5 S3 table]

Stop it at any time: the same command goes on from there.
"""

import argparse
import resource
import sys
import time
from pathlib import Path

import cost_figure
import estimate_figures
import rate_figures
import sample_figures
import table_ii
from common import QUICK_DIVISOR, Missing, Results

FIGURES = {**sample_figures.FIGURES, **rate_figures.FIGURES, **estimate_figures.FIGURES, "S7": cost_figure.figure_s7}
TABLE = "table"


def make(name, results):
    if name == TABLE:
        table = results.kept("table_ii", lambda: table_ii.compute(99 if results.is_quick else 999), table_ii.is_whole)
        (results.folder / "table_ii.txt").write_text(table_ii.describe(table) + "\n")
        print(table_ii.describe(table))
        return
    try:
        FIGURES[name](results).savefig(results.folder / f"figure_{name}.png", dpi=130)
    except Missing:
        print(f"Skipped Fig. {name}, for want of its data.")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help=f"1/{QUICK_DIVISOR} of the replicates")
    parser.add_argument("--out", type=Path)
    parser.add_argument("--only", nargs="+", choices=[*FIGURES, TABLE], default=[*FIGURES, TABLE])
    arguments, start = parser.parse_args(), time.perf_counter()
    results = Results(arguments.out or Path("results", "paper-quick" if arguments.quick else "paper"), arguments.quick)
    results.folder.mkdir(parents=True, exist_ok=True)
    for name in arguments.only:
        make(name, results)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Done in {(time.perf_counter() - start) / 60:.1f} min, with {peak:.0f} MB at the peak: see {results.folder}")


if __name__ == "__main__":
    main()
