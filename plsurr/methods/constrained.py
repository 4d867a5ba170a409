"""Constrained surrogates of i.i.d. data."""

from collections.abc import Iterator

import numpy as np
import pydantic

from plsurr.batch import Batch
from plsurr.errors import InputError
from plsurr.fitting import Fit
from plsurr.kernels import densities, ks, urn
from plsurr.kernels.jit import Array
from plsurr.methods.base import CONDITIONED, METHODS, Draw, Inputs, Method
from plsurr.methods.pair_chain import Transitions, chain_seconds, prepare_chain, transitions_for
from plsurr.support import Support

REDRAWN_SURROGATES = "A constrained surrogate passed the largest storable number, and was drawn again whole"
CROWDED = "An input lay so near 2^63 that its constrained surrogates came from a chain (the test stays exact)"
NOT_CONDITIONED = "Too few surrogates gave the fitted x_min again, so it is treated as known: not an exact test"

_PILOT_DRAWS, _PILOT_ACCEPTED = 2000, 5
_FIRST_PILOT_STREAM = 2**40


@METHODS.register("constrained")
class Constrained(Method):
    """Uniform among sequences with the input's product, and so its likelihood for every exponent. Exact.

    Discrete data have their prime factors dealt out again (Moore, Yan and Altmann, Phys. Rev. X 12, 021056,
    Appendix B). Continuous data get their sum of log(x / x_min) times a uniform point of the simplex. With
    x_max, a pair chain of `transitions` steps keeps the bound. With a fitted x_min, only draws that give
    that x_min again are kept, out of at most `max_tries` in all.
    """

    null = "{tail} are independent draws from {law}, with any exponent"
    keeps_likelihood = True

    transitions: Transitions | None = None
    max_tries: int | None = pydantic.Field(default=None, ge=1)

    def seconds_per_surrogate(self, length: int, support: Support) -> float:
        if support.x_max is not None:
            return chain_seconds(length, self.transitions, support)
        return length * (6e-8 if support.continuous else 8e-9)

    def prepare(self, inputs: Inputs) -> Draw:
        if inputs.support.x_max is not None:
            return prepare_chain(inputs, self.transitions)
        return _prepare_simplex(inputs) if inputs.support.continuous else self._prepare_urns(inputs)

    def _prepare_urns(self, inputs: Inputs) -> Draw:
        x_min, steps = inputs.support.x_min, transitions_for(inputs.length, self.transitions)
        plan = urn.plan_urns(*inputs.batch.histograms, inputs.length, x_min)
        crowded = urn.find_crowded(*plan, steps, inputs.setup_streams())
        inputs.events[CROWDED] += int(crowded.sum())

        def draw(draw_streams: Array) -> Array:
            surrogates, redrawn = urn.draw_urns(*plan, crowded, steps, x_min, draw_streams)
            inputs.events[REDRAWN_SURROGATES] += redrawn
            return surrogates

        return draw

    def batches(self, inputs: Inputs, count: int) -> Iterator[Batch]:
        if inputs.fit is None:
            return super().batches(inputs, count)
        sieve = _Sieve(self, inputs, inputs.fit)
        if inputs.support.continuous and not sieve.accepts_enough():
            inputs.events[NOT_CONDITIONED] += 1
            return super().batches(inputs, count)
        inputs.x_min_treatment = CONDITIONED
        return sieve.batches(count, self.max_tries or self._default_tries(inputs, count))

    def _default_tries(self, inputs: Inputs, count: int) -> int:
        """Enough for an acceptance rate of 1 in 2,000, and more where draws are cheap."""
        affordable = int(60 / (self.seconds_per_surrogate(inputs.length, inputs.support) + 1e-5))
        return max(affordable, 2000 * (count + _Sieve.GRACE))


def _prepare_simplex(inputs: Inputs) -> Draw:
    x_min, pinned = inputs.support.x_min, inputs.pinned
    log_sums = np.log(inputs.rows / x_min).sum(axis=1)

    def draw(draw_streams: Array) -> Array:
        surrogates, redrawn = densities.sample_simplex(log_sums, x_min, pinned, inputs.length, draw_streams)
        inputs.events[REDRAWN_SURROGATES] += redrawn
        return surrogates

    return draw


class _Sieve:
    """Treatment (3) of Appendix B: keep the draws whose fitted x_min is the input's."""

    GRACE = 10  # surrogates' worth of tries before a poor acceptance rate is believed

    def __init__(self, method: Constrained, inputs: Inputs, fit: Fit) -> None:
        self._method, self._inputs, self._fit = method, inputs, fit
        self._draw, self._body = method.prepare(inputs), (fit.body.values, fit.body.counts)

    def _accepted(self, first: int, count: int) -> Array:
        support = self._inputs.support
        draws = Batch(self._draw(self._inputs.surrogate_streams(first, count))[0], support)
        kept = ks.keep_cutoff(*draws.histograms, self._body, support.x_min, support.kernel_x_max, self._fit.supremum)
        return draws.rows[kept]

    def _batch_size(self, wanted: int, tries: int) -> int:
        return min(self._inputs.draws_per_batch, max(wanted, tries // 4), 1000)

    def accepts_enough(self) -> bool:
        """A pilot with streams of its own, so that the choice does not select the surrogates."""
        accepted = tries = 0
        while accepted < _PILOT_ACCEPTED and tries < _PILOT_DRAWS:
            size = min(self._batch_size(_PILOT_ACCEPTED, tries), _PILOT_DRAWS - tries)
            accepted, tries = accepted + len(self._accepted(_FIRST_PILOT_STREAM + tries, size)), tries + size
        return accepted >= _PILOT_ACCEPTED

    def batches(self, count: int, max_tries: int) -> Iterator[Batch]:
        accepted = tries = 0
        while accepted < count:
            if tries >= max_tries * (accepted + self.GRACE) / (count + self.GRACE - 1):
                x_min = self._fit.x_min
                raise InputError(
                    f"Only {accepted:,} of {tries:,} constrained draws gave the fitted x_min = {x_min} again, "
                    f"too few to reach {count:,} within max_tries = {max_tries:,}. Treat the cut-off as known "
                    f"with x_min={x_min} (--x-min {x_min}), or raise the method's max_tries."
                )
            size = min(self._batch_size(count - accepted, tries), max_tries - tries)
            rows = self._accepted(tries, size)[: count - accepted]
            accepted, tries = accepted + len(rows), tries + size
            if len(rows):
                yield self._method.as_batch(rows[np.newaxis], self._inputs)
