"""Keeps each tab's workspace under a secret key while its browser is away."""

import gc
import logging
import secrets
import sys
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reglogit.ui.jobs.turns import Queue
from reglogit.ui.shell.allowance import MB, Allowance
from reglogit.ui.shell.workspace import Workspace

ROUND = 1.0  # seconds between looks at who is there
GRACE = 5.0  # seconds for which an absent tab's runs go on, which is enough for a reload
_OPENED = ("reglogit.", "scipy.sparse.")  # the modules whose objects `weigh` looks into


@dataclass
class _Kept:
    tab: Workspace
    connected: Callable[[], bool]
    left_at: float | None = None
    sizes: dict[int, int] | None = None  # once it has come to rest


class Keeper:
    def __init__(self, allowance: Allowance) -> None:
        self.allowance = allowance
        self._kept: dict[str, _Kept] = {}
        self._lock = threading.RLock()
        self._watcher: threading.Thread | None = None

    def keep(self, tab: Workspace, connected: Callable[[], bool]) -> str:
        """Keep the tab, and return a new key for it."""
        key = secrets.token_urlsafe(32)
        with self._lock:
            self._kept[key] = _Kept(tab, connected)
        for worker in tab.workers:
            worker.resume()
        return key

    def holds(self, key: str) -> bool:
        return key in self._kept

    def in_use(self, key: str) -> bool:
        kept = self._kept.get(key)
        return kept is not None and kept.connected()

    def hand_over(self, key: str) -> Workspace | None:
        """A key works once."""
        with self._lock:
            kept = self._kept.pop(key, None)
        return kept.tab if kept else None

    def watch(self) -> None:
        with self._lock:
            if self._watcher is None:
                self._watcher = threading.Thread(target=self._watch, name="reglogit-keeper", daemon=True)
                self._watcher.start()

    def _watch(self) -> None:
        while True:
            time.sleep(ROUND)
            try:
                self.look(time.monotonic())
            except Exception:
                logging.getLogger("reglogit").exception("Looking after absent tabs failed")

    def look(self, now: float) -> None:
        grown = [self._look_at(key, kept, now) for key, kept in list(self._kept.items())]
        with self._lock:
            absent = {key: kept for key, kept in self._kept.items() if kept.left_at is not None}
            oldest = now - 60 * self.allowance.absent_minutes
            dropped = [
                key for key, kept in absent.items() if kept.left_at is not None and kept.left_at < oldest
            ]
            if any(grown):
                dropped += self._surplus(
                    {k: v.sizes for k, v in absent.items() if v.sizes and k not in dropped}
                )
            for key in dropped:
                del self._kept[key], absent[key]
        if dropped:
            gc.collect()  # a workspace is full of cycles, and the collector seldom runs

    def _look_at(self, key: str, kept: _Kept, now: float) -> bool:
        """Pause or resume the tab's work, and return whether it has just been weighed."""
        with self._lock:
            if not self.holds(key):
                return False
            if kept.connected():
                if kept.left_at is not None:
                    kept.left_at = kept.sizes = None
                    for worker in kept.tab.workers:
                        worker.resume()
                return False
            kept.left_at = now if kept.left_at is None else kept.left_at
            if kept.sizes or now - kept.left_at < GRACE:
                return False
            for worker in kept.tab.workers:
                worker.suspend()
        if any(worker.busy for worker in kept.tab.workers):
            return False
        kept.sizes = weigh(kept.tab)
        return True

    def _surplus(self, sizes: dict[str, dict[int, int]]) -> list[str]:
        """The largest go first, so that one big upload does not cost a whole class its work."""
        keys = sorted(sizes, key=lambda key: sum(sizes[key].values()))
        counted: set[int] = set()
        total = 0
        for place, key in enumerate(keys):
            total += sum(size for identity, size in sizes[key].items() if identity not in counted)
            counted.update(sizes[key])
            if total > self.allowance.absent_mb * MB:
                return keys[place:]
        return []


def weigh(root: object) -> dict[int, int]:
    """Return the bytes of each object that `root` holds, by its id, so that shared ones can count once."""
    sizes: dict[int, int] = {}
    left = [root]
    while left:
        item = left.pop()
        if id(item) in sizes or isinstance(item, Queue):  # which leads to other tabs
            continue
        if isinstance(item, pd.DataFrame):
            sizes[id(item)] = int(item.memory_usage(deep=True).sum())
            continue
        sizes[id(item)] = sys.getsizeof(item)  # an array's includes its numbers, unless it is a view
        if isinstance(item, np.ndarray):
            left.append(item.base)
        elif isinstance(item, dict):
            left += list(item.values())
        elif isinstance(item, list | tuple | deque):
            left += list(item)
        elif type(item).__module__.startswith(_OPENED):
            left.append(getattr(item, "__dict__", None))
    return sizes


KEEPER = Keeper(Allowance())
