"""The search for the x_min that minimises a family's KS distance, within a hypothesis's limits."""

import numpy as np

from plsurr.base.batch import Batch, Histogram
from plsurr.families.base import family_of
from plsurr.families.hypothesis import Hypothesis
from plsurr.kernels import cutoffs
from plsurr.kernels.jit import Array


def scan(
    histogram: Histogram, hypothesis: Hypothesis, keep_narrow: bool, most: int | None = None, including: int = 0
) -> tuple[Array, Array, Array]:
    """Candidates by index, with their exponents and distances. Of over `most`, only about that many, spread evenly."""
    (values, counts), (_, supremum, low, high, widest, min_tail, max_alpha) = histogram, hypothesis.search
    support, sizes = hypothesis.support(values[0].item()), counts[::-1].cumsum()[::-1]
    allowed = np.flatnonzero(((values >= low) & (values <= high) & (sizes >= min_tail))[:-1])
    if not keep_narrow:
        allowed = allowed[(values[allowed] <= widest) | (allowed == including) | (allowed == allowed[:1].sum())]
    indices = family_of(support).candidates(allowed, sizes, hypothesis.min_tail)
    if not len(indices):
        return indices, np.empty(0), np.empty(0)
    if most is not None and len(indices) > most:
        spread = np.searchsorted(values, np.geomspace(values[indices[0]], values[indices[-1]], most))
        indices = np.unique(np.append(spread, including).clip(indices[0], indices[-1]))
    alphas, distances = family_of(support).scan(histogram, support, indices, supremum)
    kept = ~(alphas > max_alpha)
    return indices[kept], alphas[kept], distances[kept]


def best_cutoff(histogram: Histogram, hypothesis: Hypothesis) -> int:
    """Its index, or -1 if there is no candidate."""
    if hypothesis.family is None:
        return cutoffs.best_cutoff(*histogram, hypothesis.search)
    if len(histogram.values) < 2:
        return -1
    indices, _, distances = scan(histogram, hypothesis, keep_narrow=False)
    return int(indices[distances.argmin()]) if len(indices) else -1


def keep_cutoff(tails: Batch, body: Histogram, hypothesis: Hypothesis) -> Array:
    """For each tail: put back on top of the body, does the search give its x_min again?"""
    x_min = tails.support.x_min
    if hypothesis.family is None:
        return cutoffs.keep_cutoff(*tails.histograms, (body.values, body.counts), x_min, hypothesis.search)
    kept = np.zeros(len(tails), bool)
    for row in range(len(tails)):
        tail = tails.histogram(row)
        whole = Histogram(np.append(body.values, tail.values), np.append(body.counts, tail.counts))
        kept[row] = tail.values[0] == x_min and best_cutoff(whole, hypothesis) == len(body.values)
    return kept
