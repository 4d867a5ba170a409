"""An assessment as HTML that needs no other file. Every text in it is escaped."""

import base64
import io
from html import escape
from typing import TYPE_CHECKING

from plsurr.reporting import sections

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from plsurr.inference.findings import Findings

_STYLE = """<style>
.plsurr { font-family: system-ui, sans-serif; line-height: 1.45; max-width: 62rem; overflow-wrap: anywhere; }
.plsurr table { border-collapse: collapse; margin: 0.8rem 0; }
.plsurr th, .plsurr td { border-bottom: 1px solid #8884; padding: 0.25rem 1rem 0.25rem 0; text-align: left; }
.plsurr th, .plsurr .number { white-space: nowrap; }
.plsurr .number { font-variant-numeric: tabular-nums; text-align: right; }
.plsurr .scrolls { overflow-x: auto; overflow-wrap: normal; }
.plsurr .note { border-left: 4px solid #E69F00; padding-left: 0.7rem; }
.plsurr img { max-width: 100%; }
</style>"""


def _listed(facts: dict[str, str]) -> str:
    rows = (f"<tr><th>{escape(name)}</th><td>{escape(fact)}</td></tr>" for name, fact in facts.items())
    return f"<table>{''.join(rows)}</table>"


def _rivals(found: "Findings") -> str:
    def row(cells: list[str], tag: str) -> str:
        marked = (
            f'<{tag} class="{"number" if at > 1 else "text"}">{escape(cell)}</{tag}>' for at, cell in enumerate(cells)
        )
        return f"<tr>{''.join(marked)}</tr>"

    header, rows = sections.rivals(found)
    return f'<div class="scrolls"><table>{row(header, "th")}{"".join(row(own, "td") for own in rows)}</table></div>'


def _picture(figure: "Figure") -> str:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130)
    alternative = (
        "The data with the fitted laws, the data over the fitted power law, each family's reach, and the test's power"
    )
    return (
        f'<img alt="{escape(alternative)}" src="data:image/png;base64,{base64.b64encode(content.getvalue()).decode()}">'
    )


def fragment(found: "Findings", label: str | None, figure: "Figure | None" = None) -> str:
    parts = [
        f"<h2>{escape(label)}</h2>" if label else "",
        f"<h3>{escape(found.answer)}</h3>{_listed(sections.summary(found))}",
        *(f'<p class="note">{escape(line)}</p>' for line in found.advice),
        _picture(figure) if figure else "",
        f"<h3>Verdict: {escape(found.verdict)}</h3><p>{escape(found.conclusion)}</p>{_listed(sections.facts(found))}",
        f"<p>{escape(sections.RIVALS_CAPTION)}</p>{_rivals(found)}",
        f"<h3>For a methods section</h3><p>{escape(found.methods)}</p>",
    ]
    return "\n".join([_STYLE, '<div class="plsurr">', *filter(None, parts), "</div>"])


def page(found: "Findings", label: str | None, figure: "Figure") -> str:
    title = escape(f"Is {label or 'this'} a power law?")
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{title}</title></head>\n'
        f'<body style="margin: 1rem auto; max-width: 62rem; padding: 0 1rem">\n'
        f"{fragment(found, label, figure)}\n</body>\n</html>\n"
    )
