"""What a distribution is."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pydantic

from plsurr.base import streams
from plsurr.base.arguments import checked_count
from plsurr.base.recording import checked_resolution
from plsurr.base.registry import Component, ParameterError, Registry, plain
from plsurr.base.scales import Bins, Edges, Grid, Scale
from plsurr.base.support import MAX_LENGTH, Support, checked_bound
from plsurr.errors import InputError, suggest, warn_of
from plsurr.families.hypothesis import Hypothesis
from plsurr.kernels.jit import Array


class TestedAs(pydantic.BaseModel):
    """The keywords of `surrogate_test` under which a study tests a distribution's sequences."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid")

    family: str | None = None
    x_min: Any = None
    min_tail: int | None = None
    max_alpha: float | None = None
    resolution: float | None = None
    magnitudes: bool | None = None
    edges: tuple[float, ...] | None = None
    n_bootstrap: int | None = pydantic.Field(default=None, ge=1, le=10**5)


class Truth(NamedTuple):
    """The exponent of a source's power-law tail, and where that tail starts."""

    alpha: float
    x_min: float


class Distribution(Component):
    """A source of sequences. A subclass defines `sequence`, or `draw` to make many at once.

    x_min, x_max and continuous describe both the values drawn and the null that they are tested against,
    unless `tested_as` says otherwise.
    """

    seconds_per_value: ClassVar[float] = 3e-8

    x_min: Any = 1
    x_max: Any = None
    continuous: bool = False
    tested_as: TestedAs | None = None

    @pydantic.field_validator("tested_as", mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        for key in given.keys() - TestedAs.model_fields.keys() if isinstance(given, Mapping) else ():
            raise ValueError(f"unknown key '{key}'. {suggest(key, TestedAs.model_fields)}")
        return given

    @pydantic.model_validator(mode="after")
    def _valid_support(self) -> Self:
        for key in ("x_min", "x_max"):
            try:
                self._check_bound(key)
            except InputError as error:
                raise ParameterError(str(error), key) from None
        return self

    def _check_bound(self, key: str) -> None:
        if key == "x_max":
            Support(self.x_min, self.x_max, self.continuous)
        elif self.x_min == "fit":
            raise InputError("x_min must be a number here. To fit it, add tested_as: {x_min: fit}.")
        else:
            checked_bound(key, self.x_min, self.continuous)

    @property
    def support(self) -> Support:
        """The support of the null hypothesis."""
        return Support(self.x_min, self.x_max, self.continuous)

    @property
    def recorded_step(self) -> float | None:
        """The step that the values are already rounded to, if they are."""
        return None if self.continuous else 1.0

    @property
    def _scale(self) -> Scale:
        """The bins start where the law does: at x_min or, for values that are already rounded, half a step below."""
        asked, floor = self.tested_as or TestedAs(), self.support.x_min - (self.recorded_step or 0) / 2
        is_log = bool(asked.magnitudes)
        start = math.log10(floor) if is_log else floor
        if asked.edges:
            edges = tuple(edge for edge in asked.edges if edge < math.inf)
            if (
                asked.resolution
                or len(edges) < 2
                or edges != tuple(sorted(set(edges)))
                or abs(edges[0] - start) > 1e-9 * abs(start)
            ):
                raise InputError(
                    f"edges must rise from {start:g}, where the law starts, and do not go with resolution."
                )
            sizes = Scale(is_log).to_size(np.array(edges))
            if (
                self.recorded_step
                and (np.abs(np.remainder((sizes - floor) / self.recorded_step + 0.5, 1) - 0.5) > 1e-6).any()
            ):
                raise InputError(
                    f"These values are rounded to {self.recorded_step:g}, so each edge must lie halfway "
                    "between two of them."
                )
            return Edges(is_log, (min(edges[0], start), *edges[1:]))
        if asked.resolution is None:
            return Scale(is_log)
        step = checked_resolution(asked.resolution, is_log)
        if self.recorded_step and (is_log or abs(math.remainder(step, self.recorded_step)) > 1e-9 * step):
            raise InputError(
                f"These values are rounded to {self.recorded_step:g}, which bins of this resolution would split."
            )
        return Grid(is_log, step, math.remainder(start + step / 2, step))

    def record(self, sizes: Array) -> Array:
        """Sequences as they are tested: the numbers of their bins, if `tested_as` has any."""
        scale = self._scale
        return scale.holding(sizes) if isinstance(scale, Bins) else sizes

    @property
    def null(self) -> Support:
        """The support of recorded sequences, with the family that they are tested as."""
        support, scale = self.support, self._scale
        family = Hypothesis.of("fit", family=(self.tested_as or TestedAs()).family or "power_law", scale=scale).family
        if not isinstance(scale, Bins):
            return Support(support.x_min, support.x_max, support.continuous or scale.is_log, family, scale)
        if support.x_max is None:
            return Support(int(scale.holding(support.x_min)), None, False, family, scale)
        top = support.x_max + (self.recorded_step or 0) / 2
        beyond = int(scale.holding(top * (1 + 1e-9)))
        if abs(scale.lower(beyond) / top - 1) > 1e-8:
            raise InputError(f"The law ends at {top:g}, which must be an edge of the bins.")
        return Support(int(scale.holding(support.x_min)), beyond - 1, False, family, scale)

    @property
    def hypothesis(self) -> Hypothesis:
        """What each sequence is tested against."""
        null, asked = self.null, self.tested_as or TestedAs()
        x_min = null.scale.shown(null.x_min) if asked.x_min is None else asked.x_min
        family = asked.family or "power_law"
        found = Hypothesis.of(
            x_min, None, null.continuous, asked.min_tail, asked.max_alpha, family=family, scale=null.scale
        )
        found = replace(found, x_max=null.x_max, x_min=null.x_min if asked.x_min is None else found.x_min)
        found.support(found.x_min or null.x_min)  # which checks it against x_max
        return found

    @property
    def truth(self) -> Truth | None:
        """Given by a source that has a power-law tail, so that a study can say how far off its fits are."""
        return None

    @property
    def tested_truth(self) -> Truth | None:
        """What the fits should find, if they are of a power law: x_min as it is recorded, or NaN if it is given."""
        truth, hypothesis = self.truth, self.hypothesis
        if truth is None or (hypothesis.family and hypothesis.family.kind != "power_law"):
            return None
        truth = Truth(*truth)  # a user's distribution may give a plain pair
        start, scale = truth.x_min - (self.recorded_step or 0) / 2, hypothesis.scale
        first_whole = int(scale.holding(start * (1 - 1e-6))) + 1 if isinstance(scale, Bins) else truth.x_min
        return Truth(truth.alpha, math.nan if hypothesis.x_min else float(scale.shown(first_whole)))

    @property
    def records_fits(self) -> bool:
        return plain(self.tested_as) is not None

    @property
    def is_tested_whole(self) -> bool:
        """Whether all values of every sequence are in the tail, so that many can be tested at once."""
        return self.tested_as is None or bool(self.hypothesis.x_min == self.null.x_min)

    @property
    def has_order(self) -> bool:
        """False for a table of counts, on which nothing that depends on order may be computed."""
        return True

    def why_not(self, length: int) -> str | None:
        """Why there is no sequence of this length, if so."""
        return None

    def sequence(self, length: int, rng: np.random.Generator) -> Array:
        """One sequence, with every value in the support."""
        raise NotImplementedError(f"{type(self).__name__} must define sequence(self, length, rng).")

    def draw(self, length: int, row_streams: Array, events: Counter[str]) -> Array:
        """One sequence for each of the streams (R, 4). What a user should hear of is counted in `events`."""
        rows = [self.sequence(length, streams.generator(stream)) for stream in row_streams]
        return checked_rows(rows, length, self.support, f"The distribution '{self.name}'")

    def generate(self, length: int, *, n: int | None = None, rng: streams.Rng = None) -> Array:
        """One sequence of that length or, given `n`, an array of n: a study's first inputs for that seed."""
        length, count = (checked_count("length", length, most=MAX_LENGTH), 1 if n is None else checked_count("n", n))
        if reason := self.why_not(length):
            raise InputError(f"{reason}.")
        events: Counter[str] = Counter()
        root = streams.root(streams.seed_from(rng), self.identity, length, "input")
        rows = self.draw(length, streams.fork(root, 0, count)[0], events)
        warn_of(events)
        return rows[0] if n is None else rows


DISTRIBUTIONS = Registry("distribution", Distribution)


def checked_rows(rows: list[Any], length: int, support: Support, maker: str) -> Array:
    """Sequences from a user's code, refused unless they are what the kernels rely on."""
    for row in map(np.asarray, rows):
        if row.shape != (length,):
            raise InputError(f"{maker} returned an array of shape {row.shape}, not ({length},).")
        if not support.contains(row).all():
            raise InputError(f"{maker} returned {row[~support.contains(row)][0]}, outside [x_min, x_max].")
        if not support.continuous and (row.astype(np.int64) != row).any():
            raise InputError(f"{maker} returned values that are not whole numbers, for discrete data.")
    return np.array(rows, support.dtype)
