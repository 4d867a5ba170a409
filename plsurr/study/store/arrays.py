"""Zarr arrays whose chunks cannot be read as those of an earlier or later arrangement.

Each arrangement of an array is a *generation*. Zarr has three spellings for the name of a chunk, which the
generations take in turn: a new one is written beside the present one, and is published by one write of the
root. Each time the spellings come round, a chunk gets one more checksum. So a reader with another generation's
metadata finds no chunk, or one that it cannot decode, but never another cell's numbers.
"""

import asyncio
import json
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import zarr
from numcodecs import Zstd
from numcodecs.checksum32 import CRC32C
from zarr.codecs import Crc32cCodec, ZstdCodec
from zarr.storage import MemoryStore, StorePath

from plsurr.kernels.jit import Array
from plsurr.study.store.location import ROOT, Location

Metadata = dict[str, Any]
UNDECODABLE = (ValueError, RuntimeError, IndexError)

_SPELLINGS = [("default", "/"), ("v2", "/"), ("default", ".")]
_CHUNK_NAMES = [re.compile(pattern) for pattern in (r"c(/\d+)*", r"\d+(/\d+)*", r"c(\.\d+)+")]


def spelling(generation: int) -> int:
    return generation % len(_SPELLINGS)


def spelling_of(name: str) -> int | None:
    """Of a chunk's name within its array's folder; None if that is no chunk's name."""
    return next((index for index, pattern in enumerate(_CHUNK_NAMES) if pattern.fullmatch(name)), None)


def _checksums(generation: int) -> int:
    return 1 + generation // len(_SPELLINGS)


def generation_of(metadata: Metadata) -> int:
    encoding = metadata["chunk_key_encoding"]
    is_flat = encoding.get("configuration", {}).get("separator") == "."
    rounds = sum(codec["name"] == "crc32c" for codec in metadata["codecs"]) - 1
    return len(_SPELLINGS) * max(0, rounds) + (1 if encoding["name"] == "v2" else 2 if is_flat else 0)


def chunk_shape(metadata: Metadata) -> list[int]:
    return list(metadata["chunk_grid"]["configuration"]["chunk_shape"])


def chunk_key(name: str, position: Sequence[int], generation: int) -> str:
    kind, separator = _SPELLINGS[spelling(generation)]
    return f"{name}/" + separator.join(["c"] * (kind == "default") + [str(index) for index in position])


def describe(
    dims: Sequence[str],
    shape: Sequence[int],
    chunks: Sequence[int],
    dtype: Any,
    attributes: Mapping[str, Any],
    generation: int,
) -> Metadata:
    memory: dict[str, Any] = {}
    kind, separator = _SPELLINGS[spelling(generation)]
    zarr.create_array(
        MemoryStore(memory),
        shape=tuple(shape),
        chunks=tuple(chunks),
        dtype=dtype,
        fill_value=np.nan if np.dtype(dtype).kind in "fc" else None,
        compressors=[ZstdCodec(level=1), *[Crc32cCodec()] * _checksums(generation)],
        chunk_key_encoding={"name": kind, "separator": separator},
        dimension_names=dims,
        attributes=dict(attributes),
    )
    return json.loads(memory[ROOT].to_bytes())


def pack(content: bytes, generation: int) -> bytes:
    """What Zarr's codecs do, without the millisecond that its machinery adds to each chunk."""
    packed = Zstd(level=1).encode(content)
    for _ in range(_checksums(generation)):
        packed = CRC32C(location="end").encode(packed)
    return bytes(packed)


def unpack(packed: bytes | None, generation: int) -> bytes | None:
    """None for a file that is missing, damaged, or of another generation."""
    if not packed:
        return None
    try:
        for _ in range(_checksums(generation)):
            packed = CRC32C(location="end").decode(packed)
        return bytes(Zstd().decode(packed))
    except UNDECODABLE:
        return None


def encode(metadata: Metadata, values: Array) -> bytes:
    """One chunk, of any type of value. The values may fall short of its far edges."""
    memory: dict[str, Any] = {}
    alone = zarr.Array.from_dict(StorePath(MemoryStore(memory)), {**metadata, "shape": values.shape})
    alone.with_config({"write_empty_chunks": True})[...] = values
    return bytes(memory.popitem()[1].to_bytes())


class Reader(MemoryStore):
    """Zarr's view of a location. A failure to read is an OSError, and so is never taken for damage."""

    def __init__(self, location: Location) -> None:
        super().__init__(read_only=True)
        self._location = location

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Reader) and other._location.name == self._location.name

    async def get(self, key: str, prototype: Any = None, byte_range: Any = None) -> Any:
        try:
            content = await asyncio.to_thread(self._location.read, key)
        except UNDECODABLE as error:
            raise OSError(f"Cannot read {key} of {self._location.name}: {error}") from error
        prototype = prototype or zarr.core.buffer.default_buffer_prototype()
        found = {} if content is None else {key: prototype.buffer.from_bytes(content)}
        return await MemoryStore(found).get(key, prototype, byte_range)


def open_array(location: Location, name: str, metadata: Metadata) -> Any:
    return zarr.Array.from_dict(StorePath(Reader(location), name), dict(metadata))
