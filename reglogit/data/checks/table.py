"""The table of predictors that the checks examine, and the helpers that they share."""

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
class CheckedTable:
    sources: Sources
    columns: Sequence[Column]
    counts: np.ndarray
    settings: Settings
    plain: Collection[str] | None
    flagged: set[str] = field(default_factory=set)  # the columns that an earlier check has warned about

    def is_plain(self, name: str) -> bool:
        return self.plain is None or name in self.plain

    def known(self, at: int) -> np.ndarray:
        values = self.sources.values[:, at]
        return values[~np.isnan(values)]

    def sample(self, at: int) -> tuple[np.ndarray, np.ndarray]:
        """Return a column's observed values and their class counts. A long table is sampled in blocks."""
        rows = np.arange(min(len(self.counts), _SAMPLE))
        rows += rows // 1000 * ((len(self.counts) - len(rows)) // (_SAMPLE // 1000))
        values = self.sources.values[rows, at]
        return values[~np.isnan(values)], self.counts[rows[~np.isnan(values)]]

    def leaving_out(self, names: Sequence[str]) -> list[Remedy]:
        """Return the remedy that excludes these columns, unless no predictor would be left."""
        return [leaving_out(self.settings, names)] if len(names) < len(self.columns) else []


def batches(found: Sequence[T]) -> list[Sequence[T]]:
    """Split flagged columns into warnings: one each if they are few, and otherwise one for all."""
    return [found] if len(found) > _ONE_BY_ONE else [[one] for one in found]
