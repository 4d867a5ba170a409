"""One data set with its fit, ready for any method: what generate, test, estimate and order share."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from plsurr.base import cores, streams
from plsurr.base.arguments import Progress
from plsurr.base.batch import Batch, Counted, Histogram, check_length
from plsurr.base.labelled import Variable, labels
from plsurr.base.registry import Component
from plsurr.base.scales import AS_GIVEN
from plsurr.base.support import MAX_LENGTH
from plsurr.errors import InputError, warn_of
from plsurr.families import family_of
from plsurr.families.fit import Fit
from plsurr.families.observed import check_bins, fit_data, warn_of_weak_fit
from plsurr.inference.pipeline import Measurements, compute_or_raise, measure
from plsurr.kernels.jit import Array
from plsurr.methods import Inputs, Method
from plsurr.methods.conditioning import is_graphical
from plsurr.statistics import Statistic
from plsurr.version import __version__

FIT_VARIABLES = {
    "alpha": Variable((), "maximum-likelihood exponent; NaN for a family that has none"),
    "parameters": Variable(("parameter",), "the fitted family's parameters"),
    "parameter": Variable(("parameter",), "their names"),
    "x_min": Variable((), "lower cut-off"),
    "n": Variable((), "number of positive values"),
    "n_tail": Variable((), "number of values from x_min up"),
    "tail_share": Variable((), "share of the n values that lie from x_min up"),
    "tail_decades": Variable((), "log10 of the largest value over x_min"),
    "ks": Variable((), "Kolmogorov-Smirnov distance of the fit"),
}
LONGEST_EXPANDED = 10**4
"""A longer table of counts is spelled out only for a method or a statistic that needs it."""

_MOST_NODES = 2**31
_NO_ORDER = "depends on the order of the values, which a table of counts does not have."


class Subject:
    def __init__(self, x: Any, keywords: dict[str, Any], rng: streams.Rng) -> None:
        self.seed = streams.seed_from(rng)
        keywords = dict(keywords)
        is_network, self._workers = keywords.pop("graphical", False), cores.checked_workers(keywords.pop("workers", 1))
        self.observations, self.fit = fit_data(x, **keywords)
        support = self.fit.support
        self.other_degrees = self._other_degrees() if is_network else None
        if self.observations.counts is not None and not support.continuous and self.fit.n_tail > LONGEST_EXPANDED:
            self.tail: Batch = Counted([self.fit.tail], support)
        else:
            check_length(self.fit.n_tail)
            self.tail = Batch(self.observations.within(support)[np.newaxis], support)

    def _other_degrees(self) -> Histogram:
        """Those outside the tail. Nodes without an edge make no difference to whether degrees are graphical."""
        support, whole = self.fit.support, self.observations.histogram
        if support.continuous or support.scale != AS_GIVEN or self.observations.n_negative:
            raise InputError("graphical is for the degrees of a graph, which are exact whole numbers from 0 up.")
        if whole.size > _MOST_NODES:
            raise InputError(f"graphical takes up to {_MOST_NODES:,} nodes.")
        others = whole.select(~support.contains(whole.values))
        if not is_graphical(self.fit.tail, others):
            cause = "their sum is odd" if (whole.values % 2 @ whole.counts) % 2 else "the largest are too large"
            raise InputError(
                f"These are not the degrees of a simple undirected graph ({cause}), so they cannot be tested with "
                "graphical surrogates. Give every node's degree, without loops or repeated edges."
            )
        return others

    def check(self, methods: Sequence[Method], statistics: Sequence[Statistic] = ()) -> None:
        """Refuse, before any work, what cannot be done with these data."""
        is_table = self.observations.counts is not None
        for method in methods:
            method.check(self.fit.support)
            if reason := method.why_not(self.fit.n_tail):
                raise InputError(f"{reason} (the values from x_min = {self.fit.x_min} up).")
            if self.other_degrees is not None and not method.can_be_graphical:
                raise InputError(f"The method '{method.name}' cannot make graphical surrogates. Use 'matched'.")
            if not method.works_on_counts:
                check_length(self.fit.n_tail)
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
            check_bins(self.fit.support, 2, "test")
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
        fit = self.fit if self.fit.x_min_fitted else None
        return Inputs(self.tail, own, fit=fit, min_length=min_length, other_degrees=self.other_degrees)

    @property
    def attributes(self) -> dict[str, Any]:
        return fit_attributes(self.fit, self.seed) | ({} if self.other_degrees is None else {"graphical": 1})

    def threads(self, *components: Component) -> contextlib.AbstractContextManager[None]:
        """A user's own code need not be safe in threads."""
        is_ours = not any(own.user_code for own in (family_of(self.fit.support), *components))
        return cores.using_threads(self._workers if is_ours else 1, min(self.fit.n_tail, MAX_LENGTH))

    def measure(
        self, method: Method, statistics: Sequence[Statistic], n_surrogates: int, progress: Progress | None
    ) -> tuple[Measurements, Inputs]:
        inputs = self.inputs(method, max(statistic.min_length for statistic in statistics))
        with self.threads(method, *statistics):
            measurements = measure(inputs, method, statistics, n_surrogates, progress=progress, original=self.fit.tail)
        warn_of(inputs.events)
        return measurements, inputs

    def tie_streams(self, method: Method, statistic: Statistic) -> Array:
        return streams.root(self.seed, "ties", method.identity, statistic.value_identity)


def fit_arrays(fit: Fit) -> dict[str, Any]:
    named = {"parameters": list(fit.parameters.values()), "parameter": labels(list(fit.parameters))}
    return {name: getattr(fit, name) for name in FIT_VARIABLES if name not in named} | named


def fit_attributes(fit: Fit, seed: int) -> dict[str, Any]:
    """Only strings and numbers, so that a result can be saved as NetCDF."""
    return {
        "seed": seed,
        "family": fit.family,
        "x_min_fitted": int(fit.x_min_fitted),
        **({} if fit.x_max is None else {"x_max": fit.x_max}),
        **fit.hypothesis.limits,
        "continuous": int(fit.continuous),
        **({} if fit.resolution is None else {"resolution": fit.resolution}),
        **({"magnitudes": 1, "b_value": fit.b_value} if fit.magnitudes else {}),
        "n_zeros": fit.n_zeros,
        "n_missing": fit.n_missing,
        "plsurr_version": __version__,
        "stream_version": streams.STREAM_VERSION,
    }
