"""The groups of a formula: their levels, and each row's place among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reglogit.data.design.columns import Column
from reglogit.data.formula.coding import CodedTerm


@dataclass(frozen=True, eq=False)
class Groups:
    """The groups that one column makes, or the combinations of several."""

    by: tuple[Column, ...]
    cells: np.ndarray  # groups × columns: the position of each group's level in each column
    intercept: bool
    slopes: tuple[CodedTerm, ...]

    @property
    def title(self) -> str:
        return ":".join(column.name for column in self.by)

    @cached_property
    def names(self) -> list[str]:
        """The names of its random effects."""
        slopes = (f"{name}|{self.title}" for product in self.slopes for name in product.names)
        return [*([self.title] if self.intercept else []), *slopes]

    @cached_property
    def levels(self) -> tuple[str, ...]:
        if len(self.by) == 1:
            return self.by[0].levels
        spelt = [[f"({level})" if ":" in level else level for level in column.levels] for column in self.by]
        parts = (
            np.array(levels, dtype=object)[codes] for levels, codes in zip(spelt, self.cells.T, strict=True)
        )
        return tuple(map(":".join, zip(*parts, strict=True)))

    def index(self, codes: Sequence[np.ndarray]) -> np.ndarray:
        """Return each row's group, from its level in each column. An unseen level or group is −1."""
        if len(self.by) == 1:
            return codes[0].astype(np.int32)
        known = pd.MultiIndex.from_arrays(list(self.cells.T))
        return known.get_indexer(pd.MultiIndex.from_arrays(list(codes))).astype(np.int32)


def combinations(codes: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return the combinations of levels that occur, in order, and each row's position among them."""
    key = np.zeros(len(codes[0]), np.int64)
    for own in codes:
        _, first, key = np.unique(key * (own.max() + 1) + own, return_index=True, return_inverse=True)
    return np.column_stack([own[first] for own in codes]), key
