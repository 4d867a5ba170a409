"""This module runs a comparison of several groups' exponents, and holds all that the comparison finds."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.base.labelled import Variable
from plsurr.base.notes import Note, has_code, worth_a_warning
from plsurr.base.thresholds import DEPENDENT_BELOW
from plsurr.comparison import differences
from plsurr.comparison.below_cut_offs import BelowCutOffs
from plsurr.comparison.differences import ProfileLikelihood, Slope
from plsurr.comparison.groups import EXTREMES, SHARED, GroupInput, naming, on_compared_ranges, separate_fits
from plsurr.fitting.fit import Fit
from plsurr.fitting.from_sample import doubts_about, has_bins_enough
from plsurr.fitting.surveys import refit_with
from plsurr.inference.bends import ends_sooner
from plsurr.inference.cut_offs import ending_of, ends_early
from plsurr.inference.dependence import Blocks, is_plainly_dependent, with_dependence_decided
from plsurr.inference.surrogates import InferenceSettings
from plsurr.kernels.jit import Array

_GROUP, _PAIR = ("group",), ("group", "other")
GROUP_VARIABLES = {
    "p_value": Variable((), "p-value of one exponent for all groups"),
    "limit_p_value": Variable((), "p-value of one exponent in the limit, with a shift of its own for each group"),
    "below_cut_off_p_value": Variable((), "p-value of one exponent below the cut-offs; NaN if none is seen"),
    "alpha": Variable(_GROUP, "maximum-likelihood exponent"),
    "alpha_se": Variable(_GROUP, "its standard error, with x_min taken as known"),
    "alpha_low": Variable(_GROUP, "lower end of its 95% interval"),
    "alpha_high": Variable(_GROUP, "upper end of its 95% interval"),
    "b_value": Variable(_GROUP, "for magnitudes only: alpha - 1"),
    "limit_alpha": Variable(_GROUP, "the exponent in the limit, from a shifted power law on the same tail"),
    "limit_alpha_low": Variable(_GROUP, "lower end of its 95% interval"),
    "limit_alpha_high": Variable(_GROUP, "upper end of its 95% interval, which can be infinite"),
    "difference": Variable(_PAIR, "the group's exponent less the other's"),
    "difference_low": Variable(_PAIR, "lower end of its interval; with a chance of 95%, all pairs' hold at once"),
    "difference_high": Variable(_PAIR, "upper end of that interval"),
    "x_min": Variable(_GROUP, "lower cut-off"),
    "x_max": Variable(_GROUP, "upper cut-off, or NaN"),
    "n": Variable(_GROUP, "number of positive values, or of rows that have weights"),
    "n_tail": Variable(_GROUP, "number of those from x_min up"),
    "effective_n": Variable(_GROUP, "how many independent values of equal weight those are worth"),
    "share_above": Variable(("group", "value"), "share of the group's tail that lies at or above each value"),
    "slope": Variable((), "with a covariate: the exponent's change for each unit of it, by least squares"),
    "slope_se": Variable((), "its standard error, from the scatter between groups; NaN for two groups"),
    "slope_low": Variable((), "lower end of its 95% interval"),
    "slope_high": Variable((), "upper end of its 95% interval"),
    "slope_p_value": Variable((), "p-value of no slope"),
    "scatter": Variable((), "the groups' scatter round that line, over what their own errors would give"),
}
_CURVE_POINTS, _MOST_ALIKE, _BY_CHANCE = 120, 3, 0.03


def _dependent_groups(fits: Mapping[str, Fit], settings: InferenceSettings) -> set[str]:
    """Return the names of the groups whose values are to be taken as dependent.

    Among many groups some look dependent by chance. So those groups count only if a binomial test finds too many of
    them, or if some group is plainly dependent.
    """
    from scipy.special import bdtrc

    suspected = set()
    for name, fit in fits.items():
        with naming(name):
            suspected |= {name} if with_dependence_decided(fit, settings).dependent else set()
    if settings.dependent is not None:
        return suspected
    # A shared tail can be too short to show the dependence that all of a group's values do.
    plain = {name for name, fit in fits.items() if is_plainly_dependent(fit, fit.histogram)}
    return plain | suspected if plain or bdtrc(len(suspected) - 1, len(fits), DEPENDENT_BELOW) < _BY_CHANCE else set()


def _group_notes(fits: Mapping[str, Fit]) -> Iterator[Note]:
    """Yield the warnings on each group. Where many groups have the same warning, the first few stand for all."""
    alike: dict[str, list[tuple[str, str]]] = {}
    for name, fit in fits.items():
        for note in worth_a_warning([*fit.notes, *doubts_about(fit)]):
            if fit.x_max is None or not has_code(note, "closed_top"):
                alike.setdefault(getattr(note, "code", note), []).append((name, note))
    for same in alike.values():
        yield from (Note("in_group", group=name, note=note) for name, note in same[:_MOST_ALIKE])
        if others := [f"'{name}'" for name, _ in same[_MOST_ALIKE:]]:
            yield Note("in_other_groups", groups=others)


def _shifted(fit: Fit, blocks: Blocks | None) -> Fit | None:
    """Return the shifted power law on the fit's tail, or None if that law cannot be fitted there."""
    if not has_bins_enough(fit.support, 2):
        return None
    shifted = refit_with(fit, family="shifted_power_law", x_min=fit.x_min)
    return None if shifted.law.is_degenerate else blocks.with_sandwich(shifted) if blocks else shifted


