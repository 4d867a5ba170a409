"""This module describes a comparison of exponents in words and tables."""

import itertools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base.notes import Note, joined, spelled_out
from plsurr.base.thresholds import VAGUE_EXPONENT
from plsurr.reporting.fits import describe_law
from plsurr.reporting.sections import TextTable
from plsurr.version import __version__

if TYPE_CHECKING:
    from plsurr.comparison.below_cut_offs import BelowCutOffs
    from plsurr.comparison.changes import Change
    from plsurr.comparison.differences import ProfileLikelihood
    from plsurr.comparison.result import Comparison

_MOST_PAIRS = 10


def shown_place(place: Any) -> str:
    """Return a time or a place along a series as text."""
    if (place := np.asarray(place)).dtype.kind == "M":
        return np.datetime_as_string(place, unit="auto").replace("T", " ")
    return f"{place.item():{'.6g' if abs(place) < 1e4 else '.12g'}}"


def _on_doubted_groups(comparison: "Comparison") -> list[Note]:
    (first, reason), *others = comparison.doubts.items()
    lines = [Note("doubted_group", group=first, reason=reason, p=comparison.p_value)]
    lines += [Note("in_other_groups", groups=[f"'{name}'" for name, _ in others])] if others else []
    return lines + [Note("order_may_mean_nothing")] * bool(
        comparison.fits[first].dependence and not comparison.settings.dependent
    )


def _range_below(below: "BelowCutOffs", is_shared: bool) -> Note:
    return Note("below_on_one_range", fit=below.profiles[0].fit) if is_shared else Note("below_cut_offs")


def _exponent_of(group: str, profile: "ProfileLikelihood") -> Note:
    value, low, high = (alpha - profile.fit.magnitudes for alpha in (profile.fit.alpha, *profile.interval()))
    return Note("exponent_of_group", group=group, value=value, ends=_ends(low, high, ".2f"))


def _on_cut_offs(below: "BelowCutOffs", names: list[str], wording: dict[str, Any]) -> Note:
    """Return the verdict on groups with cut-offs, which goes by the range below those and not by the whole tails."""
    where, level = _range_below(below, wording["is_shared"]), wording["level"]
    if below.p_value < level:
        pair = [_exponent_of(names[place], below.profiles[place]) for place in below.clearest_pair]
        return Note("differ_below", where=where, below_p=below.p_value, pair=pair, are_more=len(names) > 2, **wording)
    bound = below.largest_difference
    agreement = Note("agree_below", where=where, below_p=below.p_value, bound=bound, **wording)
    cause = "only_cut_offs_differ" if below.cut_off_p_value < level and bound < VAGUE_EXPONENT else "unlike_tails"
    return Note(cause if wording["p"] < level else "like_tails", agreement=agreement, **wording)


def on_groups(comparison: "Comparison") -> dict[str, str]:
    """Return the conclusion and the paragraph for a methods section, for a comparison of groups."""
    fits, level, limit_p = list(comparison.fits.values()), comparison.settings.level or 0, comparison.limit_p_value
    first, doubts = fits[0], comparison.doubts
    wording: dict[str, Any] = {
        "what": "b-values" if first.magnitudes else "exponents",
        "is_shared": comparison.cutoffs == "shared",
    }
    p_value = comparison.undoubted_p_value if doubts else comparison.p_value
    wording |= {"x_min": first.x_min, "level": level, "p": p_value, "of_others": bool(doubts)}
    lines, slope = _on_doubted_groups(comparison) if doubts else [], comparison.slope
    is_confounded = p_value < level and bool(comparison.confounded - doubts.keys())
    if below := comparison.below_cut_offs:
        lines.append(_on_cut_offs(below, list(comparison.fits), wording))
    elif is_confounded:
        lines.append(Note("unlike_tails", agreement=Note("no_range_below"), **wording))
    elif not math.isnan(p_value):
        lines.append(Note("groups_differ" if p_value < level else "groups_agree", **wording))
        if not (math.isnan(limit_p) or doubts):
            odds = {"is_at_odds": p_value < level <= limit_p, "is_only_there": limit_p < level <= p_value}
            lines.append(Note("in_the_limit", differ=limit_p < level, p=limit_p, **odds))
        lines += [Note("hidden_cut_offs")] * (p_value < level and comparison.may_hide_cut_offs)
    if slope and (below or is_confounded):
        lines.append(Note("slope_of_whole_tails"))
        slope = None
    elif slope and not math.isnan(slope.slope_se):
        lines.append(Note("slope", slope=slope, is_trend=slope.slope_p_value < level, is_scattered=slope.scatter > 1.5))
    elif slope:
        lines.append(Note("bare_slope", slope=slope.slope))
    n_dependent = sum(bool(fit.dependence) for fit in fits)
    is_survey = any(fit.sample.survey for fit in fits)
    allowed = [
        Note("groups_dependent", count=n_dependent) if n_dependent else None,
        Note("of_rows") if is_survey else None,
    ]
    ranges = Note(f"{comparison.cutoffs}_cutoffs", fit=first, is_truncated=first.x_max is not None)
    methods = [
        Note("we_fitted_groups", law=describe_law(first), count=len(fits), ranges=ranges),
        Note(
            "we_tested_groups",
            is_permuted=comparison.is_permuted,
            count=comparison.settings.n_surrogates,
            p=comparison.p_value,
        ),
        None if math.isnan(limit_p) else Note("we_tested_limits", p=limit_p),
        Note("we_tested_below", where=_range_below(below, wording["is_shared"]), p=below.p_value) if below else None,
        *allowed,
        Note("we_regressed", slope=slope) if slope and not math.isnan(slope.slope_se) else None,
        Note("we_used", version=__version__, seed=comparison.settings.seed),
    ]
    return {"conclusion": joined(*lines, *allowed), "methods": joined(*methods)}


