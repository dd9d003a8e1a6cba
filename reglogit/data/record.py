"""What a file says of its columns beyond their values, in the same terms whatever its format.

A reader leaves a `TableRecord` in its table's `attrs`. A run stores the part that it uses, and reads new rows
through it.
"""

import json
import math
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property, lru_cache
from typing import Any, Literal

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, holds_numbers, label, number
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import FILE_ROW, quoted

Code = float | str
RECORD = "reglogit"  # its key in `attrs`


@dataclass(frozen=True)
class ColumnRecord:
    """One column. A column of plain numbers has every field at its default."""

    # A category may be stored as numbers. Text is a category whose cells are never read as numbers.
    kind: Literal["number", "category", "text"] = "number"
    codes: dict[str, Code] = field(default_factory=dict)  # the code behind each label, in the file's order
    missing: Sequence[Sequence[Code]] = ()  # the ranges that the file declares missing, with both ends
    missing_label: str = ""  # the level that an empty cell has, as after R's addNA()
    unit: str = ""
    merges: bool = False  # whether spellings that differ only in case, width or a full stop are one level
    title: str = ""  # the variable label, such as "Mother's weight at last period"
    # These describe the cells of one table, so a run does not store them.
    padded: str = ""  # a cell with a leading zero
    spellings: dict[str, float] = field(default_factory=dict)  # each number's commonest, where it is unusual
    variants: dict[str, list[int]] = field(default_factory=dict)  # the rows of a number's other spellings
    holds: Literal["", "codes", "labels"] = ""  # where the user has said which

    @cached_property
    def labels(self) -> dict[str, str]:
        """The label of each code, with the code as text."""
        return {label(code): text for text, code in self.codes.items()}

    def is_missing(self, column: pd.Series, marks: Sequence[str] = ()) -> np.ndarray:
        """Mark the cells that are declared missing or match a mark, by their text, value or code."""
        values = [value for mark in marks if not math.isnan(value := number(mark.replace(",", ".")))]
        if holds_numbers(column.dtype):
            marked = column.isin(values).to_numpy(bool) & (column.dtype.kind != "b")
            for low, high in self.missing:
                if not isinstance(low, str):
                    marked |= column.between(low, high).to_numpy(bool, na_value=False)
            return marked
        cells = Cells.of(column)
        by_code = [
            self.labels[mark] for mark in map(label, values) if mark in self.labels.keys() - self.codes
        ]
        chosen = np.isin(cells.labels, [*marks, *by_code]) | np.isin(cells.numbers, values)
        for at, text in enumerate(cells.labels if self.missing else ()):
            readings = [self.codes[text]] if text in self.codes else [text, cells.numbers[at]]
            chosen[at] |= any(_between(code, *span) for code in readings for span in self.missing)
        return cells.by_row(chosen, False)


def _between(value: Any, low: Any, high: Any) -> bool:
    return isinstance(value, str) == isinstance(low, str) and low <= value <= high


PLAIN = ColumnRecord()


@dataclass(frozen=True)
class TableRecord:
    """A table's columns, less those of plain numbers, and how its file was read."""

    columns: dict[str, ColumnRecord] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)  # those of `read_table`, as given or found
    weights: str | None = None  # the column by which the file weights its rows

    def __getitem__(self, name: object) -> ColumnRecord:
        return self.columns.get(str(name), PLAIN)

    def coded(self, categories: Container[str]) -> dict[str, dict[str, Code]]:
        """Return the code behind each label, for the `categories` and the columns that hold their codes."""
        found = {}
        for name, own in self.columns.items():
            if own.codes and (own.kind != "text" or name in categories):
                numbers: dict[str, Code] = {text: number(label(code)) for text, code in own.codes.items()}
                found[name] = own.codes if pd.isna(list(numbers.values())).any() else numbers
        return found

    def having(self, columns: dict[str, ColumnRecord]) -> "TableRecord":
        """Return a copy in which these columns have new records."""
        return TableRecord(self.columns | columns, self.options, self.weights)

    @staticmethod
    def of(data: object) -> "TableRecord":
        """Return the record that a DataFrame or a Series carries. Anything else has an empty one."""
        stored = data.attrs.get(RECORD) if isinstance(data, pd.DataFrame | pd.Series) else None
        return _parsed(stored) if isinstance(stored, str) else TableRecord()

    @property
    def attrs(self) -> dict[str, str]:
        """The record as one string, which pandas copies at no cost."""
        return {RECORD: json.dumps(self.to_record())} if self != TableRecord() else {}

    def to_record(self) -> dict[str, Any]:
        names = [each.name for each in fields(ColumnRecord)]
        columns = {
            column: {name: getattr(own, name) for name in names if getattr(own, name)}
            for column, own in self.columns.items()
        }
        return {"columns": columns, "options": self.options, "weights": self.weights}

    @classmethod
    def from_record(cls, stored: dict[str, Any]) -> "TableRecord":
        """Read what `to_record` wrote. Anything else raises a ValueError, a TypeError or a LookupError."""
        columns = {name: ColumnRecord(**own) for name, own in dict(stored["columns"]).items()}
        for own in columns.values():
            codes = [*dict.values(own.codes), *(end for low, high in own.missing for end in (low, high))]
            texts = [own.kind, own.unit, own.title, own.missing_label]
            texts += dict(stored["options"]).get("missing", ())
            if not all(isinstance(each, str | int | float) for each in codes) or set(map(type, texts)) != {
                str
            }:
                raise ValueError("a column's record is not valid")
        return cls(columns, dict(stored["options"]), stored["weights"])


@lru_cache(maxsize=4)
def _parsed(text: str) -> TableRecord:
    return TableRecord.from_record(json.loads(text))


def notes_of(data: object) -> list[Finding]:
    """Return the notes that the reader left on a table. A copy through a file keeps only their text."""
    notes = getattr(data, "attrs", {}).get("notes", ())
    if not isinstance(notes, list | tuple):  # another program's, under the same name
        return []
    return [each if isinstance(each, Finding) else note("table-note", str(each)) for each in notes]


def as_spelt(frame: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Return the table with these columns as the file spells them, where that says more than numbers do."""
    record = TableRecord.of(frame)
    names = [n for n in names if record[n].spellings and n in frame and holds_numbers(frame[n].dtype)]
    frame = frame.copy(deep=False) if names else frame
    for name in names:
        usual = {value: text for text, value in record[name].spellings.items()}
        codes, values = pd.factorize(frame[name])
        texts = np.array([*(usual.get(value, label(value)) for value in values), None], dtype=object)[codes]
        for text, rows in record[name].variants.items():
            if frame.index.name != FILE_ROW:
                raise InputError(
                    f"In {quoted(name)}, the file has {quoted(text)} and another spelling of that number, "
                    "which only the table's own index tells apart. Keep the index that read_table gave."
                )
            same = (frame[name] == float(text.replace(",", "."))).to_numpy()
            texts[frame.index.isin(rows) & same] = text
        frame[name] = pd.Series(texts, index=frame.index, dtype=object)
    return frame
