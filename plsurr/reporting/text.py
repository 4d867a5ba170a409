"""An assessment as plain text."""

import textwrap
from typing import TYPE_CHECKING

from plsurr.reporting import sections
from plsurr.reporting.plain_text import aligned, wrapped

if TYPE_CHECKING:
    from plsurr.inference.findings import Findings


def assessment_text(found: "Findings") -> str:
    facts = "\n".join(f"  {name:11}{fact}" for name, fact in sections.facts(found).items())
    parts = [
        f"Verdict: {found.verdict}",
        wrapped(found.conclusion),
        facts,
        wrapped(sections.rivals_caption(found))
        + "\n"
        + textwrap.indent(aligned(*sections.rivals(found), text_columns=2), "  "),
        *(wrapped(f"Note: {line}") for line in found.advice),
        wrapped(f"For a methods section: {found.methods}"),
    ]
    return "\n\n".join(parts)
