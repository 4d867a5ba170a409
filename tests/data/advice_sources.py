"""Finds the advice in the source of the readers, so that none can be added without a test that follows it."""

import ast
import re

from tests.helpers import ROOT

# These two find the paper's data and configure a study. They read files only through the others.
READERS = sorted(set((ROOT / "plsurr/data").glob("*.py")) - {ROOT / f"plsurr/data/{own}.py" for own in ("named", "empirical")})
SENTENCES = ROOT / "plsurr/reporting/data_sentences.py"
COMMANDS = [ROOT / f"plsurr/cli/{own}.py" for own in ("data_file", "options", "several_files", "compare_command")]
_VERBS = (
    "add|change|check|choose|convert|correct|delete|divide|download|fill|give|install|keep|leave|limit|list|move"
    "|multiply|name|pass|pipe|put|raise|read|replace|save|say|set|spell|start|take|use|write|call"
)
_ADVICE = re.compile(
    rf"(?:^ ?|[.,:] |\b(?:or|and|Or|Otherwise) )(?P<verb>(?i:{_VERBS})) |(?P<keyword>`\w+=)", re.MULTILINE
)


def _texts(node):
    """Each string but the docstrings, with {} for what is put into it."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from _texts(child)


def messages():
    trees = [ast.parse(path.read_text("utf-8")) for path in READERS]
    commands = (node for path in COMMANDS for node in ast.walk(ast.parse(path.read_text("utf-8"))))
    trees += [node for node in commands if isinstance(node, ast.Raise)]
    sentences = _texts(ast.parse(SENTENCES.read_text("utf-8")))
    return [*(text for tree in trees for text in _texts(tree)), *(re.sub(r"\{\w+(:[^ {}]*|:count \w+|:list \w+)?\}", "{}", text) for text in sentences)]


def places_of_advice(message):
    """Where it names an option, or has a verb that tells the reader what to do."""
    return [found.start(found.lastgroup) for found in _ADVICE.finditer(message)]
