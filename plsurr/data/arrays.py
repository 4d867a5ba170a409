"""Files of arrays and typed columns: NumPy's, MATLAB's and Arrow's. None of them may run code."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from plsurr.data.sheets import Sheet, choose_part, typed_sheet
from plsurr.errors import InputError
from plsurr.kernels.jit import Array

_ROWS_AT_ONCE = 2**16


def _loaded(load: Callable[[], Any], name: str, kind: str) -> Any:
    try:
        return load()
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"Cannot read {name} as {kind}: {error}.") from None


def _records(array: Array) -> Iterator[Sequence[Any]]:
    for start in range(0, len(array), _ROWS_AT_ONCE):
        for row in array[start : start + _ROWS_AT_ONCE].tolist():
            yield row if isinstance(row, list | tuple) else [row]


def _array_sheet(array: Array, name: str) -> Sheet:
    if array.ndim not in (1, 2) or (array.dtype.kind not in "iuf" and not array.dtype.names):
        raise InputError(
            f"{name} must hold numbers in one or two dimensions, not {array.dtype} of shape {array.shape}."
        )
    return typed_sheet(name, array.dtype.names, partial(_records, array))


def npy_sheet(content: bytes, name: str) -> Sheet:
    return _array_sheet(_loaded(partial(np.load, io.BytesIO(content), allow_pickle=False), name, "a NumPy array"), name)


def _named_sheet(arrays: Mapping[str, Array], name: str, sheet: str | None, columns: Sequence[str]) -> Sheet:
    """Vectors of one length are the columns of a table. Otherwise one array is."""
    numeric = {key: own for key, own in arrays.items() if (own.dtype.kind in "iuf" or own.dtype.names) and own.size > 1}
    vectors = {key: own.ravel() for key, own in arrays.items() if own.size in own.shape and not own.dtype.names}
    wanted = [own for key, own in vectors.items() if key.casefold() in map(str.casefold, columns)]
    lengths = {own.size for own in wanted or numeric.values()}
    if sheet is None and len(lengths) == 1 and (wanted or numeric.keys() <= vectors.keys()):
        table = {key: own for key, own in vectors.items() if own.size in lengths}
    else:
        chosen = choose_part(name, "array", arrays, list(numeric), sheet)
        if chosen not in vectors or chosen not in numeric:
            return _array_sheet(arrays[chosen], f"{name}, array {chosen}")
        table = {chosen: vectors[chosen]}
    return typed_sheet(name, list(table), lambda: zip(*(own.tolist() for own in table.values()), strict=True))


def npz_sheet(content: bytes, name: str, sheet: str | None, columns: Sequence[str]) -> Sheet:
    arrays = _loaded(lambda: dict(np.load(io.BytesIO(content), allow_pickle=False)), name, "NumPy arrays")
    return _named_sheet(arrays, name, sheet, columns)


def _matlab_arrays(content: bytes) -> dict[str, Array]:
    """The fields of a struct are named as in MATLAB, with a dot."""
    import scipy.io

    def flattened(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Array]]:
        for key, value in variables.items():
            if isinstance(value, dict):
                yield from flattened(value, f"{prefix}{key}.")
            elif isinstance(value, np.ndarray) and not key.startswith("__"):
                yield prefix + key, value

    return dict(flattened(scipy.io.loadmat(io.BytesIO(content), simplify_cells=True), ""))


def _hdf5_arrays(content: bytes) -> dict[str, Array]:
    """MATLAB stores its matrices transposed, and its text and truth values as numbers."""
    import h5py

    arrays = {}

    def add(key: str, item: Any) -> None:
        is_stored_here = isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual
        if is_stored_here and not key.startswith("#") and item.attrs.get("MATLAB_class") not in (b"char", b"logical"):
            arrays[key.replace("/", ".")] = np.asarray(item).T

    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(add)
    return arrays


def matlab_sheet(content: bytes, name: str, sheet: str | None, columns: Sequence[str]) -> Sheet:
    load = _hdf5_arrays if content.startswith(b"MATLAB 7.3") else _matlab_arrays
    return _named_sheet(_loaded(partial(load, content), name, "a MATLAB file"), name, sheet, columns)


def arrow_sheet(content: bytes, name: str) -> Sheet:
    try:
        from pyarrow import feather, parquet
    except ImportError:
        raise InputError(
            f"{name} is a Parquet or Feather file. To read those, install pyarrow (plsurr's `parquet` extra)."
        ) from None
    read = parquet.read_table if content.startswith(b"PAR1") else feather.read_table
    table = _loaded(partial(read, io.BytesIO(content)), name, "a Parquet or Feather file")
    # pandas saves an index without a name under one of its own. It only numbers the rows.
    table = table.drop_columns([own for own in table.column_names if own.startswith("__index_level_")])

    def records() -> Iterator[Sequence[Any]]:
        for batch in table.to_batches(_ROWS_AT_ONCE):
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)

    return typed_sheet(name, table.column_names, records)
