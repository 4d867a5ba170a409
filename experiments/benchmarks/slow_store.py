"""slow://path: an object store on the local disk that takes 30 ms longer over each request, and counts them."""

import os
import secrets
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
    status = os.stat(path)  # noqa: PTH116  # pathlib would take a fifth of the benchmark's two cores
    kind = "directory" if status.st_mode & 0o40000 else "file"
    return {"name": path, "type": kind, "size": status.st_size, "ETag": f"{status.st_ino}-{status.st_mtime_ns}"}


class SlowStore(fsspec.AbstractFileSystem):
    """It has S3's requests: no folders to make, and no rename."""

    protocol, root_marker = ("slow", "s3"), "/"

    def _put(self, path, content):
        target = Path(path)
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{secrets.token_hex(8)}")
        partial.write_bytes(content)
        partial.replace(target)

    def pipe_file(self, path, value, **_):
        _request("PUT")
        self._put(path, value)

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
        for name in os.listdir(path):  # noqa: PTH208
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
