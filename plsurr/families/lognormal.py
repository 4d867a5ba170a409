"""The log-normal law."""

import math
from typing import Any

import numpy as np

from plsurr.families.base import FAMILIES
from plsurr.families.bent import BentPowerLaw
from plsurr.families.laws import Law
from plsurr.kernels import concave, matching
from plsurr.kernels.jit import Array


@FAMILIES.register("lognormal")
class Lognormal(BentPowerLaw):
    """log x is normal, with mean `mu` and standard deviation `sigma` before it is cut off. Rounded for discrete
    data. Its limit is a power law."""

    noun = "log-normal law"
    fixed_statistics = ("log_mean", "log_variance", "power_law_ratio")
    features = matching.SQUARE

    def parameters_of(self, law: Law) -> dict[str, tuple[float, Any]]:
        slope, bend = law.numbers[[concave.SLOPE, concave.BEND]].tolist()
        if law.is_degenerate:
            return {"mu": (math.nan, None), "sigma": (0.0, None)}
        if not bend:
            return {"mu": (math.copysign(math.inf, -slope), None), "sigma": (math.inf, None)}
        variance = 0.5 / bend
        return {
            "mu": (law.log_origin - slope * variance, [-variance, 2 * slope * variance**2]),
            "sigma": (math.sqrt(variance), [0.0, -(variance**1.5)]),
        }

    def derivatives(self, law: Law, positions: Array) -> tuple[Array, float]:
        return -np.stack([positions, positions**2], axis=-1), 0.0

    def limit_of(self, law: Law) -> str | None:
        alpha = law.numbers[concave.SLOPE] + 1
        return (
            None
            if law.numbers[concave.BEND]
            else f"a power-law density with alpha = {alpha:.4g}, as sigma grows without bound"
        )
