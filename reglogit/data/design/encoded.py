"""Rows on their way through an encoding."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.design.design import Grouping
from reglogit.data.design.expansion import Matrix


@dataclass(frozen=True, eq=False)
class Encoded:
    x: Matrix  # one row for each input row; all zero where it is not usable
    usable: np.ndarray  # whether each row can be predicted
    notes: tuple[str, ...]  # why some cannot
    offset: np.ndarray | None = None
    groups: tuple[Grouping, ...] = ()
    values: Any = None  # rows × the source columns; a category holds its level's position

    def take(self, rows: np.ndarray | slice) -> "Encoded":
        def cut(part: Any) -> Any:
            return None if part is None else part[rows]

        groups = (dataclasses.replace(own, index=cut(own.index), slope=cut(own.slope)) for own in self.groups)
        return Encoded(
            cut(self.x), cut(self.usable), self.notes, cut(self.offset), tuple(groups), cut(self.values)
        )


@dataclass(frozen=True, eq=False)
class Varied:
    """All that depends on one source column, for other values of it."""

    positions: np.ndarray  # among the design's columns
    x: Matrix  # those columns alone
    offset: np.ndarray | None
    slopes: tuple[np.ndarray | None, ...]  # one for each grouping
    usable: np.ndarray


@dataclass(frozen=True, eq=False)
class Reading:
    """New rows before they are encoded, with NaN where a value is missing or unknown."""

    values: Any
    index: pd.Index
    frame: pd.DataFrame | None
    groups: tuple[Grouping, ...]
    notes: list[str]
