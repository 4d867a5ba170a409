"""The power law with an exponential cut-off."""

import math
from typing import Any

import numpy as np

from plsurr.base.support import Support
from plsurr.families.base import FAMILIES
from plsurr.families.bent import BentPowerLaw
from plsurr.families.laws import Law
from plsurr.kernels import concave, matching
from plsurr.kernels.jit import Array


def cutoff_law(alpha: float, rate: float, support: Support, kind: int) -> Law:
    scaled = rate * support.x_min
    return Law.of(support, kind, slope=alpha - 1 + scaled, rate=scaled, beta=1)


@FAMILIES.register("cutoff_power_law")
class CutoffPowerLaw(BentPowerLaw):
    """x^-alpha exp(-rate x), with any real alpha. For discrete data that is the probability of x itself, so that
    the limit at rate = 0 is the discrete power law."""

    noun = "power law with a cut-off"
    discrete_kind = concave.POINTWISE
    fixed_statistics = ("log_mean", "mean", "power_law_ratio", "exponential_ratio")
    features = matching.EXPONENTIAL

    def parameters_of(self, law: Law) -> dict[str, tuple[float, Any]]:
        slope, rate = law.numbers[[concave.SLOPE, concave.RATE]].tolist()
        scale = math.exp(-law.log_origin)
        return {
            "alpha": (slope - rate + 1, [1.0, -1.0]),
            "rate": (math.inf if law.is_degenerate else rate * scale, [0.0, scale]),
        }

    def derivatives(self, law: Law, positions: Array) -> tuple[Array, float]:
        return -np.stack([positions, np.expm1(positions.clip(max=300)) - positions], axis=-1), 0.0

    def limit_of(self, law: Law) -> str | None:
        alpha = law.numbers[concave.SLOPE] + 1
        return None if law.numbers[concave.RATE] else f"the power law with alpha = {alpha:.4g}, at rate = 0"
