"""Runs a plan's tasks on local processes or a Dask cluster, and saves each result as it arrives."""

import contextlib
import functools
import hashlib
import importlib.metadata
import json
import os
from collections.abc import Iterator
from pathlib import Path

import joblib
import platformdirs

from reglogit.errors import InputError
from reglogit.experiments.cluster import on_cluster
from reglogit.experiments.studies.plan import StudyPlan, run_task
from reglogit.experiments.studies.study import Record, Task

_PACKAGE = Path(__file__).parents[2]
_DECIDING_FILES = ("settings", "compiled", "data", "model", "variates", "sampler", "experiments")
_DECIDING_LIBRARIES = ("numpy", "numba", "scikit-learn")


@functools.cache
def fingerprint() -> str:
    """Return a hash of all the code that could change a result, including the studies' settings."""
    digest = hashlib.sha256(" ".join(map(importlib.metadata.version, _DECIDING_LIBRARIES)).encode())
    for path in sorted(_PACKAGE.rglob("*.py"), key=Path.as_posix):
        if path.relative_to(_PACKAGE).parts[0] in _DECIDING_FILES:
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:12]


class Store:
    """One small file for each finished task, under a name that holds all that decides its result."""

    def __init__(self, folder: str | Path | None = None) -> None:
        cache = Path(os.environ.get("REGLOGIT_CACHE") or platformdirs.user_cache_dir("reglogit"))
        self.folder = Path(folder or cache / "studies") / fingerprint()
        with self._writing():
            self.folder.mkdir(parents=True, exist_ok=True)

    def load(self, plan: StudyPlan) -> dict[Task, list[Record]]:
        found, fields = {}, {"method", *plan.study.measures}
        for task in plan.tasks:
            with contextlib.suppress(OSError, ValueError, TypeError):  # missing or damaged: it is run again
                records = json.loads(self._path(task).read_bytes())
                if records and all(set(record) == fields for record in records):
                    found[task] = records
        return found

    def save(self, task: Task, records: list[Record]) -> None:
        draft = self._path(task).with_suffix(f".{os.getpid()}.part")
        with self._writing():
            draft.write_text(json.dumps(records))
            draft.replace(self._path(task))

    def _path(self, task: Task) -> Path:
        return self.folder / f"{task.study}-{task.case}-seed{task.seed}-repeat{task.repeat}-{task.fold}.json"

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Results cannot be saved in {self.folder} ({error.strerror}). Choose another with --folder."
            ) from None


def run_tasks(
    tasks: list[Task], store: Store, jobs: int = 1, scheduler: str | None = None
) -> Iterator[tuple[Task, list[Record]]]:
    """Yield the results as they finish. Only this process saves, so workers need no shared disk."""
    if not tasks:
        return
    with on_cluster(scheduler):
        parallel = joblib.Parallel(-1 if scheduler else jobs, return_as="generator_unordered", batch_size=1)
        for task, records in parallel(joblib.delayed(_run)(task, fingerprint()) for task in tasks):
            store.save(task, records)
            yield task, records


def _run(task: Task, expected: str) -> tuple[Task, list[Record]]:
    if fingerprint() != expected:
        raise InputError(
            "A worker has other code than this computer, and would give other results. Install the same "
            f"versions of reglogit, {', '.join(_DECIDING_LIBRARIES)} everywhere."
        )
    return task, run_task(task)
