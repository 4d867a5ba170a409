"""One member of a family, on one support."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from plsurr.base import streams
from plsurr.base.scales import AS_GIVEN
from plsurr.base.support import Support
from plsurr.errors import count_event
from plsurr.kernels import envelopes
from plsurr.kernels.jit import Array

REDRAWN_VALUES = "redrawn_values"


@dataclass(frozen=True, eq=False)
class Law:
    numbers: Array
    """What they mean is the subclass's affair."""
    support: Support

    @property
    def is_degenerate(self) -> bool:
        """Whether it only stands for a limit in which the family fits the data's own shares exactly."""
        return False

    def log_densities(self, values: Array) -> Array:
        raise NotImplementedError

    def tail_shares(self, ascending: Array) -> tuple[Array, Array]:
        """P(X >= value) and P(X > value)."""
        raise NotImplementedError

    def likely_offsets(self, share: float) -> Array:
        """The least and the greatest, but for about that share of the law."""
        raise NotImplementedError

    def envelope(self, floor: Any = None) -> envelopes.Envelope:
        """For drawing values from `floor` up, to at most the largest that can be stored."""
        raise NotImplementedError

    @property
    def top_offset(self) -> float:
        room = self.support.largest - self.support.x_min
        return float(room) if float(room) <= room else math.nextafter(room, 0)

    def offsets(self, values: Array) -> Array:
        return (values - self.support.x_min).astype(float)

    def encoded(self, values: Array) -> Array:
        """As the kernels that draw have them."""
        return values.copy() if self.support.continuous else self.offsets(values)

    def decoded(self, drawn: Array) -> Array:
        support = self.support
        if support.continuous:
            return drawn.clip(max=support.largest) if support.x_max or support.scale.cap else drawn
        is_exact = self.top_offset == support.largest - support.x_min
        values = (drawn if is_exact else np.minimum(drawn, self.top_offset)).astype(np.int64)
        values += support.x_min
        return values

    def draw(self, length: int, row_streams: Array, events: Counter[str]) -> Array:
        """One sequence for each of the streams (K, 4)."""
        support = self.support
        past = 0.0 if support.x_max else self.tail_shares(np.array([support.largest], support.dtype))[1][0]
        if past > 1e-15:  # the draws that would have passed the ceiling are counted without being made
            counting = map(streams.generator, streams.branch(row_streams, 0))
            redrawn = sum(int(rng.negative_binomial(length, max(1 - past, 1e-9))) for rng in counting)
            count_event(events, REDRAWN_VALUES, redrawn)
        return self.decoded(envelopes.sample(self.envelope(), length, row_streams))


def size_support(support: Support) -> Support:
    """The sizes that a support's values stand for."""
    if not (scale := support.scale).is_binned:
        return replace(support, scale=AS_GIVEN)
    top = math.inf if support.x_max is None else float(scale.lower(support.x_max + 1))
    return Support(float(scale.lower(support.x_min)), top if math.isfinite(top) else None, continuous=True)
