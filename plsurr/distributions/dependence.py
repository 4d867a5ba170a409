"""Stationary series of uniform numbers. Through a law's quantile function, they give it a dependent order."""

import math

import numpy as np
import pydantic

from plsurr.base.registry import Component, Registry
from plsurr.kernels.jit import Array


class Dependence(Component):
    def shares(self, length: int, rng: np.random.Generator) -> Array:
        """For each value, the share of the law that lies above it."""
        raise NotImplementedError


DEPENDENCES = Registry("dependence", Dependence)


@DEPENDENCES.register("ar1")
class Autoregressive(Dependence):
    """A Gaussian copula: the ranks are those of an autoregression of order 1, whose neighbours correlate by `rho`."""

    rho: float = pydantic.Field(gt=-1, lt=1)

    def shares(self, length: int, rng: np.random.Generator) -> Array:
        from scipy.signal import lfilter
        from scipy.special import ndtr

        steps = rng.standard_normal(length)
        steps[1:] *= math.sqrt(1 - self.rho**2)
        return ndtr(lfilter([1.0], [1.0, -self.rho], steps))


@DEPENDENCES.register("repeating")
class Repeating(Dependence):
    """Each value repeats the one before with probability `rho`, and is otherwise drawn afresh."""

    rho: float = pydantic.Field(ge=0, lt=1)

    def shares(self, length: int, rng: np.random.Generator) -> Array:
        is_fresh = rng.random(length) >= self.rho
        return (1 - rng.random(length))[np.maximum.accumulate(np.arange(length) * is_fresh)]


@DEPENDENCES.register("max_ar")
class MaxAutoregressive(Dependence):
    """The ranks are those of z = max(`rho` times the z before, (1 - rho) times a fresh Frechet number). Large values
    come in clusters that die away."""

    rho: float = pydantic.Field(ge=0, lt=1)

    def shares(self, length: int, rng: np.random.Generator) -> Array:
        logs, decays = rng.gumbel(size=length), math.log(self.rho or 1e-20) * np.arange(length)
        logs[1:] += math.log1p(-self.rho)
        return -np.expm1(-np.exp(-np.maximum.accumulate(logs - decays) - decays))


@DEPENDENCES.register("long_memory")
class LongMemory(Dependence):
    """The ranks are those of fractional Gaussian noise with the exponent `hurst`. Above 0.5, its memory is long."""

    hurst: float = pydantic.Field(gt=0, lt=1)

    def shares(self, length: int, rng: np.random.Generator) -> Array:
        """By embedding the covariance in a circulant one (Davies and Harte, Biometrika 74, 95, 1987)."""
        from scipy.special import ndtr

        covariances = np.diff(np.abs(np.arange(-1.0, length + 2)) ** (2 * self.hurst), 2) / 2
        powers = np.fft.rfft(np.append(covariances, covariances[-2:0:-1])).real.clip(min=0)
        return ndtr(np.fft.irfft(np.sqrt(powers) * np.fft.rfft(rng.standard_normal(2 * length)))[:length])
