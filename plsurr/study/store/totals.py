"""Rates and biases from totals that add up exactly, so that no split of the work changes a bit of them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.kernels.sums import SCALE_BITS, sum_of_products
from plsurr.study.config.manifest import Manifest
from plsurr.study.config.variables import ESTIMATOR_VARIABLES

_Z_95 = 1.959963984540054
_MEANS = ("mean", "observed", "bias", "variance")
_COVARIANCES = ("mean mean", "bias bias", "observed observed", "bias observed")

Sum = int | float
"""A whole number of 2^-SCALE_BITS, or a float that is not finite."""


def exact_sum(left: Array, right: Array | None = None) -> str:
    """Of the values or of their products, as text."""
    right = np.ones(len(left)) if right is None else right
    is_unbounded = ~(np.isfinite(left) & np.isfinite(right))
    if is_unbounded.any():
        with np.errstate(all="ignore"):
            return str(float(left[is_unbounded] @ right[is_unbounded]))
    return hex(int.from_bytes(sum_of_products(left, right).tobytes(), "little", signed=True))


def _added(total: Sum, text: str) -> Sum:
    if "x" in text:
        return total if isinstance(total, float) else total + int(text, 16)
    return float(text) + (total if isinstance(total, float) else 0.0)


def _ratio(numerator: int, denominator: int) -> float:
    try:
        return numerator / denominator if denominator else math.nan
    except OverflowError:
        return math.inf if numerator > 0 else -math.inf


def _mean(total: Sum, count: int) -> float:
    return total if isinstance(total, float) else _ratio(total, count << SCALE_BITS)


def _covariance(products: Sum, left: Sum, right: Sum, count: int) -> float:
    if not (isinstance(products, int) and isinstance(left, int) and isinstance(right, int)):
        return math.nan
    return _ratio((count * products << SCALE_BITS) - left * right, count * (count - 1) << 2 * SCALE_BITS)


def totals_of(values: Mapping[str, Array]) -> dict[str, Any]:
    """For one cell's completed replicates. A p-value takes few values, so their counts give the rate at any level."""
    terms = {"mean": values["surrogate_mean"], "observed": values["observed"], "variance": values["surrogate_variance"]}
    with np.errstate(all="ignore"):
        terms["bias"] = terms["mean"] - terms["observed"]
    return {
        "p_values": [own.tolist() for own in np.unique(values["p_value"], return_counts=True)],
        "sums": {name: exact_sum(*(terms[term] for term in name.split())) for name in (*_MEANS, *_COVARIANCES)},
    }


def fit_totals(values: Mapping[str, Array], alpha: float, x_min: float) -> dict[str, Any]:
    """For one distribution and N. What depends on a truth that is not known is NaN."""
    with np.errstate(all="ignore"):
        terms = {"alpha_bias": values["fitted_alpha"] - alpha, "x_min_bias": values["fitted_x_min"] - x_min}
        terms |= {"alpha_rmse": terms["alpha_bias"] ** 2, "x_min_rmse": terms["x_min_bias"] ** 2}
    terms |= {"alpha_coverage": values["alpha_covered"], "mean_n_tail": values["n_tail"]}
    return {
        "count": len(values["n_tail"]),
        "sums": {name: [exact_sum(own), exact_sum(own, own)] for name, own in terms.items()},
    }


def wilson_interval(rate: Array, count: Array) -> tuple[Array, Array]:
    pull = _Z_95**2 / count
    centre, reach = rate + pull / 2, np.sqrt(pull * rate * (1 - rate) + pull**2 / 4)
    return np.clip((centre - reach) / (1 + pull), 0, rate), np.clip((centre + reach) / (1 + pull), rate, 1)


