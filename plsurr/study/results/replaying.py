"""One replicate's sequences, made again from the seed."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base.arguments import checked_count
from plsurr.base.labelled import Variable, dataset
from plsurr.base.streams import STREAM_VERSION, generator
from plsurr.errors import InputError, suggest
from plsurr.study.config.loading import load_study
from plsurr.study.config.manifest import describe_change
from plsurr.study.graph.blocks import Block
from plsurr.study.graph.calling import purpose_of
from plsurr.study.store.location import Location, Out
from plsurr.study.store.opening import open_store

if TYPE_CHECKING:
    import xarray as xr

REPLAY_VARIABLES = {
    "input": Variable(("position",), "the replicate's input"),
    "surrogates": Variable(("surrogate", "position"), "its surrogates"),
}


def _position(dim: str, label: Any, known: Sequence[Any]) -> int:
    if label is None and len(known) == 1:
        return 0
    if label not in known:
        raise InputError(f"The study has no {dim} {label!r}. {suggest(label, map(str, known))}")
    return known.index(label)


def replay(
    out: Out,
    *,
    replicate: int,
    distribution: str | None = None,
    N: int | None = None,
    method: str | None = None,
    procedure: str | None = None,
    folder: str | Path | None = None,
    storage_options: Mapping[str, Any] | None = None,
) -> "xr.Dataset":
    """The `input` and `surrogates` of one replicate of a store, exactly as its tests saw them.

    A label may be left out where the study has only one. Data files and a user's modules are looked for in
    the folder of the config that last ran, or in `folder`. A method or distribution given as `module:Class`
    is imported, which runs its code; statistics and procedures never are.

    For a `procedure`, the attribute `rng` replaces the surrogates: `f(one.input.values, one.rng)` is its call.

    Examples:
        >>> import plsurr
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": [8, 32], "replicates": 200}
        >>> _ = plsurr.run(config, out="size.zarr")
        >>> plsurr.replay("size.zarr", N=8, replicate=7).surrogates.shape
        (9, 8)
    """
    store = open_store(Location(out, storage_options))
    manifest, config = store.manifest, json.loads(store.layout.attributes["config"])
    if manifest.stream_version != STREAM_VERSION:
        raise InputError(
            f"The store has version {manifest.stream_version} of the random streams, and this plsurr {STREAM_VERSION}."
        )
    d = _position("distribution", distribution, manifest.labels("distribution"))
    if method is not None and procedure is not None:
        raise InputError("Give either `method=` or `procedure=`.")
    dim = "method" if procedure is None and (method is not None or config["methods"]) else "procedure"
    at = _position(dim, procedure or method, manifest.labels(dim) if dim in manifest.entries else [])
    length = manifest.lengths[_position("N", N, manifest.lengths)]
    replicate = checked_count("replicate", replicate, least=0, most=manifest.replicates - 1)
    alone = {
        "distributions": config["distributions"][d],
        "methods": config["methods"][at] if dim == "method" else "observed",
        "N": length,
        "statistics": "max",
    }
    study = load_study({**alone, "seed": manifest.seed}, Path(folder or store.origin))
    source, surrogates = study.distributions[0], study.methods[0]
    if source.identity != (stored := manifest.entries["distribution"][d]["identity"]):
        raise InputError(f"Cannot replay: {describe_change('distribution', source.name, stored, source.identity)}.")
    if study.impossible:
        raise InputError(f"That cell does not exist: {study.impossible[0, 0, 0]}.")
    block = Block(study.seed, source, length, surrogates, (), manifest.surrogates, range(replicate, replicate + 1))
    inputs = block.inputs(*block.input_and_surrogate_streams())
    recorded, attrs = inputs.support.scale.recorded, {"distribution": source.name, "N": length, "replicate": replicate}
    if dim == "procedure":
        called = manifest.entries[dim][at]
        attrs |= {dim: called["label"], "rng": generator(block.replicate_streams(*purpose_of(called["identity"]))[0])}
        return dataset(REPLAY_VARIABLES, {"input": recorded(inputs.rows[0])}, {}, attrs)
    (tail,) = block.tails(inputs, 1)
    drawn = np.concatenate([batch.put_back(inputs.rows[0]) for batch in surrogates.batches(tail, manifest.surrogates)])
    attrs["method"] = surrogates.name
    return dataset(REPLAY_VARIABLES, {"input": recorded(inputs.rows[0]), "surrogates": recorded(drawn)}, {}, attrs)
