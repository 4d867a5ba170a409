"""Is this a power law? Exact surrogate tests, and studies of how well such tests work.

After Moore, Yan and Altmann, Phys. Rev. X 12, 021056 (2022). Names load on first use, so that importing
plsurr is quick and brings in no Dask, Zarr or Matplotlib.
"""

import importlib
from typing import TYPE_CHECKING, Any

from plsurr.version import __version__ as __version__

if TYPE_CHECKING:  # the same names, for editors and type checkers
    from plsurr import datasets as datasets
    from plsurr import plotting as plotting
    from plsurr.api.assessing import Assessment as Assessment
    from plsurr.api.assessing import assess as assess
    from plsurr.api.estimating import estimate as estimate
    from plsurr.api.fitting import fit as fit
    from plsurr.api.generating import generate as generate
    from plsurr.api.ordering import correlation_order as correlation_order
    from plsurr.api.predicting import predict as predict
    from plsurr.api.testing import surrogate_test as surrogate_test
    from plsurr.base.support import Support as Support
    from plsurr.data.reading import read_data as read_data
    from plsurr.data.reading import read_groups as read_groups
    from plsurr.distributions import DISTRIBUTIONS as DISTRIBUTIONS
    from plsurr.distributions import Distribution as Distribution
    from plsurr.errors import InputError as InputError
    from plsurr.errors import PlsurrWarning as PlsurrWarning
    from plsurr.families import FAMILIES as FAMILIES
    from plsurr.families import Family as Family
    from plsurr.families.fit import Fit as Fit
    from plsurr.methods import METHODS as METHODS
    from plsurr.methods import Method as Method
    from plsurr.methods.chains import Markov as Markov
    from plsurr.methods.chains import Ordinal as Ordinal
    from plsurr.methods.constrained import Constrained as Constrained
    from plsurr.methods.fourier import AAFT as AAFT
    from plsurr.methods.fourier import IAAFT as IAAFT
    from plsurr.methods.matched import Matched as Matched
    from plsurr.methods.resampling import Bootstrap as Bootstrap
    from plsurr.methods.resampling import Shuffle as Shuffle
    from plsurr.methods.typical import Typical as Typical
    from plsurr.statistics import STATISTICS as STATISTICS
    from plsurr.statistics import Statistic as Statistic
    from plsurr.study.assessing import assess_many as assess_many
    from plsurr.study.graph.lazy import expand as expand
    from plsurr.study.results.concatenating import concat as concat
    from plsurr.study.results.exporting import export as export
    from plsurr.study.results.power import sample_size as sample_size
    from plsurr.study.results.reading import status as status
    from plsurr.study.results.reading import summary as summary
    from plsurr.study.results.replaying import replay as replay
    from plsurr.study.running import run as run

_EXPORTS = {
    "errors": ["InputError", "PlsurrWarning"],
    "base.support": ["Support"],
    "families": ["Family", "FAMILIES"],
    "families.fit": ["Fit"],
    "api.fitting": ["fit"],
    "statistics": ["Statistic", "STATISTICS"],
    "distributions": ["Distribution", "DISTRIBUTIONS"],
    "methods": ["Method", "METHODS"],
    "methods.constrained": ["Constrained"],
    "methods.matched": ["Matched"],
    "methods.typical": ["Typical"],
    "methods.resampling": ["Shuffle", "Bootstrap"],
    "methods.chains": ["Markov", "Ordinal"],
    "methods.fourier": ["AAFT", "IAAFT"],
    "api.generating": ["generate"],
    "api.testing": ["surrogate_test"],
    "api.estimating": ["estimate"],
    "api.predicting": ["predict"],
    "api.ordering": ["correlation_order"],
    "api.assessing": ["assess", "Assessment"],
    "study.assessing": ["assess_many"],
    "data.reading": ["read_data", "read_groups"],
    "study.graph.lazy": ["expand"],
    "study.running": ["run"],
    "study.results.reading": ["status", "summary"],
    "study.results.replaying": ["replay"],
    "study.results.concatenating": ["concat"],
    "study.results.exporting": ["export"],
    "study.results.power": ["sample_size"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
_SUBMODULES = ["datasets", "plotting"]


def _load(name: str) -> Any:
    if name in _SUBMODULES:
        return importlib.import_module(f"plsurr.{name}")
    if name == "DISTRIBUTIONS":
        importlib.import_module("plsurr.data.empirical")  # registers itself, from outside the core
    if name in _HOMES:
        return getattr(importlib.import_module(f"plsurr.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'plsurr' has no attribute '{name}'")


if not TYPE_CHECKING:  # so that they can tell a misspelt name
    __all__, __getattr__ = [*_HOMES, *_SUBMODULES], _load


def __dir__() -> list[str]:
    return [*_HOMES, *_SUBMODULES, "__version__"]
