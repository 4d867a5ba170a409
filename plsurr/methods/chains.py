"""Constrained surrogates that also keep correlations (Sec. II C of the paper)."""

from typing import Self

import pydantic

from plsurr.base.registry import ParameterError
from plsurr.base.states import DEFAULT_BASE, Base, Edges, States
from plsurr.base.support import Support
from plsurr.kernels import euler
from plsurr.kernels.jit import Array
from plsurr.methods.base import METHODS, Draw, Inputs, Method, require_power_law
from plsurr.methods.pair_chain import Transitions, chain_seconds, prepare_chain


class ChainMethod(Method):
    tests_shape = keeps_likelihood = True
    needs_order = True

    transitions: Transitions | None = None

    def check(self, support: Support) -> None:
        require_power_law(self, support)

    def seconds_per_surrogate(self, length: int, support: Support) -> float:
        return chain_seconds(length, self.transitions, support)


@METHODS.register("markov")
class Markov(ChainMethod):
    """Keeps the product, and the counts of all runs of `order` + 1 states. States are logarithmic bins of
    that `base`, or lie between your `edges`. Exact.

    A pair chain moves values within their states, and a uniform Eulerian path reorders the states.
    Moore, Yan and Altmann, Phys. Rev. X 12, 021056 (2022).
    """

    null = (
        "the states of {tail} form a Markov chain of the given order, and that given their states the values are "
        "independent, and within each state follow {law}, with any exponent"
    )
    list_parameters = ("edges",)

    order: int = pydantic.Field(default=1, ge=0)
    base: Base = DEFAULT_BASE
    edges: Edges | None = None

    @pydantic.model_validator(mode="after")
    def _one_partition(self) -> Self:
        if self.edges and self.base != DEFAULT_BASE:
            raise ParameterError("give base or edges, not both.", "edges")
        return self

    def why_not(self, length: int) -> str | None:
        if length > self.order:
            return None
        return f"Markov order {self.order} is too long for a sequence of {length}: it needs {self.order + 1} values"

    def check(self, support: Support) -> None:
        super().check(support)
        if self.edges and self.edges[0] > (x_min := support.scale.shown(support.x_min)):
            raise ParameterError(
                f"The edges start at {self.edges[0]}, and so miss the values from x_min = {x_min}.", "edges"
            )

    def prepare(self, inputs: Inputs) -> Draw:
        partition = States(inputs.support, self.base, self.edges)
        states = partition.of(inputs.rows)
        run_chains = prepare_chain(inputs, self.transitions, (partition.lows[states], partition.highs[states]))

        def draw(draw_streams: Array) -> Array:
            surrogates = run_chains(draw_streams)
            euler.reorder(surrogates, states, self.order, draw_streams)
            return surrogates

        return draw


@METHODS.register("ordinal")
class Ordinal(ChainMethod):
    """Keeps the product, and the ordinal pattern, ties included, of every `length` consecutive values.
    Exact. With `shorten`, a shorter sequence keeps its whole pattern instead of being refused.

    Moore, Yan and Altmann, Phys. Rev. X 12, 021056 (2022).
    """

    null = (
        "{tail} follow {law}, with any exponent, and depend on one another only through their ordinal "
        "patterns of the given length"
    )

    length: int = pydantic.Field(ge=1)
    shorten: bool = False

    def why_not(self, length: int) -> str | None:
        if self.shorten or length >= self.length:
            return None
        return f"Ordinal length {self.length} is too long for a sequence of {length}"

    def prepare(self, inputs: Inputs) -> Draw:
        return prepare_chain(inputs, self.transitions, window=min(self.length, inputs.length))
