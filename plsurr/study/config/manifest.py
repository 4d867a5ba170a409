"""What a store records of its study, and whether another study may continue it."""

import hashlib
import importlib.metadata
import itertools
import json
import math
import platform
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from plsurr.base.streams import STREAM_VERSION
from plsurr.data.empirical import Empirical
from plsurr.distributions.functions import FunctionSource
from plsurr.errors import InputError
from plsurr.kernels.jit import Array
from plsurr.study.config.analyses import TEST, Analysis, along, numbered
from plsurr.study.config.code import record_of
from plsurr.study.config.grid import Study
from plsurr.study.config.revisions import revision_of
from plsurr.version import __version__

FORMAT, PROCEDURES_FORMAT, ALIASES_FORMAT = 2, 3, 4
"""A store has a later one only if it has procedures or aliases, so that earlier releases still open all others."""
_PACKAGES = ("numpy", "scipy", "numba", "dask", "distributed", "xarray", "zarr")


@dataclass(frozen=True)
class Manifest:
    """Enough to read, summarise and extend a store without its data files or its user's code."""

    seed: int
    surrogates: int
    replicates: int
    lengths: list[int]
    levels: list[float]
    entries: dict[str, list[dict[str, Any]]]
    """By dimension: each entry's label, identity, revision, and records of the user's code. A distribution's also has
    what its fits and procedures are held against, and its excluded cells by the positions of N and analysis."""
    impossible: list[list[int]]
    stream_version: int

    @classmethod
    def of(cls, study: Study) -> "Manifest":
        reaches = study.reaches()
        entries: dict[str, list[dict[str, Any]]] = {
            dim: [{"label": own.name, "identity": own.identity, "code": record_of(own, reaches)} for own in components]
            for dim, components in study.axes.items()
        }
        for dim, components in study.axes.items():
            for entry, revision in zip(entries[dim], map(revision_of, components), strict=True):
                entry |= {"revision": revision} if revision else {}
        for d, (entry, source) in enumerate(zip(entries["distribution"], study.distributions, strict=True)):
            if study.excluded[d].any():
                entry["excluded"] = np.argwhere(study.excluded[d]).tolist()
            if isinstance(source, FunctionSource) or source.stored_truths:
                entry["stores_truths"] = True
            if source.records_fits and study.methods:
                entry["truth"] = [str(own) for own in source.tested_truth or (math.nan, math.nan)]
            if study.procedures:
                entry["procedures"] = {
                    "truth": {name: str(float(value)) for name, value in source.recorded_truth._asdict().items()},
                    "impossible": [length for length in study.lengths if source.why_not(length)],
                }
        try:
            entries = json.loads(json.dumps(entries))
        except TypeError as error:
            raise InputError(f"In a study, every parameter must be a number, a text or a list: {error}.") from None
        return cls(
            study.seed,
            study.surrogates,
            study.replicates,
            list(study.lengths),
            list(study.levels),
            entries,
            [list(cell) for cell in study.impossible],
            STREAM_VERSION,
        )

    @classmethod
    def from_attributes(cls, attributes: Mapping[str, Any]) -> "Manifest":
        return cls(**json.loads(attributes["manifest"]), stream_version=attributes["stream_version"])

    @property
    def as_configured(self) -> "Manifest":
        """Without the earlier versions of the code, which no config gives."""
        entries = {
            dim: [{key: value for key, value in own.items() if key != "earlier_code"} for own in each]
            for dim, each in self.entries.items()
        }
        return replace(self, entries=entries)

    def labels(self, dim: str) -> list[str]:
        return [entry["label"] for entry in self.entries[dim]]

    @property
    def sizes(self) -> dict[str, int]:
        sizes = {dim: len(entries) for dim, entries in self.entries.items()}
        return {**sizes, "N": len(self.lengths), "replicate": self.replicates, "level": len(self.levels)}

    @cached_property
    def analyses(self) -> dict[Analysis, int]:
        return numbered(self.sizes)

    @cached_property
    def wanted(self) -> Array:
        """By distribution, N and analysis: whether the cell is to be computed."""
        sizes = self.sizes
        wanted = np.ones((sizes["distribution"], sizes["N"], len(self.analyses)), bool)
        for place in self.impossible:
            along(TEST, wanted, sizes)[tuple(place)] = False
        for own, source in zip(wanted, self.entries["distribution"], strict=True):
            own[np.isin(self.lengths, source.get("procedures", {}).get("impossible", []))] = False
            for n, analysis in source.get("excluded", ()):
                own[n, analysis] = False
        return wanted

    def analyses_at(self, d: int, n: int) -> list[Analysis]:
        """The analyses that are wanted for that distribution and N."""
        return list(itertools.compress(self.analyses, self.wanted[d, n]))

    def describe(self, d: int, n: int, analysis: Analysis) -> dict[str, Any]:
        """A cell's label along each of its dimensions."""
        labels = {dim: self.entries[dim][at]["label"] for dim, at in analysis.positions.items()}
        return {"distribution": self.entries["distribution"][d]["label"], "N": self.lengths[n], **labels}

    @property
    def n_procedures(self) -> int:
        return len(self.entries.get("procedure", ()))

    @property
    def format(self) -> int:
        return PROCEDURES_FORMAT if self.n_procedures else FORMAT

    def procedures_truth(self, d: int) -> dict[str, float]:
        return {name: float(text) for name, text in self.entries["distribution"][d]["procedures"]["truth"].items()}

    def truth(self, d: int) -> list[float] | None:
        """A distribution's true alpha and x_min, which may be NaN. None if its fits are not recorded."""
        written = self.entries["distribution"][d].get("truth")
        return written and [float(own) for own in written]

    @cached_property
    def has_fits(self) -> bool:
        return any(map(self.truth, range(len(self.entries["distribution"]))))

    @cached_property
    def has_values(self) -> Array:
        """By statistic: False for those that are only a rank."""
        return np.array([entry["identity"]["kind"] != "combined" for entry in self.entries["statistic"]], bool)

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps([FORMAT, asdict(self)], sort_keys=True).encode()).hexdigest()[:16]


def versions() -> str:
    own = {"plsurr": __version__, "python": platform.python_version()}
    return json.dumps(own | {package: importlib.metadata.version(package) for package in _PACKAGES})


def attributes(study: Study, manifest: Manifest) -> dict[str, Any]:
    """Structured values are JSON text, which Zarr and NetCDF both keep."""
    config = {
        "seed": study.seed,
        **study.specs,
        "N": study.lengths,
        "replicates": study.replicates,
        "surrogates": study.surrogates,
        "levels": study.levels,
        **({"exclude": study.exclude} if study.exclude else {}),
    }
    recorded = asdict(manifest)
    return {
        "plsurr_format": manifest.format,
        "stream_version": recorded.pop("stream_version"),
        "config": json.dumps(config),
        "data_checksums": json.dumps(
            {own.name: own.checksum for own in study.distributions if isinstance(own, Empirical)}
        ),
        "versions": versions(),
        "manifest": json.dumps(recorded),
    }
