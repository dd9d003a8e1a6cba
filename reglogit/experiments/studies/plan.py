"""Which tasks a study takes, and how their results become one record for each repeat and method."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.errors import InputError
from reglogit.experiments.studies import binomial, spam, wide
from reglogit.experiments.studies.study import Record, Study, Task
from reglogit.wording import hint, quoted

STUDIES = {study.name: study for study in (binomial.STUDY, wide.STUDY, spam.STUDY)}
MOST_REPEATS = 10_000

Results = Mapping[Task, list[Record]]


@dataclass(frozen=True)
class StudyPlan:
    name: str
    repeats: int
    cases: tuple[str, ...]
    seed: int

    @property
    def study(self) -> Study:
        return STUDIES[self.name]

    @property
    def tasks(self) -> list[Task]:
        """Repeat by repeat, so that a study that is cut short has every case."""
        return [
            Task(self.name, self.seed, repeat, case, fold)
            for repeat in range(1, self.repeats + 1)
            for case in self.cases
            for fold in range(self.study.folds)
        ]

    def records(self, results: Results, partial: bool = False) -> list[Record]:
        """Average over each repeat's folds. A repeat that lacks some counts only if `partial`."""
        folds = defaultdict(list)
        for task in sorted(results, key=lambda task: (task.repeat, self.cases.index(task.case), task.fold)):
            for record in results[task]:
                folds[task.repeat, task.case, record["method"]].append(record)
        return [
            {"study": self.name, "case": case, "repeat": repeat, "method": method}
            | {measure: float(np.mean([part[measure] for part in parts])) for measure in self.study.measures}
            for (repeat, case, method), parts in folds.items()
            if partial or len(parts) == self.study.folds
        ]


def run_task(task: Task) -> list[Record]:
    with one_thread():  # the order of a sum must not depend on the number of cores
        return STUDIES[task.study].run(task)


def make_plan(name: str, repeats: int | None = None, cases: Sequence[str] = (), seed: int = 1) -> StudyPlan:
    """Plan a study, by default with the paper's number of repeats and every case but the extra ones."""
    if name not in STUDIES:
        raise InputError(f"There is no study {quoted(name)}. {hint(name, list(STUDIES))}")
    study = STUDIES[name]
    repeats = study.repeats if repeats is None else repeats
    if not 1 <= repeats <= MOST_REPEATS:
        raise InputError(f"repeats must be from 1 to {MOST_REPEATS:,}, not {repeats:,}.")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}.")
    for case in cases:
        if case not in study.cases:
            raise InputError(f"The {name} study has no case {quoted(case)}. {hint(case, list(study.cases))}")
    chosen = [case for case in study.cases if (case in cases if cases else case not in study.extra_cases)]
    return StudyPlan(name, repeats, tuple(chosen), seed)
