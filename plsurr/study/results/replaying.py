"""One replicate's sequences, made again from the seed."""

import json
import math
import shlex
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base.arguments import checked_count
from plsurr.base.labelled import Variable, dataset
from plsurr.base.streams import STREAM_VERSION, generator
from plsurr.errors import InputError, collecting_warnings, suggest
from plsurr.study.config.continuing import describe_change
from plsurr.study.config.grid import Study
from plsurr.study.config.loading import load_study
from plsurr.study.config.outputs import true
from plsurr.study.graph.blocks import Block, replicate_streams
from plsurr.study.graph.calling import purpose_of
from plsurr.study.graph.pieces import compute_piece
from plsurr.study.store.location import Location, Out
from plsurr.study.store.opening import open_store
from plsurr.study.store.store import Store
from plsurr.study.store.units import Outcome, Piece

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


def _alone(
    store: Store,
    replicate: int,
    distribution: str | None,
    N: int | None,
    method: str | None,
    procedure: str | None,
    folder: str | Path | None,
    statistic: str | None = None,
    runs_code: bool = False,
) -> tuple[Study, int, dict[str, Any]]:
    """A study of just one cell, the position of its method or procedure in the store, and its labels."""
    manifest, config = store.manifest, json.loads(store.layout.attributes["config"])
    if manifest.stream_version != STREAM_VERSION:
        raise InputError(
            f"The store has version {manifest.stream_version} of the random streams, and this plsurr {STREAM_VERSION}."
        )
    if method is not None and procedure is not None:
        raise InputError("Give either `method=` or `procedure=`.")
    dim = "method" if procedure is None and (method is not None or config["methods"]) else "procedure"
    asked = {"distribution": distribution, dim: procedure or method} | (
        {"statistic": statistic} if runs_code and dim == "method" else {}
    )
    places = {
        own: _position(own, label, manifest.labels(own) if own in manifest.entries else [])
        for own, label in asked.items()
    }
    length = manifest.lengths[_position("N", N, manifest.lengths)]
    replicate = checked_count("replicate", replicate, least=0, most=manifest.replicates - 1)
    loaded = {own: at for own, at in places.items() if runs_code or own != "procedure"}
    alone = {"statistics": "max"} if dim == "method" else {"procedures": _nothing}
    alone |= {f"{own}s": config[f"{own}s"][at] for own, at in loaded.items()}
    with collecting_warnings():  # they were given when the study ran
        study = load_study(
            {**alone, "N": length, "seed": manifest.seed, "surrogates": manifest.surrogates},
            Path(folder or store.origin),
        )
    labels = {own: manifest.labels(own)[at] for own, at in places.items()}
    for own, at in loaded.items():
        if (now := study.axes[own][0].identity) != (stored := manifest.entries[own][at]["identity"]):
            raise InputError(f"Cannot replay: {describe_change(own, labels[own], stored, now)}.")
    if reason := study.distributions[0].why_not(length) or study.impossible.get((0, 0, 0)):
        raise InputError(f"That cell does not exist: {reason}.")
    return study, places[dim], {**labels, "N": length, "replicate": replicate}


def compute_again(out: Out, **cell: Any) -> Outcome:
    """One replicate of one cell, computed in this process with the code as it is now."""
    study, _, labels = _alone(open_store(Location(out)), **cell, runs_code=True)
    piece = Piece(tuple(study.analyses), range(labels["replicate"], labels["replicate"] + 1))
    (outcome,), _ = compute_piece(study, 0, 0, piece, math.inf)
    return outcome


def kinds_of_failure(records: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """The first record of each kind: one type of error, with one traceback, in one entry."""
    kinds: dict[Any, dict[str, Any]] = {}
    for own in records:
        kinds.setdefault(
            (own["error"].partition(":")[0], own["traceback"], own.get("procedure"), own.get("statistic")), own
        )
    return list(kinds.values())


def describe_kind(record: dict[str, Any], store: str) -> str:
    """A failure's traceback, and the command that replays it."""
    cell = {key: record[key] for key in ("distribution", "N", "method", "statistic", "procedure") if key in record}
    flags = (part for key, value in cell.items() for part in (f"--{key}", str(value)))
    command = shlex.join(["plsurr", "replay", store, *flags, "--replicate", str(record["replicates"][0])])
    frames = f"Traceback (most recent call last):\n{record['traceback']}" * bool(record["traceback"])
    return f"{frames}{record['error']}\nTo make that call again: {command}"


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
    study, at, attrs = _alone(store, replicate, distribution, N, method, procedure, folder)
    manifest, source, length = store.manifest, study.distributions[0], study.lengths[0]
    dim, replicate = "method" if "method" in attrs else "procedure", attrs["replicate"]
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
