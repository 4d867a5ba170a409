"""Rates and biases from the stored replicates, in one pass and in constant memory."""

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.study.grid import LONGEST_CHUNK
from plsurr.study.store import Store
from plsurr.study.units import Span, Unit
from plsurr.study.variables import COUNTS, SUMMARY_VARIABLES

_Z_95 = 1.959963984540054
_MEAN, _OBSERVED, _BIAS, _VARIANCE = range(4)
_PAIRS = ((_MEAN, _MEAN), (_BIAS, _BIAS), (_OBSERVED, _OBSERVED), (_BIAS, _OBSERVED))


def wilson_interval(rate: Array, count: Array) -> tuple[Array, Array]:
    pull = _Z_95**2 / count
    centre, reach = rate + pull / 2, np.sqrt(pull * rate * (1 - rate) + pull**2 / 4)
    return np.clip((centre - reach) / (1 + pull), 0, rate), np.clip((centre + reach) / (1 + pull), rate, 1)


class _Totals:
    """Running means and co-moments by method and statistic (Chan, Golub and LeVeque's update)."""

    def __init__(self, methods: int, statistics: int, levels: list[float]) -> None:
        self.levels = levels
        self.count, self.failed = np.zeros((2, methods, statistics), np.int64)
        self.rejected = np.zeros((methods, statistics, len(levels)), np.int64)
        self.means, self.comoments = np.zeros((2, 4, methods, statistics))
        self.changed_sum, self.changed_count = np.zeros((2, methods))

    def add(self, unit: Unit) -> None:
        done, values = unit.done(), unit.values
        self.failed += unit.failed().sum(axis=-1)
        for index, level in enumerate(self.levels):
            self.rejected[..., index] += (done & (values["p_value"] < level)).sum(axis=-1)
        self.changed_sum += np.where(done.any(axis=1), values["changed_fraction"], 0).sum(axis=-1)
        self.changed_count += done.any(axis=1).sum(axis=-1)

        mean, observed = values["surrogate_mean"], values["observed"]
        series = np.array(
            [np.where(done, own, 0) for own in (mean, observed, mean - observed, values["surrogate_variance"])]
        )
        count = done.sum(axis=-1)
        means = series.sum(axis=-1) / np.maximum(count, 1)
        centred, shift = np.where(done, series - means[..., np.newaxis], 0), means - self.means
        share = count / np.maximum(self.count + count, 1)
        for index, (left, right) in enumerate(_PAIRS):
            between = shift[left] * shift[right] * self.count * share
            self.comoments[index] += (centred[left] * centred[right]).sum(axis=-1) + between
        self.means += shift * share
        self.count += count

    def results(self) -> dict[str, Array]:
        count = np.where(self.count > 0, self.count, np.nan)
        means = np.where(self.count > 0, self.means, np.nan)
        of_mean, of_bias, of_observed, covariance = self.comoments / np.where(count > 1, count - 1, np.nan)
        rate, ratio = self.rejected / count[..., np.newaxis], means[_BIAS] / means[_OBSERVED]
        of_ratio = np.maximum(of_bias - 2 * ratio * covariance + ratio**2 * of_observed, 0) / means[_OBSERVED] ** 2
        low, high = wilson_interval(rate, count[..., np.newaxis])
        return {
            "rejection_rate": rate,
            "rejection_rate_se": np.sqrt(rate * (1 - rate) / count[..., np.newaxis]),
            "rejection_rate_low": low,
            "rejection_rate_high": high,
            "expectation": means[_MEAN],
            "expectation_se": np.sqrt(of_mean / count),
            "bias": means[_BIAS],
            "bias_se": np.sqrt(of_bias / count),
            "relative_bias": ratio,
            "relative_bias_se": np.sqrt(of_ratio / count),
            "variance_of_mean": of_mean,
            "mean_of_variance": means[_VARIANCE],
            "mean_changed_fraction": self.changed_sum / self.changed_count,
            "n_completed": self.count,
            "n_failed": self.failed,
        }


def summarise(store: Store) -> dict[str, Array]:
    """Reads in windows of one fixed length, so that the rounding does not depend on the store's chunks."""
    manifest, sizes = store.manifest, store.manifest.sizes
    summary = {
        name: np.full([sizes[dim] for dim in variable.dims], 0 if name in COUNTS else np.nan)
        for name, variable in SUMMARY_VARIABLES.items()
    }
    with np.errstate(all="ignore"):
        for d, n in store.rows():
            totals = _Totals(sizes["method"], sizes["statistic"], manifest.levels)
            for start in range(0, manifest.replicates, LONGEST_CHUNK):
                totals.add(store.read_range(Span(d, n, start, min(start + LONGEST_CHUNK, manifest.replicates))))
            for name, values in totals.results().items():
                summary[name][d, n] = values
    return summary


def count_missing(store: Store, summary: dict[str, Array]) -> Array:
    """By cell: the replicates that can exist, and are neither done nor failed."""
    wanted = store.manifest.possible[..., np.newaxis] * store.manifest.replicates
    return wanted - summary["n_completed"] - summary["n_failed"]


def write_summary(store: Store) -> dict[str, Array]:
    summary = summarise(store)
    for name, values in summary.items():
        store.arrays[name][...] = values
    return summary
