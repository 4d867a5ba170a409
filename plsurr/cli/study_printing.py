"""This module prints a study's plan, its results and its state as tables."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from plsurr.cli.output import duration, paragraph, table
from plsurr.errors import plural
from plsurr.reporting.plain_text import aligned
from plsurr.reporting.sections import CaptionedTable
from plsurr.reporting.side_by_side import across
from plsurr.reporting.study_tables import fits_table, procedure_tables, with_error
from plsurr.reporting.typesetting import FORMATS
from plsurr.study.config.manifest import Manifest, attributes
from plsurr.study.results.parts import has_methods, has_procedures
from plsurr.study.results.replaying import describe_kind, kinds_of_failure
from plsurr.study.store.footprint import footprint
from plsurr.study.store.layout import StoreLayout
from plsurr.study.store.preparing import first_edition

_LISTED, _LISTED_DATA_SETS, _COLUMNS = 20, 50, 5
_SECONDS_A_FILE = 8e-4
"""Storing takes this long for each file on a local disk, with all else that a cell costs however few its replicates."""


def print_plan(study: Any, workers: int, shards: int) -> None:
    """Print what --dry-run shows: the grid, and the time and disk space that it is expected to take."""
    axes = {
        f"{dim}s": [component.name for component in components] for dim, components in study.axes.items() if components
    }
    for name, labels in {**axes, "N": study.lengths, "levels": study.levels}.items():
        print(f"{name} ({len(labels)}): {', '.join(map(str, labels))}")
    cells = int(study.wanted.sum())
    tests, each = cells * study.replicates, f" of {plural(study.surrogates, 'surrogate')}" * bool(study.methods)
    print(f"\n{plural(cells, 'cell')} x {plural(study.replicates, 'replicate')} = {plural(tests, 'test')}{each}")
    excluded = [f"Another {plural(int(study.excluded.sum()), 'cell')}: excluded."] * bool(study.exclude)
    print(*excluded, *study.describe_impossible(), sep="\n")
    seconds = study.costs.sum(axis=1) * study.replicates
    rows = [[name, *map(duration, by_entry)] for name, by_entry in zip(axes["distributions"], seconds, strict=True)]
    table(["core time", *axes.get("methods", ()), *axes.get("procedures", ())], rows)
    edition = first_edition(study, shards)
    layout = StoreLayout(attributes(study, Manifest.of(study)), study.chunk_length(shards), edition, edition)
    files, folders, size = footprint(layout)
    storing = _SECONDS_A_FILE * files
    total = seconds.sum() + storing
    print(f"\nEstimated cost: {duration(total)} on one core, or {duration(total / workers)} on {workers} workers.")
    print(f"That is a rough model, which knows nothing of your own code. It allows {duration(storing)} for storing.")
    print(f"A new store takes about {size / 1e6:,.1f} MB of disk, in {files:,} files and {folders:,} folders.")


def print_tables(tables: Iterable[CaptionedTable], form: str = "text") -> None:
    for content in tables:
        print(f"\n{FORMATS[form](content)}")


def _across(title: str, values: Any, form: Any) -> Iterator[CaptionedTable]:
    """Yield a table with a column for each statistic, or else for each procedure."""
    texts = values.copy(data=np.vectorize(form, [object])(values.values))
    return across(title, texts, "statistic" if "statistic" in values.dims else "procedure")


def _variables(results: Any, name: str) -> list[str]:
    """Return the names that a variable has for the methods and for the procedures, as far as the study has those."""
    return [name] * ("method" in results.dims) + [f"procedure_{name}"] * has_procedures(results)


def tables_with_errors(results: Any, name: str, title: str, form: str) -> Iterator[CaptionedTable]:
    """Yield a table of the variable `name` with its standard errors, for each level."""
    for level, variable in itertools.product(results.level.values, _variables(results, name)):
        values, errors = (results[key].sel(level=level) for key in (variable, f"{variable}_se"))
        texts = values.copy(data=np.vectorize(with_error, [object])(values, errors, form))
        yield from _across(f"{title}, at level {level} (standard errors in brackets)", texts, str)


def _formatter(form: str) -> Any:
    return lambda value: "-" if np.isnan(value) else format(value, form)


def print_rates(results: Any) -> None:
    for level in results.level.values if has_methods(results) else ():
        at_level = results.sel(level=level)
        largest_error = at_level.rejection_rate_se.fillna(0).max().item()
        title = f"Rejection rates at level {level} (standard errors up to {largest_error:.3f})"
        print_tables(
            _across(title, at_level.rejection_rate.transpose("distribution", "method", ...), _formatter(".3f"))
        )


def print_biases(results: Any) -> None:
    print_tables(
        _across("Relative biases", results.relative_bias.transpose("distribution", "method", ...), _formatter("+.3g"))
    )


def print_estimator(results: Any) -> None:
    if (fits := fits_table(results)).rows:
        print("\nThe fits, with Monte Carlo standard errors in brackets")
        table(*fits, text_columns=2)


def print_procedures(results: Any) -> None:
    for label, content in procedure_tables(results).items() if has_procedures(results) else ():
        print(f"\n{label}, with Monte Carlo standard errors in brackets")
        print("\n\n".join(aligned(*part, 2) for part in content.in_parts(2, _COLUMNS)))


def _with_exponents_to_quote(results: Any) -> Any:
    """Return the results without the exponents that a data set's own report would leave out or advise against."""
    if "is_quoting_advised" not in results:  # an older store
        return results
    offered = results[["limit_alpha", "cut_off_alpha"]].where(results.is_quoting_advised != 0)
    return results.assign(offered.assign(limit_alpha=offered.limit_alpha.where(results.cut_off.isnull())))