def on_series(change: "Change", arrays: Mapping[str, Any]) -> dict[str, str]:
    """Return the conclusion and the paragraph for a methods section, for a test of change along a series."""
    fit, level, (trend_p, change_p) = change.fit, change.settings.level or 0, change.p_values
    at, low, high = (shown_place(arrays[f"change_at{end}"]) for end in ("", "_low", "_high"))
    before, after = (arrays[f"alpha_{side}"] - fit.magnitudes for side in ("before", "after"))
    wording = {"what": "b-value" if fit.magnitudes else "exponent", "level": level}
    rate = {"trend": arrays["trend"], "error": arrays["trend_se"], "is_dated": arrays["change_at"].dtype.kind == "M"}
    place = {"at": at, "low": low, "high": high, "before": before, "after": after}
    lines = [
        Note("changes" if change_p < level else "no_change", p=change_p, **place, **wording),
        Note("trends" if trend_p < level else "no_trend", p=trend_p, **rate),
        Note("step_or_trend") if max(trend_p, change_p) < level else None,
        Note("moving_cut_off", **wording) if min(trend_p, change_p) < level and change.ends_early else None,
    ]
    in_blocks = change.settings.dependent
    allowed = Note("series_dependent", count=arrays["effective_n"], length=change.block_length) if in_blocks else None
    tested = {"in_blocks": in_blocks, "count": change.settings.n_surrogates, "trend_p": trend_p, "change_p": change_p}
    methods = [
        Note("we_tested_series", law=describe_law(fit), fit=fit, **tested),
        Note("we_placed", **place) if change_p < level else None,
        allowed,
        Note("we_used", version=__version__, seed=change.settings.seed),
    ]
    doubt = change.doubt and Note("doubtful_change", reason=change.doubt)
    return {"conclusion": joined(doubt, *lines, allowed), "methods": joined(*methods)}


def _ends(low: float, high: float, form: str = ".3f") -> str:
    return "-" if math.isnan(low) else spelled_out(f"{low:{form}} to {high:{form}}")


def _group_table(result: Any, name: str, offset: int) -> TextTable:
    """Return a row for each group. `offset` is subtracted from alpha, and is 1 for b-values."""
    columns = {
        "group": result.group.values,
        **(
            {"covariate": [f"{number:.7g}" for number in result.covariate.values]}
            if "covariate" in result.coords
            else {}
        ),
        "x_min": [f"{x_min:.7g}" for x_min in result.x_min.values],
        **({"x_max": [f"{x_max:.7g}" for x_max in result["x_max"].values]} if result["x_max"].notnull().any() else {}),
        "in the tail": [f"{count:,}" for count in result.n_tail.values],
        **(
            {"worth": [f"{n:,.0f}" for n in result.effective_n.values]}
            if (result.effective_n != result.n_tail).any()
            else {}
        ),
    }
    for title, prefix in ((name, ""), ("in the limit", "limit_")):
        if result[f"{prefix}alpha"].notnull().any():
            values, lows, highs = (result[f"{prefix}alpha{end}"].values - offset for end in ("", "_low", "_high"))
            columns[title] = [f"{value:{'.3f' if prefix else '.4f'}}".replace("inf", "infinite") for value in values]
            columns[f"{'its ' * bool(prefix)}95% interval"] = list(map(_ends, lows, highs))
    return TextTable(list(columns), [list(map(str, row)) for row in zip(*columns.values(), strict=True)])


def tables(result: Any) -> dict[str, TextTable]:
    """Return the tables of a result of `compare`, by their captions."""
    name, offset = ("b", 1) if "magnitudes" in result.attrs else ("alpha", 0)
    if "group" not in result.dims:
        columns = zip(result.window.values, result.window_alpha.values, result.window_alpha_se.values, strict=True)
        rows = [[shown_place(place), f"{alpha - offset:.3f}", f"{error:.2g}"] for place, alpha, error in columns]
        caption = Note("windows", count=int(result.n_tail), x_min=result.x_min.item())
        return {caption: TextTable(["near", name, "s.e."], rows)}
    names, (gaps, lows, highs) = (
        result.group.values,
        (result[f"difference{end}"].values for end in ("", "_low", "_high")),
    )
    pairs = list(itertools.combinations(range(len(names)), 2))
    clearest = sorted(pairs, key=lambda pair: -np.nan_to_num(abs(gaps[pair]) / (highs[pair] - lows[pair])))[
        :_MOST_PAIRS
    ]
    rows = [
        [f"{names[pair[0]]} - {names[pair[1]]}", f"{gaps[pair]:+.3f}", _ends(lows[pair], highs[pair], "+.3f")]
        for pair in sorted(clearest)
    ]
    shown = len(pairs) > _MOST_PAIRS and _MOST_PAIRS
    caption = Note("pairs", count=len(pairs), shown=shown) if len(pairs) > 1 else Note("one_pair")
    return {"": _group_table(result, name, offset), caption: TextTable(["pair", "difference", "95% interval"], rows)}
