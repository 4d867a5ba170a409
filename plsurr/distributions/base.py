"""What a distribution is."""

from collections import Counter
from typing import Any, ClassVar, Self

import numpy as np
import pydantic

from plsurr.base import streams
from plsurr.base.arguments import checked_count
from plsurr.base.registry import Component, ParameterError, Registry
from plsurr.base.support import MAX_LENGTH, Support, checked_bound
from plsurr.errors import InputError, warn_of
from plsurr.kernels import densities, power_law
from plsurr.kernels.jit import Array

REDRAWN_VALUES = "Values past the largest storable number were drawn again"


class Distribution(Component):
    """A source of sequences. A subclass defines `sequence`, or `draw` to make many at once.

    x_min, x_max and continuous describe both the values drawn and the null that they are tested against.
    """

    seconds_per_value: ClassVar[float] = 3e-8

    x_min: Any = 1
    x_max: Any = None
    continuous: bool = False

    @pydantic.model_validator(mode="after")
    def _valid_support(self) -> Self:
        for key in ("x_min", "x_max"):
            try:
                self._check_bound(key)
            except InputError as error:
                raise ParameterError(str(error), key) from None
        return self

    def _check_bound(self, key: str) -> None:
        if key == "x_max":
            Support(self.x_min, self.x_max, self.continuous)
        elif self.x_min == "fit":
            raise InputError("x_min must be a number here: a study treats it as known.")
        else:
            checked_bound(key, self.x_min, self.continuous)

    @property
    def support(self) -> Support:
        """The support of the null hypothesis."""
        return Support(self.x_min, self.x_max, self.continuous)

    @property
    def has_order(self) -> bool:
        """False for a table of counts, on which nothing that depends on order may be computed."""
        return True

    def why_not(self, length: int) -> str | None:
        """Why there is no sequence of this length, if so."""
        return None

    def sequence(self, length: int, rng: np.random.Generator) -> Array:
        """One sequence, with every value in the support."""
        raise NotImplementedError(f"{type(self).__name__} must define sequence(self, length, rng).")

    def draw(self, length: int, row_streams: Array, events: Counter[str]) -> Array:
        """One sequence for each of the streams (R, 4). What a user should hear of is counted in `events`."""
        rows = [self.sequence(length, streams.generator(stream)) for stream in row_streams]
        return checked_rows(rows, length, self.support, f"The distribution '{self.name}'")

    def generate(self, length: int, *, n: int | None = None, rng: streams.Rng = None) -> Array:
        """One sequence of that length or, given `n`, an array of n: a study's first inputs for that seed."""
        length, count = (checked_count("length", length, most=MAX_LENGTH), 1 if n is None else checked_count("n", n))
        if reason := self.why_not(length):
            raise InputError(f"{reason}.")
        events: Counter[str] = Counter()
        root = streams.root(streams.seed_from(rng), self.identity, length, "input")
        rows = self.draw(length, streams.fork(root, 0, count)[0], events)
        warn_of(events)
        return rows[0] if n is None else rows


DISTRIBUTIONS = Registry("distribution", Distribution)


def checked_rows(rows: list[Any], length: int, support: Support, maker: str) -> Array:
    """Sequences from a user's code, refused unless they are what the kernels rely on."""
    for row in map(np.asarray, rows):
        if row.shape != (length,):
            raise InputError(f"{maker} returned an array of shape {row.shape}, not ({length},).")
        if not support.contains(row).all():
            raise InputError(f"{maker} returned {row[~support.contains(row)][0]}, outside [x_min, x_max].")
        if not support.continuous and (row.astype(np.int64) != row).any():
            raise InputError(f"{maker} returned values that are not whole numbers, for discrete data.")
    return np.array(rows, support.dtype)


def draw_power_law(alphas: Array, support: Support, length: int, draw_streams: Array, events: Counter[str]) -> Array:
    """I.i.d. sequences (R, K, length), one for each stream (R, K, 4), with an exponent for each R."""
    sampler = densities.sample_pareto if support.continuous else power_law.sample_power_law
    rows, redrawn = sampler(alphas, support.x_min, support.kernel_x_max, length, draw_streams)
    events[REDRAWN_VALUES] += int(redrawn)
    return rows
