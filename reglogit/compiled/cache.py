"""Machine code kept on disk. Whatever goes wrong here costs a recompilation and no more.

Numba's own cache trusts its files, fails when it cannot write, is tied to the source's path, and misses a
change in what a function calls. This one takes its place, and can be read without importing Numba.

An entry is one file, named after everything that decides its content, checksummed and put in place whole.
So processes and checkouts share a folder without locks. Entries are unpickled and run, so a folder or an
entry that other users can write to is never used.
"""

import contextlib
import functools
import hashlib
import logging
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

from reglogit.compiled.ownership import exposed_part, others_can_write
from reglogit.compiled.sources import source_digest
from reglogit.compiled.version import NUMBA_VERSION

_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Every other variable of Numba's is taken to change the machine code, including any that it adds later.
_HARMLESS_VARIABLES = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER", "NUMBA_CUDA")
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
    """Describe the libraries, Numba's configuration file and the processor, which all shape machine code."""
    llvm, configuration = llvmlite.binding, Path(".numba_config.yaml")
    tools = [sys.implementation.cache_tag, NUMBA_VERSION]
    tools += [library.__version__ for library in (llvmlite, np, scipy)]
    tools += [llvm.get_process_triple(), llvm.get_host_cpu_name()]
    with contextlib.suppress(RuntimeError):  # LLVM cannot ask every processor
        tools.append(llvm.get_host_cpu_features().flatten())
    with contextlib.suppress(OSError):
        tools.append(configuration.read_bytes().hex())
    return repr(tools)


_TOOLS = _tools()


def _numba_variables() -> list[tuple[str, str]]:
    """List Numba's environment variables as they stand, since it reads them again whenever it compiles."""
    names = (name for name in os.environ if name.startswith("NUMBA_"))
    return sorted((name, os.environ[name]) for name in names if not name.startswith(_HARMLESS_VARIABLES))


def cache_folder() -> Path:
    """Return the folder of the entries, made if need be. Raise OSError if it is missing or unsafe."""
    chosen = os.environ.get("REGLOGIT_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    folder = (Path(chosen or platformdirs.user_cache_dir("reglogit")) / "compiled").resolve()
    if not folder.is_dir() and not exposed_part(folder):
        for part in reversed((folder, *folder.parents)):
            if not part.is_dir():
                part.mkdir(mode=0o700, exist_ok=True)
    if exposed := exposed_part(folder):
        _say_unsafe(exposed)
        raise PermissionError(f"Other users can write to {exposed}.")
    return folder


@functools.cache
def _say_unsafe(folder: Path) -> None:
    logging.getLogger("reglogit").warning(
        "Compiled code is not being cached, because other users can write to %s. Every start will be slow "
        "until only you can write there, or REGLOGIT_CACHE names a folder of your own.",
        folder,
    )


class Cache:
    """One function's entries. Make it as the function is defined, before its source files can change."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        code = function.__code__
        self._name = f"{function.__module__}.{function.__name__}"
        # What a closure has captured is in no source, so closures are not kept.
        self._source = None if code.co_freevars else source_digest(function.__module__, code.co_filename)
        flags = {name: sorted(value) if isinstance(value, set) else value for name, value in options.items()}
        self._key = (_TOOLS, self._source, code.co_firstlineno, flags)

    def read(self, signature: object) -> bytes | None:
        try:
            with self._path(signature, ".nbc").open("rb") as entry:
                if others_can_write(os.fstat(entry.fileno())):
                    return None
                content = entry.read()
        except (OSError, RuntimeError):  # the latter if the user has no home
            return None
        checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return payload if checksum == hashlib.sha256(payload).digest() else None  # garbled code would run

    def write(self, signature: object, payload: bytes) -> None:
        if self._source is None:
            return
        with contextlib.suppress(Exception):
            path = self._path(signature, ".nbc")
            draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
            try:
                draft.touch(mode=0o644)
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def subfolder(self, signature: object) -> Path | None:
        """Return a private folder in which Numba's own cache may keep this entry, if there can be one."""
        if self._source is None:
            return None
        with contextlib.suppress(OSError, RuntimeError):
            folder = self._path(signature, ".numba")
            folder.mkdir(mode=0o700, exist_ok=True)
            # Numba would fall back on __pycache__, where a stale entry could be found.
            if os.access(folder, os.W_OK) and not others_can_write(folder.stat()):
                return folder
        return None

    def _path(self, signature: object, suffix: str) -> Path:
        digest = hashlib.sha256(repr((self._key, _numba_variables(), signature)).encode()).hexdigest()
        return cache_folder() / f"{self._name}-{digest[:24]}{suffix}"
