"""The study that calls.py times. calls.R is the same one for SimDesign."""

import time

import numpy as np

import plsurr

GAPS, N = (0, 0.5), 20


def two_samples(n, rng, gap):
    return plsurr.WithTruth((rng.normal(0, 1, n), rng.normal(gap, 1, n)), gap=gap)


def difference(samples, rng, seconds):
    """A call keeps its core busy for that long, in either language."""
    end = time.perf_counter() + seconds
    gap = samples[1][0] - samples[0][0]
    while time.perf_counter() < end:
        pass
    return {"p_value": float(gap > 0), "gap": gap, "gap_low": gap - 1, "gap_high": gap + 1}


def loop(calls, seconds):
    """What one would write without a framework: one core, one generator, and nothing stored."""
    rng = np.random.default_rng(0)
    for gap in GAPS:
        results = [difference((rng.normal(0, 1, N), rng.normal(gap, 1, N)), rng, seconds) for _ in range(calls // 2)]
        print(np.mean([own["gap"] - gap for own in results]))
