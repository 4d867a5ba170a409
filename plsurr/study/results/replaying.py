"""One replicate's sequences, made again from the seed."""

import json
from collections import Counter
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
from plsurr.study.config.outputs import true
from plsurr.study.graph.blocks import Block, replicate_streams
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


def _nothing(data: Any, rng: Any) -> None:
    """A stand-in, so that a procedure's own code is never imported."""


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
    the folder of the config that last ran, or in `folder`. A method or distribution given as `module:name`
    is imported, which runs its code; statistics and procedures never are.

    For a `procedure`, the attributes `data` and `rng` replace the surrogates: `f(one.data, one.rng)` is its call. There
    is an `input` only if the data are one array, and each truth is an attribute such as `true_gap`.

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
    alone = {"distributions": config["distributions"][d], "N": length, "seed": manifest.seed}
    alone |= {"methods": config["methods"][at], "statistics": "max"} if dim == "method" else {"procedures": _nothing}
    study = load_study(alone, Path(folder or store.origin))
    source, label = study.distributions[0], manifest.labels("distribution")[d]
    if source.identity != (stored := manifest.entries["distribution"][d]["identity"]):
        raise InputError(f"Cannot replay: {describe_change('distribution', label, stored, source.identity)}.")
    if reason := source.why_not(length) or study.impossible.get((0, 0, 0)):
        raise InputError(f"That cell does not exist: {reason}.")
    attrs = {"distribution": label, "N": length, "replicate": replicate, dim: manifest.labels(dim)[at]}
    one = range(replicate, replicate + 1)
    if dim == "procedure":
        purposes = ["input"], purpose_of(manifest.entries[dim][at]["identity"])
        input_stream, own_stream = (replicate_streams(study.seed, source, length, one, *own) for own in purposes)
        drawn = next(source.draw_data(length, input_stream, Counter()))
        data = source.presenter()(drawn.data)
        attrs |= {"data": data, "rng": generator(own_stream[0])} | {
            true(name): own for name, own in drawn.truths.items()
        }
        return dataset(REPLAY_VARIABLES, {"input": data} if getattr(data, "ndim", 0) == 1 else {}, {}, attrs)
    block = Block(study.seed, source, length, study.methods[0], (), manifest.surrogates, one)
    inputs, _ = block.inputs(*block.input_and_surrogate_streams())
    (tail,), recorded = block.tails(inputs, 1), inputs.support.scale.recorded
    made = np.concatenate([batch.put_back(inputs.rows[0]) for batch in block.method.batches(tail, manifest.surrogates)])
    return dataset(REPLAY_VARIABLES, {"input": recorded(inputs.rows[0]), "surrogates": recorded(made)}, {}, attrs)
