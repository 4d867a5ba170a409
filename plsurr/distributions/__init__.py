"""Sources of input sequences. Importing the modules registers them, in the order that the docs list them."""

from plsurr.distributions import power_laws, bodies, correlated  # noqa: F401, I001
from plsurr.distributions.base import Distribution
from plsurr.distributions.from_families import DISTRIBUTIONS

__all__ = ["DISTRIBUTIONS", "Distribution"]
