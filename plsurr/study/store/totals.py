"""A study's rates and biases, from the totals in its seals."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.study.config.manifest import Manifest
from plsurr.study.config.variables import ESTIMATOR_VARIABLES
from plsurr.study.store.call_totals import CallSummary
from plsurr.study.store.sums import (
    Sum,
    added,
    count_p_values,
    count_rejections,
    covariance_of,
    exact_sum,
    mean_and_error,
    mean_of,
    rejection_rates,
    root_and_error,
)

_MEANS = ("mean", "observed", "bias", "variance")
_COVARIANCES = ("mean mean", "bias bias", "observed observed", "bias observed")


def totals_of(values: Mapping[str, Array]) -> dict[str, Any]:
    """For one cell's completed replicates."""
    terms = {"mean": values["surrogate_mean"], "observed": values["observed"], "variance": values["surrogate_variance"]}
    with np.errstate(all="ignore"):
        terms["bias"] = terms["mean"] - terms["observed"]
    return {
        "p_values": count_p_values(values["p_value"]),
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
        self.calls = CallSummary(manifest)

    def add_cell(self, cell: tuple[int, ...], totals: Mapping[str, Any], failed: int) -> None:
        completed, rejected = count_rejections(totals["p_values"], self._manifest.levels)
        self.completed[cell] += completed
        self.failed[cell] += failed
        self._rejected[cell] += rejected
        for name, text in totals["sums"].items():
            self._sums[cell][name] = added(self._sums[cell][name], text)

    def add_changed(self, cell: tuple[int, ...], count: int, text: str) -> None:
        self._changed[cell] = self._changed[cell][0] + count, added(self._changed[cell][1], text)

    def add_fits(self, row: tuple[int, ...], totals: Mapping[str, Any]) -> None:
        self._fitted[row] += totals["count"]
        for name, texts in totals["sums"].items():
            self._fit_sums[name, row] = list(map(added, self._fit_sums[name, row], texts))

    def _estimator(self) -> dict[str, Array]:
        found = {name: np.full(self._fitted.shape, np.nan) for name in ESTIMATOR_VARIABLES}
        for (name, row), (total, squares) in self._fit_sums.items():
            found[name][row], found[f"{name}_se"][row] = mean_and_error(total, squares, int(self._fitted[row]))
        for name in ("alpha_rmse", "x_min_rmse"):
            found[name], found[f"{name}_se"] = root_and_error(found[name], found[f"{name}_se"])
        return found | {"n_fitted": self._fitted}

    @property
    def missing(self) -> Array:
        """By cell: the replicates that can exist, and are neither done nor failed."""
        return self._manifest.possible[..., np.newaxis] * self._manifest.replicates - self.completed - self.failed

    @property
    def n_missing(self) -> int:
        return int(self.missing.sum() + self.calls.missing.sum())

    @property
    def n_failed(self) -> int:
        return int(self.failed.sum() + self.calls.failed.sum())

    def _moments(self) -> dict[str, Array]:
        moments = {name: np.full(self.completed.shape, np.nan) for name in (*_MEANS, *_COVARIANCES)}
        for cell, sums in self._sums.items():
            count = int(self.completed[cell])
            for name in _MEANS:
                moments[name][cell] = mean_of(sums[name], count)
            for name in _COVARIANCES:
                left, right = name.split()
                moments[name][cell] = covariance_of(sums[name], sums[left], sums[right], count)
        moments["changed"] = np.full(self._manifest.possible.shape, np.nan)
        for cell, (count, total) in self._changed.items():
            moments["changed"][cell] = mean_of(total, count)
        return moments

    @np.errstate(all="ignore")
    def arrays(self) -> dict[str, Array]:
        of, count = self._moments(), np.where(self.completed > 0, self.completed, np.nan)
        ratio = of["bias"] / of["observed"]
        of_residual = of["bias bias"] - 2 * ratio * of["bias observed"] + ratio**2 * of["observed observed"]
        return {
            **rejection_rates(self._rejected, self.completed),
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
            **(self.calls.arrays() if self._manifest.n_procedures else {}),
        }
