"""Surrogate methods. Importing the modules registers them, in the order that the docs list them."""

from plsurr.methods import constrained, matched, coarsely_matched, typical, resampling, chains, block, fourier  # noqa: F401, I001
from plsurr.methods.base import METHODS, Inputs, Method

__all__ = ["METHODS", "Inputs", "Method"]
