"""Getting a store ready for a study: create it, extend it, or find it as it was left."""

import itertools
from collections.abc import Callable

import numpy as np

from plsurr.errors import InputError
from plsurr.study.blocks import Block, Outcome
from plsurr.study.claims import take_turn
from plsurr.study.grid import Study
from plsurr.study.location import NOTES, ROOT, Location
from plsurr.study.manifest import Manifest, changed_code, match, refusal
from plsurr.study.store import Store
from plsurr.study.summarising import write_summary
from plsurr.study.units import Span, Unit
from plsurr.study.variables import REPLICATE_VARIABLES

Positions = dict[str, list[int]]
_CHECKED_CELLS, _CHECKED_REPLICATES = 24, 8


def check_target(location: Location, manifest: Manifest, overwrite: bool) -> None:
    """Refuse, before anything is written, a place that holds something else."""
    names = [] if location.is_file else location.names()
    is_zarr = bool({ROOT, ".zgroup", NOTES} & set(names))
    if location.is_file or (names and not is_zarr):
        raise InputError(f"{location.name} exists and is not a Zarr store, so it is left alone. Choose another --out.")
    if overwrite:
        return
    try:
        was_published = ".zgroup" in names or location.read(f"p_value/{ROOT}") is not None
        store = Store.find(location)
        if store is None and was_published:
            raise InputError(f"{location.name} is not a plsurr store, or has lost its {ROOT}.")
    except InputError as error:
        raise InputError(f"{error} Choose another --out, or pass --overwrite to replace it.") from None
    if store:
        match(store.manifest, manifest, location.name)


def _check_edited_code(
    old: Store, study: Study, manifest: Manifest, positions: Positions, compute: Callable[[Block], Outcome]
) -> None:
    """A user's code may be mended between runs, but must still give the stored numbers. Try a sample."""
    edited = changed_code(old.manifest, manifest, positions)
    everything = range(old.manifest.sizes["statistic"])
    cells = [
        (d, n, m)
        for (d, n), m in itertools.product(old.rows(), range(old.manifest.sizes["method"]))
        if edited["statistic"] or d in edited["distribution"] or m in edited["method"]
    ]
    checked = 0
    for index in np.random.default_rng(0).permutation(len(cells)):
        d, n, m = cells[index]
        statistics = np.array(
            everything if d in edited["distribution"] or m in edited["method"] else sorted(edited["statistic"])
        )
        units = map(old.read_unit, old.spans(d, n))
        unit = next((unit for unit in units if unit.done()[m, statistics].any()), None)
        if unit is None:
            continue
        done = unit.done()[m, statistics]
        columns = np.flatnonzero(done.any(axis=0))[:_CHECKED_REPLICATES]
        cell = positions["distribution"][d], positions["N"][n], positions["method"][m]
        block = Block.of(study, cell, np.take(positions["statistic"], statistics), unit.span.start + columns)
        outcome, pairs = compute(block), np.ix_(statistics, columns)
        for name, stored in (
            ("observed", unit.values["observed"]),
            ("surrogate_mean", unit.values["surrogate_mean"][m]),
        ):
            differs = done[:, columns] & ~np.isclose(
                outcome.values[name], stored[pairs], rtol=1e-9, atol=0, equal_nan=True
            )
            if differs.any():
                names = (
                    block.statistics[int(differs.any(axis=1).argmax())].name,
                    block.method.name,
                    block.distribution.name,
                )
                raise refusal(
                    old.location.name, ["your code now gives other values of '{}' for '{}' on '{}'".format(*names)]
                )
        if (checked := checked + 1) == _CHECKED_CELLS:
            break


def _carry_over(old: Store, new: Store, positions: Positions) -> None:
    for d, n in old.rows():
        for span in new.spans(positions["distribution"][d], positions["N"][n], stop=old.manifest.replicates):
            source, target = old.read_range(Span(d, n, span.start, span.stop)), Unit.empty(new.manifest, span)
            if source.done().any():
                for name, variable in REPLICATE_VARIABLES.items():
                    target.values[name][np.ix_(*(positions[dim] for dim in variable.dims[2:-1]))] = source.values[name]
                new.write_unit(target)
    write_summary(new)


def _published(location: Location, overwrite: bool) -> Store | None:
    """With `overwrite`, whatever else is there goes, except the claims."""
    try:
        store = Store.find(location)
    except InputError:
        if not overwrite:
            raise
        store = None
    if store is None and overwrite:
        for name in set(location.names()) - {NOTES}:
            location.remove(name)
    return store


def prepare_store(
    location: Location,
    study: Study,
    manifest: Manifest,
    shards: int,
    overwrite: bool,
    compute: Callable[[Block], Outcome],
) -> tuple[Store, bool]:
    """The store, laid out for this study, and whether it is new and empty."""
    old = _published(location, overwrite)
    if old and not overwrite:
        _check_edited_code(old, study, manifest, match(old.manifest, manifest, location.name), compute)
        if old.manifest == manifest:
            old.tidy(study)
            return old, False
    with take_turn(location):
        old = Store.find(location)  # another shard may have been first
        if old and not overwrite and old.manifest == manifest:
            return old, False
        if old:
            old.tidy(study)
        new = Store.draft(location, study, manifest, shards, beside=old)
        if old and not overwrite:
            _carry_over(old, new, match(old.manifest, manifest, location.name))
            location.flush()
        new.publish(complete=False)
        new.tidy(study)
    return new, old is None or overwrite
