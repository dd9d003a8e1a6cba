"""How training data became a design matrix, kept so that new rows are treated in the same way."""

import dataclasses
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from reglogit.data.cells import Cells, positions
from reglogit.data.design.columns import Column, numbers_in
from reglogit.data.design.design import Grouping
from reglogit.data.design.expansion import Matrix, expand
from reglogit.data.design.inputs import as_frame, as_sparse, numbers_block, rows_by_column
from reglogit.data.design.response import Response
from reglogit.errors import InputError
from reglogit.wording import counted, joined, listed, quoted, rows_at


@dataclass(frozen=True, eq=False)
class Encoded:
    x: Matrix  # one row for each input row; all zero where it is not usable
    usable: np.ndarray  # whether each row can be predicted
    notes: tuple[str, ...]  # why some cannot
    offset: np.ndarray | None = None
    groups: tuple[Grouping, ...] = ()


@dataclass(frozen=True, eq=False)
class Encoding:
    columns: tuple[Column, ...]  # the source columns in use
    response: Response
    offered: tuple[str, ...]  # those and the ones left out: what the columns of a bare array stand for
    pairs: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.intp))  # factors of each product

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The names of the design matrix's columns."""
        main = [name for column in self.columns for name in column.encoded_names]
        return (*main, *(f"{main[first]}:{main[second]}" for first, second in self.pairs))

    def typical_row(self) -> dict[str, float | str]:
        return {column.name: column.typical for column in self.columns}

    def encode(self, data: Any) -> Encoded:
        """New rows: a table or a mapping by column name, or an array or sparse matrix by position."""
        notes: list[str] = list(getattr(data, "attrs", {}).get("notes", ()))
        if sparse.issparse(data):
            values, index = self._sparse_values(as_sparse(data)), pd.RangeIndex(data.shape[0])
        else:
            frame = self._named(data)
            values, index = self._values(frame, notes), frame.index
        gaps = rows_by_column(values, np.isnan)
        for position, rows in rows_by_column(values, np.isinf).items():
            notes.append(f"{quoted(self.columns[position].name)} is infinite in {rows_at(index, rows)}.")
            gaps[position] = np.union1d(gaps.get(position, rows), rows)
        usable = np.ones(len(index), dtype=bool)
        for rows in gaps.values():
            usable[rows] = False
        if gaps:
            causes = [
                f"{quoted(self.columns[at].name)} in {rows_at(index, rows)}" for at, rows in gaps.items()
            ]
            notes.append(
                f"{counted((~usable).sum(), 'row')} cannot be predicted, for want of a usable value of "
                f"{joined(causes)}."
            )
            _clear(values, ~usable)
        return Encoded(expand(values, self.columns, self.pairs), usable, tuple(notes))

    def encode_response(self, frame: Any) -> np.ndarray | None:
        """Rows × classes counts (zero where the response is missing), or None if the table lacks it."""
        if not isinstance(frame, pd.DataFrame):
            return None
        frame = _renamed(as_frame(frame), self.response.columns)
        response = self.response
        if response.weights not in frame:
            response = dataclasses.replace(response, weights=None)
        return response.tally(frame, [])[0] if all(name in frame for name in response.columns) else None

    def _named(self, data: Any) -> pd.DataFrame:
        if isinstance(data, pd.Series) and self.columns[0].name in data.index:
            data = data.to_dict()
        if isinstance(data, Mapping):
            data = pd.DataFrame(data if any(np.ndim(value) for value in data.values()) else [data])
        if not isinstance(data, pd.DataFrame | pd.Series):
            one_row = np.ndim(data) == 1 and len(self.offered) > 1
            frame = as_frame([data] if one_row else data)
            return frame.set_axis(self._names_by_position(frame.shape[1]), axis=1)
        wanted = [column.name for column in self.columns]
        frame = _renamed(as_frame(data), wanted)
        if absent := [name for name in wanted if name not in frame]:
            raise InputError(
                f"The new data lack {counted(len(absent), 'column')} that the model uses: {listed(absent)}. "
                f"They have {listed(frame.columns)}. Add what is missing, under the same name."
            )
        return frame

    def _names_by_position(self, count: int) -> list[str]:
        for names in (list(self.offered), [column.name for column in self.columns]):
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

    def _values(self, frame: pd.DataFrame, notes: list[str]) -> np.ndarray:
        values, unfilled = numbers_block(frame, [column.name for column in self.columns])
        for position in sorted({*unfilled, *(at for at, column in enumerate(self.columns) if column.levels)}):
            column = self.columns[position]
            cells = Cells.of(frame[column.name])
            if not column.levels:
                values[:, position] = numbers_in(column.name, cells, notes, lenient=True)
                continue
            found = positions(cells.labels, column.levels)
            values[:, position] = cells.by_row(np.where(found < 0, np.nan, found))
            if (found < 0).any():
                notes.append(
                    f"{quoted(column.name)} has a level not seen in training: {cells.cite(found < 0)}. "
                    f"It knows {listed(column.levels)}."
                )
        return values

    def to_json(self) -> str:
        return json.dumps(
            {
                "columns": [vars(column) for column in self.columns],
                "response": vars(self.response),
                "offered": self.offered,
                "pairs": self.pairs.tolist(),
            }
        )

    @classmethod
    def from_json(cls, text: str) -> "Encoding":
        try:
            stored = json.loads(text)
            encoding = cls(
                tuple(Column(**item | {"levels": tuple(item["levels"])}) for item in stored["columns"]),
                Response(**stored["response"] | {"classes": tuple(stored["response"]["classes"])}),
                tuple(stored["offered"]),
                np.array(stored["pairs"], dtype=np.intp).reshape(-1, 2),
            )
            if not encoding.names or (encoding.pairs < 0).any():
                raise ValueError
        except (ValueError, TypeError, LookupError, OverflowError, RecursionError):
            raise InputError("The stored encoding is damaged. Fit the model again.") from None
        return encoding


def _renamed(frame: pd.DataFrame, wanted: list[str]) -> pd.DataFrame:
    """The table with names that differ from the wanted ones only in case or stray spaces put right."""
    absent = {name.strip().casefold(): name for name in wanted if name not in frame}
    spare = frame.columns.difference(wanted) if absent else []
    found = {absent[key]: name for name in spare if (key := name.strip().casefold()) in absent}
    return frame.rename(columns={given: name for name, given in found.items()}) if found else frame


def _clear(values: Any, rows: np.ndarray) -> None:
    if sparse.issparse(values):
        values.data[np.repeat(rows, np.diff(values.indptr))] = 0
        values.eliminate_zeros()
    else:
        values[rows] = 0