class Summary:
    """A whole study's totals. Its size does not depend on the number of replicates."""

    def __init__(self, manifest: Manifest) -> None:
        self._manifest, shape = manifest, (*manifest.possible.shape, manifest.sizes["statistic"])
        self.completed, self.failed = np.zeros((2, *shape), np.int64)
        self._rejected = np.zeros((*shape, len(manifest.levels)), np.int64)
        self._sums: dict[tuple[int, ...], dict[str, Sum]] = defaultdict(lambda: defaultdict(int))
        self._changed: dict[tuple[int, ...], tuple[int, Sum]] = defaultdict(lambda: (0, 0))
        self._fitted = np.zeros(shape[:2], np.int64)
        self._fit_sums: dict[tuple[str, tuple[int, ...]], list[Sum]] = defaultdict(lambda: [0, 0])

    def add_cell(self, cell: tuple[int, ...], totals: Mapping[str, Any], failed: int) -> None:
        p_values, counts = totals["p_values"]
        below = np.cumsum([0, *counts])
        self.completed[cell] += below[-1]
        self.failed[cell] += failed
        self._rejected[cell] += below[np.searchsorted(p_values, self._manifest.levels)]
        for name, text in totals["sums"].items():
            self._sums[cell][name] = _added(self._sums[cell][name], text)

    def add_changed(self, cell: tuple[int, ...], count: int, text: str) -> None:
        self._changed[cell] = self._changed[cell][0] + count, _added(self._changed[cell][1], text)

    def add_fits(self, row: tuple[int, ...], totals: Mapping[str, Any]) -> None:
        self._fitted[row] += totals["count"]
        for name, texts in totals["sums"].items():
            self._fit_sums[name, row] = list(map(_added, self._fit_sums[name, row], texts))

    def _estimator(self) -> dict[str, Array]:
        found = {name: np.full(self._fitted.shape, np.nan) for name in ESTIMATOR_VARIABLES}
        for (name, row), (total, squares) in self._fit_sums.items():
            if count := int(self._fitted[row]):
                found[name][row] = _mean(total, count)
                found[f"{name}_se"][row] = math.sqrt(_covariance(squares, total, total, count) / count)
        for name in ("alpha_rmse", "x_min_rmse"):
            found[name] = np.sqrt(found[name])
            found[f"{name}_se"] /= np.where(found[name] > 0, 2 * found[name], 1)
        return found | {"n_fitted": self._fitted}

    @property
    def missing(self) -> Array:
        """By cell: the replicates that can exist, and are neither done nor failed."""
        return self._manifest.possible[..., np.newaxis] * self._manifest.replicates - self.completed - self.failed

    def _moments(self) -> dict[str, Array]:
        moments = {name: np.full(self.completed.shape, np.nan) for name in (*_MEANS, *_COVARIANCES)}
        for cell, sums in self._sums.items():
            count = int(self.completed[cell])
            for name in _MEANS:
                moments[name][cell] = _mean(sums[name], count)
            for name in _COVARIANCES:
                left, right = name.split()
                moments[name][cell] = _covariance(sums[name], sums[left], sums[right], count)
        moments["changed"] = np.full(self._manifest.possible.shape, np.nan)
        for cell, (count, total) in self._changed.items():
            moments["changed"][cell] = _mean(total, count)
        return moments

    @np.errstate(all="ignore")
    def arrays(self) -> dict[str, Array]:
        of, count = self._moments(), np.where(self.completed > 0, self.completed, np.nan)
        rate, ratio = self._rejected / count[..., np.newaxis], of["bias"] / of["observed"]
        of_residual = of["bias bias"] - 2 * ratio * of["bias observed"] + ratio**2 * of["observed observed"]
        low, high = wilson_interval(rate, count[..., np.newaxis])
        return {
            "rejection_rate": rate,
            "rejection_rate_se": np.sqrt(rate * (1 - rate) / count[..., np.newaxis]),
            "rejection_rate_low": low,
            "rejection_rate_high": high,
            "expectation": of["mean"],
            "expectation_se": np.sqrt(of["mean mean"] / count),
            "bias": of["bias"],
            "bias_se": np.sqrt(of["bias bias"] / count),
            "relative_bias": ratio,
            "relative_bias_se": np.sqrt(np.maximum(of_residual, 0) / of["observed"] ** 2 / count),
            "variance_of_mean": of["mean mean"],
            "mean_of_variance": of["variance"],
            "mean_changed_fraction": of["changed"],
            "n_completed": self.completed,
            "n_failed": self.failed,
            **(self._estimator() if self._manifest.has_fits else {}),
        }
