"""A study's cost: per replicate, on two workers, in Dask and Zarr, and in the driver's memory.

On a noisy machine, give a number of rounds: the one-minute studies then take the best of them.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import in_new_process, report, seconds, unit

import plsurr
from plsurr.study.config.loading import load_study
from plsurr.study.graph.blocks import Block, compute_block
from plsurr.study.graph.clusters import local_cluster

STUDY = {
    "distributions": [{"kind": "power_law", "alpha": 2.5, "x_min": 1}],
    "N": [1024],
    "methods": ["constrained"],
    "statistics": ["ks", "mean", "variance", "max"],
    "surrogates": 9,
}


def bare(replicates):
    """The same blocks in a plain loop, with no Dask and no Zarr."""
    study, start = load_study(STUDY), time.perf_counter()
    for first in range(0, replicates, 4096):
        compute_block(Block.of(study, (0, 0, 0), range(4), range(first, min(first + 4096, replicates))))
    return time.perf_counter() - start


def on_cluster(workers, config, out):
    """The seconds of the run, and those of starting and closing its cluster."""
    start = time.perf_counter()
    with local_cluster(workers) as cluster:
        plsurr.run({**STUDY, "replicates": 40_000}, client=cluster.client)  # the workers load their kernels
        begun = time.perf_counter()
        plsurr.run(config, out, client=cluster.client, overwrite=True)
        running = time.perf_counter() - begun
    return running, time.perf_counter() - start - running


def driver_peak(replicates, folder):
    (folder / "memory.yaml").write_text(repr({**STUDY, "N": 16, "replicates": replicates}))
    arguments = ["run", str(folder / "memory.yaml"), "--out", str(folder / f"{replicates}.zarr")]
    code = f"""
import contextlib, io, plsurr.cli
with contextlib.suppress(SystemExit), contextlib.redirect_stderr(io.StringIO()) as errors:
    plsurr.cli.main({arguments})
print(errors.getvalue().count("Warning"))
"""
    _, megabytes, warnings = in_new_process(code)
    report(f"driver's peak, {4 * replicates:,} tests ({warnings} warnings)", megabytes, "MB")


def main(folder, n_rounds):
    u, out = unit(), folder / "study.zarr"
    each = seconds(lambda: plsurr.run({**STUDY, "replicates": 100_000}, out, workers=1, overwrite=True), 2) / 100_000
    report("one replicate on one worker, stored and summarised", each / u, "U", at_most=7)

    config = {**STUDY, "replicates": int(60 / (bare(20_000) / 20_000))}
    rounds = []
    for _ in range(n_rounds):
        rounds.append((bare(config["replicates"]), *on_cluster(1, config, out), on_cluster(2, config, out)[0]))
    plain, one, setting_up, two = np.min(rounds, axis=0)
    report(f"{config['replicates']:,} replicates in a plain loop", plain, "s")
    report("Dask and Zarr on one worker", 100 * (one / plain - 1), "% more", at_most=10)
    report("two workers against one", one / two, "times", at_least=1.7)
    report("starting, warming and closing a local cluster", setting_up, "s")

    for replicates in (250_000, 2_500_000, 25_000_000):
        driver_peak(replicates, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary), int(sys.argv[1]) if len(sys.argv) > 1 else 1)
