"""A study, its results and its state, as tables."""

import itertools
import math
from typing import Any

import numpy as np

from plsurr.cli.output import duration, table
from plsurr.errors import plural

_LISTED = 20
_BYTES_PER_TEST = 40


def print_plan(study: Any, workers: int) -> None:
    axes = {f"{dim}s": [component.name for component in components] for dim, components in study.axes.items()}
    for name, labels in {**axes, "N": study.lengths, "levels": study.levels}.items():
        print(f"{name} ({len(labels)}): {', '.join(map(str, labels))}")
    cells = math.prod(study.shape[:4]) - len(study.impossible) * study.shape[3]
    tests, each = cells * study.replicates, plural(study.surrogates, "surrogate")
    print(f"\n{plural(cells, 'cell')} x {plural(study.replicates, 'replicate')} = {plural(tests, 'test')} of {each}")
    print(*study.describe_impossible(), sep="\n")
    seconds = study.costs.sum(axis=1) * study.replicates
    rows = [[name, *map(duration, own)] for name, own in zip(axes["distributions"], seconds, strict=True)]
    table(["core time", *axes["methods"]], rows)
    total = seconds.sum()
    print(f"\nEstimated cost: {duration(total)} on one core, or {duration(total / workers)} on {workers} workers.")
    print("That is a rough model, which knows nothing of your own code.")
    print(f"The store takes up to {tests * _BYTES_PER_TEST / 1e6:,.1f} MB.")


def _print_by_statistic(title: str, values: Any, form: Any) -> None:
    values = values.transpose(..., "statistic")
    keys = itertools.product(*(values[dim].values for dim in values.dims[:-1]))
    rows = [[*key, *map(form, row)] for key, row in zip(keys, values.values.reshape(-1, values.shape[-1]), strict=True)]
    print(f"\n{title}")
    table([*values.dims[:-1], *values.statistic.values], rows, text_columns=values.ndim - 1)


def _formatter(form: str) -> Any:
    return lambda value: "-" if np.isnan(value) else format(value, form)


def print_rates(results: Any) -> None:
    for level in results.level.values:
        own = results.sel(level=level)
        largest_error = own.rejection_rate_se.fillna(0).max().item()
        title = f"Rejection rates at level {level} (standard errors up to {largest_error:.3f})"
        _print_by_statistic(title, own.rejection_rate.transpose("distribution", "method", ...), _formatter(".3f"))


def print_biases(results: Any) -> None:
    _print_by_statistic(
        "Relative biases", results.relative_bias.transpose("distribution", "method", ...), _formatter("+.3g")
    )


def print_sample_sizes(sizes: Any) -> None:
    for level in sizes.level.values:
        _print_by_statistic(
            f"N for power {sizes.power} at level {level} (95% interval)", sizes.verdict.sel(level=level), str
        )


def print_status(status: Any) -> None:
    total = status.done + status.missing + status.failed
    print(f"done     {status.done:,} of {total:,} tests ({math.floor(1000 * status.done / max(total, 1)) / 10}%)")
    print(f"missing  {status.missing:,}\nfailed   {status.failed:,}")
    if status.impossible:
        print(f"Another {status.impossible:,} are in cells that cannot exist.")
    for holder in status.running:
        print(f"running  {holder}")
    cells = (
        status.cells[["n_completed", "n_missing", "n_failed"]].sum("statistic").reset_coords(drop=True).to_dataframe()
    )
    unfinished = cells[cells.n_missing + cells.n_failed > 0].reset_index()
    if len(unfinished):
        print(f"\nUnfinished cells ({min(len(unfinished), _LISTED)} of {len(unfinished)})")
        table(
            [*unfinished.columns[:3], "done", "missing", "failed"], unfinished.values[:_LISTED].tolist(), text_columns=3
        )
    if status.failures:
        print("\nFailures (plsurr.status gives more, and plsurr.replay the sequences)")
    for record in status.failures[:_LISTED]:
        replicates = ", ".join(map(str, record["replicates"][:10])) + (
            ", ..." if len(record["replicates"]) > 10 else ""
        )
        print(
            f"{record['distribution']}, N = {record['N']}, {record['method']}, {record['statistic']}, "
            f"replicate {replicates}: {record['error']}"
        )
