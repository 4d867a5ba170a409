"""slow://path: an object store on the local disk that takes 30 ms longer over each request, and counts them."""

# ruff: noqa: PTH103, PTH105, PTH112, PTH116, PTH123, PTH208
# The store shares two cores with what is measured, and pathlib is slow.

import os
import threading
import time
from collections import Counter
from pathlib import Path

import fsspec

LATENCY = 0.03
requests = Counter()


def _request(kind):
    requests[kind] += 1
    time.sleep(LATENCY)


def _describe(path):
    status = os.stat(path)
    kind = "directory" if status.st_mode & 0o40000 else "file"
    return {"name": path, "type": kind, "size": status.st_size, "ETag": f"{status.st_ino}-{status.st_mtime_ns}"}


class SlowStore(fsspec.AbstractFileSystem):
    """It has S3's requests: no folders to make, and no rename."""

    protocol, root_marker = ("slow", "s3"), "/"

    def _put(self, path, content):
        folder = path.rpartition("/")[0]
        if not os.path.isdir(folder):
            os.makedirs(folder, exist_ok=True)
        partial = f"{folder}/.{os.getpid()}-{threading.get_ident()}"
        with open(partial, "wb") as file:
            file.write(content)
        os.replace(partial, path)

    def pipe_file(self, path, value, **_):
        _request("PUT")
        self._put(path, value)
        return _describe(path)

    def cp_file(self, source, target, **_):
        _request("HEAD"), _request("PUT")
        self._put(target, Path(source).read_bytes())

    def cat_file(self, path, **_):
        _request("GET")
        return Path(path).read_bytes()

    def info(self, path, **_):
        _request("HEAD")
        return _describe(path)

    def ls(self, path, **_):
        _request("LIST")
        found = []
        for name in os.listdir(path):
            try:
                found += [] if name.startswith(".") else [_describe(f"{path}/{name}")]
            except FileNotFoundError:
                continue
        for _ in range(len(found) // 1000):  # a page holds 1,000 names
            _request("LIST")
        return found

    def rm_file(self, path):
        _request("DELETE")
        Path(path).unlink(missing_ok=True)


def register():
    fsspec.register_implementation("slow", SlowStore, clobber=True)
