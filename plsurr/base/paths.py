"""What differs between file systems: when two paths are one file, and when a file can be replaced."""

import contextlib
import os
import time
from collections.abc import Hashable
from pathlib import Path

_PAUSES = [0.01 * 2**step for step in range(9)]
"""Five seconds in all."""


def identity(path: str | Path) -> Hashable:
    """Paths that lead to one file have the same identity, whatever their case and their links."""
    with contextlib.suppress(OSError):
        if (found := Path(path).stat()).st_ino:  # some network drives number all files 0
            return found.st_dev, found.st_ino
    return os.path.normcase(os.path.realpath(path))


def is_same_file(first: str | Path, second: str | Path) -> bool:
    return identity(os.path.expanduser(first)) == identity(os.path.expanduser(second))  # noqa: PTH111  # never raises


def replace_file(source: str | Path, target: str | Path) -> None:
    """Rename in one step. Windows refuses that while a reader or a virus scanner has either file open, so wait."""
    for pause in _PAUSES:
        with contextlib.suppress(PermissionError):
            return os.replace(source, target)  # noqa: PTH105
        time.sleep(pause)
    return os.replace(source, target)  # noqa: PTH105
