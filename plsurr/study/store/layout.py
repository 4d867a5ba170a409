"""A layout says how a study lies in a store: its arrays, their chunks, and their generations.

The arrays along `replicate` have one generation (see arrays.py). The summary and the other coordinates have another,
the *edition*, which is new each time that the study is laid out.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.assessment.result import (
    ADVISED_VARIABLES,
    ASSESSMENT_VARIABLES,
    CUT_OFF_VARIABLES,
    DEPENDENCE_VARIABLES,
    QUOTING_VARIABLES,
    STEADINESS_VARIABLES,
    TAIL_VARIABLES,
    TEXTS,
)
from plsurr.base.labelled import Variable, labels
from plsurr.kernels.jit import Array
from plsurr.study.config.collection import ADJUSTED
from plsurr.study.config.manifest import ALIASES_FORMAT, Manifest
from plsurr.study.config.outputs import OUTPUTS, TRUTHS, Names, is_count
from plsurr.study.config.variables import (
    ALONG_REPLICATE,
    COUNTS,
    ESTIMATOR_VARIABLES,
    INPUT_FIT_VARIABLES,
    VARIABLES,
    coordinates,
)
from plsurr.study.store import arrays
from plsurr.study.store.aliases import ALIASES, alias, aliases_in, clashing
from plsurr.study.store.location import NOTES
from plsurr.study.store.units import Span

LAYOUTS = f"{NOTES}/layouts"
"""This folder has a record of each edition, because xarray erases the root's attributes when it adds a variable."""

LATER_AXES = {"law": TAIL_VARIABLES, "block_statistic": DEPENDENCE_VARIABLES}
"""An older store of assessments lacks these axes, and the variables that came with each."""
_OF_REVISIONS: list[dict[str, Variable]] = [
    STEADINESS_VARIABLES,
    CUT_OFF_VARIABLES,
    {},
    QUOTING_VARIABLES,
    ADVISED_VARIABLES,
]
"""These are the variables that each revision of the assessment added, from revision 1 on."""


def record_key(edition: int) -> str:
    return f"{LAYOUTS}/{edition}.json"


