"""Reading a store that has no seals: one of format 1, or a copy that xarray made."""

import contextlib
import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from plsurr.errors import InputError
from plsurr.kernels.jit import Array
from plsurr.study.config.outputs import returned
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

    def _is_in_place(self, name: str, dims: tuple[str, ...]) -> bool:
        metadata, shape = self.metadata.get(name, {}), [self.manifest.sizes[dim] for dim in dims]
        if (metadata.get("dimension_names"), metadata.get("shape")) != (list(dims), shape):
            return False
        return dims != (name,) or not arrays.is_relabelled(self.location, name, metadata, self.layout.labels(name))

    def check_arrangement(self) -> None:
        dims: dict[str, tuple[str, ...]] = {dim: (dim,) for dim in self.manifest.sizes}
        dims |= {name: variable.dims for name, variable in REPLICATE_VARIABLES.items()}
        dims |= {name: own.dims for name, own in self.layout.variables.items() if name.startswith(returned(""))}
        for name in dims:
            if not self._is_in_place(name, dims[name]):
                raise InputError(
                    f"{self.location.name} has been changed since plsurr wrote it: '{name}' does not match its config. "
                    "Use the original store, or open this one with xarray and give plsurr the Dataset."
                )

    def read_unit(self, span: Span) -> Unit:
        unit = Unit.empty(self.manifest, span)
        row, replicates = (slice(span.d, span.d + 1), slice(span.n, span.n + 1)), slice(span.start, span.stop)

        def read(name: str, places: list[slice], values: Array) -> None:
            with contextlib.suppress(*arrays.UNDECODABLE):
                values[...] = arrays.read(self.location, name, self.metadata[name], [*row, *places, replicates])[0, 0]

        for name, values in unit.values.items():
            read(name, [slice(None)] * (values.ndim - 1), values)
        for (procedure, returns), name in itertools.product(enumerate(unit.returns), self.layout.outputs):
            read(returned(name), [slice(procedure, procedure + 1)], returns.column(name))
            returns.done |= ~np.isnan(returns.values[name])
        spelling = self.metadata["p_value"]["chunk_key_encoding"]["name"]
        content = self.location.read(f"{FAILURES}/{spelling}-{span.d}-{span.n}-{span.start}.json")
        with contextlib.suppress(ValueError):
            for record in json.loads(content or "[]"):
                cell = [self.manifest.labels(dim).index(record[dim]) for dim in ("method", "statistic")]
                unit.errors.update({(cell[0], cell[1], at): record["error"] for at in record["replicates"]})
        return unit

    def matches_files(self, unit: Unit) -> bool:
        """With no seal to tell a misread value from a missing one, format 1's files are decoded again without Zarr."""
        d, n, start, stop = unit.span
        length, generation = self.layout.chunk_length, self.layout.generation
        for name, values in unit.values.items():
            shape = [*values.shape[:-1], length]
            key = arrays.chunk_key(name, [d, n, *[0] * (values.ndim - 1), start // length], generation)
            content = arrays.unpack(self.location.read(key), generation) or b""
            if len(content) == 8 * math.prod(shape) and arrays.chunk_shape(self.metadata[name]) == [1, 1, *shape]:
                stored = np.frombuffer(content, "<f8").reshape(shape)[..., : stop - start]
                if not np.array_equal(stored, values, equal_nan=True):
                    return False
        return True

    def seals(self, spans: Sequence[Span], verify: bool = False, claim: Claim | None = None) -> Iterator[Seal]:
        for first in range(0, len(spans), REQUESTS_AT_ONCE):
            yield from self.each_unit(lambda own: Seal.of(self.read_unit(own)), spans[first : first + REQUESTS_AT_ONCE])
