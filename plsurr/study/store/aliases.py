"""Folders for arrays whose names some disks cannot tell apart, such as `n` and `N`.

An array's folder has its name, unless that clashes with another. It then has an *alias*, on every disk, so that a store
can be copied to any. An alias follows from the name alone, so tasks that meet new names need not agree on anything.
"""

import functools
import json
import zlib
from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from plsurr.study.config.variables import ALONG_REPLICATE, CELL, SUMMARIES
from plsurr.study.store.location import NOTES, folded

if TYPE_CHECKING:
    import xarray as xr

ALIASES = "plsurr_aliases"
"""The attribute that gives each alias's name. A store without it has none, even if its names clash."""

_FIXED = {*CELL, "procedure", "replicate", "level", "surrogate_method", *ALONG_REPLICATE, *SUMMARIES}
"""These names are the same in every store, so the user's gives way."""
_DEVICES = ("con", "prn", "aux", "nul", *(f"{port}{digit}" for port in ("com", "lpt") for digit in range(1, 10)))
"""Windows allows no folder such a name."""


def alias(name: str) -> str:
    return f"{name}_{zlib.crc32(name.encode()):08x}"


@functools.lru_cache(maxsize=64)
def clashing(names: frozenset[str]) -> frozenset[str]:
    """Those of a store's names that need an alias."""
    counts = Counter([*map(folded, names), NOTES, *_DEVICES])
    return frozenset(name for name in names - _FIXED if counts[folded(name)] > 1)


def aliases_in(attributes: Mapping[str, Any]) -> dict[str, str]:
    return dict(json.loads(attributes.get(ALIASES, "{}")))


def with_own_names(study: "xr.Dataset") -> "xr.Dataset":
    """What xarray has read from a store, under the user's names. `to_zarr` may have added copies under those."""
    names = {folder: name for folder, name in aliases_in(study.attrs).items() if folder in study.variables}
    return study.drop_vars(names.values(), errors="ignore").rename(names) if names else study
