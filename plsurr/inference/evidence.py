"""This module draws the conclusion of a surrogate test, with what a reader must know before relying on it."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.base import streams
from plsurr.base.notes import Note, event_notes, worded
from plsurr.base.scales import Edges
from plsurr.base.thresholds import DEFAULT_LEVEL
from plsurr.fitting.fit import Fit
from plsurr.fitting.series import Series, series_of
from plsurr.inference.pipeline import Measurements, are_tied, has_shared_ties, p_values
from plsurr.inference.ties import is_all_ties, tie_range
from plsurr.kernels.jit import Array
from plsurr.methods import Inputs, Method
from plsurr.methods.base import KNOWN
from plsurr.methods.block import Block, unstudentised
from plsurr.methods.matched import Matched
from plsurr.statistics import Statistic
from plsurr.statistics.combined import Combined
from plsurr.statistics.shape import TailWeight

REJECTED, NOT_REJECTED, INCONCLUSIVE = "rejected", "not rejected", "inconclusive"
_USUAL_LEVELS = (DEFAULT_LEVEL, 0.05, 0.01)
_FEW_CHANGED, _MOSTLY_TIED = 0.01, 0.9
# The test of a long sequence has power even if a tiny share of it is replaced. So a warning needs both to be small.
_FEW_REPLACED, _SMALL_SHARE = 10, 0.03
_LARGE_PRIMES = range(100, 10**13)  # trial division of a larger number takes too long
_FAR = 3.0  # standard errors
_TAILS = {"left": (0,), "right": (1,), "two-sided": (0, 1)}
"""Each alternative tests these *sides* of a statistic's distribution, where 0 is the left and 1 is the right."""


def _signs(sides: Iterable[tuple[Statistic, int]]) -> str:
    """Return what extreme statistics on those sides point to, as in 'a lighter tail (mean, max)'."""
    names: dict[str, dict[str, None]] = {}
    for part, side in sides:
        template = part.signs[side] or str(Statistic.signs[side])
        parts = names.setdefault(template.replace("{name}", part.name), {})
        if "{name}" not in template:
            parts[part.name] = None
    return "; ".join(f"{sign} ({', '.join(parts)})" if parts else sign for sign, parts in names.items())


