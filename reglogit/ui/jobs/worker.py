"""Advances a job on a background thread, at a pace, within the server's bound on running jobs."""

import collections
import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable
from typing import Generic, Literal

from reglogit.errors import InputError, SamplerError
from reglogit.ui.jobs.job import J
from reglogit.ui.jobs.turns import QUEUE, Owner, Queue

State = Literal["ready", "waiting", "preparing", "running", "paused", "finished", "failed"]

# Sweeps a second, given the length of the run.
PACES: dict[str, Callable[[int], float]] = {
    "slow-motion": lambda total: min(4, total / 200),
    "slow": lambda total: total / 90,
    "normal": lambda total: total / 20,
    "fast": lambda total: total / 5,
    "full": lambda total: math.inf,
}
SLICE = 0.1  # seconds between looks at what the user wants
_MOST_OWED = 1.5  # seconds of sweeps that a delayed job may catch up on
_HEAD_START = 1.0  # seconds of sweeps that a simulation makes at once, for the browser to play
_SIMULATION_SLICE = 0.4  # at a pace: each slice has a cost, and the browser plays between them
_SLICE_PER_JOB = 0.01  # A class's slices are longer, since each one wakes a thread.


class Worker(Generic[J]):
    """Only the worker's thread builds and changes the job. Repeating a request does no harm."""

    def __init__(
        self,
        build: Callable[[], J],
        pace: str = "normal",
        queue: Queue = QUEUE,
        owner: Owner | None = None,
        work: object = None,
    ) -> None:
        """`work` is what the job shares with other workers' jobs, if anything."""
        self.job: J | None = None
        self._owner, self._shared = owner or Owner(), work
        self._held_back = 0.0  # sweeps that were still asked for when the tab went away
        self.pace = pace
        self.error: str | None = None
        self.edited = False  # whether anybody has changed the job's course with `do`
        self.queue = queue
        self._build = build
        self._wanted = 0.0  # sweeps still asked for
        self._errands: collections.deque[Callable[[J], object]] = collections.deque()
        self._recent: collections.deque[tuple[float, int]] = collections.deque(maxlen=30)
        self._thread: threading.Thread | None = None
        self._lock, self._asked = threading.RLock(), threading.Event()
        self._answered = threading.Event()  # whether the last request shows in the job
        self._answered.set()

    @property
    def built(self) -> J:
        assert self.job is not None
        return self.job

    @property
    def work(self) -> object:
        """Return what it needs a place in the queue for."""
        return getattr(self.job, "shared", self._shared) or self

    def place(self, seconds: float) -> tuple[int, int]:
        """Return the job's position, rounded to that many seconds of play so that tabs share pictures."""
        rate = PACES[self.pace](self.job.sweeps_total) if self.job is not None and self.playing else 0
        grain = 1 if math.isinf(rate) else max(int(rate * seconds), 1)
        return grain, self.sweeps_done // grain

    def prepare(self) -> None:
        """Build the job ahead of Start."""
        if self.job is None and not self.busy and not self.error:
            with self._lock:
                self._errands.append(lambda job: None)
                self._ask(self._wanted)

    def start(self) -> None:
        self._ask(math.inf)

    def step(self, sweeps: int = 1) -> None:
        if not self.playing:
            self._ask(sweeps)

    def pause(self) -> None:
        with self._lock:
            self._wanted = self._held_back = 0
            self._asked.set()

    def suspend(self) -> None:
        with self._lock:
            self._wanted, self._held_back = 0, self._wanted or self._held_back

    def resume(self) -> None:
        with self._lock:
            if self._held_back:
                self._ask(self._held_back)
            self._held_back = 0

    def do(self, errand: Callable[[J], object], then_start: bool = False) -> None:
        """Change the job between two steps, as in `do(lambda run: run.add_draws(1000), then_start=True)`."""
        with self._lock:
            self._errands.append(errand)
            self.edited = True
            self._ask(math.inf if then_start else self._wanted)

    def wait(self, seconds: float | None = None) -> None:
        if thread := self._thread:
            thread.join(seconds)

    def settle(self, seconds: float) -> None:
        """Wait this long at most for the last request to take effect, so that the next picture shows it."""
        self._answered.wait(seconds)

    @property
    def busy(self) -> bool:
        return self._thread is not None

    @property
    def playing(self) -> bool:
        return self._wanted > 0

    @property
    def sweeps_done(self) -> int:
        return 0 if self.job is None else self.job.sweeps_done

    @property
    def state(self) -> State:
        if self.busy:
            if self.queue.ahead_of(self):
                return "waiting"
            return "running" if self.sweeps_done else "preparing"
        if self.error:
            return "failed"
        if self.job is not None and self.job.finished:
            return "finished"
        return "paused" if self.sweeps_done else "ready"

    @property
    def seconds_left(self) -> float | None:
        recent = list(self._recent)
        if self.job is None or len(recent) < 3 or recent[-1][1] <= recent[0][1]:
            return None
        rate = (recent[-1][1] - recent[0][1]) / (recent[-1][0] - recent[0][0])
        return min(self.job.sweeps_total - self.job.sweeps_done, self._wanted) / rate

    def _ask(self, sweeps: float) -> None:
        with self._lock:
            self._wanted, self.error = sweeps, None
            self._answered.clear()
            self._asked.set()
            if self._thread is None:
                self._recent.clear()
                self.queue.members.append(self)
                self._thread = threading.Thread(target=self._work, name="reglogit-worker", daemon=True)
                self._thread.start()

    def _work(self) -> None:
        self._owed, self._clock = 1.0, time.monotonic()
        self._head_start = _HEAD_START
        while self._has_work():
            try:
                self._take_turn()
            except Exception as error:
                text = _explain(error)
                if self.sweeps_done and not isinstance(error, SamplerError):  # which says so itself
                    text += " The draws so far are kept."
                with self._lock:
                    self._wanted, self.error = 0, text
                    self._errands.clear()

    def _has_work(self) -> bool:
        with self._lock:
            self._asked.clear()
            if self._errands or (self.playing and not (self.job is not None and self.job.finished)):
                return True
            self.queue.members.remove(self)
            self._wanted, self._thread = 0, None
            self._answered.set()
            return False

    def _take_turn(self) -> None:
        if self.queue.ahead_of(self):
            time.sleep(SLICE)
        elif self.job is None:
            self.job = self._build()
            self._build = lambda: self.built  # so that a job which forks lets go of what it shared
            self._shared = None if hasattr(self.job, "shared") else self._shared
        elif self._errands:
            self._errands.popleft()(self.job)
        else:
            self._advance(self.job)

    def _advance(self, job: J) -> None:
        """Make the sweeps that the pace has made due, and then rest."""
        rate, now = PACES[self.pace](job.sweeps_total), time.monotonic()
        if hasattr(job, "fit"):
            self._clock, self._head_start = self._clock - self._head_start, 0.0
        # A delay, such as compiling, is not made up for in a rush.
        self._owed = min(self._owed + rate * max(now - self._clock, 1e-9), max(_MOST_OWED * rate, 1))
        self._clock = now
        limit = min(self._owed, self._wanted)
        if limit >= 1:
            with self._turn(job):
                done = job.advance_for(SLICE, None if math.isinf(limit) else int(limit))
            self._owed -= done
            self._recent.append((time.monotonic(), job.sweeps_done))
            with self._lock:
                self._wanted = max(self._wanted - done, 0)
                if self.playing and not (self._errands or job.finished):
                    self._answered.set()
        if self._owed < 1 and self.playing and not job.finished:
            left = min(self._wanted, job.sweeps_total - job.sweeps_done) / rate
            crowded = min(max(_SIMULATION_SLICE, _SLICE_PER_JOB * len(self.queue.members)), _HEAD_START)
            rest = min(crowded if hasattr(job, "fit") else SLICE, left)
            self._asked.wait(max(now + rest - time.monotonic(), 0))

    def _turn(self, job: J) -> contextlib.AbstractContextManager[None]:
        if getattr(job, "shared", None):  # it takes a turn itself, if there is anything to work out
            return contextlib.nullcontext()
        if hasattr(job, "threads") and hasattr(job, "fit"):
            job.threads = min(self.queue.threads, job.fit.model.chains)
        return self.queue.core(self._owner)


def _explain(error: Exception) -> str:
    if isinstance(error, InputError | SamplerError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The server ran out of memory. Try fewer draws, chains or predictors."
    logging.getLogger("reglogit").error("A background run failed", exc_info=error)
    return f"Something unexpected went wrong ({type(error).__name__}: {error})."
