"""The performance measures of an estimator, and their Monte Carlo standard errors.

They are those of Morris, White and Crowther, Statistics in Medicine 38, 2074 (2019), Table 6.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from plsurr.kernels.jit import Array

_Z = 1.959963984540054


class Measured(NamedTuple):
    estimate: float
    mcse: float
    influence: Array
    """What each replicate adds to the estimate, to first order. It gives the error of a difference between two."""


def _standard_error(terms: Array) -> float:
    return float(terms.std(ddof=1)) / math.sqrt(len(terms)) if len(terms) > 1 else math.nan


def _mean(terms: Array) -> Measured:
    return Measured(terms.mean(), _standard_error(terms), terms)


def _share(terms: Array) -> Measured:
    return Measured(share := terms.mean(), math.sqrt(share * (1 - share) / len(terms)), terms)


def _root_mean_square(terms: Array) -> Measured:
    root = np.sqrt(np.mean(terms**2))
    influence = terms**2 / (2 * root or 1)
    return Measured(root, _standard_error(influence), influence)


def _standard_deviation(terms: Array) -> Measured:
    """Its error is that for normal terms."""
    spread = np.float64(_standard_error(terms)) * math.sqrt(len(terms))
    return Measured(spread, spread / math.sqrt(2 * len(terms) - 2), (terms - terms.mean()) ** 2 / (2 * spread or 1))


def _median(terms: Array) -> Measured:
    """Its error follows from the order statistics that bound its 95% interval (McKean and Schrader, 1984)."""
    reach, median = min(0.5, _Z / 2 / math.sqrt(len(terms))), np.median(terms)
    low, high = np.quantile(terms, [0.5 - reach, 0.5 + reach])
    sparsity = (high - low) / (2 * reach) if len(terms) > 1 else math.nan
    return Measured(median, sparsity / 2 / math.sqrt(len(terms)), sparsity / 2 * np.sign(terms - median))


class Estimates(NamedTuple):
    """What one cell has for an estimand, by replicate. NaN stands for what was not given."""

    estimate: Array
    se: Array
    low: Array
    high: Array
    truth: Array

    @property
    def errors(self) -> Array:
        return self.estimate - self.truth

    @property
    def covers(self) -> Array:
        is_known = ~(np.isnan(self.low) | np.isnan(self.high) | np.isnan(self.truth))
        return np.where(is_known, (self.low <= self.truth) & (self.truth <= self.high), np.nan)


class Measure(NamedTuple):
    title: str
    terms: Callable[[Estimates], Array]
    summarise: Callable[[Array], Measured]


MEASURES = {
    "bias": Measure("bias", lambda cell: cell.errors, _mean),
    "empirical_se": Measure("empirical SE", lambda cell: cell.errors, _standard_deviation),
    "model_se": Measure("model SE", lambda cell: cell.se, _root_mean_square),
    "rmse": Measure("RMSE", lambda cell: cell.errors, _root_mean_square),
    "median_error": Measure("median error", lambda cell: cell.errors, _median),
    "coverage": Measure("coverage", lambda cell: cell.covers, _share),
    "width": Measure("mean width", lambda cell: cell.high - cell.low, _mean),
}


@np.errstate(all="ignore")
def measure_cell(*columns: Array) -> tuple[Array, Array, Array]:
    """By measure: its estimate, its Monte Carlo error, and the number of replicates that have its terms."""
    found, counts = np.full((2, len(MEASURES)), np.nan), np.zeros(len(MEASURES), np.int64)
    for at, measure in enumerate(MEASURES.values()):
        terms = measure.terms(Estimates(*columns))
        if len(terms := terms[~np.isnan(terms)]):
            found[:, at], counts[at] = measure.summarise(terms)[:2], len(terms)
    return found[0], found[1], counts


@np.errstate(all="ignore")
def contrast_cells(*columns: Array) -> tuple[Array, Array, Array]:
    """The same for the first of two cells' measures minus the second's, on the replicates that both have."""
    found, counts = np.full((2, len(MEASURES)), np.nan), np.zeros(len(MEASURES), np.int64)
    cells = Estimates(*columns[: len(columns) // 2]), Estimates(*columns[len(columns) // 2 :])
    for at, measure in enumerate(MEASURES.values()):
        terms = np.array([measure.terms(cell) for cell in cells])
        if (is_pair := ~np.isnan(terms).any(axis=0)).any():
            own, other = map(measure.summarise, terms[:, is_pair])
            found[:, at] = own.estimate - other.estimate, _standard_error(own.influence - other.influence)
            counts[at] = is_pair.sum()
    return found[0], found[1], counts
