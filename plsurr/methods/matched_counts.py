"""Matched surrogates of a long discrete table of counts, made as tables."""

import math
from collections.abc import Iterator

import numpy as np

from plsurr.base import streams
from plsurr.base.batch import Batch, Counted, Histogram, check_length
from plsurr.base.support import MAX_LENGTH
from plsurr.families.cells import Cell
from plsurr.families.search import keep_cutoff
from plsurr.kernels import envelopes, matching
from plsurr.methods.base import Inputs

_HEADS = 2 ** np.arange(23)
_DRAW_COST = 0.3  # of one value, in binomial draws
_PATIENCE, _SMALLEST_BLOCK = 40, 100


class CountChain:
    """A move redraws a random share of the observations until the table is in the cell, or gives up.

    With a known x_min, one move redraws them all, which is plain rejection. Surrogates start from a hub, so that
    giving up, and the further condition of a fitted x_min, keep the test valid. The counts of the first integers
    are multinomial, and only the rare values above those are drawn one by one.
    """

    def __init__(self, inputs: Inputs, cell: Cell | None, tries: float, n_moves: int) -> None:
        self._inputs, self._cell, self._tries, self.saves_work = inputs, cell, tries, True
        self._shares: list[float] = []
        if cell is None:
            return
        law, support, length = cell.law, inputs.support, inputs.length
        heads = np.unique(_HEADS.clip(max=support.largest - support.x_min + 1))
        beyond = law.tail_shares(support.x_min + heads - 1)[1]
        costs = heads + _DRAW_COST * length * beyond
        best = costs.argmin()
        self.saves_work = length > MAX_LENGTH or costs[best] * tries < 5 * length
        check_length(round(length * beyond[best]) if self.saves_work else 0)
        self._head = support.x_min + np.arange(heads[best])
        self._chances = np.append(np.exp(law.log_densities(self._head)), beyond[best])
        self._head_features = cell.features(law.encoded(self._head))
        self._envelope = law.envelope(support.x_min + int(heads[best])) if beyond[best] else None
        evenly = np.arange(n_moves if inputs.fit else 1) * (math.sqrt(5) - 1) / 2 % 1
        self._shares = ((_SMALLEST_BLOCK / length) ** evenly).tolist()

    def _redrawn(self, cell: Cell, table: Histogram, share: float, rng: np.random.Generator) -> Histogram:
        kept = table.counts - rng.binomial(table.counts, share)
        rest, size = kept @ cell.features(cell.law.encoded(table.values)), table.size - int(kept.sum())
        for _ in range(math.ceil(_PATIENCE * self._tries)):
            counts, far = rng.multinomial(size, self._chances / self._chances.sum()), np.empty(0)
            if self._envelope:
                far = envelopes.sample(self._envelope, counts[-1], rng.bit_generator.random_raw((1, 4)))[0]
            sums = rest + counts[:-1] @ self._head_features + cell.features(far).sum(axis=0)
            if matching.is_inside(cell.bounds, tuple(sums), table.size):
                values = np.concatenate([table.values, self._head, cell.law.decoded(far)])
                return Histogram.of(values, np.concatenate([kept, counts[:-1], np.ones(len(far), np.int64)]))
        return table

    def _walk(self, table: Histogram, shares: list[float], rng: np.random.Generator) -> Histogram:
        fit = self._inputs.fit
        for share in shares:
            proposed = self._redrawn(self._cell, table, share, rng) if self._cell else table
            if not fit or keep_cutoff(Counted([proposed], fit.support), fit.body, fit.hypothesis)[0]:
                table = proposed
        return table

    def surrogates(self, count: int) -> Iterator[Batch]:
        inputs = self._inputs
        rng = streams.generator(streams.branch(inputs.setup_streams(), 1)[0])
        hub = self._walk(inputs.batch.histogram(0), self._shares[::-1], rng)
        for index in range(count):
            rng = streams.generator(inputs.surrogate_streams(index, 1)[0, 0])
            yield Counted([self._walk(hub, self._shares, rng)], inputs.support, rng=rng)
