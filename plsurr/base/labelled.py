"""Result variables, each declared once: the declaration gives its attributes and its line in the docs."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from plsurr.kernels.jit import Array

if TYPE_CHECKING:
    import xarray as xr


class Variable(NamedTuple):
    dims: tuple[str, ...]
    long_name: str


def labels(names: Sequence[str]) -> Array:
    return np.array(names, object)


def method_coordinates(names: Sequence[str]) -> dict[str, Any]:
    """xarray keeps the keyword `method` for itself, so the labels are also under a name that `sel` takes."""
    return {name: ("method", labels(names)) for name in ("method", "surrogate_method")}


def dataset(
    declared: Mapping[str, Variable], arrays: Mapping[str, Any], coords: Mapping[Any, Any], attrs: Mapping[str, Any]
) -> "xr.Dataset":
    import xarray as xr

    variables = {
        name: (declared[name].dims, values, {"long_name": declared[name].long_name}) for name, values in arrays.items()
    }
    return xr.Dataset(variables, coords, attrs)
