"""One look for each method, in colours that colour-blind readers can tell apart (Okabe and Ito's, and Tol's)."""

import re
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

DATA, GUIDE = "#000000", "#999999"
_BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
_WINE = "#882255"
_LOOKS: dict[str, tuple[str, Any, str]] = {
    "constrained": (_BLUE, "-", "o"),
    "matched": ("#117733", "-", "X"),
    "typical": (_VERMILION, "--", "s"),
    "shuffle": (_GREEN, ":", "^"),
    "bootstrap": (_WINE, "-.", "v"),
    "markov": (_PURPLE, "-.", "D"),
    "ordinal": (_ORANGE, (0, (5, 1)), "P"),
    "block": ("#332288", (0, (4, 1, 1, 1)), "p"),
    "aaft": (_SKY, (0, (1, 1)), "<"),
    "iaaft": ("#444444", (0, (3, 1, 1, 1, 1, 1)), ">"),
    "true_process": (GUIDE, "-", "h"),
    "observed": (DATA, (0, (3, 2, 1, 2)), "x"),
}
_FAMILY_LOOKS: dict[str, tuple[str, Any]] = {
    "power_law": (_VERMILION, "--"),
    "shifted_power_law": (_WINE, (0, (3, 1, 1, 1, 1, 1))),
    "lognormal": (_BLUE, "-"),
    "exponential": (_GREEN, ":"),
    "cutoff_power_law": (_PURPLE, "-."),
    "stretched_exponential": (_ORANGE, (0, (5, 1))),
}
_SPARE = [
    (colour, line, marker)
    for line, marker in (("-", "*"), ("--", "X"), (":", "d"))
    for colour in (_SKY, DATA, _GREEN, _PURPLE, _ORANGE)
]


def _as_keywords(look: tuple[str, Any, str]) -> dict[str, Any]:
    return {"color": look[0], "linestyle": look[1], "marker": look[2], "markersize": 4}


def _kind(label: str) -> str:
    return next((kind for kind in _LOOKS if re.match(f"{kind}(?![a-z])", label)), "")


def method_style(method: str) -> dict[str, Any]:
    """Keywords for `Axes.plot`, by a method's kind or a label that starts with it.

    Examples:
        >>> from plsurr import plotting
        >>> plotting.method_style("typical")["linestyle"]
        '--'
    """
    return _as_keywords(_LOOKS.get(_kind(method), _SPARE[0]))


def family_style(family: str) -> dict[str, Any]:
    colour, line = _FAMILY_LOOKS.get(family, (_WINE, "-"))
    return {"color": colour, "linestyle": line}


def distinct_styles(methods: Sequence[str]) -> list[dict[str, Any]]:
    """The first method of each kind has that kind's look, and the others spare ones."""
    kinds = [_kind(method) for method in methods]
    spare = (_SPARE[index % len(_SPARE)] for index in range(len(kinds)))
    return [
        _as_keywords(_LOOKS[kind] if kind and kind not in kinds[:at] else next(spare)) for at, kind in enumerate(kinds)
    ]


def distinct_colours(count: int) -> list[str]:
    """None, if there are too few."""
    colours = [_BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY, _WINE, DATA]
    return colours[:count] if count <= len(colours) else []


def literal(text: object) -> str:
    """A user's label, which Matplotlib must not read as mathematics, or hide for its leading underscore."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def plain_log_ticks(axis: Axis) -> None:
    """For a logarithmic axis whose limits are set. Over a short range, Matplotlib's own labels run together."""
    low, high = axis.get_view_interval()
    if high < (300 if high < 1e4 else 12) * low:
        axis.set_major_locator(
            MaxNLocator(5) if high < 5 * low else LogLocator(subs=(1, 2, 5) if high < 60 * low else (1, 3))
        )
        axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax
