"""Keeps each tab's workspace under a secret key while its browser is away."""

import gc
import logging
import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from reglogit.ui.shell.allowance import MB, Allowance
from reglogit.ui.shell.weight import weigh
from reglogit.ui.shell.workspace import Workspace

ROUND = 1.0  # seconds between looks at who is there
GRACE = 5.0  # seconds for which an absent tab's runs go on, which is enough for a reload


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
        """Gives the tab a new key."""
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
        """Whether it has just been weighed."""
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


KEEPER = Keeper(Allowance())