@dataclass
class Evidence:
    """This is the outcome of one surrogate test: the statistics of a data set and of one method's surrogates of it.

    The p-values, the verdict and the warnings follow from those statistics.
    """

    fit: Fit
    method: Method
    statistics: Sequence[Statistic]
    measurements: Measurements
    inputs: Inputs
    seed: int
    asked_level: float | None
    """This is the user's level. If it is None, ties are reported at each of the usual levels."""

    @property
    def level(self) -> float:
        return self.asked_level or DEFAULT_LEVEL

    @property
    def n_sequences(self) -> int:
        """This counts the surrogates and the data."""
        return self.measurements.of(self.overall).shape[1]

    @cached_property
    def overall(self) -> Statistic:
        """This statistic decides the verdict. It is the min-p combination of all the statistics, or the only one."""
        if len(self.statistics) == 1 and has_shared_ties(self.statistics[0]):
            return self.statistics[0]
        parts = tuple(part for statistic in self.statistics for part in statistic.parts)
        ties: Any = "shared" if isinstance(self.method, Block) else "random"
        return parts[0] if len(parts) == 1 else Combined.model_construct(statistics=parts, ties=ties)

    def _tie_streams(self, statistic: Statistic) -> Array:
        return streams.root(self.seed, "ties", self.method.identity, statistic.value_identity)

    def p_value_of(self, statistic: Statistic) -> float:
        return float(p_values(self.measurements, statistic, self._tie_streams)[0])

    @cached_property
    def p_value(self) -> float:
        return self.p_value_of(self.overall)

    def p_value_of_part(self, part: Statistic) -> float:
        """Return the p-value of one part of the overall statistic, with ties treated as in the overall p-value."""
        return tie_range(self.measurements, part).high if has_shared_ties(self.overall) else self.p_value_of(part)

    def _p_in_tail(self, statistic: Statistic, side: int) -> float:
        """Return the one-sided p-value on that side, with every tied surrogate taken to be more extreme."""
        return tie_range(self.measurements, statistic.model_copy(update={"tail": ("left", "right")[side]})).high

    @property
    def is_stuck(self) -> bool:
        """This is true if every surrogate ties with the data in every statistic."""
        return is_all_ties(self.measurements, self.overall)

    @property
    def _fixed_parts(self) -> list[Statistic]:
        """These statistics follow from the fit, so matched surrogates give them no power."""
        fixed = self.fit.null.family.fixed_statistics if isinstance(self.method, Matched) else ()
        return [part for part in self.overall.parts if part.kind in fixed]

    @property
    def _has_enough_surrogates(self) -> bool:
        return (1 if self.overall.tail == "two-sided" else 0.5) / self.n_sequences < self.level

    @property
    def _can_reject(self) -> bool:
        return self._has_enough_surrogates and len(self._fixed_parts) < len(self.overall.parts)

    @property
    def _tests_shape(self) -> bool:
        """This is true if the test can notice a wrong law, and not only a dependent order."""
        is_about_shape = (
            self.measurements.replaced_fraction if self.method.tests_shape is None else self.method.tests_shape
        )
        return bool(is_about_shape) and not all(part.needs_order for part in self.overall.parts)

    @cached_property
    def other_extremes(self) -> list[tuple[Statistic, int]]:
        """These are the statistics and sides on which a two-sided test would reject, but which no statistic tests."""
        parts = self.overall.parts
        tested = [(part.value_identity, side) for part in parts for side in _TAILS[part.tail]]
        return [
            (part, side)
            for part in parts
            for side in (0, 1)
            if part.signs[side] is not None and (part.value_identity, side) not in tested
            if part not in self._fixed_parts and self._p_in_tail(part, side) <= self.level / 2
        ]

    @cached_property
    def hidden_outlier(self) -> Note | None:
        """This note warns of a largest value that is an outlier under the fitted law, but not among the surrogates.

        Surrogates that keep the product keep every large prime factor, so such a value looks ordinary among them.
        """
        fit, weights = self.fit, [part for part in self.overall.parts if isinstance(part, TailWeight)]
        if not (self.method.keeps_likelihood and self._tests_shape) or fit.continuous or fit.x_max:
            return None
        if any(self._p_in_tail(part, 1) <= self.level / 2 for part in weights):
            return None
        largest = fit.histogram.values[-1]
        if (chance := fit.n_tail * fit.ccdf(largest).item()) > self.level / 10:
            return None
        return Note("hidden_outlier", largest=largest, chance=chance, method=self.method.name)

    @property
    def _unsplit_prime(self) -> Note | None:
        """This note warns that the data may look light only because every surrogate must hold one huge prime."""
        largest = int(self.fit.tail.values[-1])
        if not (self.method.keeps_likelihood and self._tests_shape) or self.fit.continuous:
            return None
        weights = [part for part in self.overall.parts if isinstance(part, TailWeight) and part.tail != "right"]
        looks_light = any(self._p_in_tail(part, 0) < self.level for part in weights)
        if looks_light and largest in _LARGE_PRIMES and (largest % np.arange(2, math.isqrt(largest) + 1)).all():
            return Note("unsplit_prime", largest=largest, method=self.method.name)
        return None

    @cached_property
    def _beyond_limit(self) -> Note | None:
        """This note warns that the data lie far beyond a limit of the family, which matched surrogates cannot see."""
        family = self.fit.null.family
        if family.is_power_law or not isinstance(self.method, Matched):
            return None
        overshoot = family.overshoot(self.fit.law, self.fit.tail)
        return Note("beyond_limit", overshoot=overshoot) if overshoot > _FAR else None

    @property
    def _doubts(self) -> list[Note]:
        """These notes speak against the null, although the test does not look for what they report."""
        doubts = [note for note in (self.hidden_outlier, self._beyond_limit) if note is not None]
        if not self.other_extremes or self._beyond_limit is not None:
            return doubts
        part, side = min(self.other_extremes, key=lambda extreme: self._p_in_tail(*extreme))
        farthest = {"tail": ("left", "right")[side], "name": part.name, "p": self._p_in_tail(part, side)}
        return [Note("other_extreme", method=self.method.name, signs=_signs(self.other_extremes), **farthest), *doubts]

    @property
    def series(self) -> Series | None:
        return series_of(self.inputs.batch)[0] if isinstance(self.method, Block) else None

    @property
    def objection(self) -> Note | None:
        """This note says why the p-value, whatever its size, cannot be trusted. It is None if there is no reason."""
        return self.series.doubt if self.series else None

    @property
    def verdict(self) -> str:
        if self.is_stuck or not self._can_reject or self.objection is not None:
            return INCONCLUSIVE
        return REJECTED if self.p_value < self.level else INCONCLUSIVE if self._doubts else NOT_REJECTED

    @property
    def weakness(self) -> Note | None:
        """This note says why the test has little or no power. It is None if there is no such reason."""
        fit, method, parts = self.fit, self.method.name, self.overall.parts
        changed, replaced = self.measurements.changed_fraction[0], self.measurements.replaced_fraction or 0.0
        if not self._has_enough_surrogates:
            return Note("too_few_surrogates", level=self.level)
        if changed < _FEW_CHANGED and (not replaced or any(part.needs_order for part in parts)):
            return Note("few_changed", method=method, share=changed)
        if self._tests_shape and not replaced:
            is_narrow = self.method.keeps_likelihood and not fit.continuous and fit.tail.values[-1] < 2 * fit.x_min
            return Note("only_reordered", method=method, is_narrow=is_narrow)
        if self._tests_shape and replaced < min(_SMALL_SHARE, _FEW_REPLACED / fit.n_tail):
            return Note("few_replaced", method=method, count=replaced * fit.n_tail, n=fit.n_tail)
        if self._fixed_parts:
            return Note("fixed_statistics", method=method, names=[part.name for part in self._fixed_parts])
        values = {part.name: self.measurements.of(part)[0] for part in parts}
        tied = [name for name, row in values.items() if are_tied(row[1:], row[:1]).mean() > _MOSTLY_TIED]
        return Note("mostly_tied", method=method, names=tied) if tied else None

    @property
    def tie_breaks(self) -> Note | None:
        """This note lists the statistics for which a tie-break decides on which side of a level the p-value lies."""
        named = [(statistic.name, statistic) for statistic in self.statistics]
        named += [("", self.overall)] if len(named) > 1 else []
        ranges = {name: tie_range(self.measurements, statistic) for name, statistic in named}
        for level in (self.level,) if self.asked_level else _USUAL_LEVELS:
            if undecided := [
                Note("tie_range", name=name, **p._asdict()) for name, p in ranges.items() if p.straddles(level)
            ]:
                return Note("tie_breaks", method=self.method.name, level=level, ranges=undecided)
        return None

    @property
    def overall_tie_break(self) -> Note | None:
        over_ties = tie_range(self.measurements, self.overall)
        return Note("overall_tie_break", **over_ties._asdict()) if over_ties.straddles(self.level) else None

    @property
    def signs(self) -> Note:
        """This note says what the statistics that reject point to."""
        by_part = [(part, self.p_value_of_part(part)) for part in self.overall.parts]
        rejecting = [part for part, p in by_part if p < self.level or p == min(p for _, p in by_part)]
        sides = [min(_TAILS[part.tail], key=lambda side: self._p_in_tail(part, side)) for part in rejecting]
        return Note("signs", signs=_signs(zip(rejecting, sides, strict=True)))

    @property
    def events(self) -> list[Note]:
        """These notes count what happened while drawing, such as values that had to be drawn again."""
        return event_notes(self.inputs.events)

    @property
    def warnings(self) -> list[Note | None]:
        on_blocks = [unstudentised(self.method, self.statistics), *self._objections]
        return [*self.events, *on_blocks, self.weakness, None if self.is_stuck else self.tie_breaks, *self._doubts]

    @property
    def _objections(self) -> list[Note | None]:
        return [] if self.objection is None else [Note("objection", reason=self.objection, p=self.p_value)]

    @property
    def _on_blocks(self) -> list[Note | None]:
        if not (self.series and isinstance(self.method, Block)):
            return []
        sizes = {"length": self.method.length or self.series.block_length, "count": self.series.effective_n}
        return [Note("blocks", **sizes), unstudentised(self.method, self.statistics)]

    @property
    def _outcome(self) -> list[Note | None]:
        if self.is_stuck or not self._can_reject:
            return [Note("only_ties" if self.is_stuck else "no_verdict")]
        if self._objections:
            return self._objections
        numbers = {"level": self.level, "p": self.p_value}
        if self.verdict == REJECTED:
            causes = Note("either_cause") if self.method.assumes_independence else None
            signs_against = self._beyond_limit or self.signs
            return [
                Note("rejected", **numbers),
                signs_against,
                self._unsplit_prime,
                self.overall_tie_break,
                self.hidden_outlier,
                causes,
            ]
        signs = _signs((part, side) for part in self.overall.parts for side in _TAILS[part.tail])
        caveat = Note("no_support" if self._doubts else "no_proof")
        return [Note("not_rejected", signs=signs, **numbers), self.overall_tie_break, *self._doubts, caveat]

    @property
    def conclusion(self) -> list[str | None]:
        """These sentences state the null hypothesis, the fit and the outcome."""
        scale, treatment, sizes = self.fit.null.scale, self.inputs.x_min_treatment, None
        names = [part.name for part in self.overall.parts if isinstance(part, TailWeight) or part.needs_order is None]
        if names and (scale.is_binned or scale.is_log):
            sizes = Note("bin_sizes" if isinstance(scale, Edges) else "sizes", names=names, magnitudes=scale.is_log)
        hypothesis = worded("null_hypothesis", template=self.method.null, fit=self.fit)
        null = Note("null", null=hypothesis, treatment=treatment != KNOWN and treatment)
        return [
            null,
            worded("fit_tail", fit=self.fit),
            sizes,
            *self._on_blocks,
            *self._outcome,
            None if self.verdict == REJECTED else self.weakness,
        ]
