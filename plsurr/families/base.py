"""What a family of laws is. Statistics, methods, sources and plots all work through this."""

import functools
import math
from collections import Counter
from typing import Any, ClassVar, NamedTuple

import numpy as np

from plsurr.base import streams
from plsurr.base.batch import Batch, Counted, Histogram
from plsurr.base.registry import Component, Registry
from plsurr.base.scales import Scale
from plsurr.base.support import Support
from plsurr.errors import InputError, count_event
from plsurr.families.cells import Cell, score_window
from plsurr.families.laws import Law, bin_tops, binned_shares, law_on
from plsurr.kernels import concave, envelopes
from plsurr.kernels.jit import Array

REDRAWN_VALUES = "Values past the largest storable number were drawn again"
FEWEST_IN_TAIL = 10


class Fitted(NamedTuple):
    laws: Array
    """A row of a Law's numbers for each sequence."""
    log_likelihoods: Array


class BinnedRows(NamedTuple):
    """The histograms of a batch, with each bin in log(x / its row's lowest edge)."""

    lows: Array
    widths: Array
    counts: Array
    starts: Array
    tops: Array

    @classmethod
    def of(cls, batch: Batch) -> "BinnedRows":
        (values, counts, starts), support = batch.histograms, batch.support
        spans = support.scale.spans(values, np.repeat(batch.x_mins, np.diff(starts)))
        return cls(spans[0], spans[1], counts, starts, bin_tops(support, batch.x_mins))


