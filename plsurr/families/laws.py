"""One member of a family, on one support. kernels/concave.py says what its numbers mean."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.base.support import Support
from plsurr.kernels import concave, envelopes
from plsurr.kernels.jit import Array


@dataclass(frozen=True, eq=False)
class Law:
    numbers: Array
    support: Support

    @classmethod
    def of(
        cls,
        support: Support,
        kind: int,
        *,
        shift: float = 0,
        slope: float = 0,
        bend: float = 0,
        rate: float = 0,
        beta: float = 0,
    ) -> "Law":
        return cls(
            np.array([shift, slope, bend, rate, beta, concave.CONTINUOUS if support.continuous else kind], float),
            support,
        )

    @property
    def is_degenerate(self) -> bool:
        """Whether it only stands for a limit in which the family fits the data's own shares exactly."""
        return math.isnan(self.numbers[concave.SLOPE])

    @property
    def log_origin(self) -> float:
        """The log of the x at which the position u is 0."""
        return math.log(self.support.x_min) + self.numbers[concave.SHIFT]

    @property
    def _range(self) -> tuple[float, float]:
        support = self.support
        return float(support.x_min), math.inf if support.x_max is None else float(support.x_max - support.x_min)

    def offsets(self, values: Array) -> Array:
        return (values - self.support.x_min).astype(float)

    def log_densities(self, values: Array) -> Array:
        return concave.log_densities(self.numbers, *self._range, self.offsets(values))

    def tail_shares(self, ascending: Array) -> tuple[Array, Array]:
        """P(X >= value) and P(X > value)."""
        x_mins, tops = (np.array([own]) for own in self._range)
        return concave.tail_shares(
            self.numbers[np.newaxis], x_mins, tops, self.offsets(ascending), np.array([0, len(ascending)])
        )

    @cached_property
    def weighted_positions(self) -> tuple[Array, Array]:
        """Positions u, with weights that add up to 1, for expectations."""
        positions, log_weights = concave.weighted_positions(self.numbers, *self._range)
        weights = np.exp(log_weights - log_weights.max())
        return positions, weights / weights.sum()

    def levels(self, positions: Array) -> Array:
        return concave.levels(self.numbers, positions.ravel()).reshape(positions.shape)

    def envelope(self, floor: Any = None) -> envelopes.Envelope:
        """For drawing values from `floor` up, to at most the largest that can be stored."""
        support = self.support
        room = support.largest - support.x_min
        top = float(room) if float(room) <= room else math.nextafter(room, 0)
        return envelopes.build_envelope(
            self.numbers, float(support.x_min), float((floor or support.x_min) - support.x_min), top
        )

    def encoded(self, values: Array) -> Array:
        """As the kernels that draw have them."""
        return values.copy() if self.support.continuous else self.offsets(values)

    def decoded(self, drawn: Array) -> Array:
        support = self.support
        if support.continuous:
            return drawn if support.x_max is None else drawn.clip(max=support.x_max)
        room = support.largest - support.x_min
        values = (drawn if float(room) <= room else np.minimum(drawn, math.nextafter(room, 0))).astype(np.int64)
        values += support.x_min
        return values
