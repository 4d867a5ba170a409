"""Procedures: whatever turns one data set and a random generator into named numbers."""

import inspect
import json
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
import pydantic

from plsurr.base.registry import Component, ParameterError, Registry, import_object, plain
from plsurr.base.sample import Sample
from plsurr.base.streams import seed_from
from plsurr.distributions import Distribution
from plsurr.errors import InputError, warn
from plsurr.families.fitting import fit_sample
from plsurr.families.null import Null
from plsurr.inference.assessing import checked_effort, find
from plsurr.inference.evidence import INCONCLUSIVE, NOT_REJECTED, REJECTED
from plsurr.inference.surrogates import Effort
from plsurr.inference.tails import LIGHTER_TAIL, POWER_LAW_TAIL, UNDECIDED
from plsurr.kernels.jit import Array
from plsurr.study.config.outputs import ESTIMATES, ends_of

SECONDS = "seconds"
"""What `timed` adds."""
MAX_OUTPUTS = 100
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,59}")


class Procedure(Component):
    timed: bool = False

    def seconds_per_call(self, length: int) -> float:
        return 1e-3 + 1e-6 * length

    def check(self, source: Distribution) -> None:
        """Raise InputError if it makes no sense for that source."""

    def apply(self, codes: Array, source: Distribution, rng: np.random.Generator) -> Any:
        raise NotImplementedError


def _listed(value: Any) -> Any:
    if not isinstance(value, np.generic | np.ndarray):
        raise TypeError
    return value.tolist()


def _has_other_keys(value: Any) -> bool:
    if isinstance(value, Mapping):
        return any(not isinstance(key, str) or _has_other_keys(inner) for key, inner in value.items())
    return isinstance(value, list | tuple) and any(map(_has_other_keys, value))


class FunctionProcedure(Procedure):
    """A user's function. The entry's other keys are its keyword arguments."""

    model_config = pydantic.ConfigDict(extra="allow")

    plsurr_function: Callable[..., Any] = pydantic.Field(exclude=True)
    plsurr_reference: str = pydantic.Field(exclude=True)
    _names_rng: bool = False

    @classmethod
    def has_parameter(cls, key: str) -> bool:
        return key not in ("kind", "label")

    @pydantic.model_validator(mode="after")
    def _has_plain_arguments(self) -> Self:
        for key, value in (self.model_extra or {}).items():
            if not key.isidentifier():
                raise ParameterError(f"'{key}' cannot be the name of a keyword argument.", key)
            try:
                json.dumps(value, default=_listed)
            except TypeError:
                raise ParameterError(
                    f"{key} must be a number, a text, a list or a mapping, not {value!r:.60}.", key
                ) from None
            if _has_other_keys(value):
                raise ParameterError(
                    f"The keys in {key} must be texts, since a store keeps them as JSON. Quote them.", key
                )
            if isinstance(value, str) and (value.lower() in ("yes", "no", "on", "off") or value == "None"):
                warn(f"{self.plsurr_reference} is given the text '{value}' as {key}. YAML has true, false and null.")
        return self

    @pydantic.model_validator(mode="after")
    def _takes_its_arguments(self) -> Self:
        try:
            signature = inspect.signature(self.plsurr_function)
        except ValueError:  # a compiled function may have none
            return self
        self._names_rng = "rng" in list(signature.parameters)[2:] or "*, rng" in str(signature)
        try:
            self._call(signature.bind, None, None)
        except TypeError as error:
            raise ParameterError(
                f"{self.plsurr_reference} is called with a data set, a random generator and the entry's other keys, "
                f"as in f(x, rng, k=1), but it does not take them: {error}."
            ) from None
        return self

    def _call(self, function: Callable[..., Any], x: Any, rng: Any) -> Any:
        return function(x, rng=rng, **self._keywords) if self._names_rng else function(x, rng, **self._keywords)

    @property
    def _keywords(self) -> dict[str, Any]:
        """Fresh ones for each call. 8.0 stays a float, since x**8 can overflow where x**8.0 does not."""
        return dict(json.loads(json.dumps(self.model_extra, default=_listed)))

    @property
    def parameters(self) -> dict[str, Any]:
        return self._keywords | ({"timed": True} if self.timed else {})

    @property
    def identity(self) -> dict[str, Any]:
        """Floats are text here, since 8.0 equals 8."""
        return {"kind": self.plsurr_reference, **json.loads(json.dumps(self.parameters), parse_float=str)}

    @property
    def spec(self) -> dict[str, Any]:
        return {"kind": self.plsurr_reference, **self.parameters, "label": self.name}

    @property
    def default_label(self) -> str:
        return self._describe(self.plsurr_reference, "timed")

    @property
    def user_code(self) -> list[Any]:
        return [self.plsurr_function]

    def apply(self, codes: Array, source: Distribution, rng: np.random.Generator) -> Any:
        return self._call(self.plsurr_function, np.array(source.recorded_support.scale.recorded(codes)), rng)