class Family(Component):
    """Laws of the form in kernels/concave.py. A subclass defines `fit_rows`, `parameters_of` and `derivatives`."""

    noun: ClassVar[str]
    discrete_kind: ClassVar[int] = concave.ROUNDED
    n_parameters: ClassVar[int] = 2
    fixed_statistics: ClassVar[tuple[str, ...]] = ()
    """Those that follow from the fit, or nearly, and so have no power with matched surrogates."""
    seconds_per_fit: ClassVar[float] = 2e-4
    most_candidates: ClassVar[int] = 40

    def on(self, scale: Scale) -> "Family":
        """The same family, for data that were recorded so."""
        return self

    def fit_bins(self, bins: "BinnedRows", laws: Array) -> Array:
        """Like `fit_rows`, for a continuous law seen through bins."""
        raise InputError(f"The family {self.kind} cannot be fitted to data in bins.")

    def fit_rows(self, batch: Batch, laws: Array) -> Array:
        """Fill in the rows of `laws` whose slope is not NaN, and return their maximised log-likelihoods."""
        raise NotImplementedError

    def parameters_of(self, law: Law) -> dict[str, tuple[float, Any]]:
        """Each usual parameter, and its gradient in the ones that `derivatives` is about."""
        raise NotImplementedError

    def derivatives(self, law: Law, positions: Array) -> tuple[Array, Array | float]:
        """The gradient (..., K) and the Hessian (..., K, K) of the level in the family's own K parameters."""
        raise NotImplementedError

    def limit_of(self, law: Law) -> str | None:
        """If the law is only a limit of the family, which."""
        return None

    def are_degenerate(self, batch: Batch) -> Array:
        """Which sequences the family fits perfectly in a limit: one value or, with two parameters, two neighbours."""
        values, _, offsets = batch.histograms
        lowest, highest = values[offsets[:-1]], values[offsets[1:] - 1]
        if self.n_parameters == 1:
            return (highest == batch.x_mins) | (batch.support.scale.is_binned & (lowest == batch.support.largest))
        return highest - lowest <= (0 if batch.support.continuous else 1)

    def fit(self, batch: Batch) -> Fitted:
        if self not in batch.fits:
            _, counts, offsets = batch.histograms
            laws, are_degenerate = np.zeros((len(batch), concave.KIND + 1)), self.are_degenerate(batch)
            is_binned = batch.support.scale.is_binned
            laws[:, concave.KIND] = concave.CONTINUOUS if batch.support.continuous or is_binned else self.discrete_kind
            laws[are_degenerate, concave.SLOPE] = np.nan
            likelihoods = self.fit_bins(BinnedRows.of(batch), laws) if is_binned else self.fit_rows(batch, laws)
            for row in np.flatnonzero(are_degenerate):
                own = counts[offsets[row] : offsets[row + 1]]
                is_unbounded = batch.support.continuous and self.n_parameters > 1
                likelihoods[row] = (
                    math.inf if is_unbounded else sum(count * math.log(count / own.sum()) for count in own)
                )
            batch.fits[self] = Fitted(laws, likelihoods)
        return batch.fits[self]

    def law_of(self, tail: Histogram, support: Support) -> Law:
        return law_on(support, self.fit(Counted([tail], support)).laws[0])

    def tail_shares(self, batch: Batch) -> tuple[Array, Array]:
        """P(X >= value) and P(X > value) at each entry of the histograms, under that sequence's own fit."""
        if batch.support.scale.is_binned:
            lows, widths, _, starts, tops = BinnedRows.of(batch)
            return binned_shares(self.fit(batch).laws, lows, widths, starts, tops)
        x_mins, tops, offsets = float_ranges(batch)
        return concave.tail_shares(self.fit(batch).laws, x_mins, tops, offsets, batch.histograms[2])

    def shares_at(self, tail: Batch, ascending: Array) -> tuple[Array, Array]:
        """The same at any values, under the fit to a single sequence."""
        return law_on(tail.support, self.fit(tail).laws[0]).tail_shares(ascending)

    def compare(self, batch: Batch) -> tuple[Array, Array, Array, Array]:
        """`tail_shares`, and then the same of the data. A degenerate fit has the data's."""
        if (self, "shares") not in batch.fits:
            _, counts, offsets = batch.histograms
            lengths, passed = np.diff(offsets), np.append(0, counts.cumsum())
            left, sizes = np.repeat(passed[offsets[1:]], lengths), np.repeat(np.diff(passed[offsets]), lengths)
            observed = (left - passed[:-1]) / sizes, (left - passed[1:]) / sizes
            are_degenerate = np.repeat(self.are_degenerate(batch), lengths)
            fitted = (
                np.where(are_degenerate, own, law) for own, law in zip(observed, self.tail_shares(batch), strict=True)
            )
            batch.fits[self, "shares"] = (*fitted, *observed)
        return batch.fits[self, "shares"]

    def distances(self, batch: Batch, supremum: bool) -> Array:
        """Kolmogorov-Smirnov distances: at the observed values or, with `supremum`, also just below them."""
        at_least, above, observed_at_least, observed_above = self.compare(batch)
        gaps = np.maximum(np.abs(above - observed_above), supremum * np.abs(at_least - observed_at_least))
        return np.maximum.reduceat(gaps, batch.histograms[2][:-1])

    def draw_fitted(self, batch: Batch, length: int, draw_streams: Array, events: Counter[str]) -> Array:
        """Sequences (R, K, length) from each row's own fit, one for each of the streams (R, K, 4)."""
        drawn = []
        for row, numbers in enumerate(self.fit(batch).laws):
            law, (values, counts) = law_on(batch.support, numbers), batch.histogram(row)
            if law.is_degenerate:
                drawn.append(
                    np.array(
                        [
                            streams.generator(own).choice(values, length, p=counts / counts.sum())
                            for own in draw_streams[row]
                        ]
                    )
                )
            else:
                drawn.append(draw_law(law, length, draw_streams[row], events))
        return np.array(drawn)

    def scan(self, histogram: Histogram, support: Support, indices: Array, supremum: bool) -> tuple[Array, Array]:
        """The exponent (NaN if there is none) and the distance with x_min at each of those values."""
        tails = [Histogram(histogram.values[index:], histogram.counts[index:]) for index in indices]
        batch = Counted(tails, support, histogram.values[indices])
        return self.exponents(batch), self.distances(batch, supremum)

    def exponents(self, batch: Batch) -> Array:
        return np.full(len(batch), np.nan)

    def candidates(self, allowed: Array, sizes: Array, min_tail: int | None) -> Array:
        """The allowed cut-offs that are worth a fit. A family fits a few values perfectly, and fits cost time."""
        is_long = (sizes[allowed] >= (min_tail or FEWEST_IN_TAIL)) & (allowed < len(sizes) - self.n_parameters - 1)
        allowed = allowed[is_long] if is_long.any() else allowed[:1]
        if len(allowed) <= self.most_candidates:
            return allowed
        targets = np.rint(np.geomspace(sizes[allowed[0]], min_tail or FEWEST_IN_TAIL, self.most_candidates))
        return allowed[np.unique(np.searchsorted(-sizes[allowed], -targets).clip(max=len(allowed) - 1))]

    def _moments(self, law: Law, positions: Array, weights: Array) -> tuple[Array, Array]:
        """The gradient and the Hessian of the log of a mass, whose nodes lie along the last axis."""
        gradients, hessians = self.derivatives(law, positions)
        means = (weights[..., np.newaxis] * gradients).sum(axis=-2)
        centred = gradients - means[..., np.newaxis, :]
        products = centred[..., :, np.newaxis] * centred[..., np.newaxis, :] + hessians
        return means, (weights[..., np.newaxis, np.newaxis] * products).sum(axis=-3)

    def _value_moments(self, law: Law, offsets: Array) -> tuple[Array, Array]:
        return self._moments(law, *law.nodes_of(offsets))

    def information(self, law: Law, tail: Histogram) -> Array:
        """The observed information, per value."""
        own = np.tensordot(tail.counts / tail.size, self._value_moments(law, law.offsets(tail.values))[1], 1)
        return self._moments(law, *law.weighted_positions)[1] - own

    def _expected_information(self, law: Law) -> Array:
        """Of a value that is not rounded."""
        positions, weights = law.weighted_positions
        return np.atleast_2d(np.cov(self.derivatives(law, positions)[0].T, aweights=weights, ddof=0))

    def overshoot(self, law: Law, tail: Histogram) -> float:
        """By about how many standard errors the data lie beyond the family's limit: the size of their score."""
        if law.is_degenerate or not self.limit_of(law):
            return 0.0
        own = tail.counts / tail.size @ self._value_moments(law, law.offsets(tail.values))[0]
        score = own - self._moments(law, *law.weighted_positions)[0]
        return math.sqrt(tail.size * _quadratic_form(self._expected_information(law), score))

    def standard_errors(self, law: Law, tail: Histogram) -> dict[str, float]:
        """From the observed information. NaN in a limit, where it says nothing."""
        parameters = self.parameters_of(law)
        if law.is_degenerate or self.limit_of(law):
            return dict.fromkeys(parameters, math.nan)
        information = tail.size * self.information(law, tail)
        return {name: math.sqrt(_quadratic_form(information, np.array(own))) for name, (_, own) in parameters.items()}

    def cell(self, tail: Histogram, support: Support, tolerance: float, stream: Array) -> Cell | None:
        """The cell of matched surrogates. None if they can only reorder the data."""
        law = self.law_of(tail, support)
        if law.is_degenerate:
            return None
        information = self.information(law, tail)
        if not (np.linalg.det(information) > 0 and information[0, 0] > 0):  # as it can be in a limit
            information = self._expected_information(law)
        corner = streams.generator(stream).random(2)
        return score_window(
            tail, law, tolerance, lambda offsets: self._value_moments(law, offsets), information, corner
        )


