"""The kernels know nothing of censoring, so for censored data a built-in family takes the general path."""

import functools
from typing import Any, ClassVar

import numpy as np

from plsurr.base.batch import Batch
from plsurr.base.support import Support
from plsurr.families.base import Family
from plsurr.families.laws import size_support
from plsurr.kernels.jit import Array


class Censored(Family):
    built_in: ClassVar[Any]
    trusted_survival = 1e-290

    @classmethod
    @functools.cache
    def derived_from(cls, origin: tuple[Family, bool]) -> Any:
        """From the family, and whether its laws are of whole numbers."""
        family, discrete = origin
        same = {name: getattr(family, name) for name in ("kind", "noun", "bounds", "is_power_law", "has_exponent")}
        return cls.subclass(
            origin,
            {},
            built_in=family,
            discrete=discrete,
            smooth=discrete and cls.derived_from((family, False))(),
            **same,
        )

    def log_density(self, x: Array, **named: Any) -> Array:
        return self.built_in.log_density(x, **named)

    def survival(self, x: Array, **named: Any) -> Array:
        """A NaN leaves a discrete law's sum to masses.py."""
        return x * np.nan if self.discrete else self.built_in.survival(x, **named)

    def parameters_at(self, points: Array, support: Support) -> dict[str, Array]:
        """In these coordinates the likelihood has no curved ridge, and one start is enough."""
        size = max(support.scale.middle * self.built_in.is_centred, size_support(support).x_min)
        with np.errstate(all="ignore"):
            return self.built_in.parameters_about(size, *np.moveaxis(points, -1, 0)[: self.n_parameters])

    def parameters_of(self, law: Any) -> dict[str, tuple[float, Any]]:
        """One that can be too large or small for a float is kept as its logarithm."""
        found = {}
        for name, (value, gradient) in super().parameters_of(law).items():
            with np.errstate(all="ignore"):
                value, gradient = (
                    (float(np.exp(value)), np.exp(value) * gradient) if name.startswith("log_") else (value, gradient)
                )
            found[name.removeprefix("log_")] = value, gradient
        return found

    def starts(self, batch: Batch) -> list[Array]:
        return [np.zeros((len(batch), self.n_parameters))]

    def exponents(self, batch: Batch) -> Array:
        fitted = self.parameters_at(self.fit(batch).laws[:, 1:], batch.support)
        return fitted["alpha"] if self.has_exponent else super().exponents(batch)
