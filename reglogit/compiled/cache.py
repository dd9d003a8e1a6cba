"""Machine code kept on disk. Whatever goes wrong here costs a recompilation and no more.

Numba's own cache trusts its files, fails when it cannot write, is tied to the source's path, and misses a
change in what a function calls. This one takes its place through private parts of Numba, which is why
requirements.txt bounds Numba's version.

An entry is one file, named after everything that decides its content, checksummed and put in place whole.
So processes and checkouts share a folder without locks.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
import platformdirs
import scipy
from numba.core import caching, compiler, serialize, sigutils
from numba.core.runtime import rtsys

from reglogit.compiled.sources import source_digest

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_TOOLS = (
    sys.implementation.cache_tag,
    [library.__version__ for library in (numba, llvmlite, np, scipy)],
    [getattr(numba.config, option) for option in ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "OPT")],
)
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


def cache_folder() -> Path:
    chosen = os.environ.get("REGLOGIT_CACHE") or os.environ.get("NUMBA_CACHE_DIR")
    return Path(chosen or platformdirs.user_cache_dir("reglogit")) / "compiled"


class Cache(caching.NullCache):
    """One function's entries. Make it as the function is defined, while the files are what was imported."""

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        code = function.__code__
        self._name = f"{function.__module__}.{function.__name__}"
        # What a closure has captured is in no source, so closures are not kept.
        self._source = None if code.co_freevars else source_digest(function.__module__, code.co_filename)
        flags = {name: sorted(value) if isinstance(value, set) else value for name, value in options.items()}
        self._key = (_TOOLS, self._source, code.co_firstlineno, flags)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)  # all that machine code needs: the compiler's tables take far longer
        with contextlib.suppress(Exception):
            content = self._path(sig, target_context).read_bytes()
            checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
            if checksum == hashlib.sha256(payload).digest():  # garbled machine code would load, and then run
                return compiler.CompileResult._rebuild(target_context, *pickle.loads(payload))
        for token in list(_listeners):
            if tell := _listeners.pop(token, None):
                tell()
        return None

    def save_overload(self, sig: Any, cres: Any) -> None:
        if self._source is None or cres.library.has_dynamic_globals:  # addresses hold in one process only
            return
        with contextlib.suppress(Exception):
            path, payload = self._path(sig, cres.target_context), serialize.dumps(cres._reduce())
            path.parent.mkdir(parents=True, exist_ok=True)
            draft = path.with_name(f"{uuid.uuid4().hex}.tmp")
            try:
                draft.write_bytes(hashlib.sha256(payload).digest() + payload)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, sig: Any, context: Any) -> Path:
        types, processor = sigutils.normalize_signature(sig), context.codegen().magic_tuple()
        digest = hashlib.sha256(repr((self._key, types, processor)).encode()).hexdigest()
        return cache_folder() / f"{self._name}-{digest[:24]}.nbc"
