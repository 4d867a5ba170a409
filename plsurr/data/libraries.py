"""Calling the libraries that read other programs' formats."""

import importlib
import warnings
from collections.abc import Callable
from typing import Any

from plsurr.errors import InputError


def optional(module: str, extra: str, name: str, kind: str) -> Any:
    """The module that the file `name` needs, which comes with that extra."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.replace("_", "-")
        raise InputError(f"{name} is {kind}. To read those, install {package} (plsurr's `{extra}` extra).") from None


def loaded(load: Callable[[], Any], name: str, kind: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, attributes and classes, which do not matter here
            return load()
    except Exception as error:  # each library has errors of its own for a damaged file
        raise InputError(f"Cannot read {name} as {kind}: {error}.") from None
