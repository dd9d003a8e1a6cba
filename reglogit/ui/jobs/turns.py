"""Who may run on the server, and whose turn it is on a core."""

import contextlib
import math
import threading
import time
from collections.abc import Iterator
from typing import Protocol

from reglogit.cores import usable_cores

PATIENCE = 2.0  # seconds without any turn ending, after which one begins anyway: a step may be very slow
FRAME = 0.2  # seconds between frames on a quiet server
_FRAME_COST = 0.03  # CPU seconds, roughly
_DRAWING_SHARE = 0.35  # of the one core that all pages share


class Owner:
    """A tab, which gets no more turns for running several things at once."""

    last_turn = 0.0


class Member(Protocol):
    @property
    def work(self) -> object: ...  # members with the same work need only one place between them


class Queue:
    """The workers that want to run, first come first served. The first `places` pieces of work may."""

    def __init__(self, places: int, cores: int = usable_cores()) -> None:
        self.places, self.cores = places, cores
        self.members: list[Member] = []
        self._free, self._last_ended = cores, 0.0
        self._waiting: dict[threading.Event, Owner] = {}
        self._lock = threading.Lock()

    @contextlib.contextmanager
    def core(self, owner: Owner | None = None) -> Iterator[None]:
        """Wait for a turn on a core. Without turns, the workers would crowd out the pages' threads."""
        owner, given = owner or Owner(), threading.Event()
        with self._lock:
            self._waiting[given] = owner
            self._hand_out()
        while not given.wait(PATIENCE):
            with self._lock:
                if time.monotonic() - self._last_ended >= PATIENCE:
                    self._last_ended = time.monotonic()
                    self._hand_out(beyond=True)
        try:
            yield
        finally:
            with self._lock:
                self._free, self._last_ended = self._free + 1, time.monotonic()
                self._hand_out()

    def _hand_out(self, beyond: bool = False) -> None:
        while self._waiting and (self._free > 0 or beyond):
            given = min(self._waiting, key=lambda event: self._waiting[event].last_turn)
            self._waiting.pop(given).last_turn = time.monotonic()
            self._free, beyond = self._free - 1, False
            given.set()

    def ahead_of(self, member: Member) -> int:
        """Count the pieces of work that must leave before this member runs."""
        if len(self.members) <= self.places:
            return 0
        waiting, work = self._works()[self.places :], member.work
        return waiting.index(work) + 1 if work in waiting else 0

    @property
    def running(self) -> int:
        return min(len(self._works()), self.places)

    @property
    def threads(self) -> int:
        """Return how many threads a run may use in its turn."""
        return max(self.cores // max(self.running, 1), 1)

    @property
    def frame_seconds(self) -> float:
        """Return the seconds between a page's frames that leave the server time for a class's clicks."""
        wanted = max(_FRAME_COST * len(self.members) / _DRAWING_SHARE / FRAME, 1)
        return FRAME * 2 ** round(math.log2(wanted))  # in few steps, since each change reruns the page

    def _works(self) -> list[object]:
        return list(dict.fromkeys([member.work for member in self.members[:]]))


QUEUE = Queue(24)  # `shell/hosting.py` sets the host's own number of places
