"""From source columns to the design matrix: indicators and pairwise products, sparse where that pays."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.columns import Column
from reglogit.data.sizes import refuse_too_large, refuse_too_wide

Matrix: TypeAlias = "np.ndarray | sparse.csr_array"

SPARSE_FROM_CELLS = 1_000_000
SPARSE_BELOW_DENSITY = 0.2
_PAIRS_AT_ONCE = 128


def expand(values: Matrix, columns: Sequence[Column], pairs: np.ndarray) -> Matrix:
    """Build the design matrix. In `values` a category holds its level's position, with 0 for the baseline."""
    rows, width = values.shape[0], int(widths(columns).sum()) + len(pairs)
    refuse_too_wide(width)
    filled = np.count_nonzero(values, axis=1) if isinstance(values, np.ndarray) else np.diff(values.indptr)
    stored = int(filled.sum()) + (int((filled * (filled - 1.0)).sum() / 2) if len(pairs) else 0)
    mostly_zero = rows * width >= SPARSE_FROM_CELLS and stored <= SPARSE_BELOW_DENSITY * rows * width
    if sparse.issparse(values) or mostly_zero:
        refuse_too_large(stored)
        return _with_sparse_products(sparse_main_effects(values, columns), pairs)
    refuse_too_large(rows * width)
    if width == len(columns) and not len(pairs):
        return np.ascontiguousarray(values)
    x = np.zeros((rows, width))
    for start, column, cells in zip(_starts(columns), columns, values.T, strict=True):
        if column.levels:
            x[np.flatnonzero(cells), start + cells[cells > 0].astype(np.intp) - 1] = 1
        else:
            x[:, start] = cells
    for position, (first, second) in enumerate(pairs, width - len(pairs)):
        np.multiply(x[:, first], x[:, second], out=x[:, position])
    return x


def products_with(
    values: Matrix, columns: Sequence[Column], edges: np.ndarray, pairs: np.ndarray, at: int, new: np.ndarray
) -> Matrix:
    """Return one source's own columns and then these products of them, when it holds `new`."""
    own = expand(new[:, None], columns[at : at + 1], pairs[:0])
    if not len(pairs):
        return own
    first_is_own = (pairs[:, :1] >= edges[at]) & (pairs[:, :1] < edges[at + 1])
    mine, theirs = np.where(first_is_own, pairs, pairs[:, ::-1]).T
    sources = np.searchsorted(edges, theirs, side="right") - 1
    refuse_too_large(len(new) * (own.shape[1] + len(pairs)))
    own, others = (
        part if isinstance(part, np.ndarray) else part.toarray() for part in (own, values[:, sources])
    )
    is_level = np.array([bool(columns[source].levels) for source in sources])
    others[:, is_level] = others[:, is_level] == (theirs - edges[sources] + 1)[is_level]
    return np.hstack([own, own[:, mine - edges[at]] * others])


def widths(columns: Sequence[Column]) -> np.ndarray:
    return np.array([max(len(column.levels) - 1, 1) for column in columns], dtype=np.intp)


def _starts(columns: Sequence[Column]) -> np.ndarray:
    return np.cumsum(widths(columns)) - widths(columns)


def sparse_main_effects(values: Matrix, columns: Sequence[Column]) -> sparse.csr_array:
    source = sparse.csr_array(values)
    is_level = np.array([bool(column.levels) for column in columns])[source.indices]
    if not is_level.any() and widths(columns).sum() == len(columns):
        return source
    indices = _starts(columns)[source.indices] + np.where(is_level, source.data - 1, 0).astype(np.intp)
    parts = (np.where(is_level, 1.0, source.data), indices.astype(source.indices.dtype), source.indptr)
    return sparse.csr_array(parts, shape=(source.shape[0], widths(columns).sum()))


def _with_sparse_products(main: sparse.csr_array, pairs: np.ndarray) -> sparse.csr_array:
    if not len(pairs):
        return main
    by_column = main.tocsc()
    batches = np.array_split(pairs, len(pairs) // _PAIRS_AT_ONCE + 1)
    products = [by_column[:, batch[:, 0]].multiply(by_column[:, batch[:, 1]]) for batch in batches]
    return sparse.hstack([by_column, *products], format="csc").tocsr()


def all_pairs(columns: Sequence[Column]) -> np.ndarray:
    """Return every pair of encoded columns that come from different sources."""
    sizes = widths(columns)
    ends = np.repeat(np.cumsum(sizes), sizes)
    pairs = [(first, second) for first, end in enumerate(ends) for second in range(end, len(ends))]
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)


def pairs_of(values: Matrix, columns: Sequence[Column]) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of columns from different sources that are ever non-zero together, and the others."""
    sizes = widths(columns)
    refuse_too_wide(int(sizes.sum() + (sizes.sum() ** 2 - (sizes**2).sum()) // 2))
    pairs = all_pairs(columns)
    pattern = sparse_main_effects(values, columns).astype(bool)
    meet = (pattern.T @ pattern).tocsr()[pairs[:, 0], pairs[:, 1]] if len(pairs) else np.zeros(0, bool)
    return pairs[meet], pairs[~meet]


def extremes(x: Matrix) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's smallest and largest value."""
    if isinstance(x, np.ndarray):
        return x.min(axis=0), x.max(axis=0)
    return x.min(axis=0).toarray().ravel(), x.max(axis=0).toarray().ravel()
