"""Whether the values of a tail are independent, whatever their distribution."""

import math
from functools import partial

import numpy as np

from plsurr.base.arguments import Progress
from plsurr.inference.subject import Subject
from plsurr.inference.verdicts import Evidence
from plsurr.methods.resampling import Shuffle
from plsurr.statistics import STATISTICS

_QUANTILES = (0.0, 0.25, 0.5, 0.75, 0.9)


def shuffle_evidence(subject: Subject, n_surrogates: int, level: float, progress: Progress | None) -> Evidence:
    """Exact also with a fitted x_min, since neither that nor the bins depend on the order."""
    row, method, recorded = subject.tail.rows[0], Shuffle(), subject.fit.support.scale.recorded
    edges = [*np.unique(recorded(np.quantile(row, _QUANTILES, method="lower"))).tolist(), math.inf]
    edges[0] = -math.inf if subject.fit.magnitudes else edges[0]  # in case rounding has put it above the least value
    entropies = [{"kind": "cond_entropy_1", "edges": edges, "label": "cond_entropy_1"}] if len(row) > 1 else []
    statistics = STATISTICS.resolve_all(["rank_autocorrelation", *entropies])
    measurements, _ = subject.measure(method, statistics, n_surrogates, progress)
    return Evidence(subject.fit, method, statistics, measurements, partial(subject.tie_streams, method), level)
