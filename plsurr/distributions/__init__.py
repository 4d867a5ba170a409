"""Sources of input sequences. Importing the modules registers them, in the order that the docs list them."""

from plsurr.distributions import independent, bodies, correlated  # noqa: F401, I001
from plsurr.distributions.base import DISTRIBUTIONS, Distribution

__all__ = ["DISTRIBUTIONS", "Distribution"]
