"""What the Sample page knows about a run, worked out once for all the tabs that watch it."""

import collections
import functools
import threading
import time
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from reglogit.draws.earlier import first_part
from reglogit.findings import Finding
from reglogit.plots.digest import find_marks, ranking
from reglogit.replay.choice import ChartChoice
from reglogit.replay.tape import Tape
from reglogit.results.cautions import cautions
from reglogit.ui.jobs.background import analysis_failed
from reglogit.ui.jobs.shared import origin

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

PAUSE = 2.0  # seconds between looks at a moving run, at least
REST = 6  # ... and this many times as long as the last round of work took
PATIENCE = 0.06  # seconds that a frame waits for that work, which is enough for a small run
_TAPES, _LOOKS = 4, 200
_RANKED_AT = (16, 128, 1024, 8192)  # ever more rarely, so that the charts soon stop changing their subject

_monitors: "weakref.WeakKeyDictionary[Fit, Monitor]" = weakref.WeakKeyDictionary()
_lock = threading.Lock()


@dataclass(frozen=True)
class Look:
    marks: dict[str, np.ndarray] = field(default_factory=dict)
    warnings: Sequence[Finding] = ()


def monitor_of(fit: "Fit") -> "Monitor":
    with _lock:
        return _monitors.setdefault(origin(fit), Monitor())


class Monitor:
    """Each call takes one tab's view of the run. A fit that was stored here could never be freed."""

    def __init__(self) -> None:
        self.error: Finding | None = None
        self._tapes: weakref.WeakValueDictionary[ChartChoice, Tape] = weakref.WeakValueDictionary()
        self._newest: collections.deque[Tape] = collections.deque(maxlen=_TAPES)  # others last while watched
        self._looks: dict[tuple[int, int], Look] = {}  # by the sweeps done, and in all
        self._rankings: dict[tuple[int, bool], list[int]] = {}
        self._thread: threading.Thread | None = None
        self._looked = self._rested = 0.0

    def look(self, fit: "Fit") -> Look:
        """Return the latest look at a sweep that this tab has reached."""
        now, looks = _place(fit), dict(self._looks)
        earlier = [place for place in looks if place[0] <= now[0]]
        return looks.get(now) or (looks[max(earlier)] if earlier else Look())

    def tape(self, fit: "Fit", choice: ChartChoice) -> Tape:
        choice = choice.completed(fit, self._ranking(fit))
        with _lock:
            if (tape := self._tapes.get(choice)) is None:
                tape = self._tapes[choice] = Tape(choice)
                self._newest.append(tape)
        return tape

    def catch_up(self, fit: "Fit", choice: ChartChoice, moving: bool) -> bool:
        """Start the slow analyses on a thread, and return whether any of them is still to come."""
        tasks = self._tasks(fit, choice, moving)
        with _lock:
            if self._thread and self._thread.is_alive():
                return bool(tasks)
            if not tasks or (moving and time.monotonic() < self._rested):
                return bool(tasks)
            thread = threading.Thread(target=self._work, args=[tasks], name="reglogit-monitor", daemon=True)
            self._thread = thread
            thread.start()
        thread.join(PATIENCE)
        return bool(self._tasks(fit, choice, moving))

    def _tasks(self, fit: "Fit", choice: ChartChoice, moving: bool) -> list[Callable[[], None]]:
        if self.error:
            return []
        tape, now = self.tape(fit, choice), time.monotonic()
        unread = tape.unread(fit, latest=not moving or now > tape.last_read + PAUSE)
        tasks: list[Callable[[], None]] = [functools.partial(tape.read, fit, moment) for moment in unread]
        if _place(fit) not in self._looks and (not moving or now > self._looked + PAUSE):
            tasks.append(functools.partial(self._take_look, fit))
        return tasks

    def _work(self, tasks: list[Callable[[], None]]) -> None:
        began = time.thread_time()
        try:
            for task in tasks:
                task()
        except Exception as error:
            self.error = analysis_failed(error)
        self._rested = time.monotonic() + min(REST * (time.thread_time() - began), 30)

    def _take_look(self, fit: "Fit") -> None:
        place = _place(fit)
        looks = dict(list(self._looks.items())[-_LOOKS:])
        self._looks, self._looked = looks | {place: Look(find_marks(fit), cautions(fit))}, time.monotonic()

    def _ranking(self, fit: "Fit") -> list[int]:
        first, marks = next((stage for stage in fit.stages if stage.done), fit.stage), self.look(fit).marks
        done = first.done if first.finished else max((n for n in _RANKED_AT if n <= first.done), default=0)
        if (key := (done, bool(marks))) not in self._rankings:
            self._rankings[key] = ranking(fit, first_part(first, done) if done else None, marks)
        return self._rankings[key]


def _place(fit: "Fit") -> tuple[int, int]:
    return fit.sweeps_done, fit.sweeps_total
