"""The fit of weighted rows and of bins that overlap, with errors that do not take weights for counts."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np

from plsurr.base.sample import Sample
from plsurr.base.scales import Edges
from plsurr.base.survey import Survey, as_counts
from plsurr.errors import InputError
from plsurr.families.allowance import Allowance, gradient_of
from plsurr.families.fit import Fit
from plsurr.families.fitting import fit_sample, keywords_like, null_like
from plsurr.families.laws import size_support
from plsurr.families.null import Null
from plsurr.kernels.jit import Array
from plsurr.reporting.notes import Note, has_code

_MOST_ROUNDS, _SETTLED = 2000, 1e-9
_PIVOTS, _NOTABLE_SHARE, _FEW_ROWS = 9999, 1e-3, 10
_OPEN_WIDTH, _FARTHEST = 10.0, 20.0  # in log x, and in the log of a density


def fit_with(sample: Sample, **keywords: Any) -> Fit:
    """From the keywords of a Null."""
    if sample.survey and sample.survey.bins:
        return _fit_overlapping(sample, sample.survey, keywords)
    return _fit_whole_rows(sample, Null.of(sample.scale, sample.continuous, **keywords))


def refit_with(fit: Fit, **changes: Any) -> Fit:
    if fit.sample.survey and fit.sample.survey.bins:
        return fit_with(fit.sample, **keywords_like(fit, **changes))
    return _fit_whole_rows(fit.sample, null_like(fit, **changes))


def _fit_whole_rows(sample: Sample, null: Null) -> Fit:
    if sample.survey is None:
        return fit_sample(sample, null)
    if null.graphical:
        raise InputError("`graphical=True` is for the degrees of a graph, which have no weights.")
    if null.x_min is None and (null.min_tail or not null.for_search.family.is_power_law):
        raise InputError(
            "With `min_tail=`, or a family other than the power law, the search for x_min counts values, and weights "
            "are not counts. Give `x_min=`."
        )
    fit = fit_sample(sample, null)
    firsts = np.searchsorted(fit.tail.values, sample.values)
    is_kept = (sample.values > 0) & (sample.values <= fit.support.largest)
    shares = (fit.support.contains(sample.values) & (sample.survey.totals > 0)).astype(float)
    return _with_errors(fit, sample.survey, firsts, firsts + 1, shares, is_kept)


def _sums(terms: Array, firsts: Array, stops: Array) -> Array:
    """Over each row's run of bins. They are added from the top, where a law's masses are smallest."""
    from_top = np.concatenate([terms[::-1].cumsum(axis=0)[::-1], np.zeros_like(terms[:1])])
    return from_top[firsts] - from_top[stops]


def _masses(fit: Fit, lows: Array, widths: Array) -> Array:
    """Of every bin, from its start and width in log x. Past a cut-off, the law goes on with the slope it has there."""
    support, sizes = fit.support, size_support(fit.support)
    codes, smooth = np.arange(1, len(lows) + 1), fit.null.family.law(fit.law.numbers, sizes)
    masses, inside = np.zeros(len(codes)), support.contains(codes)
    masses[inside] = np.exp(fit.law.log_densities(codes[inside]))
    for end, outside, step in (
        (sizes.x_min, codes < support.x_min, 1e-5),
        (sizes.x_max, codes > support.largest, -1e-5),
    ):
        if outside.any():
            level, beside = smooth.log_densities(end * np.exp([step, 2 * step])) + np.array([0, step])
            slope = (beside - level) / step or 1e-9
            rises = (slope * (lows[outside] - math.log(end))).clip(-_FARTHEST, _FARTHEST)
            masses[outside] = (
                end * np.exp(level + rises) * np.expm1((slope * widths[outside]).clip(max=_FARTHEST)) / slope
            )
    return np.maximum(masses, 1e-13 * masses[::-1].cumsum()[::-1]).clip(min=1e-250)


def _fit_overlapping(sample: Sample, survey: Survey, keywords: dict[str, Any]) -> Fit:
    """By expectation and maximisation: each row is spread by the law over the narrow bins between all the edges."""
    (lower, upper), is_log = cast(tuple[Array, Array], survey.bins), sample.scale.is_log
    x_min, x_max, is_kept = keywords.get("x_min", "fit"), keywords.get("x_max"), lower > (-math.inf if is_log else 0)
    if not isinstance(x_min, int | float | np.number):
        raise InputError(
            "These bins overlap, so there is no distribution function by which to search for x_min. Give `x_min=`, "
            f"such as the lowest edge, {lower[is_kept].min():.12g}. If they should not overlap, mend their edges."
        )
    if (upper[~is_kept] > x_min).any():
        raise InputError(
            f"A bin reaches from a size of 0 to past x_min = {x_min}. Start above {upper[~is_kept].max():g}."
        )
    cutoffs = [end for end in (x_min, x_max) if isinstance(end, int | float | np.number)]
    edges = np.unique(np.concatenate([lower[is_kept], upper[is_kept], cutoffs]))
    edges = edges[np.isfinite(edges) & (is_log | (edges > 0))]
    scale, totals = Edges(is_log, tuple(edges.tolist())), survey.totals * is_kept
    null, codes = Null.of(scale, False, **keywords), np.arange(1, len(edges) + 1)
    firsts, stops = np.searchsorted(edges, lower), np.searchsorted(edges, upper).clip(min=1)
    lows = np.log(scale.lower(codes))
    masses = widths = np.diff(lows, append=lows[-1] + _OPEN_WIDTH).clip(min=1e-15)
    rows_over = np.cumsum(_steps(totals > 0, firsts, stops, len(edges)))
    spread = np.zeros(len(edges))
    for _ in range(_MOST_ROUNDS):
        densities = totals / totals.sum() / _sums(masses, firsts, stops)
        before, spread = spread, (np.cumsum(_steps(densities, firsts, stops, len(edges))) * masses).clip(min=0)
        spread *= rows_over > 0
        fit = fit_sample(Sample(codes, as_counts(spread), scale, False), null)
        if np.abs(spread - before).sum() < _SETTLED or fit.law.is_degenerate:
            break
        masses = _masses(fit, lows, widths)
    else:
        raise InputError("These bins overlap so widely that they leave the fit all but open.")
    bottom, top = fit.support.x_min - 1, fit.support.largest
    inner = firsts.clip(bottom, top), stops.clip(bottom, top)
    shares = (_sums(masses, *inner) / _sums(masses, firsts, stops)).clip(0, 1) * (totals > 0)
    split = float(totals @ (shares * (shares < 1 - 1e-3)) / (totals @ shares))
    notes = (*sample.notes, *[Note("split_bins", share=split)] * (split > _NOTABLE_SHARE))
    fit = replace(fit, sample=sample, notes=notes, n_zeros=sample.n_zeros, n_missing=sample.n_missing)
    starts, ends = (np.searchsorted(fit.tail.values, each + 1) for each in inner)
    return _with_errors(fit, survey, starts, ends, shares, is_kept & (firsts < top))


def _steps(heights: Array, firsts: Array, stops: Array, size: int) -> Array:
    return (np.bincount(firsts, heights, size + 1) - np.bincount(stops, heights, size + 1))[:-1]


def _with_errors(fit: Fit, survey: Survey, firsts: Array, stops: Array, shares: Array, is_kept: Array) -> Fit:
    """A row covers that run of the tail's entries, with that share of its weight."""
    rows = np.flatnonzero((shares > 0) & (stops > firsts) & (firsts < len(fit.tail.values)))
    firsts, stops, counts, law = firsts[rows], stops[rows], survey.counts[rows], fit.law
    weights = survey.weights[rows] * shares[rows]
    n_kept, n_above = (int(survey.counts[chosen & (survey.totals > 0)].sum()) for chosen in (is_kept, ~is_kept))
    n_above -= fit.n_zeros + fit.sample.n_negative
    notes = [note for note in fit.notes if not has_code(note, "above_x_max", "near_miss")]
    notes += [Note("above_x_max", count=n_above, x_max=fit.x_max)] * (fit.x_max is not None and n_above > 0)
    fit = replace(fit, n=n_kept, n_tail=int(counts.sum()), notes=tuple(notes))
    if law.is_degenerate:
        return fit
    family, logs = fit.null.family, law.log_densities(fit.tail.values)
    scores = family.scores(law, law.offsets(fit.tail.values))[0] - family.normaliser(law)[0]
    products = scores[:, :, np.newaxis] * scores[:, np.newaxis]
    row_logs, row_scores, lost = logs[firsts], scores[firsts], np.zeros((len(rows), *products.shape[1:]))
    if survey.bins:
        masses = np.exp(logs).clip(min=1e-250)
        chances = np.maximum(_sums(masses, firsts, stops), masses[firsts])
        row_logs, row_scores = np.log(chances), _sums(masses[:, np.newaxis] * scores, firsts, stops) / chances[:, None]
        lost = _sums(masses[:, np.newaxis, np.newaxis] * products, firsts, stops) / chances[:, None, None]
        lost -= row_scores[:, :, np.newaxis] * row_scores[:, np.newaxis]
    likelihood, weights = float((weights * counts) @ row_logs), weights / (weights @ counts)
    complete = family.expected_information(law) if family.limit_of(law) else family.information(law, fit.tail)
    information = complete - np.tensordot(weights * counts, lost, 1)
    factors, pivots = {}, {}
    for name in fit.parameters:
        gradient = gradient_of(law, name, len(complete))
        effects = weights * ((row_scores - (weights * counts) @ row_scores) @ _solved(information, gradient))
        variance, pivots[name] = _variance_and_pivots(effects, counts)
        factors[name] = variance * fit.tail.size / abs(float(gradient @ _solved(complete, gradient)))
    effective_n = 1 / float(weights**2 @ counts)
    doubt = Note("few_rows", count=effective_n) if effective_n < _FEW_ROWS else None
    return replace(fit, allowance=Allowance(effective_n, factors, pivots, doubt, log_likelihood=likelihood))


def _solved(information: Array, vector: Array) -> Array:
    scales = np.sqrt(np.abs(np.diag(information))).clip(min=1e-300)
    return np.linalg.pinv(np.nan_to_num(information / np.outer(scales, scales)), 1e-15) @ (vector / scales) / scales


def _variance_and_pivots(effects: Array, counts: Array) -> tuple[float, Array]:
    """The sum of the units' squared effects, and Student's law for as few degrees of freedom as that sum has."""
    from scipy.special import stdtrit

    size, squares = int(counts.sum()), (effects / (np.abs(effects).max() or 1)) ** 2
    if size < 2 or not squares.any():
        return math.inf, np.full(1, math.inf)
    freedom = min(size - 1, 2 * (squares @ counts) ** 2 / (squares**2 @ counts))
    levels = np.arange(1, _PIVOTS + 1) / (_PIVOTS + 1)
    return float(effects**2 @ counts * size / (size - 1)), stdtrit(freedom, (1 + levels) / 2)
