"""Reading a store that has no seals: one of format 1, or a copy that xarray made."""

import contextlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from plsurr.errors import InputError
from plsurr.study.config.variables import REPLICATE_VARIABLES
from plsurr.study.store import arrays
from plsurr.study.store.claims import Claim
from plsurr.study.store.location import NOTES
from plsurr.study.store.requests import REQUESTS_AT_ONCE
from plsurr.study.store.seals import Seal
from plsurr.study.store.store import Store
from plsurr.study.store.units import Span, Unit

FAILURES, ORIGIN = f"{NOTES}/failures", f"{NOTES}/origin.txt"
"""Format 1's notes."""


@dataclass(frozen=True)
class Unsealed(Store):
    """A test is done if all its values are there. Only the coordinates can show that they have been moved."""

    metadata: dict[str, arrays.Metadata] = field(default_factory=dict)

    @property
    def is_copy(self) -> bool:
        return bool(self.layout.attributes["plsurr_format"] > 1)

    def _array(self, name: str) -> Any:
        return arrays.open_array(self.location, name, self.metadata[name])

    def _is_in_place(self, name: str, dims: tuple[str, ...], labels: Any = None) -> bool:
        metadata, shape = self.metadata.get(name, {}), [self.manifest.sizes[dim] for dim in dims]
        if (metadata.get("dimension_names"), metadata.get("shape")) != (list(dims), shape):
            return False
        with contextlib.suppress(*arrays.UNDECODABLE):
            if labels is not None:
                stored = self._array(name)[...]
                is_lost = (stored != stored) | (stored == self._array(name).fill_value)
                return bool((is_lost | (stored == labels)).all())
        return True

    def check_arrangement(self) -> None:
        labels = {dim: self.layout.coordinates[dim][1] for dim in self.manifest.sizes if dim != "replicate"}
        labels["replicate"] = np.arange(self.manifest.replicates)
        dims = {dim: (dim,) for dim in labels} | {name: own.dims for name, own in REPLICATE_VARIABLES.items()}
        for name in dims:
            if not self._is_in_place(name, dims[name], labels.get(name)):
                raise InputError(
                    f"{self.location.name} has been changed since plsurr wrote it: '{name}' does not match its config. "
                    "Use the original store, or open this one with xarray and give plsurr the Dataset."
                )

    def read_unit(self, span: Span) -> Unit:
        unit = Unit.empty(self.manifest, span)
        for name, values in unit.values.items():
            with contextlib.suppress(*arrays.UNDECODABLE):
                values[...] = self._array(name)[span.d, span.n, ..., span.start : span.stop]
        spelling = self.metadata["p_value"]["chunk_key_encoding"]["name"]
        content = self.location.read(f"{FAILURES}/{spelling}-{span.d}-{span.n}-{span.start}.json")
        with contextlib.suppress(ValueError):
            for record in json.loads(content or "[]"):
                cell = [self.manifest.labels(dim).index(record[dim]) for dim in ("method", "statistic")]
                unit.errors.update({(cell[0], cell[1], at): record["error"] for at in record["replicates"]})
        return unit

    def seals(self, spans: Sequence[Span], verify: bool = False, claim: Claim | None = None) -> Iterator[Seal]:
        for first in range(0, len(spans), REQUESTS_AT_ONCE):
            yield from self.each_unit(lambda own: Seal.of(self.read_unit(own)), spans[first : first + REQUESTS_AT_ONCE])
