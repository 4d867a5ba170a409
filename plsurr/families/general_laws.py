"""A law that is known only by its family's density and survival function."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base.support import Support
from plsurr.errors import InputError
from plsurr.families.laws import Law
from plsurr.families.masses import log_masses
from plsurr.kernels import concave, envelopes, power_law
from plsurr.kernels.jit import Array

if TYPE_CHECKING:
    from plsurr.families.base import Family

_ERROR, _RELATIVE_ERROR, _LEAST_SHARE = 1e-7, 1e-4, 1e-17
_FIRST_STEPS, _MOST_STEPS, _GUIDE_SIZE = 256, 2**16, 1024


@dataclass(frozen=True)
class Members:
    """Laws of one family, with an array for each parameter. Those, the `floors` and any codes broadcast."""

    family: "Family"
    support: Support
    parameters: Mapping[str, Any]

    def _edges(self, codes: Any) -> Array:
        scale = self.support.scale
        return scale.lower(codes) if scale.is_binned else np.asarray(codes, float) - self.support.margin

    @np.errstate(all="ignore")
    def log_weights(self, codes: Array) -> Array:
        """The log of each value's density or probability, before the law is cut off."""
        scale, lows = self.support.scale, self._edges(codes)
        if self.support.continuous or self.family.discrete:
            logs = self.family.log_density(np.asarray(codes, float), **self.parameters)
        else:
            widths = scale.spans(codes, codes)[1] if scale.is_binned else np.log1p(1 / lows)
            logs = log_masses(self.family, lows, widths, self.parameters)
        if scale.cap and len(capped := np.flatnonzero(codes >= scale.cap * (1 - 1e-13))):
            at_cap = {name: np.broadcast_to(value, logs.shape)[..., capped] for name, value in self.parameters.items()}
            logs[..., capped] = Members(self.family, self.support, at_cap).log_weights_from(scale.cap)
        return logs

    @np.errstate(all="ignore")
    def log_weights_from(self, codes: Any) -> Array:
        """The same for all values from each of those up to x_max."""
        x_max, lows = self.support.x_max, self._edges(codes)
        top = math.inf if x_max is None else self._edges(x_max + (not self.support.continuous))
        widths = np.where(codes > (self.support.scale.cap or math.inf) * (1 + 1e-13), 0, np.log1p((top - lows) / lows))
        return log_masses(self.family, lows, widths, self.parameters)

    def tail_shares(self, codes: Array, log_totals: Array) -> tuple[Array, Array]:
        at_least = np.exp(self.log_weights_from(codes) - log_totals).clip(max=1)
        if self.support.continuous:
            return at_least, at_least * (codes != self.support.scale.cap)
        return at_least, np.minimum(at_least, np.exp(self.log_weights_from(codes + 1.0) - log_totals))


@dataclass(frozen=True, eq=False)
class GeneralLaw(Law):
    """It draws from a table whose distribution function is right to 1e-7, and to 1 part in 10^4 in the far tail."""

    member: Members

    @cached_property
    def _log_total(self) -> Array:
        if not np.isfinite(total := self.member.log_weights_from(self.support.x_min)):
            raise InputError(f"The {self.member.family.noun} has no weight from x_min up, with these parameters.")
        return total

    def log_densities(self, values: Array) -> Array:
        return self.member.log_weights(values) - self._log_total

    def tail_shares(self, ascending: Array) -> tuple[Array, Array]:
        return self.member.tail_shares(ascending, self._log_total)

    def _offsets_at(self, places: Array) -> Array:
        """A table runs along log(x / x_min) or, for integers and bins, along the offsets."""
        return self.support.x_min * np.expm1(places) if self.support.continuous else places

    def _tabulated(self, floor: float) -> tuple[Array, Array]:
        """Places from that offset up, and the share of the law from each on, which is nearly straight between them."""
        x_min, is_whole = self.support.x_min, not self.support.continuous

        def log_shares(places: Array) -> Array:
            return self.member.log_weights_from(x_min + self._offsets_at(places))

        start, stop = (floor, self.top_offset + 1) if is_whole else np.log1p(np.array([floor, self.top_offset]) / x_min)
        places = start + np.append(np.arange(_FIRST_STEPS) * is_whole, np.geomspace(1e-12, 1, 128) * (stop - start))
        places = np.unique((np.floor(places) if is_whole else places).clip(max=stop))
        logs = log_shares(places)
        shares, unsure = np.fmin.accumulate(np.exp(logs - logs[0])), np.arange(len(places) - 1)
        while len(unsure := unsure[shares[unsure] > _LEAST_SHARE]) and len(places) < _MOST_STEPS:
            middles = (places[unsure] + places[unsure + 1]) / 2
            middles = np.floor(middles) if is_whole else middles
            has_room = (places[unsure] < middles) & (middles < places[unsure + 1])
            unsure, middles = unsure[has_room], middles[has_room]
            high, low = shares[unsure], shares[unsure + 1]
            found = np.fmax(low, np.fmin(high, np.exp(log_shares(middles) - logs[0])))
            errors = np.abs(found - high + (high - low) * (middles - places[unsure]) / np.diff(places)[unsure])
            is_bent = (errors > np.minimum(_ERROR, _RELATIVE_ERROR * high)) | (high - low > 1 / _FIRST_STEPS)
            places, shares = np.insert(places, unsure + 1, middles), np.insert(shares, unsure + 1, found)
            unsure = np.add.outer((unsure + np.arange(len(unsure)))[is_bent], [0, 1]).ravel()
        if self.support.scale.cap and not is_whole:  # a last step, whose draws are moved down to the cap
            return np.append(places, stop + 1), np.append(shares, 0)
        return places, shares

    @cached_property
    def _table(self) -> tuple[Array, Array]:
        return self._tabulated(0.0)

    def quantile_offsets(self, shares: Array) -> Array:
        """Where those shares of the law lie above."""
        places = np.interp(shares, self._table[1][::-1], self._table[0][::-1])
        return (self._offsets_at(places) if self.support.continuous else np.floor(places)).clip(max=self.top_offset)

    def likely_offsets(self, share: float) -> Array:
        return self.quantile_offsets(np.array([1 - max(share, 1e-15), share]))

    def envelope(self, floor: Any = None) -> envelopes.Envelope:
        """Every step accepts whatever falls on it, so the kernel never asks for the density."""
        least = float((floor or self.support.x_min) - self.support.x_min)
        places, shares = self._tabulated(least) if least else self._table
        steps = np.column_stack([places[:-1], np.diff(places), np.zeros(len(places) - 1), np.ones(len(places) - 1)])
        numbers, before = np.zeros(concave.KIND + 1), 1 - shares
        numbers[concave.KIND] = concave.CONTINUOUS if self.support.continuous else concave.POINTWISE
        if not before[-1] > 0:
            raise InputError(f"The {self.member.family.noun} has no weight on the values that can be stored.")
        top = self.top_offset * (1 + 1e-14 * bool(self.support.scale.cap))
        guide = power_law.build_guide(before, _GUIDE_SIZE)
        return numbers, steps, before, guide, float(self.support.x_min), least, top, np.empty(0)
