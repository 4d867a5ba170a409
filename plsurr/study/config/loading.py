"""From a YAML file or a mapping to a checked Study. Every mistake is found before any work starts."""

import itertools
import math
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import pydantic

from plsurr.base.registry import Component, Kind, Registry, explain, plain, shown_value
from plsurr.base.support import MAX_LENGTH
from plsurr.data.empirical import Empirical
from plsurr.distributions import DISTRIBUTIONS
from plsurr.errors import InputError
from plsurr.families.fitting import check_bins
from plsurr.inference.pipeline import inexact_level
from plsurr.methods import METHODS
from plsurr.methods.block import Block, unstudentised
from plsurr.reporting.notes import warn_each
from plsurr.statistics import STATISTICS
from plsurr.statistics.combined import TABLE_II
from plsurr.statistics.studentised import STUDENTISED
from plsurr.study.config.grid import Study
from plsurr.study.config.procedures import PROCEDURES
from plsurr.study.config.variables import NESTED
from plsurr.study.config.yaml_file import Document, Place, read_yaml

MAX_ENTRIES = 2_000
MAX_CELLS = 100_000
MAX_TESTS = 10**10

Config = str | Path | Mapping[str, Any] | Study
"""The path of a YAML file, or a mapping with the same keys."""
_SEQUENCES = list | tuple | range | np.ndarray