def _p_value(fits: list[Fit], settings: InferenceSettings) -> float:
    """Return the p-value of one exponent: by permutations for exchangeable values, and else by the likelihood."""
    if differences.are_exchangeable(fits):
        return differences.permutation_p_value(fits, settings)
    return differences.likelihood_p_value([ProfileLikelihood(fit) for fit in fits])


@dataclass(frozen=True)
class Comparison:
    """This holds the tests and intervals of a comparison between groups. `GROUP_VARIABLES` describes the numbers."""

    fits: dict[str, Fit]
    profiles: list[ProfileLikelihood]
    limits: list[ProfileLikelihood] | None
    """These are the profile likelihoods of the exponents in the limit, if every group has a shifted power law."""
    p_value: float
    is_permuted: bool
    limit_p_value: float
    below_cut_offs: BelowCutOffs | None
    confounded: set[str]
    """These groups' cut-offs could explain a difference that was found, and no comparison below them was possible."""
    pairs: tuple[Array, Array, Array]
    """These are the differences between exponents, and the lower and upper ends of their intervals."""
    slope: Slope | None
    cutoffs: str
    settings: InferenceSettings
    notes: list[Note]

    @classmethod
    def of(
        cls, groups: Mapping[str, GroupInput], cutoffs: str, covariate: Array | None, settings: InferenceSettings
    ) -> "Comparison":
        separate = separate_fits(groups, cutoffs)
        (fits, notes), limits = on_compared_ranges(dict(separate), cutoffs), {}
        dependent = _dependent_groups(fits, replace(settings, progress=None))
        for name, fit in fits.items():
            with naming(name):
                blocks = Blocks(fit, settings) if name in dependent else None
                fits[name] = blocks.with_sandwich(fit) if blocks else fit
                limits[name] = None if cutoffs == EXTREMES else _shifted(fit, blocks)
        compared, profiles = list(fits.values()), [ProfileLikelihood(fit) for fit in fits.values()]
        shifted = [ProfileLikelihood(limit) for limit in limits.values() if limit] if all(limits.values()) else None
        is_permuted, slope = differences.are_exchangeable(compared), None
        if covariate is not None:
            errors = np.array([fit.standard_errors["alpha"] for fit in compared])
            slope = differences.slope_of(covariate, np.array([fit.alpha for fit in compared]), errors)
        below = None
        if cutoffs != EXTREMES and not any(fit.sandwich and fit.sandwich.doubt for fit in compared):
            of_groups = [Blocks(fit, settings) if name in dependent else None for name, fit in separate.items()]
            below = BelowCutOffs.of(list(separate.values()), of_groups, cutoffs == SHARED)
        p_value, early = _p_value(compared, settings), []
        if p_value < (settings.level or 0) and not below:
            early = [name for name, fit in fits.items() if ends_early(fit)]
            notes += [Note("ends_early", group=name) for name in early[:1]]
        return cls(
            fits,
            profiles,
            shifted,
            p_value,
            is_permuted and sum(fit.n_tail for fit in compared) <= differences.MOST_PERMUTED,
            differences.likelihood_p_value(shifted) if shifted else math.nan,
            below,
            {name for name in early if (limit := limits[name]) and ends_sooner(fits[name], limit)},
            differences.pairwise(profiles),
            slope,
            cutoffs,
            settings,
            [*notes, *_group_notes(fits)],
        )

    @property
    def doubts(self) -> dict[str, Note]:
        """Each group whose errors cannot be trusted has a note here that says why."""
        sandwiches = {name: fit.sandwich for name, fit in self.fits.items() if fit.sandwich}
        return {name: sandwich.doubt for name, sandwich in sandwiches.items() if sandwich.doubt is not None}

    @property
    def may_hide_cut_offs(self) -> bool:
        """This is true if some group has no x_max, and has a tail that could not show a cut-off."""
        return any(fit.x_max is None and not ending_of(fit) for fit in self.fits.values())

    @property
    def undoubted_p_value(self) -> float:
        """This is the p-value of one exponent for the groups that have no doubt, or NaN if there are fewer than two."""
        others = [profile for name, profile in zip(self.fits, self.profiles, strict=True) if name not in self.doubts]
        return differences.likelihood_p_value(others) if len(others) > 1 else math.nan

    @cached_property
    def curves(self) -> tuple[Array, Array]:
        """These are some values, as they were recorded, and the share of each group's tail from each of them up."""
        tails = [(fit.null.scale.recorded(fit.tail.values), fit.tail.counts) for fit in self.fits.values()]
        values = np.unique(np.concatenate([recorded for recorded, _ in tails]))
        if len(values) > _CURVE_POINTS:
            spacing = np.linspace if next(iter(self.fits.values())).magnitudes else np.geomspace
            values = np.unique(values[np.searchsorted(values[:-1], spacing(values[0], values[-1], _CURVE_POINTS))])
        shares = [np.append(counts[::-1].cumsum()[::-1], 0) / counts.sum() for _, counts in tails]
        return values, np.array(
            [of_group[np.searchsorted(tail[0], values)] for of_group, tail in zip(shares, tails, strict=True)]
        )

    @property
    def arrays(self) -> dict[str, Any]:
        """These are the values of those `GROUP_VARIABLES` that apply."""
        fits, unknown = list(self.fits.values()), [(math.nan,) * 3] * len(self.fits)
        limits = [(limit.fit.alpha, *limit.interval()) for limit in self.limits] if self.limits else unknown
        ends = [profile.interval() for profile in self.profiles]
        direct = ["alpha", "x_min", "n", "n_tail", "effective_n", *["b_value"] * fits[0].magnitudes]
        by_name = {
            "p_value": self.p_value,
            "limit_p_value": self.limit_p_value,
            "below_cut_off_p_value": self.below_cut_offs.p_value if self.below_cut_offs else math.nan,
            **{name: [getattr(fit, name) for fit in fits] for name in direct},
            "alpha_se": [fit.standard_errors["alpha"] for fit in fits],
            **dict(zip(("alpha_low", "alpha_high"), np.transpose(ends), strict=True)),
            **dict(zip(("limit_alpha", "limit_alpha_low", "limit_alpha_high"), np.transpose(limits), strict=True)),
            **dict(zip(("difference", "difference_low", "difference_high"), self.pairs, strict=True)),
            "x_max": [math.nan if fit.x_max is None else fit.x_max for fit in fits],
            "share_above": self.curves[1],
            **(self.slope._asdict() if self.slope else {}),
        }
        return {name: by_name[name] for name in GROUP_VARIABLES if name in by_name}
