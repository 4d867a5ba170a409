"""A null hypothesis, a tail, and what statistics point to, in words."""

from collections.abc import Iterable

from plsurr.families import family_of
from plsurr.families.fit import Fit
from plsurr.methods import Inputs, Method
from plsurr.statistics import Statistic


def describe_law(fit: Fit) -> str:
    kind = "continuous" if fit.continuous else "discrete"
    law = f"a {kind}{'' if fit.x_max is None else ' truncated'} {family_of(fit.support).noun}"
    scale = fit.support.scale
    seen = (
        f" that is rounded to steps of {fit.resolution:g}"
        if fit.resolution
        else " that is seen through bins" * scale.is_binned
    )
    return f"{'the magnitudes of ' * scale.is_log}{law}{seen.replace(' that is', ',') if scale.is_log else seen}"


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
