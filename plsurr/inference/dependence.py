"""Whether the values of a tail are independent, whatever their distribution."""

import math

import numpy as np

from plsurr.families.fit import Fit
from plsurr.inference.evidence import Evidence
from plsurr.inference.surrogates import Effort, examine
from plsurr.methods.resampling import Shuffle
from plsurr.statistics import STATISTICS

_QUANTILES = (0.0, 0.25, 0.5, 0.75, 0.9)


def shuffle_evidence(fit: Fit, effort: Effort) -> Evidence:
    """Exact also with a fitted x_min, since neither that nor the bins depend on the order."""
    row, recorded = fit.ordered_tail.rows[0], fit.support.scale.recorded
    edges = [*np.unique(recorded(np.quantile(row, _QUANTILES, method="lower"))).tolist(), math.inf]
    edges[0] = -math.inf if fit.magnitudes else edges[0]  # in case rounding has put it above the least value
    entropies = [{"kind": "cond_entropy_1", "edges": edges, "label": "cond_entropy_1"}] if len(row) > 1 else []
    return examine(fit, Shuffle(), STATISTICS.resolve_all(["rank_autocorrelation", *entropies]), effort)
