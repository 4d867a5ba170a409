"""Reading a store, finished or not."""

import itertools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from plsurr.base.labelled import dataset
from plsurr.errors import InputError, plural, warn
from plsurr.study.config.variables import COUNTS, SUMMARY_VARIABLES
from plsurr.study.store.auditing import outdated_arrays
from plsurr.study.store.claims import active_runs
from plsurr.study.store.location import Location, Out
from plsurr.study.store.opening import open_store
from plsurr.study.store.store import Store
from plsurr.study.store.totals import Summary

if TYPE_CHECKING:
    import xarray as xr

MAX_LISTED_FAILURES = 1000


def _labelled(store: Store, totals: Summary) -> "xr.Dataset":
    """From the seals and the config alone, so a lost or outdated chunk of the stored summary cannot get into it."""
    attributes = {**store.layout.attributes, "complete": int(not totals.missing.any())}
    return dataset(SUMMARY_VARIABLES, totals.arrays(), dict(sorted(store.layout.coordinates.items())), attributes)


def _open(out: Out, storage_options: Mapping[str, Any] | None) -> Store:
    store = open_store(Location(out, storage_options))
    if store.is_copy:
        warn(f"{store.location.name} is a copy without plsurr's seals, so its values are taken on trust.")
    return store


def summary_of(store: Store, totals: Summary) -> "xr.Dataset":
    for count, state in ((totals.missing.sum(), "missing"), (totals.failed.sum(), "failed")):
        if count:
            warn(f"{store.location.name}: {plural(int(count), 'test')} {state}. Only completed ones count.")
    return _labelled(store, totals)


def summary(study: "Out | xr.Dataset", *, storage_options: Mapping[str, Any] | None = None) -> "xr.Dataset":
    """The rates and biases of a store, without its replicates. For an unfinished store they are those
    of what is done, with a warning. A Dataset that `run` returned is taken too."""
    if isinstance(study, str | os.PathLike):
        store = _open(study, storage_options)
        return summary_of(store, store.summary())
    if "rejection_rate" not in study:
        raise InputError("This Dataset has no summary. Use `plsurr.run`, which makes one; `plsurr.expand` does not.")
    if "N" in study.coords and not study.N.all():  # what Zarr reads for a chunk that is gone
        raise InputError("This Dataset has N = 0: its store has lost a file. Give plsurr the store, or run it again.")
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


def status(out: Out, *, storage_options: Mapping[str, Any] | None = None, verify: bool = False) -> Status:
    """What is done, missing and failed. It can be called during a run.

    A chunk is read only if its file has changed since it was sealed, or with `verify`.
    """
    store = _open(out, storage_options)
    totals, failures = Summary(store.manifest), list[dict[str, Any]]()
    for seal in store.seals(store.layout.all_spans(), verify):
        seal.add_to(totals)
        failures += itertools.islice(seal.failures(store.manifest), MAX_LISTED_FAILURES - len(failures))
    running = active_runs(store.location)
    if not running and (outdated := outdated_arrays(store, totals)):
        warn(
            f"In {store.location.name}, the stored {', '.join(outdated)} no longer match the results, so xarray would "
            "show them wrongly. plsurr's own reports are not affected. Run the study again to mend that."
        )
    cells = _labelled(store, totals).drop_vars(SUMMARY_VARIABLES.keys() - COUNTS)
    cells["n_missing"] = cells.n_failed.dims, totals.missing
    return Status(
        done=int(totals.completed.sum()),
        missing=int(totals.missing.sum()),
        failed=int(totals.failed.sum()),
        impossible=len(store.manifest.impossible) * store.manifest.sizes["statistic"] * store.manifest.replicates,
        cells=cells,
        failures=failures,
        running=running,
    )
