"""Run the studies of configs/paper, and draw every figure and table of the paper.

    python experiments/paper [--quick] [--out FOLDER]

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
from common import Missing, Results
from ruamel.yaml import YAML

import plsurr

CONFIGS = Path(__file__).resolve().parents[2] / "configs" / "paper"
QUICK_DIVISOR = 50
FIGURES = {**sample_figures.FIGURES, **rate_figures.FIGURES, **estimate_figures.FIGURES, "S7": cost_figure.figure_s7}


def run_study(path, results):
    config = YAML(typ="safe").load(path)
    try:
        for distribution in config["distributions"]:
            if "dataset" in distribution:
                plsurr.datasets.locate(distribution["dataset"])
    except plsurr.datasets.DataUnavailable as error:
        print(f"Skipped {path.name}: {error}", flush=True)
        return
    if results.is_quick:
        config["replicates"] //= QUICK_DIVISOR
    start = time.perf_counter()
    plsurr.run(config, out=results.store(path.stem))
    print(f"{path.name}: {time.perf_counter() - start:.0f} s", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--quick", action="store_true", help=f"1/{QUICK_DIVISOR} of the replicates")
    parser.add_argument("--out", type=Path)
    arguments, start = parser.parse_args(), time.perf_counter()
    results = Results(arguments.out or Path("results", "paper-quick" if arguments.quick else "paper"), arguments.quick)
    results.folder.mkdir(parents=True, exist_ok=True)
    for path in sorted(CONFIGS.glob("*.yaml")):
        run_study(path, results)
    for number, draw in FIGURES.items():
        try:
            draw(results).savefig(results.folder / f"figure_{number}.png", dpi=130)
        except Missing as missing:
            print(f"Skipped Fig. {number}: the study {missing} has not run, for want of its data.")
    table = results.kept("table_ii", lambda: table_ii.compute(99 if arguments.quick else 999), table_ii.is_whole)
    print(table_ii.describe(table))
    (results.folder / "table_ii.txt").write_text(table_ii.describe(table) + "\n")
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Done in {(time.perf_counter() - start) / 60:.1f} min, with {peak:.0f} MB at the peak: see {results.folder}")


if __name__ == "__main__":
    main()
