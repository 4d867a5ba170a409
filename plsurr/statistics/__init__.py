"""Discriminating statistics. Importing the modules registers them, in the order that the docs list them."""

from plsurr.statistics import fit_quality, shape, entropy, autocorrelation, studentised, rivals, combined  # noqa: F401, I001
from plsurr.statistics.base import STATISTICS, Statistic

__all__ = ["STATISTICS", "Statistic"]
