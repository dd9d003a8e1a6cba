"""Machine code kept on disk. Whatever goes wrong here costs a recompilation and no more.

Numba's own cache trusts its files, fails when it cannot write, is tied to the source's path, and misses a
change in what a function calls. This one takes its place, and can be read without importing Numba.

An entry is one file, named after everything that decides its content, checksummed and put in place whole.
So processes and checkouts share a folder without locks.
"""

import contextlib
import hashlib
import os
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite.binding
import numpy as np
import platformdirs
import scipy

from reglogit.compiled.extensions import folder_of
from reglogit.compiled.sources import source_digest

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_NUMBA_OPTIONS = ("BOUNDSCHECK", "DEBUGINFO", "OPT", "CPU_NAME", "CPU_FEATURES", "ENABLE_AVX")
_listeners: dict[object, Callable[[], object]] = {}


@contextlib.contextmanager
def on_compiling(tell: Callable[[], object]) -> Iterator[None]:
    """Call `tell` once, on the thread that compiles, if the block needs code that the cache lacks."""
    token = object()
    _listeners[token] = tell
    try:
        yield
    finally:
        _listeners.pop(token, None)


def announce_compiling() -> None:
    for token in list(_listeners):
        if tell := _listeners.pop(token, None):
            tell()


def _tools() -> str:
    """What decides the machine code besides our source: libraries, Numba's options and the processor."""
    llvm, files = llvmlite.binding, (folder_of("numba") / "_version.py", Path(".numba_config.yaml"))
    tools = [sys.implementation.cache_tag, *(library.__version__ for library in (llvmlite, np, scipy))]
    tools += [os.environ.get(f"NUMBA_{option}", "") for option in _NUMBA_OPTIONS]
    tools += [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # LLVM cannot ask every processor
        tools.append(llvm.get_host_cpu_features().flatten())
    return repr((tools, [file.read_bytes() for file in files if os.path.isfile(file)]))


_TOOLS = _tools()


def cache_folder() -> Path:
    chosen = os.environ.get("REGLOGIT_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen or platformdirs.user_cache_dir("reglogit")) / "compiled"


class Cache:
    """One function's entries. Make it as the function is defined, while the files are what was imported."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        code = function.__code__
        self._name = f"{function.__module__}.{function.__name__}"
        # What a closure has captured is in no source, so closures are not kept.
        self._source = None if code.co_freevars else source_digest(function.__module__, code.co_filename)
        flags = {name: sorted(value) if isinstance(value, set) else value for name, value in options.items()}
        self._key = (_TOOLS, self._source, code.co_firstlineno, flags)

    def read(self, signature: object) -> bytes | None:
        try:
            content = self._path(signature).read_bytes()
        except (OSError, RuntimeError):  # the latter if the user has no home
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return payload if checksum == hashlib.sha256(payload).digest() else None  # garbled code would run

    def write(self, signature: object, payload: bytes) -> None:
        if self._source is None:
            return
        with contextlib.suppress(Exception):
            path = self._path(signature)
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: object) -> Path:
        digest = hashlib.sha256(repr((self._key, signature)).encode()).hexdigest()
        return cache_folder() / f"{self._name}-{digest[:24]}.nbc"
