"""The predictors under examination, and what the checks share."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

import numpy as np

from reglogit.data.design.columns import Column
from reglogit.data.design.predictors import Sources
from reglogit.data.design.remedies import leaving_out
from reglogit.findings import Remedy
from reglogit.settings import Settings

T = TypeVar("T")
_SAMPLE = 20_000
_ONE_BY_ONE = 3


@dataclass(frozen=True, eq=False)
class Suspects:
    sources: Sources
    columns: Sequence[Column]
    counts: np.ndarray
    settings: Settings
    plain: Collection[str] | None
    doubted: set[str] = field(default_factory=set)  # columns that an earlier check has spoken of

    def is_plain(self, name: str) -> bool:
        return self.plain is None or name in self.plain

    def known(self, at: int) -> np.ndarray:
        values = self.sources.values[:, at]
        return values[~np.isnan(values)]

    def sample(self, at: int) -> tuple[np.ndarray, np.ndarray]:
        """A column's known values and their counts, in runs of rows from all over a long table."""
        rows = np.arange(min(len(self.counts), _SAMPLE))
        rows += rows // 1000 * ((len(self.counts) - len(rows)) // (_SAMPLE // 1000))
        values = self.sources.values[rows, at]
        return values[~np.isnan(values)], self.counts[rows[~np.isnan(values)]]

    def leaving_out(self, names: Sequence[str]) -> list[Remedy]:
        """Unless no predictor would be left."""
        return [leaving_out(self.settings, names)] if len(names) < len(self.columns) else []


def batches(found: Sequence[T]) -> list[Sequence[T]]:
    """A few columns get a doubt each, and more share one."""
    return [found] if len(found) > _ONE_BY_ONE else [[one] for one in found]
