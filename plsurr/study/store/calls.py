"""The procedures' part of a unit. Its names are whatever they return, so its seal lists them."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from plsurr.kernels.jit import Array


class Calls(NamedTuple):
    """Replicates of one procedure that are computed together."""

    procedure: int
    replicates: range


@dataclass
class Returns:
    """What one procedure gave on a run of replicates."""

    replicates: range
    done: Array
    values: dict[str, Array] = field(default_factory=dict)
    """By name. NaN where it was not returned."""
    errors: dict[int, str] = field(default_factory=dict)
    """By replicate."""

    @classmethod
    def empty(cls, replicates: range) -> "Returns":
        return cls(replicates, np.zeros(len(replicates), bool))

    def column(self, name: str) -> Array:
        if name not in self.values:
            self.values[name] = np.full(len(self.replicates), np.nan)
        return self.values[name]

    def finished(self) -> dict[str, Array]:
        """The values of the replicates that are done, for each name that any of them has."""
        chosen = {name: self.values[name][self.done] for name in sorted(self.values)}
        return {name: values for name, values in chosen.items() if not np.isnan(values).all()}

    def absorb(self, other: "Returns") -> None:
        """What it has for the replicates that the two have in common."""
        rows = np.flatnonzero(other.done)
        places = rows + other.replicates.start - self.replicates.start
        is_shared = (places >= 0) & (places < len(self.replicates))
        self.done[places[is_shared]] = True
        for name, values in other.values.items():
            self.column(name)[places[is_shared]] = values[rows[is_shared]]
        self.errors |= {at: message for at, message in other.errors.items() if at in self.replicates}
