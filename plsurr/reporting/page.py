"""An assessment or a comparison as HTML that needs no other file. Every text in it is escaped."""

import base64
import io
from collections.abc import Iterable
from html import escape
from typing import TYPE_CHECKING, Any

from plsurr.reporting import comparisons, sections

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


def _table(table: sections.Table, text_columns: int) -> str:
    def row(cells: list[str], tag: str) -> str:
        kinds = ["text"] * text_columns + ["number"] * (len(cells) - text_columns)
        marked = (f'<{tag} class="{kind}">{escape(cell)}</{tag}>' for kind, cell in zip(kinds, cells, strict=True))
        return f"<tr>{''.join(marked)}</tr>"

    rows = [row(table.header, "th"), *(row(cells, "td") for cells in table.rows)]
    return f'<div class="scrolls"><table>{"".join(rows)}</table></div>'


def _picture(figure: "Figure", alternative: str) -> str:
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=130)
    encoded = base64.b64encode(content.getvalue()).decode()
    return f'<img alt="{escape(alternative)}" src="data:image/png;base64,{encoded}">'


def _notes(lines: Iterable[str]) -> str:
    return "\n".join(f'<p class="note">{escape(line)}</p>' for line in lines)


def _styled(*parts: str) -> str:
    return "\n".join([_STYLE, '<div class="plsurr">', *filter(None, parts), "</div>"])


def _document(title: str, body: str) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head><meta charset="utf-8">'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><title>{escape(title)}</title></head>\n'
        f'<body style="margin: 1rem auto; max-width: 62rem; padding: 0 1rem">\n{body}\n</body>\n</html>\n'
    )


def fragment(found: "Findings", label: str | None, figure: "Figure | None" = None) -> str:
    shown = (
        "The data with the fitted laws, the data over the fitted power law, each family's reach, and the test's power"
    )
    return _styled(
        f"<h2>{escape(label)}</h2>" if label else "",
        f"<h3>{escape(found.answer)}</h3>{_listed(sections.summary(found))}",
        _notes(found.advice),
        _picture(figure, shown) if figure else "",
        f"<h3>Verdict: {escape(found.verdict)}</h3><p>{escape(found.conclusion)}</p>{_listed(sections.facts(found))}",
        f"<p>{escape(sections.RIVALS_CAPTION)}</p>{_table(sections.rivals(found), 2)}",
        f"<h3>For a methods section</h3><p>{escape(found.methods)}</p>",
    )


def page(found: "Findings", label: str | None, figure: "Figure") -> str:
    return _document(f"Is {label or 'this'} a power law?", fragment(found, label, figure))


def comparison_page(result: Any, label: str, warnings: Iterable[str], figure: "Figure") -> str:
    body = _styled(
        f"<h2>{escape(label)}</h2><p><b>{escape(result.conclusion)}</b></p>",
        _notes(warnings),
        _picture(figure, "The data that are compared, and their exponents with intervals"),
        *(f"<p>{escape(caption)}</p>{_table(table, 1)}" for caption, table in comparisons.tables(result).items()),
        f"<h3>For a methods section</h3><p>{escape(result.methods)}</p>",
    )
    return _document(f"Does the exponent differ in {label}?", body)
