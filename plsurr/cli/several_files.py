"""What the commands that take several files, or groups of rows, share."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from plsurr.base.paths import is_same_file
from plsurr.cli.options import Source
from plsurr.cli.output import note
from plsurr.errors import InputError, collecting_warnings


def check_outputs(files: list[str], *paths: Path | None) -> None:
    """Before the work, not after it."""
    for path in filter(None, paths):
        if any(is_same_file(path, file) for file in files):
            raise InputError(f"{path} is a data file itself. Choose another name for the output.")
        if not path.parent.is_dir():
            raise InputError(f"Cannot write {path}: the folder {path.parent} does not exist.")


def save_report(page: str, path: Path) -> None:
    from plsurr.data.text import write_whole

    write_whole(path, page.encode(errors="xmlcharrefreplace"))
    note(f"Saved {path}")


def read_many(source: Source, files: list[str], by: str | None, **more: Any) -> list[tuple[str, Any]]:
    """Among several files, one that cannot be read is a data set that failed."""
    from plsurr.data.reading import open_table

    found: list[tuple[str, Any]] = []
    for file in files:
        own = replace(source, file=file)
        try:
            with collecting_warnings() as doubts:
                table = open_table(file, by, **own.reading_options(allow_negative=own.cutoff != "fit"), **more)
                groups = {"": table.data()} if by is None else table.groups()
        except InputError as error:
            if len(files) == 1:
                raise
            found.append((file, error))
            continue
        for line in [*doubts, *table.notes * (by is not None)]:
            note(line if file in line or len(files) == 1 else f"{file}: {line}")
        for name, data in groups.items():
            label = file if by is None else name if len(files) == 1 else f"{file}: {name}"
            found.append((label, data))
    return found
