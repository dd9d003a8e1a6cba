"""A study that advances a task at a time, for a page that shows it filling in."""

import functools
import time

from reglogit.experiments.studies.plan import StudyPlan, run_task
from reglogit.experiments.studies.study import Record, Task

# A class shares the work, and raising the number of repeats goes on from those that are done.
_remembered = functools.lru_cache(4096)(run_task)


class StudyJob:
    """One thread advances it; others may read it meanwhile."""

    status = ""

    def __init__(self, plan: StudyPlan) -> None:
        self.plan, self._tasks = plan, plan.tasks
        self.unit = "folds" if plan.study.folds > 1 else "data sets"
        self.sweeps_total = len(self._tasks)
        self.records: list[Record] = []
        self._results: dict[Task, list[Record]] = {}

    @property
    def sweeps_done(self) -> int:
        return len(self._results)

    @property
    def finished(self) -> bool:
        return self.sweeps_done == self.sweeps_total

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        end, before = time.monotonic() + seconds, self.sweeps_done
        for task in self._tasks[before:][:limit]:
            self._results[task] = _remembered(task)
            self.records = self.plan.records(self._results, partial=True)
            if time.monotonic() > end:
                break
        return self.sweeps_done - before
