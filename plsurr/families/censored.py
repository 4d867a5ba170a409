"""The kernels know nothing of censoring, so for censored data a built-in family takes the general path."""

import functools
from typing import Any, ClassVar

import numpy as np

from plsurr.base.batch import Batch
from plsurr.base.support import Support
from plsurr.families.base import Family
from plsurr.kernels.jit import Array


class Censored(Family):
    built_in: ClassVar[Family]
    trusted_survival = 1e-290

    @classmethod
    @functools.cache
    def derived_from(cls, origin: tuple[Family, bool]) -> Any:
        """From the family, and whether its laws are of whole numbers."""
        family, discrete = origin
        same = {name: getattr(family, name) for name in ("kind", "noun", "bounds", "is_power_law", "has_exponent")}
        return cls.subclass(origin, {}, built_in=family, discrete=discrete, **same)

    def log_density(self, x: Array, **named: Any) -> Array:
        return self.built_in.log_density(x, **named)

    def survival(self, x: Array, **named: Any) -> Array:
        """A NaN leaves a discrete law's sum to masses.py."""
        return x * np.nan if self.discrete else self.built_in.survival(x, **named)

    def parameters_at(self, points: Array, support: Support) -> dict[str, Array]:
        """In these coordinates the likelihood has no curved ridge, and one start is enough."""
        top = float(support.scale.lower(support.scale.cap) if support.scale.is_binned else support.scale.cap)
        with np.errstate(all="ignore"):
            return self.built_in.parameters_about(top, *np.moveaxis(points, -1, 0)[: self.n_parameters])  # type: ignore[attr-defined]

    def starts(self, batch: Batch) -> list[Array]:
        return [np.zeros((len(batch), self.n_parameters))]

    def exponents(self, batch: Batch) -> Array:
        fitted = self.parameters_at(self.fit(batch).laws[:, 1:], batch.support)
        return fitted["alpha"] if self.has_exponent else super().exponents(batch)
