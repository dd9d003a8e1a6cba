"""Group effects: u[level] ~ N(0, τ²) for each grouping, and τ exponential.

The effects of a model are one vector: all levels of one grouping after another.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.design import Grouping

RowIndex = slice | np.ndarray
ALL = slice(None)


def spans(groups: Sequence[Grouping]) -> list[slice]:
    """Return where each grouping's effects stand."""
    ends = np.cumsum([len(group.levels) for group in groups], dtype=int).tolist()
    return [slice(start, end) for start, end in zip([0, *ends], ends, strict=False)]


def group_widths(groups: Sequence[Grouping]) -> dict[str, int]:
    """Return the widths of the vectors that a stage keeps for the groups."""
    return {"tau": len(groups), "effects": spans(groups)[-1].stop} if groups else {}


def multiplier(group: Grouping, rows: RowIndex = ALL) -> np.ndarray:
    """Return what multiplies the effect in each row."""
    return np.ones(len(group.index[rows])) if group.slope is None else group.slope[rows]


def by_level(group: Grouping, values: np.ndarray) -> np.ndarray:
    """Return the sum of one value a row."""
    return np.bincount(group.index, values, len(group.levels))


def parents(inner: Grouping, outer: Grouping) -> np.ndarray | None:
    """Return the outer level of each inner one, if the first grouping is nested in the second."""
    parent = np.zeros(len(inner.levels), np.uint32)
    parent[inner.index] = outer.index
    return parent if (parent[inner.index] == outer.index).all() else None


def indicators(group: Grouping) -> sparse.csr_array:
    """Return a matrix of levels × rows, with each row's multiplier at its level."""
    rows = len(group.index)
    by_row = sparse.csc_array(
        (multiplier(group), group.index, np.arange(rows + 1)), (len(group.levels), rows)
    )
    return by_row.tocsr()


def contribution(groups: Sequence[Grouping], effects: np.ndarray, rows: RowIndex = ALL) -> np.ndarray:
    """Return what `effects` [..., levels] add to each row's log odds. An unseen level adds nothing."""
    total = np.zeros(())
    for group, span in zip(groups, spans(groups), strict=True):
        index = group.index[rows]
        total = total + effects[..., span][..., index] * np.where(index < 0, 0.0, multiplier(group, rows))
    return total
