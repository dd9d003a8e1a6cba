"""How the training data became a design matrix, kept so that new rows are treated in the same way."""

from __future__ import annotations

import dataclasses
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.design.columns import Column
from reglogit.data.design.design import Grouping
from reglogit.data.design.earlier_runs import as_earlier_releases_read
from reglogit.data.design.expansion import Matrix, all_pairs, expand, products_with, widths
from reglogit.data.design.inputs import (
    as_frame,
    as_sparse,
    beside_sparse,
    clear_rows,
    renamed,
    rows_by_column,
    sparse_columns,
)
from reglogit.data.design.new_rows import Levels, conformed, read_new_rows, stating
from reglogit.data.design.response import Response
from reglogit.data.record import Code, TableRecord, notes_of
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import counted, joined, listed, quoted, rows_at


@dataclass(frozen=True, eq=False)
class Encoded:
    x: Matrix  # one row for each input row; all zero where it is not usable
    usable: np.ndarray  # whether each row can be predicted
    notes: tuple[Finding, ...]  # why some cannot
    offset: np.ndarray | None = None
    groups: tuple[Grouping, ...] = ()
    values: Any = None  # rows × the source columns; a category holds its level's position

    def take(self, rows: np.ndarray | slice) -> Encoded:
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
    notes: list[Finding]