FAMILIES = Registry("family", Family)


def _quadratic_form(information: Array, vector: Array) -> float:
    """With the inverse, for entries of any scale."""
    with np.errstate(all="ignore"):
        scales = np.sqrt(np.diag(information))
        scaled = information / np.outer(scales, scales)
        if not np.isfinite(scaled).all():
            return math.nan
        return abs(float((vector / scales) @ np.linalg.pinv(scaled, 1e-15) @ (vector / scales)))


def family_of(support: Support) -> Family:
    return support.family or _power_law()


@functools.cache
def _power_law() -> Family:
    return FAMILIES.resolve("power_law")


def float_ranges(batch: Batch) -> tuple[Array, Array, Array]:
    """Each row's x_min and its offset of x_max, and the offset of each entry of the histograms."""
    (values, _, starts), x_max = batch.histograms, batch.support.x_max
    tops = np.full(len(batch), math.inf) if x_max is None else (x_max - batch.x_mins).astype(float)
    return batch.x_mins.astype(float), tops, (values - np.repeat(batch.x_mins, np.diff(starts))).astype(float)


def draw_law(law: Law, length: int, row_streams: Array, events: Counter[str]) -> Array:
    """One sequence for each of the streams (K, 4)."""
    support = law.support
    past = 0.0 if support.x_max else law.tail_shares(np.array([support.largest], support.dtype))[1][0]
    if past > 1e-15:  # the draws that would have passed the ceiling are counted without being made
        counting = (streams.generator(own) for own in streams.branch(row_streams, 0))
        count_event(
            events, REDRAWN_VALUES, sum(int(rng.negative_binomial(length, max(1 - past, 1e-9))) for rng in counting)
        )
    return law.decoded(envelopes.sample(law.envelope(), length, row_streams))
