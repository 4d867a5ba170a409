"""Is this a power law? Exact surrogate tests, and studies of how well such tests work.

After Moore, Yan and Altmann, Phys. Rev. X 12, 021056 (2022). Names load on first use, so that importing
plsurr is quick and brings in no Dask, Zarr or Matplotlib.
"""

import importlib
from typing import Any

from plsurr.version import __version__ as __version__

_EXPORTS = {
    "errors": ["InputError", "PlsurrWarning"],
    "base.support": ["Support"],
    "families": ["Family", "FAMILIES"],
    "families.fit": ["Fit"],
    "inference.fitting": ["fit"],
    "statistics": ["Statistic", "STATISTICS"],
    "distributions": ["Distribution", "DISTRIBUTIONS"],
    "methods": ["Method", "METHODS"],
    "methods.constrained": ["Constrained"],
    "methods.matched": ["Matched"],
    "methods.typical": ["Typical"],
    "methods.resampling": ["Shuffle", "Bootstrap"],
    "methods.chains": ["Markov", "Ordinal"],
    "methods.fourier": ["AAFT", "IAAFT"],
    "inference.generating": ["generate"],
    "inference.testing": ["surrogate_test"],
    "inference.estimating": ["estimate"],
    "inference.predicting": ["predict"],
    "inference.ordering": ["correlation_order"],
    "reporting.assessment": ["assess", "Assessment"],
    "study.assessing": ["assess_many"],
    "data.reading": ["read_data", "read_groups"],
    "study.graph.lazy": ["expand"],
    "study.running": ["run"],
    "study.results.reading": ["status", "summary"],
    "study.results.replaying": ["replay"],
    "study.results.exporting": ["export"],
    "study.results.power": ["sample_size"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_SUBMODULES = ["datasets", "plotting"]

__all__ = [*_HOMES, *_SUBMODULES]


def __getattr__(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"plsurr.{name}")
    if name == "DISTRIBUTIONS":
        importlib.import_module("plsurr.data.empirical")  # registers itself, from outside the core
    if name in _HOMES:
        return getattr(importlib.import_module(f"plsurr.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'plsurr' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
