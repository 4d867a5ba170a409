"""The commands that take a config or a store."""

import contextlib
import importlib.resources
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from plsurr.cli.catalogue import ListingKinds
from plsurr.cli.output import note, note_first_compile, print_json, progress
from plsurr.errors import InputError

app = typer.Typer()

StoreName = Annotated[str, Argument(help="A store's path or URL.")]
Verify = Annotated[bool, Option("--verify", help="Read every chunk, and not only those whose files have changed.")]


@app.command()
def init() -> None:
    """Print a commented study config that runs as it is."""
    print(importlib.resources.files("plsurr.cli").joinpath("template.yaml").read_text(), end="")


@contextlib.contextmanager
def _storage_errors(store: str) -> Iterator[None]:
    """Object stores' clients raise errors of their own, for missing credentials or no connection."""
    try:
        yield
    except Exception as error:
        if type(error).__module__.partition(".")[0] in ("botocore", "aiobotocore", "aiohttp"):
            raise InputError(f"Cannot reach {store}: {error}") from None
        raise


def _connection(workers: int | None, scheduler: str | None, cluster: Path | None, in_threads: bool) -> Any:
    """How to get a Dask cluster, if one is needed."""
    from plsurr.study.graph import batch_jobs, clusters

    if sum(option is not None for option in (workers, scheduler, cluster)) > 1:
        raise InputError("Give only one of --workers, --scheduler and --cluster.")
    if scheduler is not None:
        return partial(clusters.connect, scheduler)
    if cluster is not None:
        return partial(batch_jobs.job_queue, batch_jobs.read_cluster_file(cluster))
    return None if in_threads else partial(clusters.local_cluster, workers or clusters.available_cores())


@app.command(cls=ListingKinds)
def run(
    config: Annotated[Path, Argument(help="A YAML file. A module:name entry in it runs that code.")],
    out: Annotated[
        str | None, Option("--out", "-o", help="A path or fsspec URL; by default the config's name with .zarr.")
    ] = None,
    workers: Annotated[int | None, Option(help="Local workers; by default one for each core.", min=1, max=1024)] = None,
    scheduler: Annotated[str | None, Option(help="A running Dask scheduler's address or scheduler file.")] = None,
    cluster: Annotated[Path | None, Option(help="A YAML file of SLURM, PBS, SGE or LSF settings.")] = None,
    shard: Annotated[str | None, Option(help="Do only part I of K, with no scheduler.", metavar="I/K")] = None,
    overwrite: Annotated[bool, Option("--overwrite", help="Discard the results that the store holds.")] = False,
    dry_run: Annotated[bool, Option("--dry-run", help="Show the grid and its cost, and compute nothing.")] = False,
    verify: Verify = False,
) -> None:
    """Run a study. The same command again resumes it, and a larger config extends it."""
    from plsurr.cli import study_reports
    from plsurr.study import running
    from plsurr.study.config.loading import load_study
    from plsurr.study.graph.clusters import ClusterLost, available_cores
    from plsurr.study.results.power import sample_size
    from plsurr.study.results.reading import summary_of
    from plsurr.study.store.location import Location

    study, part, threads = (load_study(config), running.parse_shard(shard), workers or available_cores())
    # A user's code could kill its process, so even a shard runs that in workers of its own.
    connect = _connection(workers, scheduler, cluster, in_threads=shard is not None and not study.user_code)
    out = f"{config.stem}.zarr" if out is None else out
    if dry_run:
        study_reports.print_plan(study, threads)
        return
    note_first_compile()
    try:
        with _storage_errors(out), progress("Running") as advance:
            report = running.execute(study, Location(out), connect, threads, part, overwrite, advance, verify)
    except running.Stopped as stopped:
        note(str(stopped))
        sys.exit(128 + stopped.signal_number)
    except (OSError, ClusterLost) as error:
        cause = str(error).rstrip(".")
        note(f"Error: the run into {out} stopped: {cause}. What was stored is kept: run again to resume.")
        sys.exit(1)
    if not report.had_work:
        note("Nothing was left to compute.")
    if report.totals:
        results = summary_of(report.store, report.totals)
        study_reports.print_rates(results)
        if study.power:
            study_reports.print_sample_sizes(sample_size(results, study.power))
    note(f"The results are in {out}." if report.totals else f"This shard is done. {out} waits for others.")
    if report.failure:
        note(f"Error: {report.failure}\n`plsurr status {out}` lists the failures.")
        sys.exit(1)


def _summary(store: str) -> Any:
    from plsurr.study.results.reading import summary

    with _storage_errors(store):
        return summary(store)


@app.command()
def status(
    store: StoreName,
    json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    verify: Verify = False,
) -> None:
    """Show what is done, missing and failed, during a run too."""
    from plsurr.cli import study_reports
    from plsurr.study.results import reading

    with _storage_errors(store):
        found = reading.status(store, verify=verify)
    if json:
        print_json({key: value for key, value in vars(found).items() if key != "cells"})
    else:
        study_reports.print_status(found)


@app.command()
def show(
    store: StoreName,
    power: Annotated[float | None, Option(help="Show the N at which each test reaches this power instead.")] = None,
) -> None:
    """Print a study's rejection rates and biases."""
    from plsurr.cli import study_reports
    from plsurr.study.results.power import sample_size

    results = _summary(store)
    if power is None:
        study_reports.print_rates(results)
        study_reports.print_biases(results)
    else:
        study_reports.print_sample_sizes(sample_size(results, power))


@app.command()
def plot(
    store: StoreName,
    out: Annotated[Path | None, Option("--out", "-o", help="By default the store's name with .png.")] = None,
    level: Annotated[float | None, Option(help="By default the study's largest.")] = None,
) -> None:
    """Draw a study's rates and biases against N."""
    from plsurr.cli import pictures
    from plsurr.plotting import plot_study

    results = _summary(store)
    out = out or Path(Path(store).name if "://" in store else Path(store).resolve()).with_suffix(".png")
    pictures.check_figure_path(out)
    pictures.save(plot_study(results, level=level), out)


@app.command()
def export(
    store: StoreName,
    out: Annotated[
        list[Path] | None, Option("--out", "-o", help="A .csv or .nc file; by default CSV is printed.")
    ] = None,
) -> None:
    """Write a study's summary as tidy CSV or NetCDF."""
    from plsurr.study.results import exporting

    results = _summary(store)
    for path in out or ():
        exporting.export(results, path)
    if not out:
        print(exporting.tidy_csv(results), end="")