@dataclass(frozen=True)
class StoreLayout:
    """A layout describes every array of a store. The names of its fields are keys in stores, and must not change."""

    attributes: dict[str, Any]
    chunk_length: int
    generation: int
    """The arrays along replicate have this generation, which changes only when their chunks have to move."""
    edition: int
    """The summary and the other coordinates have this generation, and every extension writes them anew."""

    @cached_property
    def manifest(self) -> Manifest:
        return Manifest.from_attributes(self.attributes)

    @cached_property
    def coordinates(self) -> dict[str, Any]:
        described = coordinates(json.loads(self.attributes["config"]))
        return {name: coordinate for name, coordinate in described.items() if name not in self.variables}

    @property
    def sizes(self) -> dict[str, int]:
        return self.manifest.sizes

    @cached_property
    def variables(self) -> dict[str, Variable]:
        fits = INPUT_FIT_VARIABLES | ESTIMATOR_VARIABLES if self.manifest.has_fits else {}
        return VARIABLES | fits | self.names.variables(bool(self.manifest.n_procedures))

    @cached_property
    def names(self) -> Names:
        return Names.from_attributes(self.attributes)

    @cached_property
    def users_variables(self) -> list[str]:
        """Return the variables along replicate that a user's code has named."""
        return [
            name
            for name, variable in self.variables.items()
            if "replicate" in variable.dims and name not in ALONG_REPLICATE
        ]

    def with_names(self, names: Names) -> "StoreLayout":
        others = {key: value for key, value in self.attributes.items() if key not in (OUTPUTS, TRUTHS)}
        return replace(self, attributes=others | names.attributes(bool(self.manifest.n_procedures)))

    @cached_property
    def _dims(self) -> dict[str, tuple[str, ...]]:
        """Return the dimensions of every array that plsurr writes, by name."""
        dims: dict[str, tuple[str, ...]] = {name: (name,) for name in (*self.sizes, *self.coordinates)}
        return dims | {name: variable.dims for name, variable in self.variables.items()}

    @cached_property
    def aliased(self) -> set[str]:
        """Return the names whose arrays lie under an alias."""
        return set(aliases_in(self.attributes).values())

    def folder(self, name: str) -> str:
        return alias(name) if name in self.aliased else name

    def needing_aliases(self, names: Iterable[str]) -> list[str]:
        """Return those of the given variables that clash with one another, or with any array of this layout."""
        users = {name for name in names if name not in ALONG_REPLICATE}
        return sorted(users & clashing(frozenset(users.union(self._dims)))) if users else []

    def with_aliases(self) -> "StoreLayout":
        """Return the layout in which every name that clashes has an alias, and no other name has one."""
        if not (names := clashing(frozenset(self._dims))) and not self.aliased:
            return self
        others = {key: value for key, value in self.attributes.items() if key != ALIASES}
        aliases = {ALIASES: json.dumps({alias(name): name for name in sorted(names)})} if names else {}
        version = ALIASES_FORMAT if names else self.manifest.format
        return replace(self, attributes=others | aliases | {"plsurr_format": version})

    def labels(self, dim: str) -> Array:
        return np.arange(self.manifest.replicates) if dim == "replicate" else self.coordinates[dim][1]

    def dtype(self, name: str) -> type:
        return np.int64 if name in COUNTS or is_count(name) else np.float64

    @property
    def generations(self) -> dict[str, int]:
        """Return the generation of every array that plsurr writes, by folder."""
        return {
            self.folder(name): self.generation if "replicate" in dims else self.edition
            for name, dims in self._dims.items()
        }

    @cached_property
    def metadata(self) -> dict[str, arrays.Metadata]:
        """Return the Zarr metadata of every array, by folder.

        A chunk of replicates belongs to one cell only, so a new entry at the end of an axis adds files and changes
        none.
        """
        sizes, generations = self.sizes, self.generations

        def describe(name: str, dims: tuple[str, ...], dtype: Any, attributes: dict[str, str]) -> arrays.Metadata:
            shape = [sizes[dim] for dim in dims]
            chunks = [max(1, size) for size in shape]
            if dims[-1] == "replicate":
                chunks = [1] * (len(dims) - 1) + [max(self.chunk_length, 1 if len(dims) > 1 else 1024)]
            return arrays.describe(dims, shape, chunks, dtype, attributes, generations[self.folder(name)])

        described = {"replicate": describe("replicate", ("replicate",), np.int64, {})} if "replicate" in sizes else {}
        for name, (dim, values) in self.coordinates.items():
            described[name] = describe(name, (dim,), str if values.dtype == object else values.dtype, {})
        for name, variable in self.variables.items():
            extra = (key for key, (dim, _) in self.coordinates.items() if key != dim and dim in variable.dims)
            attributes = {"long_name": variable.long_name, "coordinates": " ".join(map(self.folder, extra))}
            described[name] = describe(name, variable.dims, self.dtype(name), attributes)
        return {self.folder(name): metadata for name, metadata in described.items()}

    def spans(self, d: int, n: int, start: int = 0, stop: int | None = None) -> Iterator[Span]:
        """Yield the spans of a row's units that hold any of the replicates from `start` to `stop`."""
        total = self.manifest.replicates
        for first in range(start - start % self.chunk_length, min(total, stop or total), self.chunk_length):
            yield Span(d, n, first, min(first + self.chunk_length, total))

    def rows(self) -> list[tuple[int, int]]:
        """Return the positions of every distribution and N that has a cell to compute."""
        return [(int(d), int(n)) for d, n in np.argwhere(self.manifest.wanted.any(axis=2))]

    def all_spans(self) -> list[Span]:
        return [span for row in self.rows() for span in self.spans(*row)]


@dataclass(frozen=True)
class AssessmentLayout(StoreLayout):
    """Assessments lie along `dataset`, with one chunk to an array. `generation` is that of the records behind them."""

    @cached_property
    def identities(self) -> dict[str, str]:
        """Return, for each data set, a digest of all that decides its numbers."""
        return dict(json.loads(self.attributes["datasets"]))

    @cached_property
    def coordinates(self) -> dict[str, Any]:
        config = json.loads(self.attributes["config"])
        axes = {"dataset": list(self.identities), "rival": config["rivals"], "statistic": config["statistics"]}
        axes |= {dim: config[f"{dim}s"] for dim in LATER_AXES if f"{dim}s" in config}
        return {dim: (dim, labels(names)) for dim, names in axes.items()}

    @property
    def sizes(self) -> dict[str, int]:
        return {dim: len(names) for dim, (_, names) in self.coordinates.items()}

    @cached_property
    def variables(self) -> dict[str, Variable]:
        lacking = [name for dim, names in LATER_AXES.items() if dim not in self.coordinates for name in names]
        revision = json.loads(self.attributes["config"]).get("revision", 0)
        lacking += [name for names in _OF_REVISIONS[revision:] for name in names]
        kept = {name: variable for name, variable in (ASSESSMENT_VARIABLES | ADJUSTED).items() if name not in lacking}
        return {name: variable._replace(dims=("dataset", *variable.dims)) for name, variable in kept.items()}

    def dtype(self, name: str) -> type:
        return str if name in TEXTS or name == "error" else np.float64


def layout_record(layout: StoreLayout) -> dict[str, Any]:
    """Return a layout as it is stored.

    Earlier releases stop at the unknown field `has_aliases`, even where xarray has erased the store's format.
    """
    return asdict(layout) | ({"has_aliases": True} if layout.aliased else {})


def layout_of(attributes: dict[str, Any], has_aliases: bool = False, **fields: int) -> StoreLayout:
    return (AssessmentLayout if "datasets" in attributes else StoreLayout)(attributes, **fields)
