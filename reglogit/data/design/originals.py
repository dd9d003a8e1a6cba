"""The source columns' values in the rows that a design uses, and the design with one of them changed."""

from typing import Any

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.design import Design, Imputed
from reglogit.data.design.encoding import Encoding, Varied
from reglogit.data.design.expansion import Matrix, widths


def values_of(design: Design, table: int = 0) -> Matrix:
    """Return rows × the encoding's columns, not to be written to. A category holds its level's position."""
    if design.values is not None:
        return completed(design.encoding, design.values, design.imputed, table) if table else design.values
    x, columns = design.matrices[table], design.encoding.columns
    if x.shape[1] == len(columns) and not len(design.encoding.pairs):
        return x
    sizes = widths(columns)
    owner = np.repeat(np.arange(len(columns)), sizes)
    level = np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner] + 1.0
    if isinstance(x, np.ndarray):  # without scipy.sparse, which a plain fit does not import
        return np.add.reduceat(x[:, : len(owner)] * level, np.cumsum(sizes) - sizes, axis=1)
    return sparse.csr_array(x[:, : len(owner)] @ sparse.csr_array((level, (np.arange(len(owner)), owner))))


def completed(encoding: Encoding, values: np.ndarray, imputed: tuple[Imputed, ...], table: int) -> np.ndarray:
    values = values.copy()
    for column in imputed:
        values[column.rows, encoding.places[column.name]] = column.values[table]
    return values


def completions(
    encoding: Encoding, x: Matrix, values: np.ndarray, imputed: tuple[Imputed, ...]
) -> tuple[Matrix, ...]:
    """Return the design matrix of each imputed table, given the first. All are dense, or all sparse."""
    found = [x] if imputed else []
    for table in range(1, len(imputed[0].values) if imputed else 0):
        other = encoding.training_x(completed(encoding, values, imputed, table))
        if isinstance(x, np.ndarray) != isinstance(other, np.ndarray):
            other = sparse.csr_array(other) if isinstance(other, np.ndarray) else other.toarray()
        found.append(other)
    return tuple(found)


def varied(encoding: Encoding, values: Matrix, name: str, new: Any) -> Varied:
    """Return what changes when one column is set to `new`: one value, or one for each row."""
    return encoding.with_column(values, name, np.broadcast_to(np.asarray(new, float), values.shape[0]))
