"""A study as a Dask graph that is computed only where it is looked at."""

import json
import secrets
from collections import Counter
from collections.abc import Iterable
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
from plsurr.study.config.outputs import ESTIMATES, ends_of, procedure_variables, returned
from plsurr.study.config.variables import ALONG_REPLICATE, INPUT_FIT_VARIABLES, REPLICATE_VARIABLES, coordinates
from plsurr.study.graph.calling import call_each
from plsurr.study.graph.clusters import available_cores
from plsurr.study.graph.parcels import Parcel
from plsurr.study.graph.tasks import BLOCK, TimeLimit, Work, compute
from plsurr.study.store.calls import Calls, Returns
from plsurr.study.store.units import Piece, Span

if TYPE_CHECKING:
    import xarray as xr


_OUTPUTS = ["p_value", *(name for estimate in ESTIMATES for name in (estimate, *ends_of(estimate)))]
"""What else a procedure returns is not known until it has run."""


def _warn_of(events: Counter[str], errors: Iterable[str]) -> None:
    warn_each(event_notes(events))
    for message in set(errors):
        warn(f"Some replicates are NaN after an error: {message}")


def _names(study: Study) -> list[str]:
    has_fits = study.methods and any(own.records_fits for own in study.distributions)
    return list(ALONG_REPLICATE if has_fits else REPLICATE_VARIABLES)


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
        _warn_of(outcome.warnings, outcome.errors.values())
    return packed


def _call_chunk(parcel: Parcel[Study], length: int, block_id: tuple[int, ...] = ()) -> Array:
    """The same for a procedure."""
    study, (_, d, n, p, chunk) = parcel.open(), block_id
    replicates = range(study.replicates)[chunk * length :][:length]
    returns, events = Returns.empty(replicates), Counter[str]()
    if not study.distributions[d].why_not(study.lengths[n]):
        returns = call_each(study, d, n, Calls(p, replicates), events)
        _warn_of(events, returns.errors.values())
    return np.array([returns.column(name) for name in _OUTPUTS])[:, np.newaxis, np.newaxis, np.newaxis]


def _mapped(function: Any, study: Study, names: list[str], cells: list[int], inner: list[int]) -> dict[str, Any]:
    """A task is one position along each of the `cells`, and all along the `inner` axes."""
    length, parcel = study.chunk_length(available_cores()), Parcel(study, study.user_code)
    shape = len(names), *cells, *inner, study.replicates
    if 0 in shape:
        return dict(zip(names, np.empty(shape), strict=True))
    packed = da.map_blocks(
        function,
        dask.delayed(parcel, name=parcel.name),
        length,
        name=f"{BLOCK}-{secrets.token_hex(16)}",
        chunks=da.core.normalize_chunks((-1, *[1] * len(cells), *[-1] * len(inner), length), shape),
        meta=np.empty((0,) * len(shape)),
    )
    return dict(zip(names, packed, strict=True))


def _graph(study: Study) -> dict[str, Any]:
    return _mapped(_compute_chunk, study, _names(study), [*study.shape[:3]], [len(study.statistics)])


def expand(config: Config) -> "xr.Dataset":
    """A study's per-replicate results, backed by Dask and not yet computed: the numbers that `run` stores.

    One task is a block of replicates of one (distribution, N, method), so selecting before computing
    does only that part of the work. `config` is the path of a YAML file, or a mapping. Of what procedures
    return, it has `p_value` and the estimates with their intervals.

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
    arrays["changed_fraction"] = arrays["changed_fraction"][:, :, :, 0] if study.methods else arrays["p_value"].sum(3)
    inputs = _graph(replace(study, methods=(Observed(),), surrogates=1))
    arrays["observed"] = inputs["observed"][:, :, 0]
    arrays |= {name: inputs[name][:, :, 0, 0] for name in INPUT_FIT_VARIABLES if name in arrays}
    if study.procedures:
        arrays |= _mapped(_call_chunk, study, list(map(returned, _OUTPUTS)), list(study.call_costs.shape), [])
    attrs = attributes(study, Manifest.of(study))
    coords = {name: own for name, own in coordinates(json.loads(attrs["config"])).items() if name != "level"}
    coords["replicate"] = np.arange(study.replicates)
    return dataset(ALONG_REPLICATE | procedure_variables(_OUTPUTS), arrays, coords, attrs)
