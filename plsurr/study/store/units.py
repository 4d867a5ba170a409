"""A unit: one chunk of replicates of one (distribution, N), for every method, statistic and procedure."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from plsurr.kernels.jit import Array
from plsurr.study.config.manifest import Manifest
from plsurr.study.config.variables import ALONG_REPLICATE, REPLICATE_VARIABLES
from plsurr.study.store.calls import Returns


class Span(NamedTuple):
    """Positions along distribution and N, and a range of replicates."""

    d: int
    n: int
    start: int
    stop: int


class Piece(NamedTuple):
    """Tests within a unit that are computed together: positions along method and statistic, and replicates."""

    method: int
    statistics: tuple[int, ...]
    replicates: range


def series(name: str, method: int, statistic: Any) -> tuple[Any, ...]:
    """Where a cell's values lie in a unit's variable, which may not depend on the method or on the statistic."""
    positions = {"method": method, "statistic": statistic}
    return tuple(positions[dim] for dim in ALONG_REPLICATE[name].dims[2:-1])


@dataclass
class Unit:
    manifest: Manifest
    span: Span
    values: dict[str, Array]
    returns: list[Returns]
    """By procedure."""
    errors: dict[tuple[int, int, int], str] = field(default_factory=dict)
    """By method, statistic and replicate."""

    @classmethod
    def empty(cls, manifest: Manifest, span: Span) -> "Unit":
        sizes = {**manifest.sizes, "replicate": span.stop - span.start}
        variables = ALONG_REPLICATE if manifest.truth(span.d) else REPLICATE_VARIABLES
        shapes = {name: [sizes[dim] for dim in variable.dims[2:]] for name, variable in variables.items()}
        returns = [Returns.empty(range(span.start, span.stop)) for _ in range(manifest.n_procedures)]
        return cls(manifest, span, {name: np.full(shape, np.nan) for name, shape in shapes.items()}, returns)

    @property
    def is_started(self) -> bool:
        return bool(self.errors or self.done().any() or any(own.errors or own.done.any() for own in self.returns))

    def done(self) -> Array:
        """By method, statistic and replicate: whether all of a test's values are there."""
        mean, variance = self.values["surrogate_mean"], self.values["surrogate_variance"]
        has_moments = ~np.isnan(self.values["observed"]) & (np.isinf(mean) | ~(np.isnan(mean) | np.isnan(variance)))
        has_rank = ~np.isnan(self.values["p_value"] + self.values["changed_fraction"][:, np.newaxis])
        return has_rank & (has_moments | ~self.manifest.has_values[:, np.newaxis])

    def absorb(self, piece: Piece, values: Mapping[str, Array], errors: Mapping[tuple[int, int], str]) -> None:
        """Errors are by position among the piece's statistics and replicates."""
        columns = slice(piece.replicates.start - self.span.start, piece.replicates.stop - self.span.start)
        is_done = ~np.isnan(values["p_value"])
        for name, new in values.items():
            place = (*series(name, piece.method, list(piece.statistics)), columns)
            # Other cells share a variable that lacks a dimension, so a failure here must not blank it.
            is_shared = len(place) < 3
            self.values[name][place] = np.where(~np.isnan(new) if is_shared else is_done, new, self.values[name][place])
        for (index, row), message in errors.items():
            self.errors[piece.method, piece.statistics[index], piece.replicates[row]] = message
