"""What the surrogates of one data set say, in words, and what a reader must know before relying on it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from plsurr.base.arguments import checked_share
from plsurr.base.scales import Edges
from plsurr.errors import warn
from plsurr.families import family_of
from plsurr.families.fit import Fit
from plsurr.inference.pipeline import (
    Measurements,
    TieStreams,
    are_tied,
    describe_inexact_level,
    has_shared_ties,
    p_values,
)
from plsurr.inference.ties import is_all_ties, tie_range
from plsurr.inference.wording import describe_null, describe_tail, listed, sign_of
from plsurr.methods import Inputs, Method
from plsurr.methods.base import KNOWN
from plsurr.methods.matched import Matched
from plsurr.statistics import Statistic
from plsurr.statistics.combined import Combined
from plsurr.statistics.shape import TailWeight

REJECTED, NOT_REJECTED, INCONCLUSIVE = "rejected", "not rejected", "inconclusive"
DEFAULT_LEVEL = 0.1
_USUAL_LEVELS = (DEFAULT_LEVEL, 0.05, 0.01)
_FEW_CHANGED, _MOSTLY_TIED = 0.01, 0.9
# A long sequence has power although a tiny share of it is replaced, so both must be small.
_FEW_REPLACED, _SMALL_SHARE = 10, 0.03
_FAR = 3.0  # standard errors
_TAILS = {"left": (0,), "right": (1,), "two-sided": (0, 1)}


def checked_level(level: float, n_surrogates: int, statistics: Sequence[Statistic]) -> float:
    if problem := describe_inexact_level(checked_share("level", level), n_surrogates, statistics):
        warn(problem)
    return level


@dataclass
class Evidence:
    """One method's measurements of one data set. With no `level`, the usual ones are all watched."""

    fit: Fit
    method: Method
    statistics: Sequence[Statistic]
    measurements: Measurements
    ties: TieStreams
    level: float | None

    @property
    def _level(self) -> float:
        return self.level or DEFAULT_LEVEL

    @cached_property
    def overall(self) -> Statistic:
        if len(self.statistics) == 1 and has_shared_ties(self.statistics[0]):
            return self.statistics[0]
        parts = tuple(part for statistic in self.statistics for part in statistic.parts)
        return parts[0] if len(parts) == 1 else Combined.model_construct(statistics=parts)

    def p_value(self, statistic: Statistic) -> float:
        return float(p_values(self.measurements, statistic, self.ties)[0])

    def p_value_of_part(self, part: Statistic) -> float:
        """As the overall p-value counts it."""
        return tie_range(self.measurements, part).high if has_shared_ties(self.overall) else self.p_value(part)

    def _p_in_tail(self, statistic: Statistic, side: int) -> float:
        return tie_range(self.measurements, statistic.model_copy(update={"tail": ("left", "right")[side]})).high

    @property
    def is_stuck(self) -> bool:
        return is_all_ties(self.measurements, self.overall)

    @cached_property
    def other_extremes(self) -> list[tuple[Statistic, int]]:
        """The statistics and sides on which a two-sided test would reject, but which no statistic tests."""
        parts = self.overall.parts
        tested = [(part.value_identity, side) for part in parts for side in _TAILS[part.tail]]
        return [
            (part, side)
            for part in parts
            for side in (0, 1)
            if part.signs[side] and (part.value_identity, side) not in tested
            if part not in self._fixed_parts and self._p_in_tail(part, side) <= self._level / 2
        ]

    @property
    def _has_enough_surrogates(self) -> bool:
        size = self.measurements.of(self.overall).shape[1]
        return (1 if self.overall.tail == "two-sided" else 0.5) / size < self._level

    @property
    def _can_reject(self) -> bool:
        return self._has_enough_surrogates and len(self._fixed_parts) < len(self.overall.parts)

    @cached_property
    def hidden_outlier(self) -> str | None:
        """Surrogates that keep the product keep every large prime, so to them such an outlier looks ordinary."""
        fit, parts = self.fit, self.overall.parts
        if not (self.method.keeps_likelihood and self._tests_shape) or fit.continuous or fit.x_max:
            return None
        if any(part.signs[1] == TailWeight.signs[1] and self._p_in_tail(part, 1) <= self._level / 2 for part in parts):
            return None
        largest = fit.histogram.values[-1]
        chance = fit.n_tail * fit.ccdf(largest).item()
        if chance > self._level / 10:
            return None
        return (
            f"The largest value, {largest}, looks like an outlier: the fitted law reaches it with a "
            "probability of about "
            f"{chance:.1g}. These {self.method.name} surrogates may keep its prime factors together, and so miss that. "
            "Test max(tail=right) with matched surrogates."
        )

    @property
    def _fixed_parts(self) -> list[Statistic]:
        fixed = family_of(self.fit.support).fixed_statistics if isinstance(self.method, Matched) else ()
        return [part for part in self.overall.parts if part.kind in fixed]

    @cached_property
    def beyond_limit(self) -> str | None:
        family = self.fit.support.family
        if not family or not isinstance(self.method, Matched):
            return None
        if not (overshoot := family.overshoot(self.fit.law, self.fit.tail)) > _FAR:
            return None
        return (
            f"The data lie about {overshoot:.2g} standard errors beyond the limit of this family, which by "
            "itself speaks "
            "against it. Matched surrogates share that, so they cannot test it, and may hardly move. Use typical ones."
        )

    @property
    def _doubts(self) -> list[str]:
        """What speaks against the null, although the test does not look for it."""
        return list(filter(None, [self.describe_other_extremes(), self.hidden_outlier, self.beyond_limit]))

    @property
    def _tests_shape(self) -> bool:
        return "{law}" in self.method.null and not all(part.needs_order for part in self.overall.parts)

    @property
    def verdict(self) -> str:
        if self.is_stuck or not self._can_reject:
            return INCONCLUSIVE
        if self.p_value(self.overall) < self._level:
            return REJECTED
        return INCONCLUSIVE if self._doubts else NOT_REJECTED

    def describe_weakness(self) -> str | None:
        name, parts = self.method.name, self.overall.parts
        changed, replaced = self.measurements.changed_fraction[0], self.measurements.replaced_fraction or 0.0
        powerless = "so this test has little or no power"
        if not self._has_enough_surrogates:
            return (
                f"With so few surrogates, no p-value can be below {self._level}, so this test cannot reject. Use more."
            )
        if changed < _FEW_CHANGED and (not replaced or any(part.needs_order for part in parts)):
            return (
                f"The {name} surrogates changed only {changed:.2%} of the values, {powerless}: not rejecting says "
                "nothing."
            )
        if self._tests_shape:
            if not replaced:
                is_narrow = (
                    self.method.keeps_likelihood
                    and not self.fit.continuous
                    and self.fit.histogram.values[-1] < 2 * self.fit.x_min
                )
                cause = " (no value reaches 2 x_min, so no prime factor is free to move)" if is_narrow else ""
                return f"The {name} surrogates only reorder the data{cause}, {powerless} against a wrong shape."
            if replaced < min(_SMALL_SHARE, _FEW_REPLACED / self.fit.n_tail):
                return (
                    f"Apart from their order, the {name} surrogates differ from the data in only "
                    f"{replaced * self.fit.n_tail:.2g} of {self.fit.n_tail:,} values, {powerless} against a "
                    "wrong shape."
                )
        if fixed := ", ".join(part.name for part in self._fixed_parts):
            return f"The {name} surrogates keep {fixed} nearly as in the data, so there the p-value has no power."
        values = {part.name: self.measurements.of(part)[0] for part in parts}
        if tied := [key for key, own in values.items() if are_tied(own[1:], own[:1]).mean() > _MOSTLY_TIED]:
            return (
                f"Nearly all {name} surrogates tie with the data in {', '.join(tied)}, so there the "
                "p-value is a random tie-break, and has no power."
            )
        return None

    def describe_tie_breaks(self) -> str | None:
        named = [(statistic.name, statistic) for statistic in self.statistics]
        named += [("all statistics together", self.overall)] if len(named) > 1 else []
        ranges = [(name, tie_range(self.measurements, statistic)) for name, statistic in named]
        for level in (self.level,) if self.level else _USUAL_LEVELS:
            if found := [
                f"{name} (p from {own.low:.4g} to {own.high:.4g})" for name, own in ranges if own.straddles(level)
            ]:
                return (
                    f"With {self.method.name} surrogates, the decision at level {level} rests on a random tie-break "
                    f"for {', '.join(found)}. The upper end is a valid p-value that needs no tie-break."
                )
        return None

    def describe_other_extremes(self) -> str | None:
        if not self.other_extremes or self.beyond_limit:
            return None
        signs = listed((sign_of(part, side), part.name) for part, side in self.other_extremes)
        part, side = min(self.other_extremes, key=lambda found: self._p_in_tail(*found))
        return (
            f"Among the {self.method.name} surrogates, the data lie at the other extreme from the one tested, which "
            f"points to {signs}. In the {('left', 'right')[side]} tail, {part.name} has p <= "
            f"{self._p_in_tail(part, side):.4g}. To look both ways, give a statistic tail=two-sided."
        )

    def warn(self) -> None:
        tie_breaks = None if self.is_stuck else self.describe_tie_breaks()
        for problem in (self.describe_weakness(), tie_breaks, *self._doubts):
            if problem:
                warn(problem)

    def describe_overall_tie_break(self) -> str | None:
        over_ties = tie_range(self.measurements, self.overall)
        sentence = f"That rests on a random tie-break: p lies from {over_ties.low:.4g} to {over_ties.high:.4g}."
        return sentence if over_ties.straddles(self._level) else None

    def describe_signs(self) -> str:
        """What the statistics that reject point to."""
        parts = self.overall.parts
        own = [self.p_value_of_part(part) for part in parts]
        found = [part for part, p in zip(parts, own, strict=True) if p < self._level or p == min(own)]
        sides = [min(_TAILS[part.tail], key=lambda side: self._p_in_tail(part, side)) for part in found]
        return listed((sign_of(part, side), part.name) for part, side in zip(found, sides, strict=True))

    def _outcome(self) -> list[str | None]:
        if self.is_stuck:
            return ["There is no verdict: every surrogate ties with the data, so the p-values are only tie-breaks."]
        if not self._can_reject:
            return ["There is no verdict."]
        p, parts, tie_break = self.p_value(self.overall), self.overall.parts, self.describe_overall_tie_break()
        judged = f"at level {self._level} (p = {p:.4g})"
        if p < self._level:
            causes = "Either the shape or the assumed independence can be what fails."
            is_both = "{law}" in self.method.null and "independent" in self.method.null
            return [
                f"Overall it is rejected {judged}.",
                self.beyond_limit or f"The data point to {self.describe_signs()}.",
                tie_break,
                self.hidden_outlier,
                causes if is_both else None,
            ]
        signs = listed((sign_of(part, side), part.name) for part in parts for side in _TAILS[part.tail])
        caveat = "That does not show that it is true, or that no other distribution fits."
        if self._doubts:
            caveat = "So the result is inconclusive, and no support for the null."
        looked = f"Overall it is not rejected {judged}, by a test that looks only for {signs}."
        return [looked, tie_break, *self._doubts, caveat]

    def _describe_sizes(self) -> str | None:
        scale = self.fit.support.scale
        names = ", ".join(
            part.name for part in self.overall.parts if isinstance(part, TailWeight) or part.needs_order is None
        )
        if not names or not (scale.is_binned or scale.is_log):
            return None
        size = "10 to the power of each magnitude" if scale.is_log else "each value as it was recorded"
        if isinstance(scale, Edges):
            size = "the geometric centre of each bin, and the lower edge of a bin without an end"
        return f"For {names}, sizes are taken to be {size}."

    def conclusion(self, inputs: Inputs) -> str:
        null = f"The null hypothesis is that {describe_null(self.method, inputs, self.fit)}"
        null += "." if inputs.x_min_treatment == KNOWN else f" (x_min is {inputs.x_min_treatment})."
        weakness = self.describe_weakness() if self.verdict != REJECTED else None
        return " ".join(
            filter(None, [null, describe_tail(self.fit), self._describe_sizes(), *self._outcome(), weakness])
        )
