"""Copying finished results into a new layout. Each unit is read back, because the original is deleted afterwards."""

import itertools

from plsurr.study.config.manifest import Positions
from plsurr.study.store.arrays import BadCopy
from plsurr.study.store.claims import Claim
from plsurr.study.store.seals import Seal
from plsurr.study.store.store import Store
from plsurr.study.store.units import Span, Unit
from plsurr.study.store.unsealed import Unsealed


def carry_over(old: Store, new: Store, positions: Positions, claim: Claim) -> None:
    def copy(place: tuple[int, int, Span]) -> None:
        d, n, span = place
        sources = [old.read_unit(part) for part in old.layout.spans(d, n, span.start, span.stop)]
        if isinstance(old, Unsealed) and not all(map(old.matches_files, sources)):
            raise BadCopy(old.location, "Zarr did not read the values that its files hold")
        started = [source for source in sources if source.is_started]
        wanted = set(new.manifest.analyses_at(*span[:2]))

        def add(target: Unit) -> None:
            for source, analysis in itertools.product(started, old.manifest.analyses_at(d, n)):
                if (moved := analysis.moved(positions)) in wanted:
                    target.absorb(moved, source.outcome(analysis))

        if not started or not wanted:
            return
        written = new.update(span, add, claim)
        if Seal.of(new.read_unit(span)).cells != written.cells:
            raise BadCopy(new.location, "the copy of its results did not read back as it was written")
        new.location.flush([*written.stamps, new.seal_key(span)])

    places = [
        (d, n, span)
        for d, n in old.layout.rows()
        for span in new.layout.spans(positions["distribution"][d], positions["N"][n], stop=old.manifest.replicates)
        if span.start < old.manifest.replicates
    ]
    new.each_unit(copy, places)
