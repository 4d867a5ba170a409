"""Getting a store ready for a study: create it, extend it, migrate it, or find it as it was left."""

import itertools
import random
import time
from collections.abc import Callable
from dataclasses import replace

from plsurr.errors import InputError, warn
from plsurr.study.config.grid import CHUNK_SECONDS, Study
from plsurr.study.config.manifest import Manifest, Positions, attributes, match, refusal
from plsurr.study.config.outputs import RESERVED, TRUE
from plsurr.study.store import arrays, guests
from plsurr.study.store.auditing import check_guests_labels
from plsurr.study.store.claims import Claim
from plsurr.study.store.copying import carry_over
from plsurr.study.store.footprint import footprint
from plsurr.study.store.layout import Layout, TableLayout
from plsurr.study.store.location import NOTES, ROOT, Location
from plsurr.study.store.opening import Contents, open_store
from plsurr.study.store.publishing import Summary, drafted_names, editions, publish, record, sweep
from plsurr.study.store.store import Store
from plsurr.study.store.summary import Summary as StudySummary
from plsurr.study.store.unsealed import Unsealed

_ELSEWHERE = "Choose another `out=`"
_FEW_FILES = 1000


def readable(found: Contents) -> Store | None:
    try:
        return found.store()
    except InputError:
        return None


def _is_plsurrs(found: Contents) -> bool:
    """Even if it is damaged."""
    has_arrays = all(found.files.get(name) for name in ("p_value", found.summary_name))
    return "plsurr_format" in found.attributes or (has_arrays and bool(found.location.entries(NOTES)))


def _may_have_truths(draft: Layout) -> bool:
    sources = [] if isinstance(draft, TableLayout) else draft.manifest.entries["distribution"]
    return any(own.get("stores_truths") for own in sources)


def inspect_target(location: Location, draft: Layout, overwrite: bool) -> Store | None:
    """The store that this layout continues, if any. Refuses, before anything is written, what it may not touch."""
    left_alone = InputError(f"{location.name} exists and is not a Zarr store, so it is left alone. {_ELSEWHERE}.")
    if location.is_file:
        raise left_alone
    # The root is read last, and was written first, so a store that another shard is just creating looks whole.
    names, has_arrays = set(location.entries()) - {NOTES}, location.read(f"p_value/{ROOT}") is not None
    found, wanted = Contents(location), set(draft.generations)
    if found.root is None and not has_arrays:
        unknown = names - drafted_names(found)
        if unknown - wanted or any(set(location.entries(name)) - {"c"} for name in unknown):
            raise left_alone
        return None
    try:
        old = readable(found) if overwrite else found.store()
        if old is None and not overwrite:
            raise InputError(f"{location.name} is not a plsurr store, or has lost its {ROOT}.")
        if old and type(old.layout) is not type(draft) and not overwrite:
            holds = "assessments of data sets" if isinstance(old.layout, TableLayout) else "a study"
            raise InputError(f"{location.name} holds {holds}.")
        if old and old.is_copy and not overwrite:
            raise InputError(f"{location.name} is a copy without the seals in {NOTES}, so it cannot be continued.")
    except InputError as error:
        raise InputError(f"{error} {_ELSEWHERE}, or pass `overwrite=True` to replace it.") from None
    if old is None and found.root is None and not _is_plsurrs(found):
        raise left_alone
    own = set(old.layout.generations) if old else wanted if _is_plsurrs(found) else set()
    wanted |= set(filter(RESERVED.fullmatch, names)) if "procedure" in draft.sizes else set()
    wanted |= {name for name in names if name.startswith(TRUE)} if _may_have_truths(draft) else set()
    if taken := [name for name in sorted(wanted - own) if name in names and found.children.get(name)]:
        raise InputError(
            f"{location.name} has a variable '{taken[0]}' that plsurr did not write, and this study needs its name. "
            f"{_ELSEWHERE}, or rename that variable."
        )
    if old:
        check_guests_labels(old, found)
    return None if overwrite else old


def _is_current(store: Store | None, manifest: Manifest) -> bool:
    return store is not None and not isinstance(store, Unsealed) and store.manifest == manifest


def _can_stay(old: Store, fresh: Layout, study: Study, positions: Positions, shards: int) -> bool:
    """Whether the finished chunks can stay where they are. They move if their length no longer suits at all."""
    length, costs = old.layout.chunk_length, study.row_costs
    files_if_kept = footprint(replace(fresh, chunk_length=length)).files
    is_outgrown = files_if_kept > max(_FEW_FILES, 2 * footprint(fresh).files, footprint(old.layout).files)
    starves_shards = shards > 1 and length * costs.max() > max(
        10 * CHUNK_SECONDS, costs.sum() * study.replicates / shards
    )
    are_in_place = all(own == list(range(len(own))) for dim, own in positions.items() if dim != "level")
    return are_in_place and not (isinstance(old, Unsealed) or is_outgrown or starves_shards)


