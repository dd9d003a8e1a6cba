"""A digest of the source that a compiled function can depend on.

Machine code holds copies of the functions and constants that it uses, so a module's own text is not enough.
"""

import functools
import hashlib
import importlib.util
import os
import re
from pathlib import Path
from typing import NamedTuple

_ROOT = Path(__file__).parent.parent.parent
# Parsing would slow every start. A false match, in a docstring say, only adds a dependency.
_IMPORT = re.compile(r"\n[ \t]*(?:from ([\w.]+) )?import (\([^)]*\)|.*)")


class _Source(NamedTuple):
    stamp: tuple[int, int]
    digest: str
    imports: dict[str, str]  # each module's file


def source_digest(module: str, file: str) -> str | None:
    """Digest a module and all that it imports from reglogit, directly or not, wherever the files lie.

    Return None if a file cannot be read or was edited since this process read it, since what is loaded
    is then unknown.
    """
    digests, waiting = {}, {module: file}
    try:
        while waiting:
            module, file = waiting.popitem()
            source = _read(module, file)
            if source.stamp != _stamp(file):
                return None
            digests[module] = source.digest
            waiting |= {name: path for name, path in source.imports.items() if name not in digests}
    except (OSError, ImportError):
        return None
    return hashlib.sha256(repr(sorted(digests.items())).encode()).hexdigest()


def _stamp(file: str) -> tuple[int, int]:
    status = os.stat(file)
    return status.st_mtime_ns, status.st_size


@functools.cache
def _read(module: str, file: str) -> _Source:
    stamp, content = _stamp(file), Path(file).read_bytes()
    package = module if file.endswith("__init__.py") else module.rpartition(".")[0]
    imported = set()
    for origin, names in _IMPORT.findall(re.sub("#.*", "", "\n" + content.decode(errors="replace"))):
        origin = importlib.util.resolve_name(origin, package)
        for name in re.findall(r"[\w.*]+", re.sub(r"\bas \w+", "", names)):
            whole = f"{origin}.{name}" if origin else name
            imported.add(whole if _file_of(whole) else origin)
    imports = {name: path for name in imported if (path := _file_of(name))}
    return _Source(stamp, hashlib.sha256(content).hexdigest(), imports)


@functools.cache
def _file_of(module: str) -> str | None:
    """Return the file of a module of reglogit, and None for any other name."""
    parts = module.split(".")
    if parts[0] != "reglogit":
        return None
    stem = os.path.join(_ROOT, *parts)
    file = next(filter(os.path.isfile, (os.path.join(stem, "__init__.py"), f"{stem}.py")), None)
    # Where file names ignore case, a class `Priors` must not be taken for a module `priors`.
    return file if module.islower() else None
