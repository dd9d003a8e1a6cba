"""Whatever holds the predictors, as a table with plain names or as a sparse matrix."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.cells import holds_numbers
from reglogit.data.design.expansion import SPARSE_FROM_CELLS
from reglogit.data.record import RECORD, TableRecord
from reglogit.data.sizes import refuse_too_large, refuse_too_long, refuse_too_wide
from reglogit.errors import InputError
from reglogit.wording import quoted

_BLOCK_ROWS = 4096


def default_names(count: int) -> list[str]:
    return [f"x{position + 1}" for position in range(count)]


def as_frame(data: Any) -> pd.DataFrame:
    """Return a table whose names are text. An array's columns become x1, x2, … and its rows count from 0."""
    if isinstance(data, pd.Series):
        data = data.to_frame("x1" if data.name is None else data.name)
    if isinstance(data, pd.DataFrame):
        frame = data.copy(deep=False)
        frame.attrs = {key: value for key, value in data.attrs.items() if key == RECORD}
        frame.columns = pd.Index([str(name) for name in data.columns.tolist()], dtype=object)
    else:
        array = _as_array(data)
        frame = pd.DataFrame(array, columns=default_names(array.shape[1]), copy=False).infer_objects()
    refuse_too_long(len(frame))
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"Two columns are named {quoted(twice)}. Give each a name of its own.")
    return frame


def _as_array(data: Any) -> np.ndarray:
    try:
        array = np.asarray(data)
    except ValueError:
        raise InputError("The rows of x differ in length. Give every row the same columns.") from None
    if array.ndim not in (1, 2):
        raise InputError(f"x must be a table of rows and columns, but has {array.ndim} dimensions.")
    _refuse_complex(array.dtype)
    array = array[:, None] if array.ndim == 1 else array
    refuse_too_wide(array.shape[1])
    return array


def as_sparse(data: Any) -> sparse.csr_array:
    """Return a float64 copy in canonical form, so that the caller's matrix is never changed."""
    if data.ndim != 2:
        raise InputError(f"x must be a table of rows and columns, but has {data.ndim} dimensions.")
    _refuse_complex(data.dtype)
    refuse_too_long(data.shape[0])
    refuse_too_wide(data.shape[1])
    refuse_too_large(data.nnz)
    matrix = sparse.csr_array(data, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _refuse_complex(dtype: np.dtype) -> None:
    if dtype.kind == "c":
        raise InputError("Complex data not supported. Give the real and imaginary parts as separate columns.")


def numbers_block(frame: pd.DataFrame, names: list[str]) -> tuple[np.ndarray, list[int]]:
    """Return these columns as one new matrix, and the positions still to fill because they hold text.

    Taking them all at once is what keeps thousands of columns quick.
    """
    refuse_too_large(len(frame) * len(names))
    chosen = frame[names]
    dtypes = chosen.dtypes.tolist()
    stored = np.array(list(map(holds_numbers, dtypes)), dtype=bool)
    values = np.zeros(chosen.shape)
    if len(frame) > _BLOCK_ROWS:  # a block of rows stays in the cache while its columns are written
        columns = {at: _as_floats(chosen.iloc[:, at]) for at in np.flatnonzero(stored).tolist()}
        for start in range(0, len(frame), _BLOCK_ROWS):
            for at, column in columns.items():
                values[start : start + _BLOCK_ROWS, at] = column[start : start + _BLOCK_ROWS]
    elif stored.all():
        values[:] = chosen.to_numpy(dtype=float, na_value=np.nan)
    elif stored.any():
        values[:, stored] = chosen.loc[:, stored].to_numpy(dtype=float, na_value=np.nan)
    return values, np.flatnonzero(~stored).tolist()


def sparse_columns(frame: pd.DataFrame, names: Iterable[str]) -> list[str]:
    """Return those of these columns that are stored sparsely, if they are large enough to stay so."""
    dtypes = dict(zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True))
    stored = [name for name in names if isinstance(dtypes[name], pd.SparseDtype)]
    found = [name for name in stored if holds_numbers(dtypes[name]) and dtypes[name].fill_value == 0]
    return found if len(frame) * len(found) >= SPARSE_FROM_CELLS else []


def beside_sparse(
    frame: pd.DataFrame, names: list[str], dense: list[str], values: np.ndarray
) -> sparse.csr_array:
    """Return these columns as one sparse matrix. `values` holds the `dense` ones, the table the rest."""
    stored = pd.Index(names).difference(dense, sort=False).tolist()
    both = sparse.hstack([frame[stored].sparse.to_coo(), sparse.coo_array(values)], format="csc")
    return as_sparse(both[:, pd.Index([*stored, *dense]).get_indexer(names)])


def _as_floats(column: pd.Series) -> np.ndarray:
    """Return a column as floats, or as other numbers where that saves a copy."""
    plain = isinstance(column.dtype, np.dtype)
    return column.to_numpy() if plain else column.to_numpy(dtype=float, na_value=np.nan)


def not_finite(values: np.ndarray) -> list[int]:
    """Return the columns that may hold a NaN or an infinity, which a sum reveals in one quick pass."""
    with np.errstate(all="ignore"):
        return np.flatnonzero(~np.isfinite(np.ones(len(values)) @ values)).tolist()


def rows_by_column(values: Any, test: np.ufunc) -> dict[int, np.ndarray]:
    """Return, for each column, the positions of the rows that pass `test` (isnan or isinf), if any do."""
    if sparse.issparse(values):
        found = np.flatnonzero(test(values.data))
        rows, columns = np.searchsorted(values.indptr, found, side="right") - 1, values.indices[found]
        return {int(column): rows[at] for column, at in pd.Series(rows).groupby(columns).indices.items()}
    suspects = not_finite(values)
    passed = test(values) if suspects else values
    return {at: rows for at in suspects if len(rows := np.flatnonzero(passed[:, at]))}


def known_range(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's smallest and largest value, past any NaN."""
    rows, width = values.shape
    fold = max(1, min(rows, 2048 // max(width, 1)))  # NumPy reduces long rows much faster than short ones
    body, tail = (
        values[: rows - rows % fold].reshape(rows // fold, fold * width),
        values[rows - rows % fold :],
    )
    low, high = (pick.reduce([*pick.reduce(body).reshape(fold, width), *tail]) for pick in (np.fmin, np.fmax))
    return low, high


def renamed(frame: pd.DataFrame, wanted: list[str]) -> pd.DataFrame:
    """Return the table with names that differ from the wanted ones only in case or stray spaces put right."""
    absent = {name.strip().casefold(): name for name in wanted if name not in frame}
    spare = frame.columns.difference(wanted) if absent else []
    found = {absent[key]: name for name in spare if (key := name.strip().casefold()) in absent}
    if not found:
        return frame
    record, frame = (
        TableRecord.of(frame),
        frame.rename(columns={given: name for name, given in found.items()}),
    )
    frame.attrs = record.having({name: record[given] for name, given in found.items()}).attrs
    return frame


def clear_rows(values: Any, rows: np.ndarray) -> None:
    if sparse.issparse(values):
        values.data[np.repeat(rows, np.diff(values.indptr))] = 0
        values.eliminate_zeros()
    else:
        values[rows] = 0
