import json
import shutil
import threading
import zipfile
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import plsurr
from plsurr.study import backends, claims, manifest
from plsurr.study.config import load_study
from plsurr.study.location import Location
from tests.study.helpers import LARGER, SMALL, assert_holds, stored

FORMAT_1 = Path(__file__).with_name("format_1.zarr.zip")


@pytest.fixture
def computed(monkeypatch):
    """The number of tests in each block that is computed."""
    sizes, compute = [], backends.compute_block
    monkeypatch.setattr(
        backends,
        "compute_block",
        lambda block: sizes.append(len(block.replicates) * len(block.statistics)) or compute(block),
    )
    return sizes


def files(root):
    return {path: path.read_bytes() for path in Path(root).rglob("*") if path.is_file()}


def test_an_extension_computes_only_what_is_new(folder, larger, computed):
    first = plsurr.run(SMALL, "s.zarr")
    computed.clear()
    xr.testing.assert_identical(plsurr.run(LARGER, "s.zarr"), larger)
    assert sum(computed) == larger.p_value.size - first.p_value.size
    xr.testing.assert_identical(stored("s.zarr", consolidated=False), larger)
    computed.clear()
    xr.testing.assert_identical(plsurr.run(LARGER, "s.zarr"), larger)
    assert not computed


def test_extensions_in_a_row_and_a_new_label(folder, computed):
    for replicates in (5, 33, 60, 700):
        study = plsurr.run({**SMALL, "replicates": replicates}, "s.zarr")
    renamed = plsurr.run(
        {**SMALL, "replicates": 700, "methods": ["typical", {"kind": "constrained", "label": "c"}]}, "s.zarr"
    )
    assert sum(computed) == study.p_value.size
    np.testing.assert_array_equal(renamed.p_value[:, :, ::-1], study.p_value)
    xr.testing.assert_identical(study, plsurr.run({**SMALL, "replicates": 700}))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 8}, "the seed was 7 and is now 8"),
        ({"surrogates": 19}, "surrogates was 9 and is now 19"),
        ({"replicates": 59}, "60 replicates"),
        ({"N": [8]}, r"N = \[32\]"),
        ({"levels": [0.2]}, "levels"),
        ({"methods": ["typical"]}, "the method 'constrained', which the config lacks"),
        (
            {"statistics": ["ks", {"kind": "max", "tail": "right", "label": "max"}]},
            "'max', tail was the default and is now right",
        ),
    ],
)
def test_other_changes_are_refused_and_touch_nothing(folder, change, message):
    plsurr.run(SMALL, "s.zarr")
    before = files("s.zarr")
    with pytest.raises(plsurr.InputError, match=message):
        plsurr.run({**SMALL, **change}, "s.zarr")
    assert files("s.zarr") == before


def test_another_version_of_the_streams_is_refused(folder, monkeypatch):
    plsurr.run(SMALL, "s.zarr")
    monkeypatch.setattr(manifest, "STREAM_VERSION", 2)
    with pytest.raises(plsurr.InputError, match="version of the random streams was 1"):
        plsurr.run(SMALL, "s.zarr")


def test_a_data_file_may_be_saved_again_but_not_changed(folder, computed):
    config = {**SMALL, "distributions": {"kind": "empirical", "path": "x.csv", "x_min": 1, "sample": "iid"}}
    (folder / "x.csv").write_text("1\n2\n9\n")
    plsurr.run(config, "s.zarr")
    computed.clear()
    (folder / "x.csv").write_text("size\r\n1\r\n2\r\n9\r\n", "utf-16")
    plsurr.run(config, "s.zarr")
    assert not computed
    (folder / "x.csv").write_text("1\n2\n8\n")
    with pytest.raises(plsurr.InputError, match="content of the data file"):
        plsurr.run(config, "s.zarr")
    with pytest.raises(plsurr.InputError, match="content of the data file"):
        plsurr.replay("s.zarr", N=8, method="typical", replicate=0)


def test_overwrite_replaces_a_store_and_nothing_else(folder, small):
    plsurr.run(LARGER, "s.zarr")
    plsurr.run(SMALL, "s.zarr", overwrite=True)
    xr.testing.assert_identical(stored("s.zarr", consolidated=False), small)
    xr.Dataset({"theirs": 1}).to_zarr("other.zarr", consolidated=False)
    with pytest.raises(plsurr.InputError, match=r"not a plsurr store.*--overwrite"):
        plsurr.run(SMALL, "other.zarr")
    xr.testing.assert_identical(plsurr.run(SMALL, "other.zarr", overwrite=True), small)
    (folder / "thesis").mkdir()
    (folder / "thesis" / "draft.tex").write_text("mine")
    for out in ("thesis", "thesis/draft.tex"):
        with pytest.raises(plsurr.InputError, match="left alone"):
            plsurr.run(SMALL, out, overwrite=True)
    assert list(files("thesis").values()) == [b"mine"]


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("p_value", "truncate"),
        ("p_value", "flip"),
        ("observed", "delete"),
        ("surrogate_variance", "empty"),
        ("bias", "truncate"),
        ("method", "truncate"),
        ("replicate", "flip"),
    ],
)
def test_a_damaged_chunk_is_found_and_mended(folder, small, name, damage):
    plsurr.run(SMALL, "s.zarr")
    chunk = max(path for path in Path("s.zarr", name, "c").rglob("*") if path.is_file())
    content = chunk.read_bytes()
    chunk.write_bytes(
        {"truncate": content[:-9], "flip": content[:-6] + bytes([content[-6] ^ 1]) + content[-5:]}.get(damage, b"")
    )
    if damage == "delete":
        chunk.unlink()
    if "replicate" in small[name].dims and name != "replicate":
        assert plsurr.status("s.zarr").missing > 0
    xr.testing.assert_identical(plsurr.run(SMALL, "s.zarr"), small)


