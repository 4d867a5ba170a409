"""The number of replicates that a study needs, from a pilot of it."""

import math
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from plsurr.base.arguments import checked_share
from plsurr.errors import InputError
from plsurr.study.config.outputs import Names
from plsurr.study.results.parts import has_procedures, tests_of
from plsurr.study.results.reading import study_summary
from plsurr.study.store.location import Out
from plsurr.study.store.sums import wilson_interval

if TYPE_CHECKING:
    import xarray as xr


def _rates(results: "xr.Dataset") -> Iterator[tuple["xr.DataArray", ...]]:
    """Each kind of rate, the replicates that it is of, and the replicates that were tried for it."""
    for tests in tests_of(results).values():
        yield tests.rejection_rate, tests.n_completed, tests.get("n_returned", tests.n_completed) + tests.n_failed
    if "n_fitted" in results:
        yield (
            results.alpha_coverage,
            results.n_fitted,
            (results.n_completed + results.n_failed).max(["method", "statistic"]),
        )
    names = Names.from_attributes(results.attrs)
    for name, measure in names.measures if has_procedures(results) else ():
        if measure in ("mean", "coverage") and (key := f"procedure_{name}_{measure}") in results:
            mean, count = results[key], results[names.count_of(name, measure)]
            # Only numbers that are all 0 or 1 have just this variance.
            is_rate = abs(results[f"{key}_se"].fillna(0) ** 2 * (count - 1) - mean * (1 - mean)) < 1e-12
            yield mean.where(is_rate), count, results.procedure_n_completed + results.procedure_n_failed


def replicates_needed(
    study: "Out | xr.Dataset", mcse: float = 0.005, *, storage_options: Mapping[str, Any] | None = None
) -> int:
    """The replicates with which every rate of a study has a Monte Carlo standard error of at most `mcse`.

    The rates are rejection rates, coverages, and the means of names that are true or false. `study` is a pilot, so each
    rate is taken at the point of its 95% interval that needs most replicates. Failed replicates are allowed for.

    Examples:
        >>> import plsurr
        >>> def coin(x, rng):
        ...     return {"heads": rng.random() < 0.5}
        >>> pilot = plsurr.run({"distributions": lambda n, rng: None, "N": 1, "procedures": coin, "replicates": 10})
        >>> plsurr.replicates_needed(pilot, mcse=0.01)
        2500
    """
    import xarray as xr

    mcse, variances = checked_share("mcse", mcse), []
    if mcse < 1e-6:
        raise InputError(f"No study can have enough replicates for mcse = {mcse}.")
    for arrays in _rates(study_summary(study, storage_options)):
        rate, count, tried = (own.values for own in xr.broadcast(*arrays))
        is_known = (count > 0) & ~np.isnan(rate)
        worst = np.clip(0.5, *wilson_interval(rate[is_known], count[is_known]))
        variances += (worst * (1 - worst) * (tried[is_known] / count[is_known])).tolist()
    if not variances:
        raise InputError("This study has no rate: no p-value, no interval with a truth, and nothing true or false.")
    return math.ceil(round(max(variances) / mcse**2, 6))
