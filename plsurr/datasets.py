"""The paper's data sets: `plsurr.datasets.load("flares")`."""

from plsurr.data.named import CATALOGUE, DataUnavailable, load, locate

__all__ = ["CATALOGUE", "DataUnavailable", "load", "locate"]
