"""The stretched exponential, or Weibull, law."""

import math
from typing import Any

import numpy as np

from plsurr.base.batch import Batch
from plsurr.base.support import Support
from plsurr.families.base import FAMILIES, BinnedRows, Family, float_ranges
from plsurr.families.laws import Law
from plsurr.kernels import concave, stretched
from plsurr.kernels.jit import Array


def stretched_law(rate: float, beta: float, support: Support) -> Law:
    log_scale = math.log(rate) + beta * math.log(support.x_min)
    shift = max(0.0, -log_scale / beta)  # to where the law has its weight
    hazard = beta * math.exp(max(0.0, log_scale))
    return Law.of(support, concave.ROUNDED, shift=shift, slope=hazard - beta, rate=hazard, beta=beta)


def _power_integrals(t: Array) -> list[Array]:
    """The integrals of s^k e^(t s) over [0, 1], for k = 0, 1 and 2."""
    is_small, found = np.abs(t) < 0.03, []
    large = np.where(is_small, 1.0, t.clip(max=300))
    exact, growth = np.expm1(large) / large, np.exp(large)
    for k in range(3):
        series = 1 / (k + 1) + t * (1 / (k + 2) + t * (0.5 / (k + 3) + t * (1 / 6 / (k + 4) + t / 24 / (k + 5))))
        found.append(np.where(is_small, series, exact))
        exact = (growth - (k + 1) * exact) / large
    return found


@FAMILIES.register("stretched_exponential")
class StretchedExponential(Family):
    """P(X > x) is proportional to exp(-rate x^beta), with any beta > 0. Rounded for discrete data. Its limit is
    a power law."""

    noun = "stretched exponential law"
    fixed_statistics = ("power_law_ratio", "exponential_ratio")

    def fit_rows(self, batch: Batch, laws: Array) -> Array:
        (_, counts, starts), (x_mins, tops, offsets) = batch.histograms, float_ranges(batch)
        return stretched.fit_stretched(offsets, counts, starts, x_mins, tops, batch.support.margin, laws)

    def fit_bins(self, bins: BinnedRows, laws: Array) -> Array:
        return stretched.fit_bins(*bins, math.nan, laws)

    def parameters_of(self, law: Law) -> dict[str, tuple[float, Any]]:
        hazard, beta = law.numbers[[concave.RATE, concave.BETA]].tolist()
        if law.is_degenerate:
            return {"rate": (math.nan, None), "beta": (math.inf, None)}
        if not hazard or not beta:
            return {"rate": (math.inf if hazard else 0.0, None), "beta": (beta, None)}
        with np.errstate(over="ignore"):
            rate = float(hazard / beta * np.exp(-beta * law.log_origin))
        gradient = [rate / hazard, -rate * (1 / beta + law.log_origin)]
        return {"rate": (rate, gradient), "beta": (beta, [0.0, 1.0])}

    def derivatives(self, law: Law, positions: Array) -> tuple[Array, Array]:
        hazard, beta = law.numbers[[concave.RATE, concave.BETA]]
        z, rise, curl = (own * positions ** (k + 1) for k, own in enumerate(_power_integrals(beta * positions)))
        hessians = -np.stack([np.zeros_like(z), rise, rise, hazard * curl], axis=-1).reshape(*z.shape, 2, 2)
        return np.stack([-z, positions - hazard * rise], axis=-1), hessians

    def limit_of(self, law: Law) -> str | None:
        hazard, beta = law.numbers[[concave.RATE, concave.BETA]]
        where = "rate = 0" if beta else "beta = 0"
        return None if hazard and beta else f"a power-law density with alpha = {1 + hazard - beta:.4g}, at {where}"
