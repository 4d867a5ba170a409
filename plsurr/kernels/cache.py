"""A disk cache of compiled kernels that any number of processes may fill, in any order.

Numba's own cache is unsafe for that in three ways, and each can give wrong numbers silently:

* It numbers symbols from 1 in every process, so code from two processes can share a name and be linked
  to the wrong body (numba issue 10486). Here each process numbers from a random start.
* It misses a change to a callee in another file. Here the folder is named after all the kernels' source.
* Its index and data files are written apart, so two writers can pair them wrongly. Here an entry is one
  checksummed file, renamed into place.
"""

import contextlib
import functools
import hashlib
import itertools
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import numpy as np
import platformdirs
from numba.core import bytecode, caching, compiler, serialize

_DIGEST_BYTES = hashlib.sha256().digest_size


def _make_symbols_unique() -> None:
    bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(62))


_make_symbols_unique()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_make_symbols_unique)


@functools.cache
def cache_folder() -> Path | None:
    """Where this build of the kernels is cached; None when PLSURR_CACHE_DIR is 'off'."""
    root = os.environ.get("PLSURR_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    if root == "off":
        return None
    settings = (sys.version, numba.__version__, np.__version__, os.environ.get("NUMBA_BOUNDSCHECK"))
    build = hashlib.sha256(repr(settings).encode())
    for source in sorted(Path(__file__).parent.glob("*.py")):
        build.update(source.read_bytes())
    return Path(root or platformdirs.user_cache_dir("plsurr")) / f"kernels-{build.hexdigest()[:16]}"


class KernelCache(caching.NullCache):
    """One function's entries. A folder that cannot be read or written only costs compile time."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def _entry(self, signature: Any, codegen: Any) -> Path | None:
        folder = cache_folder()
        key = hashlib.sha256(repr((signature, codegen.magic_tuple())).encode()).hexdigest()[:16]
        return folder and folder / f"{self._name}-{key}"

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        entry = self._entry(sig, target_context.codegen())
        try:
            stored = entry.read_bytes() if entry else b""
        except OSError:
            return None
        digest, payload = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
        if hashlib.sha256(payload).digest() != digest:
            return None
        target_context.refresh()
        return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))

    def save_overload(self, sig: Any, cres: Any) -> None:
        entry = self._entry(sig, cres.codegen)
        if entry is None or cres.library.has_dynamic_globals:
            return
        payload = serialize.dumps(cres._reduce())
        partial = entry.with_name(f"{entry.name}.{secrets.token_hex(8)}")
        with contextlib.suppress(OSError):
            entry.parent.mkdir(parents=True, exist_ok=True)
            try:
                partial.write_bytes(hashlib.sha256(payload).digest() + payload)
                partial.replace(entry)
            finally:
                partial.unlink(missing_ok=True)
