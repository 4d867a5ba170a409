"""A store's folder, on a disk or behind any fsspec URL: small files that appear whole or not at all."""

import contextlib
import os
import secrets
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem
from zarr.storage import FsspecStore, LocalStore

from plsurr.errors import InputError

Out = str | os.PathLike[str]
ROOT = "zarr.json"
NOTES = "_run"
"""A subgroup for what is not an array: claims, error records, and the config's folder."""


class Location:
    def __init__(self, out: Out, storage_options: Mapping[str, Any] | None = None) -> None:
        self.name, options = os.fspath(out), dict(storage_options or {})
        if not self.name.strip():
            raise InputError("The store's name is empty.")
        try:
            self._fs, root = fsspec.core.url_to_fs(self.name, **options)
        except (ImportError, ValueError) as error:
            raise InputError(f"Cannot use {self.name}: {error}. For s3://, install plsurr's `s3` extra.") from None
        self._root, self.is_local = root.rstrip("/"), isinstance(self._fs, LocalFileSystem)
        self.zarr = LocalStore(self._root) if self.is_local else FsspecStore.from_url(self.name, options or None)

    def _path(self, key: str) -> str:
        return f"{self._root}/{key}".rstrip("/")

    @property
    def is_file(self) -> bool:
        return bool(self._fs.isfile(self._root))

    def names(self, key: str = "") -> list[str]:
        self._fs.invalidate_cache()
        try:
            paths = self._fs.ls(self._path(key), detail=False)
        except FileNotFoundError:
            return []
        return sorted(path.rstrip("/").rpartition("/")[2] for path in paths)

    def read(self, key: str) -> bytes | None:
        try:
            return self._fs.cat_file(self._path(key))
        except (FileNotFoundError, NotADirectoryError):
            return None

    def write(self, key: str, content: bytes) -> None:
        if not self.is_local:
            self._fs.pipe_file(self._path(key), content)
            return
        target = Path(self._path(key))
        partial = Path(self._root, NOTES, f"{secrets.token_hex(8)}.partial")
        for path in (target, partial):
            path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            if key == ROOT:
                _flush(partial)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)

    def remove(self, key: str) -> None:
        self._fs.invalidate_cache()
        with contextlib.suppress(FileNotFoundError):
            self._fs.rm(self._path(key), recursive=True)

    def flush(self) -> None:
        """Put everything on the disk itself, before the only other copy is deleted."""
        for folder, _, files in os.walk(self._root) if self.is_local else ():
            for name in files:
                with contextlib.suppress(FileNotFoundError):
                    _flush(Path(folder, name))


def _flush(path: Path) -> None:
    with path.open("rb+") as file:
        os.fsync(file.fileno())
