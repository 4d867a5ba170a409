"""A study, its results and its state, as tables."""

import itertools
import json
import math
from collections import Counter
from typing import Any

import numpy as np

from plsurr.cli.output import duration, paragraph, table
from plsurr.errors import plural
from plsurr.study.config.manifest import Manifest, attributes
from plsurr.study.store.footprint import footprint
from plsurr.study.store.layout import Layout

_LISTED, _LISTED_DATA_SETS = 20, 50


def print_plan(study: Any, workers: int, shards: int) -> None:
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
    files, folders, size = footprint(Layout(attributes(study, Manifest.of(study)), study.chunk_length(shards), 0, 0))
    print(f"A new store takes about {size / 1e6:,.1f} MB of disk, in {files:,} files and {folders:,} folders.")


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


def print_estimator(results: Any) -> None:
    if "n_fitted" not in results:
        return
    columns = {"mean_n_tail": ".4g", "alpha_bias": "+.3g", "alpha_rmse": ".3g", "alpha_coverage": ".3f"}
    columns |= {"x_min_bias": "+.3g", "x_min_rmse": ".3g"}

    def cell(row: Any, name: str) -> str:
        value, error = row[name].item(), row[f"{name}_se"].item()
        return _formatter(columns[name])(value) + ("" if np.isnan(error) else f" ({error:.2g})")

    rows = (results.isel(distribution=d, N=n) for d, n in np.argwhere(results.n_fitted.values))
    print("\nThe fits, with Monte Carlo standard errors in brackets")
    cells = [[row.distribution.item(), row.N.item(), *(cell(row, name) for name in columns)] for row in rows]
    table(["distribution", "N", *columns], cells, text_columns=2)


def print_assessments(results: Any) -> None:
    forms = {
        "p_value": ".3g",
        "p_adjusted": ".3g",
        "p_adjusted_high": ".3g",
        "alpha": ".3f",
        **({"limit_alpha": ".3f"} if "favoured" in results else {}),
        "x_min": ".7g",
        "n_tail": ".0f",
        "n": ".0f",
    }
    shown, verdicts = results.isel(dataset=slice(_LISTED_DATA_SETS)), Counter(results.verdict.values.tolist())
    numbers = [map(_formatter(form), shown[name].values) for name, form in forms.items()]
    texts = [name for name in ("dataset", "verdict", "favoured") if name in results]
    table([*texts, *forms], list(zip(*(shown[name].values for name in texts), *numbers, strict=True)), len(texts))
    if hidden := results.sizes["dataset"] - shown.sizes["dataset"]:
        print(f"... and {hidden:,} more, which --csv or plsurr export gives.")
    level = json.loads(results.config)["level"]
    counts = ", ".join(f"{count:,} {verdict or 'not yet assessed'}" for verdict, count in verdicts.most_common())
    discoveries = int((results.p_adjusted_high <= level).sum())
    paragraph(
        f"At level {level}: {counts}. With the false discovery rate held at {level} (p_adjusted_high), "
        f"{discoveries:,} can be rejected."
    )
    for name, looks in (("looks_dependent", "dependent"), ("looks_coarse", "rounded, heaped, capped or logarithmic")):
        if count := int(results[name].sum()):
            print(f"The values of {plural(count, 'data set')} look {looks}: see the variable `advice`.")


def print_sample_sizes(sizes: Any) -> None:
    for level in sizes.level.values:
        _print_by_statistic(
            f"N for power {sizes.power} at level {level} (95% interval)", sizes.verdict.sel(level=level), str
        )


def print_status(status: Any) -> None:
    total, noun = (
        status.done + status.missing + status.failed,
        "data sets" if "dataset" in status.cells.dims else "tests",
    )
    print(f"done     {status.done:,} of {total:,} {noun} ({math.floor(1000 * status.done / max(total, 1)) / 10}%)")
    print(f"missing  {status.missing:,}\nfailed   {status.failed:,}")
    if status.impossible:
        print(f"Another {status.impossible:,} are in cells that cannot exist.")
    for holder in status.running:
        print(f"running  {holder}")
    if "dataset" in status.cells.dims:
        print(*(f"{record['dataset']}: {record['error']}" for record in status.failures[:_LISTED]), sep="\n")
        return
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
