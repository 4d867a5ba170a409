"""The variables that follow from the names which a study's procedures return."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from plsurr.base.labelled import Variable
from plsurr.study.config.variables import ALONG_REPLICATE, SUMMARY_VARIABLES

ESTIMATES = {"alpha": "alpha", "limit_alpha": "alpha", "x_min": "x_min"}
"""The names that are held against a source's truth, and against which part of it."""
ALWAYS = ("p_value", "alpha", "alpha_low", "alpha_high")
"""A study with procedures has their variables, whether or not any returns them."""
RESERVED = re.compile(r"returned_\w+|procedure_\w+_(count|(mean|bias|rmse|coverage)(_se)?)")
"""Any of these may be needed, once a procedure has run."""

RETURNED = "returned_"
CALLS = ("distribution", "N", "procedure")
PROCEDURE_VARIABLES = {
    **{
        f"procedure_{name}": Variable((*CALLS, "level"), variable.long_name)
        for name, variable in SUMMARY_VARIABLES.items()
        if name.startswith("rejection_rate")
    },
    "procedure_n_completed": Variable(CALLS, "replicates on which the procedure returned"),
    "procedure_n_failed": Variable(CALLS, "replicates on which it raised an error"),
}
_MEASURES = {
    "mean": "mean of {name} over replicates",
    "bias": "mean of {name} minus the true {truth}",
    "rmse": "root mean square of that error",
    "coverage": "share of the intervals from {name}_low to {name}_high that hold the true {truth}",
}


def returned(name: str) -> str:
    """The variable that has each replicate's number."""
    return RETURNED + name


def dims_of(variable: str) -> tuple[str, ...]:
    """The dimensions of any variable that has a value for each replicate."""
    return ALONG_REPLICATE[variable].dims if variable in ALONG_REPLICATE else (*CALLS, "replicate")


def named(values: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    """The variables with that prefix, under the names that the user's code gave them."""
    return {name.removeprefix(prefix): own for name, own in values.items() if name.startswith(prefix)}


def ends_of(estimate: str) -> tuple[str, str]:
    return f"{estimate}_low", f"{estimate}_high"


_NOT_AVERAGED = {"p_value", *(end for name in ESTIMATES for end in ends_of(name))}


def measures_of(names: Iterable[str]) -> list[tuple[str, str]]:
    """What is averaged over replicates: each name with mean, bias, rmse or coverage."""
    given = set(names)
    measures = [(name, own) for name in ESTIMATES if name in given for own in ("mean", "bias", "rmse")]
    measures += [(name, "coverage") for name in ESTIMATES if given.issuperset(ends_of(name))]
    return measures + [(name, "mean") for name in sorted(given - _NOT_AVERAGED - ESTIMATES.keys())]


def count_of(name: str, measure: str) -> str:
    """The variable that counts the replicates behind a measure."""
    return f"procedure_{name}{'_coverage' * (measure == 'coverage')}_count"


def is_count(variable: str) -> bool:
    return variable.startswith("procedure_") and variable.endswith(("_count", "_n_completed", "_n_failed"))


def procedure_variables(names: Iterable[str]) -> dict[str, Variable]:
    names = sorted(names)
    variables = {returned(name): Variable((*CALLS, "replicate"), f"the {name} that was returned") for name in names}
    variables |= PROCEDURE_VARIABLES
    variables[count_of("p_value", "mean")] = Variable(CALLS, "replicates with a p-value, which the rates are of")
    for name, measure in measures_of(names):
        meaning, needed = _MEASURES[measure], "both ends" if measure == "coverage" else name
        variables |= {
            f"procedure_{name}_{measure}": Variable(CALLS, meaning.format(name=name, truth=ESTIMATES.get(name))),
            f"procedure_{name}_{measure}_se": Variable(CALLS, "its Monte Carlo standard error"),
            count_of(name, measure): Variable(CALLS, f"replicates that have {needed}"),
        }
    return variables
