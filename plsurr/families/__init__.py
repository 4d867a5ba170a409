"""The null hypothesis: families of laws, their fits, and the search for x_min. Importing the modules registers them."""

from plsurr.families import power_law, lognormal, exponential, cutoff, stretched, shifted  # noqa: F401, I001
from plsurr.families.base import Family
from plsurr.families.registry import FAMILIES

__all__ = ["FAMILIES", "Family"]
