"""The search for the x_min that minimises a family's KS distance, within a null's limits."""

import numpy as np

from plsurr.base.batch import Batch, Histogram
from plsurr.families.null import Null
from plsurr.kernels import cutoffs
from plsurr.kernels.jit import Array


def _searched(histogram: Histogram, null: Null) -> tuple[Histogram, Null]:
    return histogram.select(histogram.values < null.scale.cap) if null.scale.cap else histogram, null.for_search


def scan(
    histogram: Histogram, null: Null, keep_narrow: bool, most: int | None = None, including: int = 0
) -> tuple[Array, Array, Array]:
    """Candidates by index, with their exponents and distances. Of over `most`, only about that many, spread evenly."""
    histogram, null = _searched(histogram, null)
    (values, counts), (_, supremum, low, high, widest, min_tail, max_alpha) = histogram, null.search
    support, sizes = null.support(values[0].item()), counts[::-1].cumsum()[::-1]
    allowed = np.flatnonzero(((values >= low) & (values <= high) & (sizes >= min_tail))[:-1])
    if not keep_narrow:
        allowed = allowed[(values[allowed] <= widest) | (allowed == including) | (allowed == allowed[:1].sum())]
    indices = null.family.candidates(allowed, sizes, null.min_tail)
    if not len(indices):
        return indices, np.empty(0), np.empty(0)
    if most is not None and len(indices) > most:
        spread = np.searchsorted(values, np.geomspace(values[indices[0]], values[indices[-1]], most))
        indices = np.unique(np.append(spread, including).clip(indices[0], indices[-1]))
    alphas, distances = null.family.scan(histogram, support, indices, supremum)
    kept = ~(alphas > max_alpha)
    return indices[kept], alphas[kept], distances[kept]


def best_cutoff(histogram: Histogram, null: Null) -> int:
    """Its index, or -1 if there is no candidate."""
    histogram, null = _searched(histogram, null)
    if len(histogram.values) < 2:
        return -1
    if null.family.fits_by_product:
        return cutoffs.best_cutoff(*histogram, null.search)
    indices, _, distances = scan(histogram, null, keep_narrow=False)
    return int(indices[distances.argmin()]) if len(indices) else -1


def keep_cutoff(tails: Batch, body: Histogram, null: Null) -> Array:
    """For each tail: put back on top of the body, does the search give its x_min again?"""
    x_min = tails.support.x_min
    if null.family.fits_by_product:
        return cutoffs.keep_cutoff(*tails.histograms, (body.values, body.counts), x_min, null.search)
    kept = np.zeros(len(tails), bool)
    for row in range(len(tails)):
        tail = tails.histogram(row)
        whole = Histogram(np.append(body.values, tail.values), np.append(body.counts, tail.counts))
        kept[row] = tail.values[0] == x_min and best_cutoff(whole, null) == len(body.values)
    return kept
