"""NumPy work in pieces that fit the processor's cache, spread over the cores."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.cores import usable_cores

T = TypeVar("T")

CACHED_NUMBERS = 2**16
_KEPT_BYTES = 2**24
_MOST_THREADS = 4  # beyond this they only queue for the interpreter


def pieces(count: int, size: int) -> list[slice]:
    size = max(size, 1)
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def in_parallel(work: Callable[[slice], T], parts: Sequence[slice], threads: int | None = None) -> list[T]:
    """Return each part's result, the same for any number of threads. Overflow and 0/0 raise no warning."""

    def quietly(part: slice) -> T:
        with one_thread(), np.errstate(all="ignore"):
            return work(part)

    np.empty(_KEPT_BYTES, np.uint8)  # once glibc has freed so much, it keeps the pieces' memory for reuse
    threads = min(threads or usable_cores(), _MOST_THREADS, len(parts) // 2)
    if threads < 2:
        return list(map(quietly, parts))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(quietly, parts))
