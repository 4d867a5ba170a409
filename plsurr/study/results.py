"""Reading a store, finished or not."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.errors import InputError, plural, warn
from plsurr.kernels.jit import Array
from plsurr.labelled import dataset
from plsurr.study.claims import active_runs
from plsurr.study.location import Location, Out
from plsurr.study.store import Store
from plsurr.study.summarising import count_missing, summarise
from plsurr.study.variables import SUMMARY_VARIABLES, VARIABLES

if TYPE_CHECKING:
    import xarray as xr

MAX_LISTED_FAILURES = 1000


def open_dataset(location: Location) -> "xr.Dataset":
    import xarray as xr

    return xr.open_zarr(location.zarr)


def _labelled(store: Store, arrays: dict[str, Array]) -> "xr.Dataset":
    coords = {}
    for name, array in store.arrays.items():
        if name not in VARIABLES and name != "replicate":
            try:
                values = np.asarray(array[...])
            except (ValueError, RuntimeError, IndexError):
                raise InputError(
                    f"{store.location.name} has a damaged '{name}'. Run its config again to mend it."
                ) from None
            dims = array.metadata.to_dict()["dimension_names"]
            coords[name] = (dims, values.astype(object) if values.dtype.kind == "T" else values)
    return dataset(SUMMARY_VARIABLES, arrays, coords, store.attributes)


def summary_of(store: Store) -> "xr.Dataset":
    arrays = None
    if store.is_complete:
        with contextlib.suppress(ValueError, RuntimeError, IndexError):
            arrays = {name: np.asarray(store.arrays[name][...]) for name in SUMMARY_VARIABLES}
    arrays = arrays or summarise(store)
    for count, state in ((count_missing(store, arrays).sum(), "missing"), (arrays["n_failed"].sum(), "failed")):
        if count:
            warn(f"{store.location.name}: {plural(int(count), 'test')} {state}. Only completed ones count.")
    return _labelled(store, arrays)


def summary(study: "Out | xr.Dataset", *, storage_options: Mapping[str, Any] | None = None) -> "xr.Dataset":
    """The rates and biases of a store, without its replicates. For an unfinished store they are computed
    afresh from what is done, with a warning. A Dataset that `run` returned is taken too."""
    if isinstance(study, str | os.PathLike):
        return summary_of(Store.open(Location(study, storage_options)))
    if "rejection_rate" not in study:
        raise InputError("This Dataset has no summary. Use `plsurr.run`, which makes one; `plsurr.expand` does not.")
    return study.drop_dims("replicate", errors="ignore").compute()


@dataclass
class Status:
    """Counts of tests, one test being one replicate of one (distribution, N, method, statistic)."""

    done: int
    missing: int
    failed: int
    impossible: int
    cells: "xr.Dataset"
    """n_completed, n_missing and n_failed, by cell."""
    failures: list[dict[str, Any]]
    """Up to 1,000 records of distribution, N, method, statistic, error and replicates."""
    running: list[str]


def status(out: Out, *, storage_options: Mapping[str, Any] | None = None) -> Status:
    """What is done, missing and failed, from the chunks themselves. It can be called during a run."""
    store = Store.open(Location(out, storage_options))
    arrays = summarise(store)
    cells = _labelled(store, {name: arrays[name] for name in ("n_completed", "n_failed")})
    cells["n_missing"] = cells.n_failed.dims, count_missing(store, arrays)
    failures: list[dict[str, Any]] = []
    for d, n in np.argwhere(arrays["n_failed"].any(axis=(2, 3))):
        for span in store.spans(int(d), int(n)):
            if len(failures) < MAX_LISTED_FAILURES:
                failures += store.read_unit(span).error_records()
    return Status(
        done=int(cells.n_completed.sum()),
        missing=int(cells.n_missing.sum()),
        failed=int(cells.n_failed.sum()),
        impossible=len(store.manifest.impossible) * store.manifest.sizes["statistic"] * store.manifest.replicates,
        cells=cells,
        failures=failures[:MAX_LISTED_FAILURES],
        running=active_runs(store.location),
    )
