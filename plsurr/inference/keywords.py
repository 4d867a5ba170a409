"""The keywords that say what the data are and what is asked of them, which every function on one data set takes."""

from collections.abc import Mapping
from typing import Any

_RECORDING = {"counts": None, "resolution": None, "magnitudes": False, "upper": None}
_HYPOTHESIS = ("family", "x_min", "x_max", "min_tail", "max_alpha", "continuous", "distance", "graphical", "workers")


def shared_keywords(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those among a function's own arguments, for `fit_data`."""
    return _RECORDING | {name: arguments[name] for name in (*_RECORDING, *_HYPOTHESIS) if name in arguments}
