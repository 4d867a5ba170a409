"""A study as a Dask graph that is computed only where it is looked at."""

import json
import secrets
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import dask
import dask.array as da
import numpy as np

from plsurr.base.labelled import dataset
from plsurr.errors import warn
from plsurr.kernels.jit import Array
from plsurr.methods.resampling import Observed
from plsurr.reporting.notes import event_notes, warn_each
from plsurr.study.config.grid import Study
from plsurr.study.config.loading import Config, load_study
from plsurr.study.config.manifest import Manifest, attributes
from plsurr.study.config.variables import ALONG_REPLICATE, INPUT_FIT_VARIABLES, REPLICATE_VARIABLES, coordinates
from plsurr.study.graph.clusters import available_cores
from plsurr.study.graph.parcels import Parcel
from plsurr.study.graph.tasks import BLOCK, TimeLimit, Work, compute
from plsurr.study.store.units import Piece, Span

if TYPE_CHECKING:
    import xarray as xr


def _names(study: Study) -> list[str]:
    return list(ALONG_REPLICATE if any(own.records_fits for own in study.distributions) else REPLICATE_VARIABLES)


def _compute_chunk(parcel: Parcel[Study], length: int, block_id: tuple[int, ...] = ()) -> Array:
    """Every variable of one cell's chunk, along a first axis."""
    study, (_, d, n, m, _, chunk) = parcel.open(), block_id
    span = Span(d, n, chunk * length, min((chunk + 1) * length, study.replicates))
    piece = Piece(m, tuple(range(len(study.statistics))), range(span.start, span.stop))
    packed = np.full((len(_names(study)), 1, 1, 1, len(piece.statistics), len(piece.replicates)), np.nan)
    if (d, n, m) not in study.impossible:
        ((_, outcome),) = compute(parcel, Work(span, [piece]), TimeLimit()).blocks
        for index, name in enumerate(_names(study)):
            packed[index] = outcome.values.get(name, np.nan)
        warn_each(event_notes(outcome.warnings))
        for message in set(outcome.errors.values()):
            warn(f"Some replicates are NaN after an error: {message}")
    return packed


def _graph(study: Study) -> dict[str, Any]:
    length, (*cells, n_statistics, replicates) = study.chunk_length(available_cores()), study.shape
    shape, parcel = (len(_names(study)), *cells, n_statistics, replicates), Parcel(study, study.user_code)
    packed = da.map_blocks(
        _compute_chunk,
        dask.delayed(parcel, name=parcel.name),
        length,
        name=f"{BLOCK}-{secrets.token_hex(16)}",
        chunks=da.core.normalize_chunks((-1, 1, 1, 1, -1, length), shape),
        meta=np.empty((0,) * len(shape)),
    )
    return dict(zip(_names(study), packed, strict=True))


def expand(config: Config) -> "xr.Dataset":
    """A study's per-replicate results, backed by Dask and not yet computed: the numbers that `run` stores.

    One task is a block of replicates of one (distribution, N, method), so selecting before computing
    does only that part of the work. `config` is the path of a YAML file, or a mapping.

    Examples:
        >>> import plsurr
        >>> config = {"distributions": {"kind": "power_law", "alpha": 2.5}, "N": [8, 32], "replicates": 200}
        >>> plsurr.expand(config).p_value.sel(N=8, statistic="ks").compute().shape
        (1, 1, 200)
    """
    study = load_study(config)
    for line in study.describe_impossible():
        warn(line)
    arrays = _graph(study)
    arrays["changed_fraction"] = arrays["changed_fraction"][:, :, :, 0]
    inputs = _graph(replace(study, methods=(Observed(),), surrogates=1))
    arrays["observed"] = inputs["observed"][:, :, 0]
    arrays |= {name: inputs[name][:, :, 0, 0] for name in INPUT_FIT_VARIABLES if name in inputs}
    attrs = attributes(study, Manifest.of(study))
    coords = {name: own for name, own in coordinates(json.loads(attrs["config"])).items() if name != "level"}
    coords["replicate"] = np.arange(study.replicates)
    return dataset(ALONG_REPLICATE, arrays, coords, attrs)