@dataclass(frozen=True, eq=False)
class Encoding:
    """For each source column as it is, and perhaps the products of pairs. A formula has a subclass."""

    columns: tuple[Column, ...]  # the source columns in use, apart from those that only make groups
    response: Response
    offered: tuple[str, ...]  # those and the ones left out: what the columns of a bare array stand for
    pairs: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.intp))  # factors of each product
    # What the training file said of these columns. Runs saved in formats 1 and 2 have none.
    record: TableRecord | None = field(default=None, kw_only=True)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the design matrix's columns."""
        main = [name for column in self.columns for name in column.encoded_names]
        return (*main, *(f"{main[first]}:{main[second]}" for first, second in self.pairs))

    @cached_property
    def places(self) -> dict[str, int]:
        return {column.name: at for at, column in enumerate(self.columns)}

    @cached_property
    def levels(self) -> Levels:
        """The levels of each column that new rows give. A numeric column has none."""
        return {column.name: column.levels for column in self._inputs}

    @cached_property
    def codes(self) -> dict[str, dict[str, Code]]:
        """The code behind each value label, for the columns that have them."""
        return self.record.coded([name for name, own in self.levels.items() if own]) if self.record else {}

    @cached_property
    def group_columns(self) -> tuple[Column, ...]:
        return ()

    @cached_property
    def sloped(self) -> frozenset[str]:
        """The sources that multiply a group's effect."""
        return frozenset()

    @cached_property
    def stepped(self) -> frozenset[str]:
        """The numbers that enter through a comparison or as levels, and so have no slope."""
        return frozenset()

    @cached_property
    def basis_names(self) -> tuple[str, ...]:
        """The columns of splines and polynomials, whose coefficients mean nothing one by one."""
        return ()

    @cached_property
    def terms(self) -> dict[str, np.ndarray]:
        """The design's columns for each term of a formula."""
        return {}

    def own(self, name: str) -> np.ndarray:
        """Return the design's columns that depend on this source alone."""
        return np.arange(*self._edges[self.places[name] :][:2])

    def using(self, name: str) -> np.ndarray:
        """Return all the design's columns that depend on this source."""
        return np.r_[self.own(name), self._edges[-1] + self._pairs_with(name)]

    def unpruned(self) -> Encoding:
        """Return the encoding that also has the columns which were dropped as constant or aliased."""
        return dataclasses.replace(self, pairs=all_pairs(self.columns)) if len(self.pairs) else self

    def relearnt(self, values: np.ndarray) -> Encoding:
        """Return an encoding with the same columns, whose knots, means and so on come from these rows."""
        return self

    def typical_row(self) -> dict[str, float | str]:
        return {column.name: column.typical for column in self.columns}

    def build(self, values: Matrix, groups: Sequence[Grouping] = ()) -> Encoded:
        """Encode the sources' values. `groups` give each row's levels, and get their slopes here."""
        x = expand(values, self.columns, self.pairs)
        return Encoded(x, np.ones(values.shape[0], bool), (), values=values)

    def training_x(self, values: np.ndarray) -> Matrix:
        built = self.build(values)
        if not built.usable.all():
            why = self.why_undefined(values, np.flatnonzero(~built.usable), pd.RangeIndex(1, len(values) + 1))
            raise InputError(f"After imputing, {why} of those used. Change the formula, or leave impute out.")
        return built.x

    def with_column(self, values: Matrix, name: str, new: np.ndarray) -> Varied:
        x = products_with(
            values, self.columns, self._edges, self.pairs[self._pairs_with(name)], self.places[name], new
        )
        return Varied(self.using(name), x, None, (), np.ones(len(new), bool))

    def why_undefined(self, values: Any, rows: np.ndarray, index: pd.Index) -> str:
        """Say why `build` found these rows unusable."""
        return f"a value is too large in {rows_at(index, rows)}"

    def encode(self, data: Any) -> Encoded:
        """Encode new rows: a table or a mapping by column name, or an array or sparse matrix by position."""
        return self.finish(self.read(data))

    def read(self, data: Any) -> Reading:
        notes = notes_of(data)
        if sparse.issparse(data):
            return Reading(
                self._sparse_values(as_sparse(data)), pd.RangeIndex(data.shape[0]), None, (), notes
            )
        frame = self._named(data)
        if stored := self._stored_sparsely(frame):
            dense = [column for column in self.columns if column.name not in stored]
            values = read_new_rows(self.conformed(frame, dense, notes), dense, notes)
            matrix = beside_sparse(frame, list(self.places), [column.name for column in dense], values)
            return Reading(matrix, frame.index, None, (), notes)
        frame = self.conformed(frame, self._inputs, notes)
        values = read_new_rows(frame, self.columns, notes, strict=self.record is not None)
        return Reading(values, frame.index, frame, self.read_groups(frame, notes), notes)

    def conformed(self, frame: pd.DataFrame, columns: Sequence[Column], notes: list[Finding]) -> pd.DataFrame:
        """Return new rows with these columns in the terms of the training table."""
        if self.record is None:
            return as_earlier_releases_read(frame, columns)
        return conformed(frame, self.record, {column.name: column.levels for column in columns}, notes)

    def stating(self, data: Any, codes: Sequence[str] = (), labels: Sequence[str] = ()) -> Any:
        """Return new rows that say which of their labelled columns hold codes, and which hold labels."""
        if not (codes or labels):
            return data
        if self.record is None:
            raise InputError(
                "A run saved by reglogit 0.1 or 0.2 has no record of codes. Fit the model again."
            )
        frame = renamed(self._named(data), [*codes, *labels])
        frame.attrs["notes"] = tuple(notes_of(data))
        return stating(frame, codes, labels)

    def _stored_sparsely(self, frame: pd.DataFrame) -> set[str]:
        """Return the sparse columns of new rows that mean what they did in training, and so stay sparse."""
        if type(self) is not Encoding or self.record is None or self.record.options.get("missing"):
            return set()
        if not (stored := sparse_columns(frame, self.places)):
            return set()
        theirs, columns = TableRecord.of(frame), (self.columns[self.places[name]] for name in stored)
        return {
            own.name
            for own in columns
            if own.levels == tuple(theirs[own.name].codes) and not own.missing_codes
        }

    def read_groups(self, frame: pd.DataFrame, notes: list[Finding]) -> tuple[Grouping, ...]:
        return ()

    def empty_cells(self, frame: pd.DataFrame, values: np.ndarray) -> np.ndarray:
        """Mark where a value is missing, as opposed to a level that training did not see."""
        empty = np.isnan(values)
        for at in np.flatnonzero(empty.any(axis=0)):
            if (column := self.columns[at]).levels:
                cells = column.cells(frame[column.name])
                empty[:, at] &= cells.by_row(cells.marks, True)
        return empty

    def finish(self, reading: Reading) -> Encoded:
        values, index, notes = reading.values, reading.index, list(reading.notes)
        missing = rows_by_column(values, np.isnan)
        for position, rows in rows_by_column(values, np.isinf).items():
            text = f"{quoted(self.columns[position].name)} is infinite in {rows_at(index, rows)}."
            notes.append(note("infinite-value", text, column=self.columns[position].name, rows=len(rows)))
            missing[position] = np.union1d(missing.get(position, rows), rows)
        usable = np.ones(len(index), dtype=bool)
        for rows in missing.values():
            usable[rows] = False
        if missing:
            causes = [
                f"{quoted(self.columns[at].name)} in {rows_at(index, rows)}" for at, rows in missing.items()
            ]
            text = (
                f"{counted((~usable).sum(), 'row')} cannot be predicted, for want of a usable value of "
                f"{joined(causes)}."
            )
            notes.append(
                note(
                    "rows-not-predicted",
                    text,
                    rows=(~usable).sum(),
                    columns={self.columns[at].name: len(rows) for at, rows in missing.items()},
                )
            )
            clear_rows(values, ~usable)
        built = self.build(values, reading.groups)
        if len(undefined := np.flatnonzero(usable & ~built.usable)):
            why = self.why_undefined(values, undefined, index)
            text = f"{counted(len(undefined), 'row')} cannot be predicted: {why}."
            notes.append(note("rows-not-predicted", text, rows=len(undefined), columns={}))
        usable &= built.usable
        if not usable.all():
            clear_rows(built.x, ~usable)
        return dataclasses.replace(built, usable=usable, notes=tuple(notes))

    def encode_response(self, frame: Any) -> np.ndarray | None:
        """Return rows × classes counts (zero where the response is missing), or None if it is absent."""
        if not isinstance(frame, pd.DataFrame):
            return None
        frame = renamed(as_frame(frame), self.response.columns)
        response, columns = self.response, [Column(*each) for each in self.response.levels.items()]
        frame = self.conformed(frame, columns, [])
        if response.weights not in frame:
            response = dataclasses.replace(response, weights=None)
        return response.tally(frame, [])[0] if all(name in frame for name in response.columns) else None

    def _named(self, data: Any) -> pd.DataFrame:
        if isinstance(data, pd.Series) and any(column.name in data.index for column in self._inputs):
            data = data.to_dict()
        if isinstance(data, Mapping):
            data = pd.DataFrame(data if any(np.ndim(value) for value in data.values()) else [data])
        if not isinstance(data, pd.DataFrame | pd.Series):
            one_row = np.ndim(data) == 1 and len(self.offered) > 1
            frame = as_frame([data] if one_row else data)
            return frame.set_axis(self._names_by_position(frame.shape[1]), axis=1)
        wanted = [column.name for column in self.columns]
        frame = renamed(as_frame(data), list(self.levels))
        if absent := [name for name in wanted if name not in frame]:
            raise InputError(
                f"The new data lack {counted(len(absent), 'column')} that the model uses: {listed(absent)}. "
                f"They have {listed(frame.columns)}. Add what is missing, under the same name."
            )
        return frame

    def _names_by_position(self, count: int) -> list[str]:
        for names in (list(self.offered), [column.name for column in self._inputs]):
            if len(names) == count:
                return names
        raise InputError(
            f"The new data have {counted(count, 'column')}, but the model was fitted to {len(self.offered)}: "
            f"{listed(self.offered)}. Give the same columns in the same order."
        )

    def _sparse_values(self, matrix: sparse.csr_array) -> sparse.csr_array:
        if any(column.levels for column in self.columns):
            raise InputError("This model has categorical predictors, so give the new rows as a table.")
        given = pd.Index(self._names_by_position(matrix.shape[1]))
        return matrix[:, given.get_indexer([column.name for column in self.columns])]

    @property
    def _inputs(self) -> list[Column]:
        return [*self.columns, *(column for column in self.group_columns if column.name not in self.places)]

    @cached_property
    def _edges(self) -> np.ndarray:
        """Where each source's own columns begin, and where the last one's end."""
        return np.r_[0, np.cumsum(widths(self.columns))].astype(np.intp)

    def _pairs_with(self, name: str) -> np.ndarray:
        start, end = self._edges[self.places[name] :][:2]
        return np.flatnonzero(((self.pairs >= start) & (self.pairs < end)).any(axis=1))

    def to_json(self) -> str:
        return json.dumps(
            {
                "columns": [vars(column) for column in self.columns],
                "response": vars(self.response),
                "offered": self.offered,
                "pairs": self.pairs.tolist(),
                "record": self.record and self.record.to_record(),
            }
        )

    @staticmethod
    def from_json(text: str) -> Encoding:
        try:
            stored = json.loads(text)
            encoding = Encoding(
                tuple(map(Column.from_record, stored["columns"])),
                Response.from_record(stored["response"]),
                tuple(stored["offered"]),
                np.array(stored["pairs"], dtype=np.intp).reshape(-1, 2),
                record=TableRecord.from_record(stored["record"]) if stored.get("record") else None,
            )
            if ((encoding.pairs < 0) | (encoding.pairs >= encoding._edges[-1])).any():
                raise ValueError
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            raise InputError("The stored encoding is damaged. Fit the model again.") from None
        return encoding
