"""One data set with its fit, ready for any method: what generate, test, estimate and order share."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from plsurr import streams
from plsurr.batch import Batch
from plsurr.errors import InputError, warn_of
from plsurr.fitting import Progress, fit_observations, warn_of_weak_fit
from plsurr.kernels.jit import Array
from plsurr.labelled import Variable
from plsurr.methods import Inputs, Method
from plsurr.observations import check_length, observe
from plsurr.pipeline import Measurements, compute_or_raise, measure
from plsurr.statistics import Statistic
from plsurr.version import __version__

FIT_VARIABLES = {
    "alpha": Variable((), "maximum-likelihood exponent"),
    "x_min": Variable((), "lower cut-off"),
    "n": Variable((), "number of positive values"),
    "n_tail": Variable((), "number of values from x_min up"),
    "ks": Variable((), "Kolmogorov-Smirnov distance of the fit"),
}
_NO_ORDER = "depends on the order of the values, which a table of counts does not have."


class Subject:
    def __init__(self, x: Any, x_min: Any, x_max: Any, counts: Any, continuous: bool, rng: streams.Rng) -> None:
        self.seed = streams.seed_from(rng)
        self.observations = observe(x, counts, continuous)
        self.fit = fit_observations(self.observations, x_min, x_max)
        check_length(self.fit.n_tail)
        support = self.fit.support
        self.tail = Batch(self.observations.within(support)[np.newaxis], support, np.array([self.fit.alpha]))

    def check(self, methods: Sequence[Method], statistics: Sequence[Statistic] = ()) -> None:
        """Refuse, before any work, what cannot be done with these data."""
        is_table = self.observations.counts is not None
        for method in methods:
            method.check(self.fit.support)
            if reason := method.why_not(self.fit.n_tail):
                raise InputError(f"{reason} (the values from x_min = {self.fit.x_min} up).")
            if is_table and method.needs_order:
                raise InputError(f"The method '{method.name}' {_NO_ORDER}")
        for part in (part for statistic in statistics for part in statistic.parts):
            part.check(self.fit.support)
            if self.fit.n_tail < part.min_length:
                raise InputError(
                    f"The statistic '{part.name}' needs {part.min_length} values, "
                    f"but there are only {self.fit.n_tail} from x_min = {self.fit.x_min} up."
                )
            if is_table and self._needs_order(part):
                raise InputError(f"The statistic '{part.name}' {_NO_ORDER}")
        if statistics:
            warn_of_weak_fit(self.fit)

    def _needs_order(self, statistic: Statistic) -> bool:
        """A user's function does not say, so try it on other orders."""
        if statistic.needs_order is not None:
            return statistic.needs_order
        ascending, rng = self.tail.rows[0], streams.generator(streams.root(0, "order probe")[0])
        orders = np.array([ascending, ascending[::-1], rng.permutation(ascending)])
        values = compute_or_raise(statistic, Batch(orders, self.fit.support))
        return not np.allclose(values, values[0], rtol=1e-9)

    def inputs(self, method: Method, min_length: int = 1) -> Inputs:
        own = streams.root(self.seed, "surrogates", method.identity)
        return Inputs(self.tail, own, fit=self.fit if self.fit.x_min_fitted else None, min_length=min_length)

    def measure(
        self, method: Method, statistics: Sequence[Statistic], n_surrogates: int, progress: Progress | None
    ) -> tuple[Measurements, Inputs]:
        inputs = self.inputs(method, max(statistic.min_length for statistic in statistics))
        measurements = measure(inputs, method, statistics, n_surrogates, progress=progress)
        warn_of(inputs.events)
        return measurements, inputs

    def tie_streams(self, method: Method, statistic: Statistic) -> Array:
        return streams.root(self.seed, "ties", method.identity, statistic.value_identity)

    def fit_arrays(self) -> dict[str, Any]:
        return {name: getattr(self.fit, name) for name in FIT_VARIABLES}

    def attributes(self) -> dict[str, Any]:
        """Only strings and numbers, so that a result can be saved as NetCDF."""
        bound = {} if self.fit.x_max is None else {"x_max": self.fit.x_max}
        return {
            "seed": self.seed,
            "x_min_fitted": int(self.fit.x_min_fitted),
            **bound,
            "continuous": int(self.fit.continuous),
            "n_zeros": self.fit.n_zeros,
            "n_missing": self.fit.n_missing,
            "plsurr_version": __version__,
            "stream_version": streams.STREAM_VERSION,
        }