def test_a_store_that_lost_its_root_is_not_wiped(folder):
    plsurr.run(SMALL, "s.zarr")
    Path("s.zarr/zarr.json").unlink()
    with pytest.raises(plsurr.InputError, match="lost its"):
        plsurr.run(SMALL, "s.zarr")


def test_shards_in_turn_and_the_last_writes_the_summary(folder, larger, computed):
    for shard in ("3/3", (1, 3)):
        part = plsurr.run(LARGER, "s.zarr", shard=shard)
        assert part.rejection_rate.isnull().all()
    status = plsurr.status("s.zarr")
    assert (status.done, status.missing) == (part.p_value.count(), part.p_value.isnull().sum())
    assert 0.5 < status.done / larger.p_value.size < 0.8
    with pytest.warns(plsurr.PlsurrWarning, match="missing"):
        so_far = plsurr.summary("s.zarr").rejection_rate.sel(level=0.1)
    np.testing.assert_allclose(so_far, (part.p_value < 0.1).where(part.p_value.notnull()).mean("replicate"))
    xr.testing.assert_identical(plsurr.run(LARGER, "s.zarr", shard="2/3"), larger)
    assert sum(computed) == larger.p_value.size


@pytest.mark.parametrize(
    ("shard", "change", "collides"),
    [((2, 2), {}, False), ((1, 2), {}, True), ((2, 3), {}, True), (None, {}, True), ((2, 2), {"replicates": 70}, True)],
)
def test_runs_that_would_collide(folder, shard, change, collides):
    fingerprint = manifest.Manifest.of(load_study(SMALL)).fingerprint
    with claims.claim_run(Location("s.zarr"), fingerprint, (1, 2)):
        if collides:
            with pytest.raises(plsurr.InputError, match="Another run is writing"):
                plsurr.run({**SMALL, **change}, "s.zarr", shard=shard)
        else:
            assert plsurr.run(SMALL, "s.zarr", shard=shard).p_value.count() > 0


def test_a_claim_from_another_machine_holds_only_while_it_beats(folder, small, monkeypatch):
    monkeypatch.setattr(claims, "LEASE_SECONDS", 1.5)
    location, stop = Location("s.zarr"), threading.Event()

    def beat(count):
        location.write(
            "_run/claims/other-1-1.token", json.dumps({"machine": "node7", "pid": 1, "beat": count}).encode()
        )

    def keep_beating():
        for count in range(1, 10_000):
            if not stop.wait(0.05):
                beat(count)

    beat(0)
    heart = threading.Thread(target=keep_beating)
    heart.start()
    try:
        with pytest.raises(plsurr.InputError, match="node7"):
            plsurr.run(SMALL, "s.zarr")
    finally:
        stop.set()
        heart.join()
    xr.testing.assert_identical(plsurr.run(SMALL, "s.zarr"), small)


def test_a_run_whose_claim_was_taken_stops_writing(folder, monkeypatch):
    monkeypatch.setattr(claims, "LEASE_SECONDS", 0)
    with pytest.raises(plsurr.InputError, match="taken over"):
        plsurr.run(SMALL, "s.zarr", progress=lambda _: shutil.rmtree("s.zarr/_run/claims", ignore_errors=True))


def test_a_format_1_store_opens_resumes_and_extends(folder):
    """Half of a study with every kind of source, method and statistic. So this also pins the random streams."""
    zipfile.ZipFile(FORMAT_1).extractall()
    old = stored("format_1.zarr")
    assert old.plsurr_format == 1
    assert 0 < plsurr.status("format_1.zarr").done == old.p_value.count() < old.p_value.size
    config = json.loads(old.config)
    resumed, fresh = plsurr.run(config, "format_1.zarr"), plsurr.run(config)
    assert resumed.p_value.notnull().all()
    xr.testing.assert_equal(resumed.p_value.where(old.p_value.notnull()), old.p_value)
    xr.testing.assert_allclose(resumed.reset_coords(drop=True), fresh.reset_coords(drop=True), rtol=1e-8, atol=1e-8)
    assert_holds(plsurr.run({**config, "replicates": config["replicates"] + 1}, "format_1.zarr"), resumed)


def test_a_newer_format_is_refused(folder):
    plsurr.run(SMALL, "s.zarr")
    root = Path("s.zarr/zarr.json")
    root.write_text(root.read_text().replace('"plsurr_format": 1', '"plsurr_format": 2'))
    with pytest.raises(plsurr.InputError, match="newer plsurr"):
        plsurr.status("s.zarr")
