"""One exact p-value for several statistics."""

from typing import Any, Literal

import pydantic

from plsurr.statistics.base import STATISTICS, Statistic

TABLE_II = ("ks", "mean", "variance", "max")


@STATISTICS.register("combined")
class Combined(Statistic):
    """Each sequence's smallest p-value over the `statistics` (by default ks, mean, variance and max),
    ranked like any other statistic.

    The input and its surrogates are treated alike at every step, so the test is as exact as its parts,
    however they depend on one another. It is a rank, with no value of its own: `observed` is NaN.

    With `ties: shared`, sequences that tie in a part all get the largest p-value of their group there. A part in which
    nearly all tie, such as `max` with an open top bin, then adds no noise. The test is exact either way.
    """

    list_parameters = ("statistics",)

    statistics: tuple[Any, ...] = pydantic.Field(default=TABLE_II, validate_default=True)
    ties: Literal["random", "shared"] = "random"
    tail: Literal["left"] = "left"

    @pydantic.field_validator("statistics")
    @classmethod
    def _resolved(cls, specs: tuple[Any, ...]) -> tuple[Statistic, ...]:
        resolved = STATISTICS.resolve_all(specs)
        if any(isinstance(part, Combined) for part in resolved):
            raise ValueError("a combined statistic cannot hold another")
        return tuple(resolved)

    @property
    def parts(self) -> tuple[Statistic, ...]:
        return self.statistics

    @property
    def identity(self) -> dict[str, Any]:
        ties = {} if self.ties == "random" else {"ties": self.ties}
        return {"kind": self.kind, "statistics": sorted((part.identity for part in self.parts), key=str), **ties}

    @property
    def spec(self) -> dict[str, Any]:
        """Without the default `ties`, so that results have the same coordinates as those in older stores."""
        return {key: value for key, value in super().spec.items() if (key, value) != ("ties", "random")}

    @property
    def default_label(self) -> str:
        listed = [part.name for part in self.parts if "statistics" in self.model_fields_set]
        listed += ["ties=shared"] * (self.ties == "shared")
        return f"combined({', '.join(listed)})" if listed else "combined"

    @property
    def min_length(self) -> int:
        return max(part.min_length for part in self.parts)

    @property
    def user_code(self) -> list[Any]:
        return [code for part in self.parts for code in part.user_code]