def _no_truth_value(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("true or false is not a number")
    return plain(value)


Whole = Annotated[int, pydantic.BeforeValidator(_no_truth_value)]
Probability = Annotated[float, pydantic.Field(gt=0, lt=1)]


class Settings(pydantic.BaseModel):
    """The keys of a config."""

    model_config = pydantic.ConfigDict(extra="forbid")

    seed: Whole = pydantic.Field(default=0, ge=0)
    distributions: list[Any] = pydantic.Field(min_length=1)
    N: list[Annotated[Whole, pydantic.Field(ge=1, le=MAX_LENGTH)]] = pydantic.Field(min_length=1)
    methods: list[Any] = pydantic.Field(default=["constrained"])
    statistics: list[Any] = pydantic.Field(default=list(TABLE_II))
    procedures: list[Any] = []
    replicates: Whole = pydantic.Field(default=1000, ge=1, le=10**8)
    surrogates: Whole = pydantic.Field(default=9, ge=1, le=10**6)
    levels: list[Probability] = pydantic.Field(default=[0.1], min_length=1, max_length=100)
    power: Probability | None = None

    @pydantic.field_validator("distributions", "N", "methods", "statistics", "procedures", "levels", mode="before")
    @classmethod
    def _one_or_many(cls, value: Any) -> Any:
        return list(value) if isinstance(value, _SEQUENCES) else [] if value is None else [value]

    @pydantic.field_validator("N", "levels")
    @classmethod
    def _distinct(cls, values: list[Any]) -> list[Any]:
        if len(set(values)) < len(values):
            raise ValueError("a value is listed twice")
        return values


def _swept_label(label: Any, chosen: dict[str, Any]) -> str:
    """'tent_{r}' has r filled in. Swept parameters that the label does not name are added to it."""
    text, others = str(label), []
    for key, value in chosen.items():
        if f"{{{key}}}" not in text:
            others.append(f"{key}={shown_value(plain(value))}")
        text = text.replace(f"{{{key}}}", shown_value(plain(value)))
    return f"{text}({', '.join(others)})" if others else text


def _sweep_nested(given: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Two numbers for x_min are a range, as in Python, and numbers for edges are one list. Any other list is swept."""

    def choices(key: str, value: Any) -> Any:
        if not isinstance(value, _SEQUENCES):
            return [value]
        is_flat = not any(isinstance(item, str | Mapping | _SEQUENCES) for item in value)
        return [value] if is_flat and (key == "edges" or (key == "x_min" and len(value) == 2)) else value

    options = [choices(key, value) for key, value in given.items()]
    return [
        dict(zip(given, values, strict=True))
        for values in itertools.islice(itertools.product(*options), MAX_ENTRIES + 1)
    ]


def _sweep(entry: Any, registry: Registry[Kind], folder: Path) -> Iterator[Any]:
    """One spec for each combination of the entry's lists."""
    if not isinstance(entry, Mapping) or "kind" not in entry:
        yield entry
        return
    kind, _ = registry.lookup(entry["kind"])
    for key in NESTED:
        if isinstance(entry.get(key), Mapping) and (own := _sweep_nested(entry[key])):
            entry = {**entry, key: own if len(own) > 1 else own[0]}
    fixed = {**entry, **({"folder": str(folder)} if issubclass(kind, Empirical) else {})}
    swept = {
        key: list(values)
        for key, values in entry.items()
        if kind.has_parameter(key)
        and isinstance(values, _SEQUENCES)
        and len(values)
        and (key not in kind.list_parameters or isinstance(values[0], _SEQUENCES))
    }
    if math.prod(map(len, swept.values())) > MAX_ENTRIES:
        raise InputError(f"this sweep is past the limit of {MAX_ENTRIES:,} entries.")
    for values in itertools.product(*swept.values()):
        chosen = dict(zip(swept, values, strict=True))
        label = {"label": _swept_label(entry["label"], chosen)} if entry.get("label") else {}
        yield {**fixed, **chosen, **label}


class _Reader:
    def __init__(self, document: Document, folder: Path) -> None:
        self.document, self.folder = document, folder
        self.places: dict[int, Place] = {}

    def error(self, place: Place, problem: InputError) -> InputError:
        key = getattr(problem, "key", None)
        return self.document.error([*place, key] if key else place, str(problem))

    def settings(self) -> Settings:
        if not isinstance(self.document.content, Mapping):
            raise self.document.error([], "a config is a mapping of keys to values. `plsurr init` prints one.")
        try:
            settings = Settings.model_validate(dict(self.document.content))
        except pydantic.ValidationError as error:
            raise self.error([], explain(error, list(Settings.model_fields))) from None
        keys = "methods", "statistics"
        if settings.procedures and not any(getattr(settings, key) for key in settings.model_fields_set & set(keys)):
            settings.methods, settings.statistics = [], []
        elif empty := [key for key in keys if not getattr(settings, key)]:
            raise self.document.error(empty[:1], f"{empty[0]}: give at least 1 item, or leave the key out.")
        return settings

    def axis(self, key: str, entries: list[Any], registry: Registry[Kind]) -> tuple[Kind, ...]:
        found: dict[str, Kind] = {}
        for index, entry in enumerate(entries):
            try:
                for component in map(registry.resolve, _sweep(entry, registry, self.folder)):
                    if component.name in found:
                        raise InputError(f"duplicate label '{component.name}'. Drop one entry, or give it a `label`.")
                    found[component.name], self.places[id(component)] = component, (key, index)
                if len(found) > MAX_ENTRIES:
                    raise InputError(f"{key} are past the limit of {MAX_ENTRIES:,} entries.")
            except InputError as problem:
                raise self.error((key, index), problem) from None
        return tuple(found.values())

    def check_size(self, study: Study) -> None:
        cells = len(study.distributions) * len(study.lengths) * study.cells_per_row
        if cells > MAX_CELLS:
            raise self.document.error([], f"the grid has {cells:,} cells, past the limit of {MAX_CELLS:,}.")
        if (tests := cells * study.replicates) > MAX_TESTS:
            raise self.document.error(["replicates"], f"{tests:,} tests are past the limit of {MAX_TESTS:,}.")

    def check_pairs(self, study: Study) -> None:
        """What is wrong only in combination."""
        for distribution in study.distributions if study.methods else ():
            try:
                null = distribution.null
                check_bins(null.support(null.x_min or distribution.recorded_support.x_min), 2, "test")
            except InputError as problem:
                raise self.document.error([*self.places[id(distribution)], "tested_as"], str(problem)) from None
        for procedure, distribution in itertools.product(study.procedures, study.distributions):
            try:
                procedure.check(distribution)
            except InputError as problem:
                raise self.error(self.places[id(procedure)], problem) from None
        users: list[tuple[Component, Any]] = [(method, method) for method in study.methods]
        users += [(statistic, part) for statistic in study.statistics for part in statistic.parts]
        for (owner, user), distribution in itertools.product(users, study.distributions):
            try:
                user.check(distribution.recorded_support)
                if user.kind == "true_process" and not distribution.is_tested_whole:
                    raise InputError(
                        f"true_process draws whole sequences, but {distribution.name} is tested on a tail."
                    )
                if user.needs_order and not distribution.has_order:
                    raise InputError(f"{user.name} depends on order, which the counts of {distribution.name} lack.")
            except InputError as problem:
                raise self.error(self.places[id(owner)], problem) from None
        for statistic in study.statistics:
            if min(study.lengths) < statistic.min_length:
                problem_text = (
                    f"N = {min(study.lengths)} is too short for {statistic.name}, which needs {statistic.min_length}."
                )
                raise self.document.error(["N"], problem_text)
        for method in study.methods:
            if reason := method.why_not(max(study.lengths)):
                raise self.document.error(self.places[id(method)], f"{reason}, the largest N.")


def load_study(config: Config, folder: Path | None = None) -> Study:
    """Paths and modules are looked for beside the file; for a mapping, in `folder` or the working one."""
    if isinstance(config, Study):
        return config
    document = Document(config) if isinstance(config, Mapping) else read_yaml(config)
    folder = (folder or (Path() if isinstance(config, Mapping) else Path(config).expanduser().parent)).resolve()
    sys.path.extend(path for path in (str(folder), str(Path.cwd())) if path not in sys.path)
    reader = _Reader(document, folder)
    settings = reader.settings()
    distributions = reader.axis("distributions", settings.distributions, DISTRIBUTIONS)
    methods, statistics = reader.axis("methods", settings.methods, METHODS), settings.statistics
    if "statistics" not in settings.model_fields_set and any(are_blocks := [isinstance(m, Block) for m in methods]):
        statistics = [*([] if all(are_blocks) else statistics), *(kind.kind for kind in STUDENTISED)]
    study = Study(
        seed=settings.seed,
        distributions=distributions,
        lengths=tuple(settings.N),
        methods=methods,
        statistics=reader.axis("statistics", statistics, STATISTICS),
        replicates=settings.replicates,
        surrogates=settings.surrogates,
        levels=tuple(settings.levels),
        power=settings.power,
        folder=folder,
        procedures=reader.axis("procedures", settings.procedures, PROCEDURES),
    )
    reader.check_size(study)
    reader.check_pairs(study)
    warn_each(inexact_level(level, study.surrogates, study.statistics) for level in study.levels if methods)
    warn_each(unstudentised(method, study.statistics) for method in methods)
    return study
