"""What the lessons' runs share: a worker can drive each of them like a simulation."""

import math
import time
from abc import ABC, abstractmethod

SWEEPS = 800
MOST_SWEEPS = 20_000


class Lesson(ABC):
    """One thread advances it. Others read lists that only grow, and values that are replaced whole."""

    unit, status = "sweeps", ""
    sweeps_total = SWEEPS
    completed = 0

    @abstractmethod
    def sweep(self) -> None:
        """Make the next sweep, or the rest of one that has begun."""

    @property
    def sweeps_done(self) -> int:
        return self.completed

    @property
    def finished(self) -> bool:
        return self.completed >= self.sweeps_total

    def advance_for(self, seconds: float = math.inf, limit: int | None = None) -> int:
        deadline, before = time.perf_counter() + seconds, self.completed
        while not self.finished and self.completed - before != limit:
            self.sweep()
            if time.perf_counter() >= deadline:
                break
        return self.completed - before

    def lengthen(self) -> None:
        """Double a finished run. Asking twice does no harm."""
        self.sweeps_total = max(self.sweeps_total, min(2 * self.completed, MOST_SWEEPS))
