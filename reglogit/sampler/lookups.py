"""X in a form that costs one lookup a row for a factor, or for several, however many levels they have.

Neighbouring indicator columns are bundled while their rows show few distinct patterns. A product with β
works out each pattern's share once, and each row then looks up its own. Other columns are dense or sparse,
whichever is cheaper. The form holds the numbers of X, so it changes a product's cost and nothing else.
"""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np

from reglogit.compiled.jit import vectorised
from reglogit.compiled.routines import Call, vectorised_routine
from reglogit.compiled.structs import Array, Indices, Matrix, Struct, Vector
from reglogit.families.family import Point
from reglogit.model.model import Model
from reglogit.model.predictors import Predictors
from reglogit.sampler.products import add_offset, dot

# Rough costs in a gradient, where a cell of a dense X costs 1.
_SPARSE_CELL, _LOOKUP, _SPARSE_ROW, _ROW = 8, 10, 20, 6
_WORTHWHILE = 0.7  # of the cost of X as it is
_FEWEST_ROWS, _FEWEST_CELLS = 1000, 2**16
_ROWS_A_PATTERN, _MOST_PATTERNS = 16, 1024
_FIRST_LOOK = 64  # rows
LANES = 4  # running sums for each pattern, so that like rows in succession need not wait for each other

_Codes = Annotated[np.ndarray, Array("uint32", 2)]


class Lookups(Struct):
    """The slots are the rows and then the patterns. A row of X is the sum of its slots, less `centre`."""

    rows: int
    slots: int
    codes: _Codes  # bundles × rows: the slot of each row's pattern
    starts: Indices  # of each column's entries
    places: Indices  # the slot of each entry
    values: Vector
    centre: Vector
    dense_columns: Indices
    dense: Matrix  # dense columns × rows, centred
    cost: float  # of a row in a gradient, in dense cells


class _Column(NamedTuple):
    """A column as `values` in some `rows`, and zero in the others, less `centre`."""

    rows: np.ndarray
    values: np.ndarray
    centre: float

    @property
    def is_indicator(self) -> bool:
        return bool((self.values == self.values[:1]).all())


def _sparse_columns(predictors: Predictors) -> dict[int, _Column]:
    """Return every column of a sparse X, or the two-valued columns of a dense one."""
    x = predictors.x
    if not isinstance(x, np.ndarray):
        x = x.tocsc()
        parts = (slice(*x.indptr[j : j + 2]) for j in range(predictors.width))
        return {j: _Column(x.indices[at], x.data[at], predictors.centre[j]) for j, at in enumerate(parts)}
    columns = {}
    first = x[:_FIRST_LOOK]
    for j in np.flatnonzero(((first == first.min(axis=0)) | (first == first.max(axis=0))).all(axis=0)):
        column = x[:, j]
        low, high = column.min(), column.max()
        common = high if 2 * np.count_nonzero(column == high) > len(column) else low
        rows = np.flatnonzero(column != common)
        if (found := _Column(rows, column[rows] - common, -common)).is_indicator:
            columns[int(j)] = found
    return columns


