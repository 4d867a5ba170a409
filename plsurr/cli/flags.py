"""Messages name Python's keywords and functions. The command line shows them as its flags and commands."""

import ast
import re
import shlex

_NAMED = re.compile(r"""`(\w+)=('(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|[^`]*)`|`(\w+)\(\)`""")
_IRREGULAR = {
    "`allow_negative=True`": "--x-min with a number, or with a range such as 1:100",
    "`correlation_order()`": "plsurr order",
    "`surrogate_test()`": "plsurr test",
}


def _flag(keyword: re.Match[str]) -> str:
    name, value = keyword[1].replace("_", "-"), keyword[2]
    if value in ("", "True", "False"):
        return f"--{'no-' * (value == 'False')}{name}"
    if name == "rerun":
        return " ".join(f"--rerun {shlex.quote(label)}" for label in ast.literal_eval(value))
    if value[0] in "'\"":
        value = shlex.quote(ast.literal_eval(value))
    elif value[0] == "(":
        value = re.sub(r"[() ]|None", "", value).replace(",", ":")
    return f"--{name}{'=' if value[:1] == '-' else ' '}{value}"


def as_flags(message: str) -> str:
    for python, shell in _IRREGULAR.items():
        message = message.replace(python, shell)
    # In one pass, since a keyword's value is the user's text, which may look like a function.
    return _NAMED.sub(lambda found: _flag(found) if found[1] else f"plsurr {found[3]}", message)
