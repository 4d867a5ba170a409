"""From a user's data and keywords to their fit, with all that there is to say about it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from plsurr.base.batch import Histogram
from plsurr.base.containers import value_counts_note
from plsurr.base.observations import Observations, observe
from plsurr.base.recording import encode
from plsurr.base.scales import Edges
from plsurr.base.support import Support
from plsurr.errors import InputError, plural, warn
from plsurr.families.base import family_of
from plsurr.families.coarseness import coarseness_of
from plsurr.families.fit import Fit, fit_histogram
from plsurr.families.hypothesis import MIN_RANGE, Hypothesis

TINY_TAIL, _FEW_UNITS = 10, 4
_SINGLE_PRECISION = 2e-6  # as a share of the size, also where a magnitude was stored


def fit_data(
    x: Any, *, counts: Any, resolution: Any, magnitudes: bool, upper: Any, **asked: Any
) -> tuple[Observations, Fit]:
    """`asked` are the keywords of `Hypothesis.of`."""
    if counts is None and (doubt := value_counts_note(x)):
        warn(doubt)
    scale, codes = encode(x, resolution, bool(magnitudes), upper)
    hypothesis = Hypothesis.of(**asked, scale=scale)
    observations = observe(codes, counts, hypothesis.continuous, hypothesis.has_floor, scale.is_binned)
    fit = fit_observations(observations, hypothesis)
    check_bins(fit.support, 1, "fit")
    return observations, fit


def has_bins_enough(support: Support, more: int) -> bool:
    """A fit takes one bin more than it has parameters, and leaves nothing over to test."""
    return not support.scale.is_binned or support.largest - support.x_min + 1 >= family_of(support).n_parameters + more


def check_bins(support: Support, more: int, purpose: str) -> None:
    if not has_bins_enough(support, more):
        family = family_of(support)
        n_bins, needed = support.largest - support.x_min + 1, family.n_parameters + more
        raise InputError(
            f"There are too few bins to {purpose} the {family.noun}: that takes {needed}, and there are {n_bins} from "
            f"x_min = {support.scale.shown(support.x_min)} up. Lower x_min, or use finer bins."
        )


def _warn_of_near_misses(histogram: Histogram, hypothesis: Hypothesis) -> None:
    for name, bound, side in (("x_min", hypothesis.x_min, -1), ("x_max", hypothesis.x_max, 1)):
        gaps = side * (histogram.values / bound - 1) if bound else np.zeros(1)
        if (missed := (gaps > 0) & (gaps < _SINGLE_PRECISION)).any() and histogram.counts[missed].max() > 1:
            count, shown = plural(int(histogram.counts[missed].sum()), "value"), hypothesis.scale.shown
            warn(
                f"Left out {count} just beyond {name} = {shown(bound)}, such as {shown(histogram.values[missed][0])}. "
                f"Numbers that were stored in single precision do that: move {name} a little."
            )


def fit_observations(observations: Observations, hypothesis: Hypothesis) -> Fit:
    histogram, x_max, shown = observations.histogram, hypothesis.x_max, hypothesis.scale.shown
    extent = f"the data run from {shown(histogram.values[0])} to {shown(histogram.values[-1])}"
    if x_max is not None:
        histogram = histogram.select(histogram.values <= x_max)
    if not histogram.size or histogram.values[-1] < (hypothesis.x_min or 0):
        raise InputError(f"No value lies between x_min and x_max ({extent}), so there is nothing to fit or test.")
    if hypothesis.x_min is None and len(histogram.values) == 1:
        raise InputError(f"All values are equal (to {shown(histogram.values[0])}), so there is nothing to fit or test.")
    result = fit_histogram(histogram, hypothesis)
    if result is None:
        limits = ", ".join(f"{name} = {value}" for name, value in hypothesis.limits.items())
        raise InputError(
            f"No x_min lies within the limits on the search ({limits}). It must be one of the "
            f"{histogram.size:,} values, other than the largest, and {extent}. Loosen a limit."
        )
    if n_above := observations.histogram.size - histogram.size:
        warn(f"Left out {plural(n_above, 'value')} above x_max = {result.x_max}.")
    if hypothesis.continuous:
        _warn_of_near_misses(observations.histogram, hypothesis)
    if result.x_min_fitted and result.support.x_min > hypothesis.widest:
        warn(
            f"No candidate for x_min lies a factor of {MIN_RANGE} below x_max, and in a narrower range the search "
            f"cannot tell a good fit from a bad one. So x_min is the smallest candidate, {result.x_min}."
        )
    return replace(result, n_zeros=observations.n_zeros, n_missing=observations.n_missing)


def warn_of_weak_fit(result: Fit) -> None:
    if len(result.tail.values) == 1:
        value = result.support.scale.shown(result.tail.values[0])
        meaning = "there is nothing to fit or test" if value == result.x_min else "the fit means little"
        warn(f"All values in the tail are equal (to {value}): {meaning}.")
    elif result.n_tail < TINY_TAIL:
        warn(f"The tail is tiny ({plural(result.n_tail, 'value')}): the fit is uncertain, and tests have little power.")
    if result.family != "power_law" and result.limit:
        warn(f"The best {family_of(result.support).noun} is only a limit of that family: {result.limit}.")
    elif result.support.family and not 0 < result.parameters.get("rate", 1) < math.inf:
        warn("The rate is too far from 1 for a float. The fitted law is still right; rescale the data to read it.")
    scale = result.support.scale
    if isinstance(scale, Edges) and result.x_min < _FEW_UNITS and all(edge % 1 == 0.5 for edge in scale.edges):
        warn(
            "These bins seem to hold whole numbers, and start at a small one. The law that is fitted is a continuous "
            "one, rounded, which differs there from a discrete law with the same parameters. Raise x_min to avoid that."
        )
    for problem in coarseness_of(result.histogram, result.support):
        warn(problem)
