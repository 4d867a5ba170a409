"""Copying finished results into a new layout. Each unit is read back, because the original is deleted afterwards."""

from typing import Any

import numpy as np

from plsurr.study.config.manifest import Positions
from plsurr.study.config.variables import ALONG_REPLICATE
from plsurr.study.store.arrays import BadCopy
from plsurr.study.store.claims import Claim
from plsurr.study.store.seals import Seal
from plsurr.study.store.store import Store
from plsurr.study.store.units import Span, Unit
from plsurr.study.store.unsealed import Unsealed


def _add(target: Unit, source: Unit, positions: Positions) -> None:
    """The replicates that the two have in common."""
    start, stop = max(target.span.start, source.span.start), min(target.span.stop, source.span.stop)
    for procedure, returns in enumerate(source.returns):
        target.returns[positions["procedure"][procedure]].absorb(returns)
    for name, values in source.values.items() if positions["method"] else ():
        cells: tuple[Any, ...] = np.ix_(*(positions[dim] for dim in ALONG_REPLICATE[name].dims[2:-1]))
        shared = values[..., start - source.span.start : stop - source.span.start]
        target.values[name][(*cells, slice(start - target.span.start, stop - target.span.start))] = shared
    for (method, statistic, replicate), message in source.errors.items():
        if start <= replicate < stop:
            target.errors[positions["method"][method], positions["statistic"][statistic], replicate] = message


def carry_over(old: Store, new: Store, positions: Positions, claim: Claim) -> None:
    def copy(place: tuple[int, int, Span]) -> None:
        d, n, span = place
        sources = [old.read_unit(part) for part in old.layout.spans(d, n, span.start, span.stop)]
        if isinstance(old, Unsealed) and not all(map(old.matches_files, sources)):
            raise BadCopy(old.location, "Zarr did not read the values that its files hold")
        started = [source for source in sources if source.is_started]

        def add(target: Unit) -> None:
            for source in started:
                _add(target, source, positions)

        if not started:
            return
        written = new.update(span, add, claim)
        if Seal.of(new.read_unit(span)).entries != written.entries:
            raise BadCopy(new.location, "the copy of its results did not read back as it was written")
        new.location.flush([*written.stamps, new.seal_key(span)])

    places = [
        (d, n, span)
        for d, n in old.layout.rows()
        for span in new.layout.spans(positions["distribution"][d], positions["N"][n], stop=old.manifest.replicates)
        if span.start < old.manifest.replicates
    ]
    new.each_unit(copy, places)
