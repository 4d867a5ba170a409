import bz2
import gzip
import io
import json
import lzma
import pickle
import sys
import zipfile

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io

import plsurr

VALUES = [12, 2019, 3, 2**53 + 1, 7]
FRAME = pd.DataFrame({"town": list("abcde"), "size": VALUES})
CSV = FRAME.to_csv(index=False).encode()


def saved(save, *arguments, **options):
    content = io.BytesIO()
    save(content, *arguments, **options)
    return content.getvalue()


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def matlab_7_3(objects=(), **arrays):
    """`objects` gives the class of each by its name."""
    content = io.BytesIO()
    with h5py.File(content, "w", userblock_size=512) as file:
        for name, array in arrays.items():
            file[name] = np.transpose(array)
        for name in objects:
            file[name] = np.uint32([[0xDD000000, 2, 1, 1, 1, 1]])
            file[name].attrs.update(MATLAB_class=np.bytes_(objects[name]), MATLAB_object_decode=3)
    return b"MATLAB 7.3 MAT-file".ljust(512) + content.getvalue()[512:]


FILES = {
    "parquet": (saved(FRAME.to_parquet), {}),
    "parquet with an index": (saved(FRAME.set_index([[9, 4, 77, 2, 5]]).to_parquet), {}),
    "feather": (saved(FRAME.to_feather), {}),
    "npz": (saved(np.savez, VALUES), {}),
    "npz of columns": (saved(np.savez_compressed, year=range(5), size=VALUES, seed=3), {"column": "size"}),
    "npz of unequal arrays": (saved(np.savez, year=range(9), size=VALUES), {"column": "size"}),
    "npz by sheet": (saved(np.savez, year=range(9), size=np.c_[range(5), VALUES]), {"sheet": "size", "column": 2}),
    "mat": (saved(scipy.io.savemat, {"size": VALUES, "title": "towns", "n": 5}), {}),
    "mat struct": (saved(scipy.io.savemat, {"s": {"size": VALUES, "year": range(5)}}), {"column": "s.size"}),
    "mat 7.3": (matlab_7_3(table=np.c_[range(5), VALUES]), {"column": 2}),
    "zip": (zipped({"data/towns.csv": CSV, "README.txt": "5 towns", "__MACOSX/._towns.csv": "\0"}), {}),
    "zip by name": (zipped({"a.csv": "1\n", "b.csv.gz": gzip.compress(CSV)}), {"sheet": "b.csv.gz"}),
    "bz2": (bz2.compress(CSV), {}),
    "xz": (lzma.compress(CSV), {}),
    "json list": (json.dumps(VALUES), {}),
    "json counter": (json.dumps(dict(zip("abcde", VALUES, strict=True))), {}),
    "json columns": (json.dumps(FRAME.to_dict("list"), indent=1), {}),
    "json lines": (FRAME.to_json(orient="records", lines=True), {}),
    "json nested": (json.dumps({"version": 2, "sizes": VALUES}), {}),
    "geojson": (json.dumps({"bbox": [1, 2], "features": [{"p": {"n": n}} for n in VALUES]}), {"column": "p.n"}),
    **{f"json {own}": (FRAME.to_json(orient=own), {}) for own in ("columns", "records", "index", "values")},
    "json split": (FRAME.to_json(orient="split"), {"column": "size"}),
}


@pytest.mark.parametrize("name", FILES)
def test_formats(read, name):
    content, options = FILES[name]
    assert read(content, **options).values.tolist() == VALUES


def test_missing_values_fractions_and_conditions(read):
    frame = pd.DataFrame({"kind": list("aaba"), "2019": [1.234, None, 5.0, 2.0]})
    for content in (saved(frame.to_parquet), frame.to_json(orient="records")):
        data = read(content, continuous=True, where="kind == a")
        assert (data.values.tolist(), data.n_empty) == ([1.234, 2.0], 1)
    assert read("[4, null, NaN, 5]").n_empty == read(saved(np.save, [4, np.nan, np.nan, 5])).n_empty == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped({"a.csv": CSV, "b.csv": CSV}), r"several files \(a.csv, b.csv\).*`sheet="),
        (zipped({"a.csv": CSV})[:-30], "zip archive"),
        (saved(np.savez, a=[1, 2], b=[1, 2, 3]), "several arrays.*`sheet="),
        (saved(np.savez, a=np.array([1, None])), "NumPy arrays"),
        (saved(FRAME.to_parquet)[:-9], "Parquet"),
        (saved(scipy.io.savemat, {"size": VALUES})[:-9], "MATLAB"),
        (pickle.dumps(VALUES), "pickle"),
        ('{"1": 90, "2": 20, "5": 1}', "several numeric columns.*`counts="),
        ('{"a": [1, 2], "b": [1, 2, 3]}', "several parts.*`sheet="),
        ("[1, true, 3]", "'True' is not a number"),
        ('[["town", 2019], ["a", 5], ["b", 7]]', "may be a header"),
        ("[]", "no numbers"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(read, content, message):
    with pytest.raises(plsurr.InputError, match=message):
        read(content)


def test_without_pyarrow_the_extra_is_named(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(plsurr.InputError, match="install pyarrow"):
        read(FILES["parquet"][0])