class ProcedureRegistry(Registry[Procedure]):
    def lookup(self, kind: Any) -> tuple[type[Procedure], dict[str, Any]]:
        found = import_object(kind) if isinstance(kind, str) and ":" in kind else kind
        if callable(found):
            name = kind if isinstance(kind, str) else getattr(found, "__name__", type(found).__name__)
            return FunctionProcedure, {"plsurr_function": found, "plsurr_reference": name}
        return super().lookup(kind)


PROCEDURES = ProcedureRegistry("procedure", Procedure)


@PROCEDURES.register("assess")
class Assess(Procedure):
    """`plsurr.assess`: its p-value, verdict, the kind of tail that it favours, and its estimates. It fits x_min,
    unless it or the distribution's `tested_as` has one."""

    n_surrogates: int = 999
    n_bootstrap: int = 200
    level: float = 0.1
    dependent: bool | None = None
    x_min: float | str | None = None

    @pydantic.model_validator(mode="after")
    def _is_possible(self) -> Self:
        checked_effort(self.n_surrogates, self.n_bootstrap, self.level, 0, self.dependent)
        return self

    @property
    def default_label(self) -> str:
        return self._describe(self.kind, "timed")

    def seconds_per_call(self, length: int) -> float:
        """A long tail is tested on tables."""
        return 0.5 + min(1e-3 * length, 3 + 3e-5 * length)

    def _null(self, source: Distribution) -> Null:
        null, keywords = source.null, dict(source.null.keywords)
        if self.x_min is None and source.tested_as and source.tested_as.x_min is not None:
            return null
        keywords["x_min"] = "fit" if self.x_min is None else plain(self.x_min)
        if keywords["x_min"] != "fit":
            keywords |= {"min_tail": None, "max_alpha": None}
        return replace(Null.of(null.scale, null.continuous, **keywords), x_max=null.x_max)

    def check(self, source: Distribution) -> None:
        if not self._null(source).family.is_power_law:
            raise InputError(f"assess tests the power law, but {source.name} is tested as another family.")
        if self.dependent and not source.has_order:
            raise InputError(f"dependent: true needs values in their order, which the counts of {source.name} lack.")

    def apply(self, codes: Array, source: Distribution, rng: np.random.Generator) -> Any:
        null = self._null(source)
        fit = fit_sample(Sample(codes, None, null.scale, null.continuous, has_order=source.has_order), null)
        seed = seed_from(rng)
        row = find(fit, Effort(self.n_surrogates, seed, self.level, self.n_bootstrap, self.dependent)).row()
        verdicts = {"rejected": REJECTED, "not_rejected": NOT_REJECTED, "inconclusive": INCONCLUSIVE}
        kinds = {"favours_power_law_tail": POWER_LAW_TAIL, "favours_lighter_tail": LIGHTER_TAIL, "undecided": UNDECIDED}
        estimates = [name for name in ESTIMATES if name != "x_min" or fit.x_min_fitted]
        if row["verdict"] == INCONCLUSIVE and row["p_value"] < self.level:  # it cannot be trusted, and rejects nothing
            row["p_value"] = 1.0
        return {
            **{name: row["verdict"] == verdict for name, verdict in verdicts.items()},
            **{name: row["favoured"] == kind for name, kind in kinds.items()},
            "dependent": not math.isnan(row["block_length"]),
            **{name: row[name] for estimate in estimates for name in (estimate, *ends_of(estimate))},
            **{name: row[name] for name in ("p_value", "n_tail", "effective_n")},
        }


def _number(name: str, value: Any) -> float:
    array: Any = np.ma.asarray(value)
    if array.size != 1 or array.dtype.kind not in ("iuf" if name == "p_value" else "biuf"):
        raise TypeError(f"a procedure must return one real number for each name, but '{name}' is {value!r:.60}")
    return float(array.astype(float).filled(math.nan).item())


def checked_numbers(returned: Any) -> dict[str, float]:
    named = returned._asdict() if hasattr(returned, "_asdict") else returned
    if not hasattr(named, "items") or not 0 < len(named) <= MAX_OUTPUTS:
        raise TypeError(
            f"a procedure must return a mapping with 1 to {MAX_OUTPUTS} named numbers, such as {{'p_value': 0.3}}, "
            f"not {returned!r:.60}"
        )
    numbers: Mapping[Any, Any] = dict(named.items())
    for name in numbers:
        if not (isinstance(name, str) and _NAME.fullmatch(name)):
            raise TypeError(f"a name must be a letter, then up to 59 letters, digits or underscores, not {name!r:.70}")
    if len({name.lower() for name in numbers}) < len(numbers):
        raise TypeError("two names differ only in case, which not every file system can keep apart")
    checked = {name: _number(name, value) for name, value in numbers.items() if value is not None}
    if not 0 <= checked.get("p_value", 0) <= 1:
        raise ValueError(f"p_value must lie from 0 to 1, not {checked['p_value']}")
    for low, high in map(ends_of, ESTIMATES):
        if checked.get(low, math.nan) > checked.get(high, math.nan):
            raise ValueError(f"{low} lies above {high}")
    return checked
