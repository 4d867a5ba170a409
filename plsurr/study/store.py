"""The Zarr store of a study.

The root's zarr.json holds the metadata of every array, so writing that one file publishes a whole layout
at once, on any file system. Zarr has two spellings for the names of chunks ("c/0/1" and "0/1"). A new
layout is written in the spelling that the present one does not use, so both exist side by side until that
file is written, and an interrupted extension leaves the store as it was.
"""

import contextlib
import json
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import zarr
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore, StorePath

from plsurr.errors import InputError
from plsurr.kernels.jit import Array
from plsurr.study.grid import Study
from plsurr.study.location import NOTES, ROOT, Location
from plsurr.study.manifest import FORMAT, Manifest, attributes
from plsurr.study.units import Span, Unit
from plsurr.study.variables import COUNTS, REPLICATE_VARIABLES, VARIABLES, coordinates

_FAILURES, _ORIGIN = f"{NOTES}/failures", f"{NOTES}/origin.txt"
_COORDINATE_CHUNK = 2**17


def _encode(document: Any) -> bytes:
    return json.dumps(document, indent=1, sort_keys=True).encode()


def _describe_arrays(study: Study, manifest: Manifest, chunk_length: int, spelling: str) -> dict[str, Any]:
    """The root document of a new layout."""
    memory: dict[str, Any] = {}
    group = zarr.create_group(MemoryStore(memory), attributes={**attributes(study, manifest), "complete": 0})
    coords, sizes = coordinates(study), manifest.sizes

    def add(name: str, dims: tuple[str, ...], dtype: Any, chunks: dict[str, int], attrs: dict[str, str]) -> None:
        group.create_array(
            name,
            shape=[sizes[dim] for dim in dims],
            chunks=tuple(chunks.get(dim, sizes[dim]) for dim in dims),
            dtype=dtype,
            fill_value=np.nan if dtype == np.float64 else None,
            compressors=[ZstdCodec(level=1), Crc32cCodec()],
            chunk_key_encoding={"name": spelling, "separator": "/"},
            dimension_names=dims,
            attributes=dict(attrs),
        )

    add("replicate", ("replicate",), np.int64, {"replicate": _COORDINATE_CHUNK}, {})
    for name, (dim, values) in coords.items():
        add(name, (dim,), str if values.dtype == object else values.dtype, {}, {})
    for name, variable in VARIABLES.items():
        chunks = {"distribution": 1, "N": 1, "replicate": chunk_length} if name in REPLICATE_VARIABLES else {}
        extra = " ".join(key for key, (dim, _) in coords.items() if key != dim and dim in variable.dims)
        attrs = {"long_name": variable.long_name, "coordinates": extra}
        add(name, variable.dims, np.int64 if name in COUNTS else np.float64, chunks, attrs)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Consolidated metadata is currently not part")
        zarr.consolidate_metadata(group.store)
    return json.loads(memory[ROOT].to_bytes())


