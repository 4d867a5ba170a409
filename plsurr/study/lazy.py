"""A study as a Dask graph that is computed only where it is looked at."""

import secrets
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.errors import warn, warn_of
from plsurr.kernels.jit import Array
from plsurr.labelled import dataset
from plsurr.methods.resampling import Observed
from plsurr.study.blocks import Block, compute_block
from plsurr.study.config import Config, load_study
from plsurr.study.grid import Study
from plsurr.study.manifest import Manifest, attributes
from plsurr.study.variables import REPLICATE_VARIABLES, coordinates

if TYPE_CHECKING:
    import xarray as xr


def _compute_chunk(study: Study, length: int, block_id: tuple[int, ...] = ()) -> Array:
    """Every variable of one block, along a first axis."""
    _, d, n, m, _, chunk = block_id
    replicates = np.arange(chunk * length, min((chunk + 1) * length, study.replicates))
    packed = np.full((len(REPLICATE_VARIABLES), 1, 1, 1, len(study.statistics), len(replicates)), np.nan)
    if (d, n, m) not in study.impossible:
        outcome = compute_block(Block.of(study, (d, n, m), range(len(study.statistics)), replicates))
        for index, name in enumerate(REPLICATE_VARIABLES):
            packed[index] = outcome.values[name]
        warn_of(outcome.warnings)
        for message in set(outcome.errors.values()):
            warn(f"Some replicates are NaN after an error: {message}")
    return packed


def _graph(study: Study) -> dict[str, Any]:
    import dask.array as da

    length, (*cells, n_statistics, replicates) = study.chunk_length(), study.shape
    shape = (len(REPLICATE_VARIABLES), *cells, n_statistics, replicates)
    packed = da.map_blocks(
        partial(_compute_chunk, study, length),
        name=f"plsurr-block-{secrets.token_hex(8)}",
        chunks=da.core.normalize_chunks((-1, 1, 1, 1, -1, length), shape),
        meta=np.empty((0,) * len(shape)),
    )
    return dict(zip(REPLICATE_VARIABLES, packed, strict=True))


def expand(config: Config) -> "xr.Dataset":
    """A study's per-replicate results, backed by Dask and not yet computed: the numbers that `run` stores.

    One task is a block of replicates of one (distribution, N, method), so selecting before computing
    does only that part of the work. `config` is the path of a YAML file, or a mapping.
    """
    study = load_study(config)
    for line in study.describe_impossible():
        warn(line)
    arrays = _graph(study)
    arrays["changed_fraction"] = arrays["changed_fraction"][:, :, :, 0]
    arrays["observed"] = _graph(replace(study, methods=(Observed(),), surrogates=1))["observed"][:, :, 0]
    coords = {name: own for name, own in coordinates(study).items() if name != "level"}
    coords["replicate"] = np.arange(study.replicates)
    return dataset(REPLICATE_VARIABLES, arrays, coords, attributes(study, Manifest.of(study)))
