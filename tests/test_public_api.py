"""What the manual promises of every public name."""

import inspect
from typing import Any

import pytest

import plsurr
from tests.helpers import ROOT

MODULES = (plsurr, plsurr.datasets, plsurr.plotting)
PUBLIC = {f"{module.__name__}.{name}": getattr(module, name) for module in MODULES for name in module.__all__}
FUNCTIONS = {name: own for name, own in PUBLIC.items() if inspect.isfunction(own)}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_has_an_example_and_real_types(name):
    assert "Examples:\n" in inspect.getdoc(FUNCTIONS[name])
    types = [own.annotation for own in inspect.signature(FUNCTIONS[name]).parameters.values()]
    assert not any(own in (Any, inspect.Parameter.empty) for own in types)


def test_the_api_reference_has_every_name():
    pages = "".join(page.read_text() for page in (ROOT / "docs" / "api").glob("*.md"))
    assert [name for name, own in PUBLIC.items() if not inspect.ismodule(own) and name not in pages] == []
