"""Weka's ARFF files, dense or sparse. SciPy's reader takes neither text nor the sparse form."""

import re
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.cells import in_order
from reglogit.data.files.formats.stored import Declared, Stored
from reglogit.data.sizes import (
    refuse_too_big,
    refuse_too_large,
    refuse_too_long,
    refuse_too_many_columns,
)
from reglogit.errors import InputError
from reglogit.wording import quoted

SIGNATURE = re.compile(r"(?i)(?:\s|%[^\n]*+)*+@relation\s")
_DATA = re.compile(r"(?im)^[ \t]*@data\b.*")
_ROW = re.compile(r"(?m)^[ \t]*([^%\s].*)")
_SPARSE_ROW = re.compile(r"(?m)^[ \t]*\{")
_SPARSE_FROM_CELLS = 1_000_000
_QUOTED = r"""'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+\""""
_ATTRIBUTE = re.compile(rf"(?im)^[ \t]*@attribute\s+({_QUOTED}|[^\s{{]+)[ \t]*(.*)")
_CELL = re.compile(rf"""\s*((?:\d+\s+)?(?:{_QUOTED})|[^,]*+)\s*(?:,|$)""")
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


@dataclass
class _Attribute:
    """A column, with the cells that the file spells out. Text is held as its position among the labels."""

    name: str
    kind: str  # "number", "nominal" or "text"
    labels: dict[str, int] = field(default_factory=dict)
    rows: array = field(default_factory=lambda: array("i"))
    values: array = field(default_factory=lambda: array("d"))

    @classmethod
    def declared(cls, name: str, kind: str) -> "_Attribute":
        name = _unquoted(name)
        if kind.startswith("{"):
            labels = dict.fromkeys(map(_unquoted, _cells(kind[1 : kind.rfind("}")])))
            return cls(name, "nominal", {text: at for at, text in enumerate(labels)})
        if kind.lower().startswith(("numeric", "integer", "real")):
            return cls(name, "number")
        if kind.lower().startswith(("string", "date")):
            return cls(name, "text", {"0": 0})  # a sparse row leaves out a 0
        raise InputError(
            f"The ARFF attribute {quoted(name)} has the type {quoted(kind)}, which is no single value. "
            "Remove it, or save the data as CSV."
        )

    def add(self, row: int, cell: str) -> None:
        if cell in ("?", ""):
            value = np.nan
        elif self.kind == "number":
            value = float(_unquoted(cell))
        elif self.kind == "text":
            value = self.labels.setdefault(_unquoted(cell), len(self.labels))
        else:
            value = self.labels[_unquoted(cell)]
        if value:
            self.rows.append(row)
            self.values.append(value)

    @property
    def may_be_sparse(self) -> bool:
        """A category stays sparse if it has two levels, and the one that rows leave out is the baseline."""
        labels = list(self.labels)
        return self.kind == "number" or (
            self.kind == "nominal" and len(labels) == 2 and labels == in_order(labels)
        )

    def as_sparse(self, rows: int) -> Any:
        edges = np.array([0, len(self.rows)], np.int32)
        column = sparse.csc_array((np.array(self.values), np.array(self.rows, np.int32), edges), (rows, 1))
        return pd.arrays.SparseArray.from_spmatrix(column)

    def dense(self, rows: int) -> Any:
        values = np.zeros(rows)
        values[np.asarray(self.rows)] = self.values
        if self.kind == "number":
            return values
        codes = np.nan_to_num(values, nan=-1).astype(np.intp)
        if self.kind == "nominal":
            return pd.Categorical.from_codes(codes, list(self.labels))
        return np.array([*self.labels, None], dtype=object)[codes]


def read(text: str) -> Stored:
    text = re.sub(r"\r\n?", "\n", text)
    if not (start := _DATA.search(text)):
        raise InputError("The ARFF file has no @data line, and so no rows. It may be incomplete.")
    attributes = [_Attribute.declared(*each) for each in _ATTRIBUTE.findall(text, 0, start.start())]
    rows = sum(1 for _ in _ROW.finditer(text, start.end()))
    refuse_too_long(rows)
    refuse_too_many_columns(len(attributes))
    is_sparse = _SPARSE_ROW.search(text, start.end()) is not None
    refuse_too_large(text.count(",", start.end()) if is_sparse else rows * len(attributes))
    for row, line in enumerate(_ROW.finditer(text, start.end())):
        try:
            _read_row(line[1].strip(), row, attributes)
        except ValueError as fault:
            number = text.count("\n", 0, line.start()) + 1
            raise InputError(
                f"The ARFF file has {fault} in line {number}. Correct it, or save the data as CSV."
            ) from None
    return _table(attributes, rows, is_sparse and rows * len(attributes) >= _SPARSE_FROM_CELLS)


def _table(attributes: list[_Attribute], rows: int, stay_sparse: bool) -> Stored:
    # The first or the last attribute is usually the class, whose labels should show.
    stored = {at for at, each in enumerate(attributes[1:-1], 1) if stay_sparse and each.may_be_sparse}
    refuse_too_large(rows * (len(attributes) - len(stored)))
    if stay_sparse:
        refuse_too_big(8 * rows * (len(attributes) - len(stored)), "Unpacked, the file")
    columns = {
        at: each.as_sparse(rows) if at in stored else each.dense(rows) for at, each in enumerate(attributes)
    }
    frame = pd.DataFrame(columns, copy=False)
    frame.columns = pd.Index([each.name for each in attributes])
    nominal = (at for at in sorted(stored) if attributes[at].labels)
    return Stored(
        frame, {at: Declared(dict(enumerate(attributes[at].labels)), is_category=True) for at in nominal}
    )


def _read_row(line: str, row: int, attributes: list[_Attribute]) -> None:
    if re.search(r",\s*\{[\d.eE+-]+\}$", line):
        raise ValueError("a weight in braces, which needs a column of its own,")
    cells: Iterable[tuple[int, str]]
    if line.startswith("{") and line.endswith("}"):
        cells = _sparse_cells(line[1:-1], len(attributes))
    elif len(given := _cells(line)) == len(attributes):
        cells = enumerate(given)
    else:
        raise ValueError(f"{len(given)} values for its {len(attributes)} attributes")
    for at, cell in cells:
        try:
            attributes[at].add(row, cell)
        except (ValueError, KeyError):
            raise ValueError(f"{quoted(cell)}, which is no value of {quoted(attributes[at].name)},") from None


def _sparse_cells(line: str, width: int) -> Iterable[tuple[int, str]]:
    cells = {}
    for cell in filter(None, _cells(line)):
        position, *value = cell.split(None, 1)
        if not (value and position.isdecimal() and int(position) < width):
            raise ValueError(f"{quoted(cell)}, which is not an attribute's number and a value,")
        cells[int(position)] = value[0]
    return cells.items()


def _cells(line: str) -> list[str]:
    if "'" not in line and '"' not in line:
        return [cell.strip() for cell in line.split(",")]
    return [cell.strip() for cell in _CELL.findall(line + ",")[:-1]]


def _unquoted(cell: str) -> str:
    if len(cell) < 2 or cell[0] not in "'\"" or cell[-1] != cell[0]:
        return cell
    return re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), cell[1:-1])
