"""What the text and the HTML of an assessment both say."""

import math
from typing import TYPE_CHECKING, NamedTuple

from plsurr.reporting.fits import describe_law

if TYPE_CHECKING:
    from plsurr.inference.findings import Findings


def rivals_caption(found: "Findings") -> str:
    caveat = "these p-values are only a guide, since x_min suits the power law: they can be several times too small."
    return (
        "Other families on the same tail. A small p-value speaks against that family, and a positive ratio of "
        "log-likelihoods favours it. The power is how often the power law's test rejects samples of it, with "
        "x_min fixed." + f" Here {caveat}" * found.fit.x_min_fitted
    )


class Table(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def _number(value: float, form: str) -> str:
    return "-" if math.isnan(value) else format(value, form)


def _interval(ends: tuple[float, float] | None, form: str) -> str:
    return f" (95% interval {ends[0]:{form}} to {ends[1]:{form}})" if ends and not math.isnan(ends[0]) else ""


def _order(found: "Findings") -> str:
    if found.looks_dependent is None:
        return "not checked: the values are sorted, a table, degrees, or too few"
    looks = "the values look dependent" if found.looks_dependent else "no sign of dependence"
    return f"{looks} (p = {found.independence_p_value:.2g})"


def facts(found: "Findings") -> dict[str, str]:
    fit, (low, high) = found.fit, found.alpha_interval
    parts = ", ".join(f"{name} {p_value:.3g}" for name, p_value in found.statistic_p_values.items())
    form = "d" if isinstance(fit.x_min, int) else ".7g"
    how, share = "fitted" if fit.x_min_fitted else "given", f"{100 * fit.tail_share:.3g}%"
    return {
        "law": describe_law(fit),
        "p-value": f"{found.p_value:.3g} from {found.n_surrogates:,} matched surrogates ({parts})",
        "alpha": f"{fit.alpha:.3f}{_interval((low, high), '.3f')}",
        **({"b-value": f"{fit.b_value:.3f}{_interval((low - 1, high - 1), '.3f')}"} if fit.magnitudes else {}),
        "x_min": f"{fit.x_min:{form}}, {how}{_interval(fit.x_min_interval, form)}",
        **({} if fit.x_max is None else {"x_max": str(fit.x_max)}),
        "tail": f"{fit.n_tail:,} of {fit.n:,} values ({share}), over {fit.tail_decades:.2g} decades",
        "order": _order(found),
        "recording": "looks rounded, heaped, capped or logarithmic"
        if found.looks_coarse
        else "no sign of unstated rounding, heaping or capping",
        "seed": str(found.seed),
    }


def rivals(found: "Findings") -> Table:
    rows = [
        [
            name,
            own.parameters_in_words,
            _number(own.p_value, ".3g"),
            _number(own.log_likelihood_ratio, "+.2f"),
            _number(own.power, ".2f"),
        ]
        for name, own in found.rivals.items()
    ]
    return Table(["family", "fit", "p-value", "ratio", "power"], rows)
