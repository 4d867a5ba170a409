"""Whole commands on long data, with their defaults and on all cores. Linux only, for the memory."""

import statistics
import tempfile
from pathlib import Path

import numpy as np
from scipy import signal, special
from timing import in_new_process, report, unit

KINDS = {
    "continuous": (lambda rng, n: rng.pareto(1.5, n) + 1, "--continuous"),
    "discrete": (lambda rng, n: rng.zipf(2.5, n), ""),
    "binned": (lambda rng, n: np.round(rng.exponential(0.43, n) - 0.005, 2), "--magnitudes --resolution 0.01"),
    "log-normal": (lambda rng, n: rng.lognormal(0, 2, n), "--continuous"),
    "dependent": (
        lambda rng, n: special.ndtr(signal.lfilter([0.19**0.5], [1, -0.9], rng.normal(size=n))) ** (-1 / 1.5),
        "--continuous",
    ),
}
ROWS = [
    ("assess", "continuous", 4, 800_000),
    *(("assess", kind, 5, 2_000_000) for kind in KINDS),
    *(("assess", kind, 6, 5_000_000) for kind in ("continuous", "discrete", "binned")),
    *(("scan --ends both", kind, 5, 1_500_000) for kind in ("continuous", "discrete", "log-normal")),
    *(("compare", kind, 5, 1_500_000) for kind in ("continuous", "discrete", "binned")),
]


def measure(folder, command, kind, power):
    """The seconds and the peak megabytes, from text files: ten for `compare`."""
    (draw, options), files = KINDS[kind], []
    for index, part in enumerate(
        np.split(draw(np.random.default_rng(0), 10**power), 10 if command == "compare" else 1)
    ):
        files.append(str(Path(folder, f"{index}.txt")))
        np.savetxt(files[-1], part, "%.12g")
    arguments = [*command.split(), *files, *options.split(), "--seed", "0"]
    code = f"import plsurr.cli\ntry: plsurr.cli.main({arguments})\nexcept SystemExit as end: assert not end.code"
    return in_new_process(code)[:2]


if __name__ == "__main__":
    in_new_process("import plsurr.cli.compiling as own; own.compile_ahead()")
    found, units = {}, []
    with tempfile.TemporaryDirectory() as folder:
        for index, (*row, _) in enumerate(ROWS):
            units += [] if index % 5 else [unit()]
            found[tuple(row)] = measure(folder, *row)
    for command, kind, power, target in ROWS:
        seconds, megabytes = found[command, kind, power]
        name = f"{command}, 10^{power} {kind} values ({seconds:.1f} s)"
        report(name, seconds / statistics.median(units), "U", at_most=target)
        if power == 6:
            report("  peak memory", megabytes, "MB", at_most=1000)
            for what, ratio in zip(
                ("time", "memory"), np.divide((seconds, megabytes), found[command, kind, 5]), strict=True
            ):
                report(f"  {what}, 10^6 over 10^5", ratio, "times")
