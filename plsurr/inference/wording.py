"""A null hypothesis, a tail, and what statistics point to, in words."""

from collections.abc import Iterable

from plsurr.families.fit import Fit
from plsurr.methods import Inputs, Method
from plsurr.reporting.fits import describe_law
from plsurr.statistics import Statistic


def describe_null(method: Method, inputs: Inputs, fit: Fit) -> str:
    upper = "" if fit.x_max is None else f" and <= {fit.x_max}"
    null = method.null.replace("{tail}", f"the values >= {fit.x_min}{upper}").replace("{law}", describe_law(fit))
    null += "" if inputs.other_degrees is None else ", given that all values are the degrees of a simple graph"
    return null.replace("{parameters}", "exponent" if fit.family == "power_law" else "parameters")


def describe_tail(fit: Fit) -> str:
    share = f"{100 * fit.tail_share:.3g}% of the {fit.n:,} values{'' if fit.x_max is None else ' up to x_max'}"
    return f"The tail holds {share}, and spans {fit.tail_decades:.2g} decades."


def sign_of(statistic: Statistic, side: int) -> str:
    return (statistic.signs[side] or str(Statistic.signs[side])).replace("{name}", statistic.name)


def listed(signs: Iterable[tuple[str, str]]) -> str:
    """'a lighter tail (mean, max)', from pairs of a sign and a statistic's name."""
    names: dict[str, dict[str, None]] = {}
    for sign, name in signs:
        names.setdefault(sign, {})[name] = None
    return "; ".join(f"{sign} ({', '.join(own)})" for sign, own in names.items())
