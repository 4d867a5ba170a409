"""What is read from a file."""

from dataclasses import dataclass, field
from typing import Any

from plsurr.kernels.jit import Array


@dataclass
class Data:
    """What a file holds. It goes wherever values do. Zeros are still among the values; missing ones are not.

    Attributes:
        values: The numbers. For bins, these are the lower edges.
        counts: How often each occurs, if the file says.
        upper: For bins, the upper edges.
        weights: Each row's weight, if a column of them was named.
        along: Likewise each row's time or place.
        notes: What was passed over or changed on the way, to be shown to the user.
        recording: Those of `continuous`, `resolution`, `magnitudes` and `censored_at` that the file was read with.
    """

    values: Array
    counts: Array | None
    n_empty: int
    sha256: str
    notes: list[str]
    upper: Array | None = None
    recording: dict[str, Any] = field(default_factory=dict)
    weights: Array | None = None
    along: Array | None = None
