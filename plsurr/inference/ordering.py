"""How far back the correlations of a power-law sequence reach."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base.arguments import Progress, checked_count
from plsurr.base.labelled import Variable, dataset, labels
from plsurr.base.states import DEFAULT_BASE
from plsurr.base.streams import Rng
from plsurr.base.types import Cutoff, Degrees, StatisticSpec, Values
from plsurr.errors import InputError, suggest, warn
from plsurr.inference.dependence import shuffle_evidence
from plsurr.inference.keywords import shared_keywords
from plsurr.inference.subject import FIT_VARIABLES, Subject, fit_arrays, fit_attributes
from plsurr.inference.ties import tie_range
from plsurr.inference.verdicts import REJECTED, Evidence, checked_level
from plsurr.inference.wording import describe_tail
from plsurr.methods import METHODS, Method
from plsurr.methods.base import FITTED_ONCE, KNOWN
from plsurr.methods.constrained import Constrained
from plsurr.methods.matched import Matched
from plsurr.statistics import STATISTICS, Statistic

if TYPE_CHECKING:
    import xarray as xr

ORDER_VARIABLES = {
    "order": Variable((), "the smallest m that is not rejected; NaN if no m explains the data"),
    "p_value": Variable(("m",), "p-value of the null that correlations reach m steps back"),
    "p_value_high": Variable(("m",), "the same with every tie counted against the data"),
    "changed_fraction": Variable(("m",), "share of positions at which a surrogate differs from the data"),
    "independence_p_value": Variable((), "p-value, from shuffles, of independent values of any distribution"),
    "shape_p_value": Variable(
        (), "p-value of the shape: of an i.i.d. power law or, for dependent values, at the last m"
    ),
    **FIT_VARIABLES,
}
DEFAULT_MAX_ORDER = {"markov": 5, "ordinal": 15}
_SHAPE = ("ks", "mean", {"kind": "max", "tail": "two-sided"})
_CAVEATS = {
    "markov": (
        "The Markov null fixes the shape only within bins, and lets each bin hold any share of the values. The order "
        "is that of the bins, so another base or other edges can give another."
    ),
    "ordinal": "Longer patterns leave less free to move, so a large m can also hide a wrong shape.",
}


def _rung(kind: str, m: int, options: dict[str, Any], statistic: Any, continuous: bool) -> tuple[Method, Statistic]:
    if kind == "ordinal":
        return METHODS.resolve({"kind": kind, "length": m + 1, **options}), STATISTICS.resolve(statistic or "ks")
    # Of the states, because above a large x_min the values themselves hardly ever repeat.
    states = {"edges": options["edges"]} if "edges" in options else {"base": options.get("base", DEFAULT_BASE)}
    entropy = {"kind": f"cond_entropy_{m + 1}", **states, "label": None if continuous else f"cond_entropy_{m + 1}"}
    return METHODS.resolve({"kind": kind, "order": m, **options}), STATISTICS.resolve(statistic or entropy)


def _evidence(
    subject: Subject, n_surrogates: int, level: float, progress: Progress | None, method: Method, *own: Statistic
) -> Evidence:
    """About the `own` statistics, or else the shape. Both are measured, on the same surrogates."""
    shape = STATISTICS.resolve_all(_SHAPE)
    measurements, _ = subject.measure(method, [*own, *shape], n_surrogates, progress)
    return Evidence(subject.fit, method, own or shape, measurements, partial(subject.tie_streams, method), level)


@dataclass
class _Findings:
    kind: str
    rungs: list[Evidence]
    independence: Evidence
    shape: Evidence
    is_exhausted: bool

    @property
    def _last(self) -> int:
        return len(self.rungs) - 1

    @property
    def _is_found(self) -> bool:
        return self.rungs[-1].verdict != REJECTED

    @property
    def _is_dependent(self) -> bool:
        return self.independence.verdict == REJECTED

    @property
    def _is_blind(self) -> bool:
        return self.rungs[0].is_stuck

    @property
    def _blames_shape(self) -> bool:
        """Ordinal rungs test the shape, so rejecting the first is no sign of correlation by itself."""
        return self.kind == "ordinal" and not self._is_dependent and self.rungs[0].verdict == REJECTED

    @property
    def order(self) -> float:
        return self._last if self._is_found and not self._is_blind and not self._blames_shape else np.nan

    def _describe_ladder(self) -> str:
        last, level = self._last, self.rungs[0].level
        reached = (
            f"Markov order {last}" if self.kind == "markov" else f"m = {last} (ordinal patterns of length {last + 1})"
        )
        if self._is_blind:
            cause = " If all values share one bin, choose a smaller base." if self.kind == "markov" else ""
            return f"The order cannot be told: at m = 0, every surrogate ties with the data.{cause}"
        if not self._is_found:
            further = "the sequence is too short to try more" if self.is_exhausted else "the correlations reach further"
            causes = f" Either a power law with this kind of correlation does not explain the data, or {further}."
            rejected = f"No m is enough: every one from 0 up to {reached} is rejected at level {level}."
            return rejected + (causes if self._is_dependent else "")
        if self._blames_shape:
            return (
                f"No order is reported. Although {reached} is not rejected at level {level}, that shows no correlation."
            )
        untested = ", though only because every surrogate there ties with the data" if self.rungs[-1].is_stuck else ""
        return f"{reached} is the smallest that is not rejected at level {level}{untested}."

    def _describe_checks(self) -> tuple[str, list[str]]:
        """What shuffles found, and whatever speaks against taking the order at face value."""
        p, p_shape = (own.p_value(own.overall) for own in (self.independence, self.shape))
        shuffles = f"Shuffles find {'' if self._is_dependent else 'no '}dependence (p = {p:.4g})."
        problems = [self._describe_ladder()] if self._is_blind else []
        if self.shape.verdict == REJECTED and self._is_dependent:
            problems.append(
                f"Even with correlations up to m = {self._last}, the power-law shape fails (p = {p_shape:.4g})."
            )
        elif self.shape.verdict == REJECTED or self._blames_shape:
            first = self.rungs[0]
            found = (
                f"p = {p_shape:.4g}"
                if self.shape.verdict == REJECTED
                else f"p = {first.p_value(first.overall):.4g} at m = 0"
            )
            problems.append(
                f"At level {first.level} the values look independent, so it is the power-law shape that fails "
                f"({found})."
            )
        elif self.shape.is_stuck:
            problems.append(f"The shape is untested: at m = {self._last}, surrogates only reorder the data.")
        if self._is_dependent and self.order == 0:
            problems.append("Order 0 misses the dependence that shuffles find. Try other bins, or the other method.")
        return shuffles, problems

    def warn(self) -> None:
        rungs = [] if self._is_blind else self.rungs
        described = [own.describe_weakness() if own.is_stuck else own.describe_tie_breaks() for own in rungs]
        weakness = rungs[-1].describe_weakness() if rungs else None
        for problem in dict.fromkeys([*described, weakness, *self._describe_checks()[1]]):
            if problem:
                warn(problem)

    def conclusion(self) -> str:
        shuffles, problems = self._describe_checks()
        sentences = [self._describe_ladder(), shuffles, *problems, _CAVEATS[self.kind], describe_tail(self.shape.fit)]
        return " ".join(dict.fromkeys(sentences))


def correlation_order(
    x: Values | Degrees,
    method: str = "markov",
    *,
    max_order: int | None = None,
    level: float = 0.1,
    statistic: StatisticSpec | None = None,
    base: float | None = None,
    edges: Sequence[float] | None = None,
    transitions: int | None = None,
    n_surrogates: int = 199,
    x_min: Cutoff = "fit",
    x_max: float | None = None,
    min_tail: int | None = None,
    max_alpha: float | None = None,
    continuous: bool = False,
    resolution: float | None = None,
    magnitudes: bool = False,
    rng: Rng = None,
    workers: int | None = None,
    progress: Progress | None = None,
) -> "xr.Dataset":
    """Raise m from 0 until a power law with correlations of that reach is not rejected.

    With "markov", m is the Markov order (up to 5 by default) and the statistic is cond_entropy_{m+1} of the
    states. That null fixes the shape only within bins, and the order depends on the bins. With "ordinal", the
    patterns have length m + 1 (m up to 15) and the statistic is ks. `base`, `edges` and `transitions` go to
    the method; the other arguments are `surrogate_test`'s.

    Independence is also tested by itself, with shuffles, and so is the shape. The conclusion says which fails.

    Returns:
        A Dataset with `order` (NaN if no m explains the data), `p_value(m)`, `independence_p_value`,
        `shape_p_value`, and the attribute `conclusion`.

    Examples:
        >>> import plsurr
        >>> source = plsurr.DISTRIBUTIONS.resolve({"kind": "markov_power_law", "alpha": 2.5, "order": 1})
        >>> plsurr.correlation_order(source.generate(1000, rng=0), x_min=1, n_surrogates=19, rng=0).order.item()
        1
    """
    if method not in DEFAULT_MAX_ORDER:
        raise InputError(f"Unknown kind of correlation '{method}'. {suggest(method, DEFAULT_MAX_ORDER)}")
    max_order = checked_count("max_order", DEFAULT_MAX_ORDER[method] if max_order is None else max_order, least=0)
    n_surrogates = checked_count("n_surrogates", n_surrogates)
    given = {"base": base, "edges": edges, "transitions": transitions}
    options = {key: value for key, value in given.items() if value is not None}
    rung = partial(_rung, method, options=options, statistic=statistic, continuous=continuous and not resolution)
    checked_level(level, n_surrogates, [rung(0)[1]])
    if level * (n_surrogates + 1) <= 0.5:
        raise InputError(f"With {n_surrogates} surrogates no p-value can be below {level}. Raise n_surrogates.")
    subject = Subject(x, shared_keywords(locals()), rng)
    subject.check([rung(0)[0]], [rung(0)[1]])
    test, rungs = partial(_evidence, subject, n_surrogates, level, progress), []
    for m in range(max_order + 1):
        surrogates, measure = rung(m)
        if surrogates.why_not(subject.fit.n_tail) or measure.min_length > subject.fit.n_tail:
            break
        rungs.append(test(surrogates, measure))
        if rungs[-1].verdict != REJECTED:
            break
    independence = shuffle_evidence(subject, n_surrogates, level, progress)
    if independence.verdict == REJECTED:
        shape = replace(rungs[-1], statistics=STATISTICS.resolve_all(_SHAPE))
    else:
        shape = test(Constrained(transitions=transitions))
        shape = test(Matched()) if shape.is_stuck else shape
    findings = _Findings(method, rungs, independence, shape, len(rungs) <= max_order)
    findings.warn()
    arrays = {
        "order": findings.order,
        "p_value": [own.p_value(own.statistics[0]) for own in rungs],
        "p_value_high": [tie_range(own.measurements, own.statistics[0]).high for own in rungs],
        "changed_fraction": [own.measurements.changed_fraction[0] for own in rungs],
        "independence_p_value": independence.p_value(independence.overall),
        "shape_p_value": np.nan if shape.is_stuck else shape.p_value(shape.overall),
    }
    attrs = {
        **fit_attributes(subject.fit, subject.seed),
        "correlation": method,
        "level": level,
        "n_surrogates": n_surrogates,
        "x_min_treatment": FITTED_ONCE if subject.fit.x_min_fitted else KNOWN,
        "conclusion": findings.conclusion(),
    }
    coords = {"m": np.arange(len(rungs)), "statistic": ("m", labels([own.statistics[0].name for own in rungs]))}
    return dataset(ORDER_VARIABLES, {**arrays, **fit_arrays(subject.fit)}, coords, attrs)
