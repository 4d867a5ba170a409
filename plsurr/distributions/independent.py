"""I.i.d. sources (Table I of the paper)."""

from collections import Counter
from typing import Any, Self

import numpy as np
import pydantic

from plsurr.base.registry import ParameterError
from plsurr.base.support import Support
from plsurr.distributions.base import DISTRIBUTIONS, REDRAWN_VALUES, Distribution, draw_power_law
from plsurr.kernels import densities
from plsurr.kernels.jit import Array


@DISTRIBUTIONS.register("power_law")
class PowerLaw(Distribution):
    """p(x) proportional to x^-alpha. With `x_max`, alpha may be any real number."""

    seconds_per_value = 1e-8

    alpha: float

    @pydantic.model_validator(mode="after")
    def _normalisable(self) -> Self:
        if self.alpha <= 1 and self.x_max is None:
            raise ParameterError(f"alpha must be greater than 1 unless x_max is given (got {self.alpha}).", "alpha")
        return self

    def draw(self, length: int, row_streams: Array, events: Counter[str]) -> Array:
        source = Support(self.x_min, self.x_max, self.continuous)
        return draw_power_law(np.array([self.alpha]), source, length, row_streams[np.newaxis], events)[0]


@DISTRIBUTIONS.register("truncated_power_law")
class TruncatedPowerLaw(PowerLaw):
    """A power law that ends at `x_max`, tested against the unbounded one (Fig. 8). To make the bound part
    of the null, give `x_max` to `power_law`."""

    x_max: int | float

    @property
    def support(self) -> Support:
        return Support(self.x_min, None, self.continuous)


class RoundedDensity(Distribution):
    """A density on [x_min, x_max]; for discrete data, on half a unit more each way, then rounded."""

    seconds_per_value = 8e-8

    def draw_density(self, start: float, stop: float, length: int, row_streams: Array) -> tuple[Array, int]:
        """Values in [start, stop), and how many were drawn again for passing `stop`."""
        raise NotImplementedError

    def draw(self, length: int, row_streams: Array, events: Counter[str]) -> Array:
        margin = 0.0 if self.continuous else 0.5
        rows, redrawn = self.draw_density(self.x_min - margin, self.support.largest + margin, length, row_streams)
        if self.x_max is None:
            events[REDRAWN_VALUES] += redrawn
        if self.continuous:
            return rows
        # Above 2^53, x_min - 0.5 is not a float, and may itself have been rounded down.
        return np.maximum(np.floor(rows + 0.5).astype(np.int64), self.x_min)


@DISTRIBUTIONS.register("cutoff_power_law")
class CutoffPowerLaw(RoundedDensity):
    """The density x^-alpha exp(-rate x), rounded unless `continuous`."""

    alpha: float = pydantic.Field(ge=0)
    rate: float = pydantic.Field(gt=0)

    def draw_density(self, start: float, stop: float, length: int, row_streams: Array) -> tuple[Array, int]:
        return densities.sample_cutoff(self.alpha, self.rate, start, stop, length, row_streams)


@DISTRIBUTIONS.register("lognormal")
class Lognormal(RoundedDensity):
    """The log-normal above x_min, rounded unless `continuous`."""

    mu: float
    sigma: float = pydantic.Field(gt=0)

    def draw_density(self, start: float, stop: float, length: int, row_streams: Array) -> tuple[Array, int]:
        return densities.sample_lognormal(self.mu, self.sigma, start, stop, length, row_streams)


@DISTRIBUTIONS.register("rounded_power_law")
class RoundedPowerLaw(Distribution):
    """A continuous power law as an instrument records it: rounded to x_min plus a multiple of `step`.
    It is tested as discrete data unless `continuous`."""

    alpha: float = pydantic.Field(gt=1)
    step: float = pydantic.Field(default=1.0, gt=0)
    x_max: None = pydantic.Field(default=None, exclude=True)

    @pydantic.model_validator(mode="after")
    def _possible_step(self) -> Self:
        if self.step >= 2 * self.x_min or not (self.continuous or self.step.is_integer()):
            raise ParameterError("step must be less than 2 x_min, and whole for discrete data.", "step")
        return self

    def draw(self, length: int, row_streams: Array, events: Counter[str]) -> Array:
        start = self.x_min - self.step / 2
        source = Support(start, None if self.continuous else 2.0**62, continuous=True)
        exact = draw_power_law(np.array([self.alpha]), source, length, row_streams[np.newaxis], events)[0]
        rounded: Any = self.x_min + self.step * np.floor((exact - start) / self.step)
        return rounded.astype(self.support.dtype)
