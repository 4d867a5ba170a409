"""Surrogate sequences themselves."""

import numpy as np

from plsurr.base.arguments import Progress, checked_count
from plsurr.base.streams import Rng
from plsurr.base.types import Cutoff, Degrees, MethodSpec, Values
from plsurr.errors import InputError, plural, warn_of
from plsurr.inference.keywords import shared_keywords
from plsurr.inference.subject import Subject
from plsurr.kernels.jit import Array
from plsurr.methods import METHODS

MAX_GENERATED = 10**9


def generate(
    x: Values | Degrees,
    method: MethodSpec = "constrained",
    *,
    n: int = 1,
    family: str = "power_law",
    x_min: Cutoff = "fit",
    x_max: float | None = None,
    min_tail: int | None = None,
    max_alpha: float | None = None,
    counts: Values | None = None,
    continuous: bool = False,
    resolution: float | None = None,
    magnitudes: bool = False,
    upper: Values | None = None,
    graphical: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Array:
    """`n` surrogates of `x`, as an array (n, len(x)): the very ones that `surrogate_test` uses for that seed.

    They are recorded as `x` is: for bins, by their lower edges.

    Values below x_min or above x_max stay in place. The one exception is `typical` with a fitted x_min,
    whose bootstrap resamples the values below the cut-off too. The other arguments are `surrogate_test`'s.

    Examples:
        >>> import plsurr
        >>> plsurr.generate([12, 1, 5], "constrained", n=3, x_min=1, rng=0).prod(axis=1).tolist()
        [60, 60, 60]
    """
    method, n = METHODS.resolve(method), checked_count("n", n)
    subject = Subject(x, shared_keywords(locals()), rng)
    subject.check([method])
    observations = subject.observations
    if observations.n_missing:
        raise InputError(
            f"x has {plural(observations.n_missing, 'missing value')}, for which a surrogate has no place."
        )
    length = observations.histogram.size + observations.n_zeros + observations.n_negative
    if n * length > MAX_GENERATED:
        raise InputError(f"{n:,} surrogates of {length:,} values are past the limit of {MAX_GENERATED:,} values.")
    sequence = observations.values
    if observations.counts is not None:
        sequence = np.repeat(sequence, observations.counts)
    inputs, out, done = subject.inputs(method), np.empty((n, length), sequence.dtype), 0
    with subject.threads(method):
        for batch in method.batches(inputs, n):
            out[done : done + len(batch)] = batch.put_back(sequence)
            done += len(batch)
            if progress:
                progress(len(batch))
    warn_of(inputs.events)
    return subject.fit.support.scale.recorded(out)
