"""Independent pieces of long work, run a step at a time for the app, or all at once through joblib."""

import time
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")

Steps = Generator[float, None, T]  # yields the share that is done, often, and returns the result


@dataclass
class _Signal:
    """Tells threads to stop, which nothing else can. joblib itself ends processes, which get only a copy."""

    stop: bool = False


class Tasks(Generic[T]):
    """Each task must be picklable. The result is the same wherever and in whatever order they run."""

    def __init__(self, tasks: Sequence[Callable[[], Steps[Any]]], combine: Callable[[list[Any]], T]) -> None:
        self._tasks, self._combine = tasks, combine
        self._results: list[Any] = []
        self._current: Steps[Any] | None = None
        self._share = 0.0
        self.finished = False
        self.result: T

    def __len__(self) -> int:
        return len(self._tasks)

    @property
    def progress(self) -> float:
        return (len(self._results) + self._share) / len(self._tasks)

    def advance_for(self, seconds: float) -> None:
        deadline = time.perf_counter() + seconds
        while not self.finished:
            self._current = self._current or self._tasks[len(self._results)]()
            try:
                self._share = next(self._current)
            except StopIteration as end:
                self._collect(end.value)
            if time.perf_counter() >= deadline:
                break

    def finish(self, threads: int | None = None, on_task: Callable[[], object] = lambda: None) -> T:
        """Run what is left on threads, or on whatever `joblib.parallel_config` has chosen."""
        import joblib

        from reglogit.cores import usable_cores

        signal, configured = _Signal(), joblib.effective_n_jobs(None)
        jobs = configured if configured > 1 else threads or usable_cores()
        parallel = joblib.Parallel(jobs, prefer="threads", return_as="generator", batch_size=1)
        left = self._tasks[len(self._results) :]
        try:
            for result in parallel(joblib.delayed(_to_the_end)(task, signal) for task in left):
                self._collect(result)
                on_task()
        finally:
            signal.stop = True
        return self.result

    def _collect(self, result: Any) -> None:
        self._results.append(result)
        self._current, self._share = None, 0.0
        if len(self._results) == len(self._tasks):
            self.result, self.finished = self._combine(self._results), True


def _to_the_end(task: Callable[[], Steps[Any]], signal: _Signal) -> Any:
    steps = task()
    try:
        while not signal.stop:
            next(steps)
    except StopIteration as end:
        return end.value
    return None


def part_of(steps: Steps[T], start: float, end: float) -> Steps[T]:
    """Run steps that make up the share from `start` to `end` of some larger work."""
    try:
        while True:
            yield start + (end - start) * next(steps)
    except StopIteration as done:
        return done.value
