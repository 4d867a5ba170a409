"""The types of the arguments that public functions share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from plsurr.base.registry import Component

Values = ArrayLike | Iterable[float | None]
"""A flat sequence of numbers, some of which may be missing: a list, a generator, an array, a Series and so on."""

Degrees = Iterable[tuple[object, int]]
"""A networkx degree view."""

Cutoff = float | np.integer | Literal["fit"] | tuple[float | None, float | None] | list[Any]
"""A known x_min, "fit" to search for it, or the range (low, high) to search in."""

Numbers = float | Sequence[float] | NDArray[Any]
"""One number or several."""

FamilySpec = str | Mapping[str, object] | object
"""A name such as "lognormal", a SciPy distribution, a mapping with one of those as `kind`, or a Family."""

MethodSpec = str | Mapping[str, object] | Component
"""A name such as "matched", a mapping such as {"kind": "markov", "order": 2}, or a Method."""

StatisticSpec = str | Mapping[str, object] | Component | Callable[[NDArray[Any]], float]
"""A name such as "ks", a mapping such as {"kind": "max", "tail": "right"}, a Statistic, or a function of an array."""
