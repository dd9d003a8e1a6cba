"""What a study is: cases that are repeated, methods that are compared, and the paper's printed figures."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Record = dict[str, Any]  # `method` and its measures

MEASURES = {
    "rmse": "RMSE of the coefficients",
    "ell": "Expected log likelihood",
    "miss": "Misclassification",
    "mae": "Mean absolute error",
    "seconds": "CPU seconds",
}


@dataclass(frozen=True, order=True)
class Task:
    """The smallest piece of work. Its result depends on these fields alone, wherever it runs."""

    study: str
    seed: int
    repeat: int
    case: str
    fold: int = 0

    def rng(self, purpose: str) -> np.random.Generator:
        """Return a stream that all cases and folds of a repeat share, so that their comparison is paired."""
        return np.random.default_rng([self.seed, self.repeat, zlib.crc32(purpose.encode())])

    def seed_for(self, method: str) -> int:
        return int(self.rng(f"{self.case} {self.fold} {method}").integers(2**31))


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    description: str
    run: Callable[[Task], list[Record]]
    cases: dict[str, str]  # name: label
    methods: dict[str, str]
    measures: tuple[str, ...]
    printed: dict[tuple[str, str], dict[str, float]]  # (case, method): the paper's mean of each measure
    caveat: str  # how to read the printed figures
    repeats: int = 100  # in the paper
    folds: int = 1
    extra_cases: dict[str, str] = field(default_factory=dict)  # run only when asked for, with what each adds
