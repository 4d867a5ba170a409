"""The analyses of a study: each method with each statistic, and then each procedure."""

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from plsurr.kernels.jit import Array

TEST, PROCEDURE = ("method", "statistic"), ("procedure",)


class Analysis(NamedTuple):
    """What turns a replicate's data into numbers. With a distribution and an N, an analysis makes a cell."""

    dims: tuple[str, ...]
    at: tuple[int, ...]
    """Its position along each of those dimensions."""

    @property
    def positions(self) -> dict[str, int]:
        return dict(zip(self.dims, self.at, strict=True))

    @property
    def is_procedure(self) -> bool:
        return self.dims == PROCEDURE

    def moved(self, positions: Mapping[str, list[int]]) -> "Analysis":
        """The same analysis in a grid that has the entries of this one at those positions."""
        return Analysis(self.dims, tuple(positions[dim][at] for dim, at in self.positions.items()))


def numbered(sizes: Mapping[str, int]) -> dict[Analysis, int]:
    """Every analysis of a grid, with its place in any array that has an axis for them."""
    places = ((dims, itertools.product(*(range(sizes.get(dim, 0)) for dim in dims))) for dims in (TEST, PROCEDURE))
    return {own: index for index, own in enumerate(Analysis(dims, at) for dims, each in places for at in each)}


def along(dims: tuple[str, ...], values: Array, sizes: Mapping[str, int]) -> Array:
    """A view of an array by distribution, N and analysis, with the tests or the procedures on their own axes."""
    n_tests = math.prod(sizes[dim] for dim in TEST)
    own = values[:, :, :n_tests] if dims == TEST else values[:, :, n_tests:]
    return own.reshape(*values.shape[:2], *(sizes.get(dim, 0) for dim in dims), *values.shape[3:])


def sharing_work(analyses: Iterable[Analysis]) -> Iterator[tuple[Analysis, ...]]:
    """The statistics of a method share its surrogates, and all procedures share the drawing of the data."""
    return (tuple(group) for _, group in itertools.groupby(analyses, lambda own: own.positions.get("method")))
