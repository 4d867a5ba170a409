"""A study's procedures in the form of its methods, so that whatever reads rates or p-values serves both."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from plsurr.base.labelled import labels
from plsurr.errors import InputError
from plsurr.study.config.outputs import P_VALUE_COUNT, PROCEDURE_VARIABLES, returned
from plsurr.study.config.variables import CELL

if TYPE_CHECKING:
    import xarray as xr

PREFIX = "procedure_"
_AS_METHODS = {name: name.removeprefix(PREFIX) for name in PROCEDURE_VARIABLES}
_AS_METHODS |= {"procedure_n_completed": "n_returned", P_VALUE_COUNT: "n_completed"}
_AS_METHODS |= {returned("p_value"): "p_value"}
_OF_METHODS = ("method", "surrogate_method", "statistic")


def require_dimensions(study: "xr.Dataset") -> "xr.Dataset":
    for dim in (*CELL, "level", "procedure"):
        if dim in study.coords and dim not in study.dims:
            raise InputError(f"The study lacks the dimension '{dim}'. Select with a list of labels, which keeps it.")
    return study


def making_room(study: "xr.Dataset", names: Iterable[str]) -> "xr.Dataset":
    """A source's parameter with one of those names, which a result needs, is renamed as in distribution_size."""
    return study.rename({name: f"distribution_{name}" for name in names if name in study.coords})


def has_methods(study: "xr.Dataset") -> bool:
    return study.sizes.get("method") != 0


def has_procedures(study: "xr.Dataset") -> bool:
    return "procedure" in study.coords


def procedures_as_methods(study: "xr.Dataset") -> "xr.Dataset":
    """They have one statistic, `p_value`."""
    names = {old: new for old, new in _AS_METHODS.items() if old in study}
    tests = study[list(names)].rename(names)
    tests = tests.drop_vars([name for name in map(str, tests.coords) if name.startswith(_OF_METHODS)])  # once selected
    tests = tests if "procedure" in tests.dims else tests.expand_dims("procedure")
    return tests.rename(procedure="method").expand_dims(statistic=labels(["p_value"]))


def tests_of(study: "xr.Dataset") -> dict[str, "xr.Dataset"]:
    """Those that it has, under the name of their dimension."""
    parts = {"method": study} if has_methods(study) else {}
    return parts | ({"procedure": procedures_as_methods(study)} if has_procedures(study) else {})


def with_procedures(of_methods: "xr.Dataset | None", of_procedures: "xr.Dataset | None") -> "xr.Dataset":
    """Their variables get a prefix. If there are no methods, they keep their plain names too."""
    if of_procedures is None:
        assert of_methods is not None
        return of_methods
    prefixed = of_procedures.rename({name: f"{PREFIX}{name}" for name in of_procedures.data_vars})
    return (of_procedures if of_methods is None else of_methods).assign(prefixed.data_vars)


def for_all_tests(study: "xr.Dataset", derive: Callable[["xr.Dataset"], "xr.Dataset"]) -> "xr.Dataset":
    """What `derive` gives for the methods, and for the procedures."""
    found = {dim: derive(part) for dim, part in tests_of(study).items()}
    if "procedure" in found:
        found["procedure"] = found["procedure"].isel(statistic=0, drop=True).rename(method="procedure")
    return with_procedures(found.get("method"), found.get("procedure"))
