"""A folder that, like the disks of macOS, keeps each name as it was first written but finds it in any spelling."""

import builtins
import io
import os
import unicodedata

_ONE_PATH = ("open", "access", "stat", "lstat", "scandir", "listdir", "mkdir", "rmdir", "remove", "unlink")


def _folded(name):
    return unicodedata.normalize("NFD", name).lower()


def fold_case(root, monkeypatch):
    """Other processes still see the disk as it is."""
    root, listdir, access = str(root), os.listdir, os.access

    def found(path):
        if not isinstance(path, str | os.PathLike) or access(path, os.F_OK):
            return path
        folder, name = os.path.split(os.path.abspath(path))  # noqa: PTH100
        if not folder.startswith(root):
            return path
        entries = listdir(folder) if access(f"{(folder := found(folder))}/", os.F_OK) else ()
        return f"{folder}/{next((own for own in entries if _folded(own) == _folded(name)), name)}"

    def with_one(call):
        return lambda path=".", *more, **options: call(found(path), *more, **options)

    def with_two(call):
        def renamed(source, target):
            source, existing = found(source), found(target)
            is_respelled = os.path.realpath(source) == os.path.realpath(existing)
            return call(source, target if is_respelled else existing)

        return renamed

    for module, name in ((builtins, "open"), (io, "open"), *((os, name) for name in _ONE_PATH)):
        monkeypatch.setattr(module, name, with_one(getattr(module, name)))
    for name in ("rename", "replace", "link"):
        monkeypatch.setattr(os, name, with_two(getattr(os, name)))