def next_edition(found: Contents) -> int:
    """One that was never begun here, and that spells its chunks unlike those that readers see now."""
    in_use = [
        arrays.generation_of(own) for name in ("p_value", found.summary_name) if (own := found.children.get(name))
    ]
    later = itertools.count(max([*in_use, *editions(found.location)], default=-1) + 1)
    return next(own for own in later if arrays.spelling(own) not in map(arrays.spelling, in_use))


def install(
    new: Store,
    old: Store | None,
    positions: Positions | None,
    found: Contents,
    claim: Claim,
    fill: Callable[[], Summary],
) -> Store:
    """Put a new layout in the old one's place. With `positions` it extends that, and else it starts afresh."""
    location, layout = new.location, new.layout
    if old:
        sweep(old, claim, [])
    claim.publish(record(new, {}))
    own = {*layout.generations, *(old.layout.generations if old else ())}
    theirs = {name: metadata for name, metadata in found.children.items() if name not in own}
    summary = fill()
    if isinstance(summary, StudySummary):
        new = new.showing(summary)
    if old and positions:
        kept = {
            name: guests.followed(location, name, own, old.layout, layout, positions) for name, own in theirs.items()
        }
        consequence = "have no values for what is new, and are not recomputed"
    else:
        kept = {name: guests.detached(own, old.layout if old else None, layout) for name, own in theirs.items()}
        consequence = "now have axes of their own"
        found.attributes, found.listed = {}, found.listed if old else {}
    publish(new, claim, found, summary, kept)
    unpublished = [
        name for name, own in found.files.items() if not own and (RESERVED.fullmatch(name) or name.startswith(TRUE))
    ]
    if unpublished and not positions:
        sweep(new, claim, [name for name in unpublished if name not in new.layout.generations])
    if theirs:
        warn(f"Your variables in {location.name} are kept, but {consequence}: {', '.join(sorted(theirs))}.")
    return new


def _check_exclusions(old: Store, manifest: Manifest, positions: Positions) -> None:
    """Refuse to leave out a cell that holds results."""
    for d, n in old.layout.rows():
        wanted = set(manifest.analyses_at(positions["distribution"][d], positions["N"][n]))
        dropped = [own for own in old.manifest.analyses_at(d, n) if own.moved(positions) not in wanted]
        for seal in old.seals(list(old.layout.spans(d, n))) if dropped else ():
            for analysis in (own for own in dropped if own in seal.cells and seal.cells[own].n_done):
                cell = ", ".join(f"{dim} = {label}" for dim, label in old.manifest.describe(d, n, analysis).items())
                raise refusal(old.location.name, [f"the config excludes a cell that has results ({cell})"])


def _lay_out(study: Study, manifest: Manifest, claim: Claim, shards: int, overwrite: bool) -> Store:
    location, found = claim.location, Contents(claim.location)
    old = readable(found) if overwrite else found.store()
    positions = match(old.manifest, manifest, location.name) if old and not overwrite else None
    if old and positions:
        _check_exclusions(old, manifest, positions)
    edition = next_edition(found)
    # A store that is only migrated still says which versions began it.
    described = old.layout.attributes if old and positions and old.manifest == manifest else attributes(study, manifest)
    layout = Layout({**described, "plsurr_format": manifest.format}, study.chunk_length(shards), edition, edition)
    if old and positions and _can_stay(old, layout, study, positions, shards):
        layout = replace(layout, chunk_length=old.layout.chunk_length, generation=old.layout.generation)
    new = Store(location, layout, str(study.folder))

    def fill() -> Summary:
        if old and positions and layout.generation == edition:
            carry_over(old, new, positions, claim)
        return new.summary() if positions else StudySummary(manifest)

    return install(new, old, positions, found, claim, fill)


def prepare_store(study: Study, manifest: Manifest, claim: Claim, shards: int, overwrite: bool) -> Store:
    """The store, laid out for this study. Of shards that start together, one does that and the others wait."""

    def is_needed() -> bool:
        return overwrite or not _is_current(Contents(claim.location).store(), manifest)

    if shards > 10 and is_needed():
        time.sleep(random.uniform(0, min(shards / 100, 10)))  # so that few of them ask for the turn at once
    with claim.turn(is_needed) as is_ours:
        if is_ours:
            return _lay_out(study, manifest, claim, shards, overwrite)
    return replace(open_store(claim.location), origin=str(study.folder))