def _bundles(indicators: dict[int, _Column], rows: int) -> Iterator[tuple[list[int], np.ndarray]]:
    """Yield runs of columns, each with the number of every row's pattern."""
    most = min(rows // _ROWS_A_PATTERN, _MOST_PATTERNS)
    members, codes, sizes = list[int](), np.zeros(rows, np.intp), np.array([rows])
    for j, column in indicators.items():
        while True:
            inside = np.bincount(codes[column.rows], minlength=len(sizes))
            divided = (inside > 0) & (inside < sizes)
            if len(sizes) + divided.sum() <= most or not members:
                break
            yield members, codes
            members, codes, sizes = [], np.zeros(rows, np.intp), np.array([rows])
        renumbered = np.where(divided, len(sizes) + divided.cumsum() - 1, np.arange(len(sizes)))
        codes[column.rows] = renumbered[codes[column.rows]]
        sizes = np.r_[sizes - inside * divided, inside[divided]]
        members.append(j)
    if members:
        yield members, codes


def find_lookups(model: Model) -> Lookups | None:
    """Return X in this form, or None where that would gain little."""
    predictors = model.predictors
    rows, width = predictors.rows, predictors.width
    if rows < max(_FEWEST_ROWS, width) or rows * width < _FEWEST_CELLS:
        return None
    columns = _sparse_columns(predictors)
    costs = np.full(width, rows)
    for j, column in columns.items():
        costs[j] = min(_SPARSE_CELL * len(column.rows), rows)

    codes, slots = list[np.ndarray](), rows
    for members, own in _bundles({j: each for j, each in columns.items() if each.is_indicator}, rows):
        patterns = [np.flatnonzero(np.bincount(own[columns[j].rows])) for j in members]
        if _LOOKUP * rows + _SPARSE_CELL * sum(map(len, patterns)) < costs[members].sum():
            for j, present in zip(members, patterns, strict=True):
                values = np.repeat(columns[j].values[:1], len(present))
                columns[j], costs[j] = _Column(slots + present, values, columns[j].centre), 0
            codes.append(slots + own)
            slots += int(own.max()) + 1
    dense = np.flatnonzero(costs == rows)
    empty = _Column(np.zeros(0, np.intp), np.zeros(0), 0.0)
    kept = [columns[j] if costs[j] < rows else empty for j in range(width)]
    starts = np.cumsum([0, *(len(column.rows) for column in kept)])

    cost = _ROW + len(dense) + _LOOKUP * len(codes) + _SPARSE_CELL * starts[-1] / rows
    as_it_is = _SPARSE_ROW + _SPARSE_CELL * predictors.x.size / rows if predictors.sparse else width
    if cost > _WORTHWHILE * as_it_is:
        return None
    return Lookups(
        rows=rows,
        slots=slots,
        codes=np.array(codes, np.uint32).reshape(-1, rows),
        starts=starts.astype(np.uint32),
        places=np.concatenate([column.rows for column in kept]).astype(np.uint32),
        values=np.concatenate([column.values for column in kept]),
        centre=np.array([column.centre for column in kept], float),
        dense_columns=dense.astype(np.uint32),
        dense=np.ascontiguousarray(predictors.columns(dense).T),
        cost=cost,
    )


@vectorised
def fill_slots(x: Lookups, beta: np.ndarray, table: np.ndarray) -> None:
    """Set the first `rows` entries of the table to X β without its dense columns."""
    starts, places, values, shift = x.starts, x.places, x.values, dot(x.centre, beta)
    for slot in range(x.slots):
        table[slot] = -shift if slot < x.rows else 0.0
    for j in range(len(x.centre)):
        coefficient = beta[j]
        for k in range(starts[j], starts[j + 1]):
            table[places[k]] += values[k] * coefficient
    for bundle in range(len(x.codes)):
        codes = x.codes[bundle]
        for i in range(len(codes)):
            table[i] += table[codes[i]]


@vectorised
def add_transposed(x: Lookups, table: np.ndarray, lanes: np.ndarray, out: np.ndarray) -> None:
    """Add X' r, without its dense columns, to `out`. The table begins with r, and `lanes` holds zeros."""
    starts, places, values, rows, total = x.starts, x.places, x.values, np.uint64(x.rows), 0.0
    for i in range(x.rows):
        total += table[i]
    for bundle in range(len(x.codes)):
        codes = x.codes[bundle]
        for i in range(len(codes)):
            lanes[codes[i] - rows, np.uint64(i) % np.uint64(LANES)] += table[i]
    of_patterns = table[x.rows :]
    for pattern in range(len(lanes)):
        of_patterns[pattern] = 0.0
        for lane in range(LANES):
            of_patterns[pattern] += lanes[pattern, lane]
            lanes[pattern, lane] = 0.0
    for j in range(len(x.centre)):
        part = -total * x.centre[j]
        for k in range(starts[j], starts[j + 1]):
            part += values[k] * table[places[k]]
        out[j] += part


class _Table(Struct):
    values: Vector


@vectorised_routine
def _predict(x: Lookups, table: _Table, point: Point) -> None:
    for block in range(len(point.eta)):
        beta, eta, filled = point.theta[block * len(x.centre) :], point.eta[block], table.values
        fill_slots(x, beta, filled)
        for i in range(len(eta)):
            eta[i] = filled[i]
        for at in range(len(x.dense)):
            column, coefficient = x.dense[at], beta[x.dense_columns[at]]
            for i in range(len(eta)):
                eta[i] += coefficient * column[i]
        add_offset(point, block)


def predict_call(x: Lookups, point: Point) -> Call:
    """Return the call that sets the point's η, in double precision."""
    return _predict.on(x, _Table(values=np.zeros(x.slots)), point)