def print_assessments(results: Any) -> None:
    results = _with_exponents_to_quote(results)
    forms = {
        "p_value": ".3g",
        "p_adjusted": ".3g",
        "p_adjusted_high": ".3g",
        "alpha": ".3f",
        **({"limit_alpha": ".3f"} if "favoured" in results else {}),
        **({"cut_off_alpha": ".3f"} if "cut_off_alpha" in results and results.cut_off_alpha.notnull().any() else {}),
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


def sample_size_tables(sizes: Any) -> Iterator[CaptionedTable]:
    for level, name in itertools.product(sizes.level.values, _variables(sizes, "verdict")):
        yield from _across(
            f"N for power {sizes.power} at level {level} (95% interval)", sizes[name].sel(level=level), str
        )


def print_status(status: Any, store: str) -> None:
    total, noun = (
        status.done + status.missing + status.failed,
        "data sets" if "dataset" in status.cells.dims else "tests",
    )
    print(f"done     {status.done:,} of {total:,} {noun} ({math.floor(1000 * status.done / max(total, 1)) / 10}%)")
    print(f"missing  {status.missing:,}\nfailed   {status.failed:,}")
    if status.impossible:
        print(f"Another {status.impossible:,} are in cells that cannot exist, or are excluded.")
    for holder in status.running:
        print(f"running  {holder}")
    if "dataset" in status.cells.dims:
        print(*(f"{record['dataset']}: {record['error']}" for record in status.failures[:_LISTED]), sep="\n")
        return
    names = ["n_completed", "n_missing", "n_failed"]
    parts = [status.cells[names].sum("statistic")]
    parts += [status.cells[[f"procedure_{name}" for name in names]]] if has_procedures(status.cells) else []
    for part in parts:
        cells = part.reset_coords(drop=True).to_dataframe()
        if len(unfinished := cells[cells.iloc[:, 1:].sum(axis=1) > 0].reset_index()):
            print(f"\nUnfinished cells ({min(len(unfinished), _LISTED)} of {len(unfinished)})")
            table([*unfinished.columns[:3], "done", "missing", "failed"], unfinished.values[:_LISTED].tolist(), 3)
    if status.failures:
        print("\nFailures (--json gives more)")
    for record in status.failures[:_LISTED]:
        entry = record.get("procedure") or f"{record['method']}, {record['statistic']}"
        replicates = ", ".join(map(str, record["replicates"][:10])) + (
            ", ..." if len(record["replicates"]) > 10 else ""
        )
        print(f"{record['distribution']}, N = {record['N']}, {entry}, replicate {replicates}: {record['error']}")
    for record in kinds_of_failure(status.failures)[:_LISTED]:
        print(f"\n{describe_kind(record, store)}")
