"""The cells that a config's `exclude` leaves out of its grid."""

import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

from plsurr.base.registry import ParameterError, plain, shown_value
from plsurr.errors import InputError, suggest
from plsurr.kernels.jit import Array
from plsurr.study.config.analyses import PROCEDURE, TEST, along, numbered


def _matches(key: str, value: Any, column: Array) -> Array:
    is_text = column.dtype == object
    texts = [shown_value(plain(own)) for own in column.tolist()]
    if value is None:
        found = np.isin(texts, ["", "nan"])
    elif is_text:
        found = np.isin(column, [str(value), shown_value(value)])
    else:
        found = column == value if isinstance(value, numbers.Real) else np.zeros(len(column), bool)
    if not found.any():
        known = dict.fromkeys(text for text in texts if text not in ("", "nan"))
        hint = suggest(value, known) if is_text else f"Valid: {', '.join(known)}."
        raise ParameterError(f"the study has no {key} {value!r}. {hint}", key)
    return found


def cells_matching(item: Any, coordinates: Mapping[str, tuple[str, Array]], sizes: Mapping[str, int]) -> Array:
    """By distribution, N and analysis: whether a cell has, for every key of the item, one of that key's values."""
    if not isinstance(item, Mapping) or not item:
        raise InputError(
            "an item of exclude gives the values of the cells to leave out, as in {procedure: slow, N: 1000}."
        )
    chosen: dict[str, Array] = {}
    for key, values in item.items():
        if key not in coordinates:
            raise ParameterError(f"unknown key '{key}'. {suggest(key, coordinates)}", key)
        dim, column = coordinates[key]
        each = [_matches(key, value, column) for value in (values if isinstance(values, list) else [values])]
        chosen[dim] = chosen.get(dim, True) & np.any(each, axis=0)
    found = np.zeros((sizes["distribution"], sizes["N"], len(numbered(sizes))), bool)
    for dims in (TEST, PROCEDURE):
        if set(axes := ("distribution", "N", *dims)) >= set(chosen):
            places = (np.flatnonzero(chosen.get(dim, np.ones(sizes.get(dim, 0)))) for dim in axes)
            along(dims, found, sizes)[np.ix_(*places)] = True
    if not found.any():
        raise InputError(f"no cell has all of {shown_value(item)}. For cells that have either, write two items.")
    return found
