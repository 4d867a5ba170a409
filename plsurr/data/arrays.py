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


def loaded(load: Callable[[], Any], name: str, kind: str) -> Any:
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
    return _array_sheet(loaded(partial(np.load, io.BytesIO(content), allow_pickle=False), name, "a NumPy array"), name)


def _holds_numbers(array: Array) -> bool:
    if array.dtype.kind == "O":
        return array.size > 1 and all(isinstance(item, int | float | None) for item in array.flat)
    return bool(array.dtype.names) or (array.dtype.kind in "iuf" and array.size > 1)


def named_sheet(arrays: Mapping[str, Array], name: str, sheet: str | None, columns: Sequence[str]) -> Sheet:
    """Vectors of one length are the columns of a table. Otherwise one array is."""
    asked = {column.casefold() for column in columns}
    numeric = {key: array for key, array in arrays.items() if _holds_numbers(array)}
    vectors = {
        key: array.ravel() for key, array in arrays.items() if array.size in array.shape and not array.dtype.names
    }
    wanted = [vector for key, vector in vectors.items() if key.casefold() in asked]
    lengths = {array.size for array in wanted or numeric.values()}
    if sheet is None and len(lengths) == 1 and (wanted or numeric.keys() <= vectors.keys()):
        table = {key: vector for key, vector in vectors.items() if vector.size in lengths}
    else:
        named = [key for key, array in numeric.items() if asked & set(map(str.casefold, array.dtype.names or ()))]
        chosen = choose_part(name, "array", arrays, named or list(numeric), sheet)
        if chosen not in vectors or chosen not in numeric:
            return _array_sheet(arrays[chosen], f"{name}, array {chosen}")
        table = {chosen: vectors[chosen]}
    return typed_sheet(name, list(table), lambda: zip(*(vector.tolist() for vector in table.values()), strict=True))


def npz_sheet(content: bytes, name: str, sheet: str | None, columns: Sequence[str]) -> Sheet:
    arrays = loaded(lambda: dict(np.load(io.BytesIO(content), allow_pickle=False)), name, "NumPy arrays")
    return named_sheet(arrays, name, sheet, columns)


def _matlab_arrays(content: bytes) -> dict[str, Any]:
    """The fields of a struct are named as in MATLAB, with a dot."""
    import scipy.io
    import scipy.sparse

    def flattened(variables: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Array]]:
        for key, value in variables.items():
            if isinstance(value, dict):
                yield from flattened(value, f"{prefix}{key}.")
            elif isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
                for field in value[0]:  # an array of structs, in which each is a row
                    yield f"{prefix}{key}.{field}", np.fromiter((item.get(field) for item in value), object)
            elif (isinstance(value, np.ndarray) or scipy.sparse.issparse(value)) and not key.startswith("__"):
                yield prefix + key, value

    return dict(flattened(scipy.io.loadmat(io.BytesIO(content), simplify_cells=True), ""))


def _hdf5_arrays(content: bytes) -> dict[str, Any]:
    """MATLAB stores its matrices transposed, and its text and truth values as numbers."""
    import h5py
    import scipy.sparse

    arrays, heights = {}, {}

    def add(key: str, item: Any) -> None:
        is_stored_here = isinstance(item, h5py.Dataset) and not item.external and not item.is_virtual
        if "MATLAB_sparse" in item.attrs and not key.startswith("#"):
            heights[key.replace("/", ".")] = int(item.attrs["MATLAB_sparse"])
        if is_stored_here and not key.startswith("#") and item.attrs.get("MATLAB_class") not in (b"char", b"logical"):
            arrays[key.replace("/", ".")] = np.asarray(item).T

    with h5py.File(io.BytesIO(content), "r") as file:
        file.visititems(add)
    for key, height in heights.items():
        data, rows, starts = (arrays.pop(f"{key}.{part}", np.zeros(0, int)) for part in ("data", "ir", "jc"))
        arrays[key] = scipy.sparse.csc_array((data, rows, starts), shape=(height, len(starts) - 1))
    return arrays


def _edge_list(adjacency: Any) -> Array:
    """Unless it is square, its rows and its columns are different nodes."""
    (height, width), (rows, columns) = adjacency.shape, adjacency.nonzero()
    return np.column_stack([rows, columns.astype(np.int64) + (height if height != width else 0)])


def matlab_sheet(content: bytes, name: str, sheet: str | None, columns: Sequence[str], lists_edges: bool) -> Sheet:
    load = _hdf5_arrays if content.startswith(b"MATLAB 7.3") else _matlab_arrays
    arrays = loaded(partial(load, content), name, "a MATLAB file")
    for key in [key for key, array in arrays.items() if not isinstance(array, np.ndarray)]:
        if 1 in arrays[key].shape:
            arrays[key] = arrays[key].toarray()
        elif lists_edges:
            arrays[key] = _edge_list(arrays[key])
        elif len(arrays) == 1 or key.casefold() == (sheet or "").casefold():
            raise InputError(
                f"{name}: {key} is a sparse matrix. If it is a network's adjacency matrix, pass `edges=True`. "
                "Otherwise save the values as a vector."
            )
        else:
            del arrays[key]
    return named_sheet(arrays, name, sheet, columns)


def arrow_sheet(content: bytes, name: str) -> Sheet:
    try:
        from pyarrow import feather, parquet
    except ImportError:
        raise InputError(
            f"{name} is a Parquet or Feather file. To read those, install pyarrow (plsurr's `parquet` extra)."
        ) from None
    read = parquet.read_table if content.startswith(b"PAR1") else feather.read_table
    table = loaded(partial(read, io.BytesIO(content)), name, "a Parquet or Feather file")
    # pandas saves an index without a name under one of its own. It only numbers the rows.
    table = table.drop_columns([own for own in table.column_names if own.startswith("__index_level_")])

    def records() -> Iterator[Sequence[Any]]:
        for batch in table.to_batches(_ROWS_AT_ONCE):
            yield from zip(*(column.to_pylist() for column in batch.columns), strict=True)

    return typed_sheet(name, table.column_names, records)
