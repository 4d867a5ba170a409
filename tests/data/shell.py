"""`plsurr fit` as a user runs it, and follows its advice."""

import contextlib
import io
import json
import re
import shlex
import warnings
from pathlib import Path
from typing import NamedTuple

from plsurr.cli import main

CASES = Path(__file__).with_name("cases")
_ADVICE = re.compile(
    r"--where '(?!COLUMN)(?:[^']|'\"'\"')*'"
    r"|--(?:resolution|scale|x-min|x-max|skip)[ =][-\d.e+]*\d|--round half-up|--upper next"
    r"|--censored-at [\d.]*\d|--(?:magnitudes|cumulative|keep-na|continuous)"
)


class Outcome(NamedTuple):
    fit: dict | None
    """None if the input was refused."""
    said: str

    @property
    def advice(self):
        """The options that the warnings, errors and notes spell out."""
        return [word for option in dict.fromkeys(_ADVICE.findall(self.said)) for word in shlex.split(option)]


def run(file, options="", more=(), command="fit"):
    out, err, status = io.StringIO(), io.StringIO(), None
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err), warnings.catch_warnings(action="always"):
        try:
            main([command, str(file), "--json", *shlex.split(options), *more])
        except SystemExit as stop:
            status = stop.code
    assert status in (0, 2), err.getvalue()
    return Outcome(json.loads(out.getvalue()) if status == 0 else None, err.getvalue())


def follow(file, options=""):
    """Adds every option that is advised, until no new one is. Of two values for an option, the later counts."""
    taken, given = [], []
    while (outcome := run(file, options, taken)).advice not in ([], *given):
        given.append(outcome.advice)
        taken += outcome.advice
    assert given, f"nothing was advised: {outcome.said}"
    assert outcome.fit, outcome.said
    return outcome
