"""Finds the advice in the source of the readers, so that none can be added without a test that follows it."""

import ast
import re

from tests.helpers import ROOT

_NO_READERS = ("named", "empirical")  # they find the paper's data and configure a study
_COMMANDS = ("data_file", "options", "several_files", "compare_command")
_VERBS = (
    "add|call|change|check|choose|convert|correct|delete|divide|download|give|install|join|keep|leave|limit|move"
    "|multiply|name|pass|pipe|put|quote|raise|read|remove|rename|replace|save|say|set|spell|take|try|use|write"
)
_ORDER = re.compile(rf"(?:^ ?|[.,:}}] |\b(?:or|and|then|Or|Otherwise) )((?i:{_VERBS})|Fill|Start|list both) ")
_KEYWORD = re.compile(r"`\w+=")
_FIELD = re.compile(r"\{\w+(:[^ {}]*|:count [\w ]+|:list \w+)?\}")


def _texts(node):
    """Each string but the docstrings, with {} for what is put into it."""
    if isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "{}" for part in node.values)
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        for child in ast.iter_child_nodes(node):
            yield from _texts(child)


def _parsed(path):
    return ast.parse((ROOT / "plsurr" / path).read_text("utf-8"))


def messages():
    trees = [_parsed(path) for path in (ROOT / "plsurr/data").glob("*.py") if path.stem not in _NO_READERS]
    trees += [node for name in _COMMANDS for node in ast.walk(_parsed(f"cli/{name}.py")) if isinstance(node, ast.Raise)]
    sentences = (_FIELD.sub("{}", text) for text in _texts(_parsed("reporting/data_sentences.py")))
    return [*(text for tree in trees for text in _texts(tree)), *sentences]


def places_of_advice(message):
    """Where a verb tells the reader what to do, and the options in such a message or in a fragment of one."""
    orders = [found.start(1) for found in _ORDER.finditer(message)]
    is_fragment = message.count(" ") < 2
    return orders + [found.start() for found in _KEYWORD.finditer(message) if orders or is_fragment]