class Store:
    """One layout of a location: the published one, or one that is being written."""

    def __init__(self, location: Location, document: dict[str, Any]) -> None:
        self.location, self._document = location, document
        self.manifest = Manifest.from_attributes(self.attributes)
        self._metadata = document["consolidated_metadata"]["metadata"]
        self.arrays = {
            name: zarr.Array.from_dict(StorePath(location.zarr, name), dict(own))
            for name, own in self._metadata.items()
        }
        self.chunk_length = self.arrays["p_value"].chunks[-1]
        self._spelling = self._metadata["p_value"]["chunk_key_encoding"]["name"]
        self.refresh()

    def refresh(self) -> None:
        """Take note of error records that other shards have written."""
        self._with_errors = set(self.location.names(_FAILURES))

    @classmethod
    def find(cls, location: Location) -> "Store | None":
        """None if nothing has been published there. Raises if something else has."""
        content = location.read(ROOT)
        if content is None:
            return None
        try:
            document = json.loads(content)
            version = document["attributes"]["plsurr_format"]
            if version > FORMAT:
                raise InputError(f"{location.name} has format {version}, from a newer plsurr. Upgrade to use it.")
            return cls(location, document)
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{location.name} is not a plsurr store, or its {ROOT} is damaged.") from None

    @classmethod
    def open(cls, location: Location) -> "Store":
        store = cls.find(location)
        if store is None:
            raise InputError(f"There is no plsurr store at {location.name}.")
        return store

    @classmethod
    def draft(
        cls, location: Location, study: Study, manifest: Manifest, shards: int, beside: "Store | None"
    ) -> "Store":
        """A new, empty layout that nobody sees until `publish`."""
        spelling = "v2" if beside and beside._spelling == "default" else "default"
        store = cls(location, _describe_arrays(study, manifest, study.chunk_length(shards), spelling))
        store._remove_chunks(spelling)
        store.write_coordinates(study)
        return store

    def write_coordinates(self, study: Study) -> None:
        for name, (_, values) in coordinates(study).items():
            if name in self.arrays:
                self.arrays[name][...] = values
        for start in range(0, study.replicates, _COORDINATE_CHUNK):
            stop = min(start + _COORDINATE_CHUNK, study.replicates)
            self._overwrite("replicate", (slice(start, stop),), np.arange(start, stop))

    @property
    def attributes(self) -> dict[str, Any]:
        return self._document["attributes"]

    @property
    def is_complete(self) -> bool:
        """Whether every replicate is done or failed, and the summary is of them all."""
        return bool(self.attributes["complete"])

    def publish(self, *, complete: bool) -> None:
        self.attributes["complete"] = int(complete)
        self.location.write(ROOT, _encode(self._document))

    def tidy(self, study: Study) -> None:
        """After `publish`, or after a run that was killed just then: bring the rest into line with the root."""
        files = {f"{name}/{ROOT}": _encode(metadata) for name, metadata in self._metadata.items()}
        files[f"{NOTES}/{ROOT}"] = _encode({"zarr_format": 3, "node_type": "group", "attributes": {}})
        files[_ORIGIN] = bytes(study.folder)
        for key, content in files.items():
            if self.location.read(key) != content:
                self.location.write(key, content)
        self._remove_chunks("v2" if self._spelling == "default" else "default")
        for name in set(self.location.names()) - {*self._metadata, NOTES, ROOT}:
            if _is_coordinate(self.location.read(f"{name}/{ROOT}")):
                self.location.remove(name)

    def _remove_chunks(self, spelling: str) -> None:
        for name in self._metadata:
            for entry in self.location.names(name):
                if entry == "c" if spelling == "default" else entry.isdigit():
                    self.location.remove(f"{name}/{entry}")
        for entry in self.location.names(_FAILURES):
            if entry.startswith(spelling):
                self.location.remove(f"{_FAILURES}/{entry}")

    @property
    def origin(self) -> str:
        """The folder of the config that last ran."""
        return (self.location.read(_ORIGIN) or b".").decode(errors="surrogateescape")

    def spans(self, d: int, n: int, start: int = 0, stop: int | None = None) -> Iterator[Span]:
        """The chunks that hold any of those replicates."""
        total = self.manifest.replicates
        for first in range(start - start % self.chunk_length, min(total, stop or total), self.chunk_length):
            yield Span(d, n, first, min(first + self.chunk_length, total))

    def rows(self) -> list[tuple[int, int]]:
        """Every (distribution, N) that has a cell which can exist."""
        return [(int(d), int(n)) for d, n in np.argwhere(self.manifest.possible.any(axis=2))]

    def _error_file(self, span: Span) -> str:
        return f"{self._spelling}-{span.d}-{span.n}-{span.start}.json"

    def read_unit(self, span: Span) -> Unit:
        """A damaged chunk reads as work not done. A failure to read at all is raised, and loses nothing."""
        unit = Unit.empty(self.manifest, span)
        for name in reversed(REPLICATE_VARIABLES):
            with contextlib.suppress(ValueError, RuntimeError, IndexError):
                unit.values[name][...] = self.arrays[name][span.selection]
            if name == "p_value" and np.isnan(unit.values[name]).all():
                break
        if self._error_file(span) in self._with_errors:
            with contextlib.suppress(ValueError):
                unit.add_error_records(json.loads(self.location.read(f"{_FAILURES}/{self._error_file(span)}") or "[]"))
        return unit

    def read_range(self, span: Span) -> Unit:
        """Any range of replicates, chunk-aligned or not. Those past the store's end are not done."""
        whole = Unit.empty(self.manifest, span)
        for piece in map(self.read_unit, self.spans(*span)):
            start, stop = max(span.start, piece.span.start), min(span.stop, piece.span.stop)
            if start < stop:
                source = slice(start - piece.span.start, stop - piece.span.start)
                for name, values in piece.values.items():
                    whole.values[name][..., start - span.start : stop - span.start] = values[..., source]
                whole.errors.update({key: text for key, text in piece.errors.items() if start <= key[2] < stop})
        return whole

    def _overwrite(self, name: str, selection: tuple[Any, ...], values: Array) -> None:
        """Zarr may read a chunk before it writes one, which fails if the old one is damaged."""
        array = self.arrays[name]
        try:
            array[selection] = values
        except (ValueError, RuntimeError, IndexError):
            leading = selection[:-2] if len(selection) > 1 else ()
            position = (*leading, *[0] * (array.ndim - len(leading) - 1), selection[-1].start // array.chunks[-1])
            self.location.remove(f"{name}/{array.metadata.encode_chunk_key(position)}")
            array[selection] = values

    def write_unit(self, unit: Unit) -> None:
        for name in REPLICATE_VARIABLES:
            self._overwrite(name, unit.span.selection, unit.values[name])
        file = self._error_file(unit.span)
        if unit.errors:
            self.location.write(f"{_FAILURES}/{file}", json.dumps(unit.error_records()).encode())
            self._with_errors.add(file)
        elif file in self._with_errors:
            self.location.remove(f"{_FAILURES}/{file}")
            self._with_errors.remove(file)


def _is_coordinate(metadata: bytes | None) -> bool:
    """Whether an array is one of a study that was overwritten: a parameter along one of its axes."""
    with contextlib.suppress(ValueError, AttributeError):
        return json.loads(metadata or "{}").get("dimension_names") in (["distribution"], ["method"], ["statistic"])
    return False
