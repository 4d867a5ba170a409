"""How far back the correlations of a power-law sequence reach."""

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.errors import InputError, suggest
from plsurr.fitting import Progress, checked_count
from plsurr.inference.subject import FIT_VARIABLES, Subject
from plsurr.inference.testing import checked_level, warn_of_no_power
from plsurr.labelled import Variable, dataset, labels
from plsurr.methods import METHODS, Method
from plsurr.pipeline import p_values
from plsurr.states import DEFAULT_BASE
from plsurr.statistics import STATISTICS, Statistic
from plsurr.streams import Rng

if TYPE_CHECKING:
    import xarray as xr

ORDER_VARIABLES = {
    "order": Variable((), "the smallest m that is not rejected; NaN if every m tried is"),
    "p_value": Variable(("m",), "p-value of the null that correlations reach m steps back"),
    "changed_fraction": Variable(("m",), "share of positions at which a surrogate differs from the data"),
    **FIT_VARIABLES,
}
DEFAULT_MAX_ORDER = {"markov": 5, "ordinal": 15}


def _rung(kind: str, m: int, options: dict[str, Any], statistic: Any, continuous: bool) -> tuple[Method, Statistic]:
    if kind == "ordinal":
        return METHODS.resolve({"kind": kind, "length": m + 1, **options}), STATISTICS.resolve(statistic or "ks")
    states = {"edges": options["edges"]} if "edges" in options else {"base": options.get("base", DEFAULT_BASE)}
    entropy = {"kind": f"cond_entropy_{m + 1}", **(states if continuous else {})}
    return METHODS.resolve({"kind": kind, "order": m, **options}), STATISTICS.resolve(statistic or entropy)


def _conclusion(kind: str, last: int, is_found: bool, level: float, is_exhausted: bool) -> str:
    reached = f"Markov order {last}" if kind == "markov" else f"m = {last} (ordinal patterns of length {last + 1})"
    if is_found:
        return f"{reached} is the smallest that is not rejected at level {level}."
    further = "the sequence is too short to try more" if is_exhausted else "the correlations reach further"
    return (
        f"No m is enough: every one from 0 up to {reached} is rejected at level {level}. Either a power law "
        f"with this kind of correlation does not explain the data, or {further}."
    )


def correlation_order(
    x: Any,
    method: str = "markov",
    *,
    max_order: int | None = None,
    level: float = 0.1,
    statistic: Any = None,
    base: float | None = None,
    edges: Any = None,
    transitions: int | None = None,
    n_surrogates: int = 199,
    x_min: Any = "fit",
    x_max: Any = None,
    continuous: bool = False,
    rng: Rng = None,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """Raise m from 0 until a power law with correlations of that reach is not rejected.

    With "markov", m is the Markov order (up to 5 by default) and the statistic cond_entropy_{m+1}. With
    "ordinal", the patterns have length m + 1 (m up to 15) and the statistic is ks. `base`, `edges` and
    `transitions` go to the method; the other arguments are `surrogate_test`'s.

    Returns:
        A Dataset with `order` (NaN if no m is enough), `p_value(m)`, and the attribute `conclusion`.
    """
    if method not in DEFAULT_MAX_ORDER:
        raise InputError(f"Unknown kind of correlation '{method}'. {suggest(method, DEFAULT_MAX_ORDER)}")
    max_order = checked_count("max_order", DEFAULT_MAX_ORDER[method] if max_order is None else max_order, least=0)
    n_surrogates = checked_count("n_surrogates", n_surrogates)
    given = {"base": base, "edges": edges, "transitions": transitions}
    options = {key: value for key, value in given.items() if value is not None}
    rung = partial(_rung, method, options=options, statistic=statistic, continuous=continuous)
    checked_level(level, n_surrogates, [rung(0)[1]])
    subject = Subject(x, x_min, x_max, None, continuous, rng)
    subject.check([rung(0)[0]], [rung(0)[1]])
    found, changed, names = [], [], []
    for m in range(max_order + 1):
        surrogates, measure = rung(m)
        if surrogates.why_not(subject.fit.n_tail) or measure.min_length > subject.fit.n_tail:
            break
        measurements, inputs = subject.measure(surrogates, [measure], n_surrogates, progress)
        warn_of_no_power(surrogates, [measure], measurements)
        found.append(p_values(measurements, measure, partial(subject.tie_streams, surrogates))[0])
        changed.append(measurements.changed_fraction[0])
        names.append(measure.name)
        if found[-1] >= level:
            break
    last, is_found = len(found) - 1, found[-1] >= level
    arrays = {"order": last if is_found else np.nan, "p_value": found, "changed_fraction": changed}
    attrs = {
        **subject.attributes(),
        "correlation": method,
        "level": level,
        "n_surrogates": n_surrogates,
        "x_min_treatment": inputs.x_min_treatment,
        "conclusion": _conclusion(method, last, is_found, level, last < max_order),
    }
    coords = {"m": np.arange(len(found)), "statistic": ("m", labels(names))}
    return dataset(ORDER_VARIABLES, {**arrays, **subject.fit_arrays()}, coords, attrs)
