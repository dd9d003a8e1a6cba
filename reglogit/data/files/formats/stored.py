"""A table from a format that knows its columns' types, and the record that follows from what it declares."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, as_decimals, holds_numbers, in_order
from reglogit.data.record import ColumnRecord
from reglogit.data.value_labels import as_categories, distinct_labels, is_measurement
from reglogit.findings import Finding, note
from reglogit.wording import counted, joined, quoted

_FIRST_DAY, _LAST_DAY = np.datetime64("0001-01-01"), np.datetime64("9999-12-31")


@dataclass
class Declared:
    """What a file declares about one column."""

    labels: Mapping[Any, str] = field(default_factory=dict)  # by code
    missing: Sequence[tuple[Any, Any]] = ()  # ranges, with both ends
    ordered: bool = False
    unit: str = ""
    missing_label: str = ""
    is_category: bool = False  # though it stays a sparse column of codes
    title: str = ""  # the variable label


@dataclass
class Stored:
    """An index of text holds the rows' names. Columns are known by position, since names may repeat."""

    frame: pd.DataFrame
    declared: dict[int, Declared] = field(default_factory=dict)
    weights: int | None = None
    # Text in an unknown encoding, with a character for each byte. It is None where the format fixes one.
    undecoded: Collection[str] | None = None

    def texts(self) -> Iterator[Any]:
        """Yield the names, the labels and the distinct cells of text."""
        yield from self.frame.columns
        for own in self.declared.values():
            yield from (*own.labels, *own.labels.values(), own.title)
        for at in self._text_columns():
            yield from self.frame.iloc[:, at].unique()

    def respell(self, spellings: Mapping[str, str]) -> None:
        def new(value: Any) -> Any:
            return spellings.get(value, value)

        self.frame.columns, self.frame.index = self.frame.columns.map(new), self.frame.index.map(new)
        for own in self.declared.values():
            own.labels = {new(code): new(text) for code, text in own.labels.items()}
            own.title = new(own.title)
            own.missing = [(new(low), new(high)) for low, high in own.missing]
        for at in self._text_columns():
            self.frame.isetitem(at, self.frame.iloc[:, at].map(new, na_action="ignore"))

    def _text_columns(self) -> list[int]:
        return [at for at, dtype in enumerate(self.frame.dtypes) if dtype.kind in "OU"]

    def records(self, notes: list[Finding]) -> dict[str, ColumnRecord]:
        """Empty the cells that are declared missing, turn codes into labels, and return the records."""
        records, emptied = {}, {}
        for position, declared in self.declared.items():
            name = self.frame.columns[position]
            codes = distinct_labels(declared.labels)
            own = ColumnRecord(
                "number", codes, tuple(declared.missing), declared.missing_label, declared.unit
            )
            own = replace(own, title=" ".join(declared.title.split()))
            if declared.is_category:
                records[name] = replace(own, kind="category")
                continue
            column = self.frame[name]
            if own.missing and (rows := replace(own, codes={}).is_missing(column)).any():
                shown = joined(in_order(Cells.of(column[rows]).labels), 3)
                emptied[name] = f"{shown} in {quoted(name)} ({counted(int(rows.sum()), 'row')})"
                self.frame[name] = column = column.mask(rows)
            if codes:
                column = as_decimals(column)
                values = sorted(column.dropna().unique().tolist())
                if not (holds_numbers(column.dtype) and is_measurement(values, own)):
                    own = replace(own, codes=distinct_labels(declared.labels, values))
                    self.frame[name] = as_categories(column, own, declared.ordered)
            if own != ColumnRecord():
                records[name] = own
        if emptied:
            text = f"The file declares these values missing: {joined(list(emptied.values()))}."
            notes.append(note("declared-missing", text, columns=list(emptied)))
        return records

    def without_impossible_dates(self, notes: list[Finding]) -> None:
        """Empty the dates outside the years 1 to 9999, which are typing errors or codes for "unknown"."""
        for at, dtype in enumerate(self.frame.dtypes):
            if isinstance(dtype, np.dtype) and dtype.kind == "M":
                column = self.frame.iloc[:, at]
                days = column.to_numpy().astype("datetime64[D]")
                if (far := (days < _FIRST_DAY) | (days > _LAST_DAY)).any():
                    self.frame.isetitem(at, np.where(far, np.datetime64("NaT"), column.to_numpy()))
                    text = (
                        f"{quoted(column.name)} has a date outside the years 1 to 9999 in "
                        f"{counted(int(far.sum()), 'row')}, which was read as missing."
                    )
                    notes.append(note("impossible-date", text, column=column.name, rows=far.sum()))


def dates(values: np.ndarray, seconds: float, origin: str = "1970-01-01") -> np.ndarray:
    """Return the dates that lie so many steps of `seconds` after the origin, however far that is."""
    steps = np.clip(np.nan_to_num(values * 1.0), -1e15 / seconds, 1e15 / seconds)
    after = (steps * (1000 * seconds)).round().astype("timedelta64[ms]")
    return np.where(np.isnan(values), np.datetime64("NaT"), np.datetime64(origin, "ms") + after)


def categories(codes: np.ndarray, levels: Sequence[str | None], ordered: bool = False) -> pd.Categorical:
    """Return categories from positions among levels that may repeat or be missing. −1 is missing too."""
    merged, distinct = pd.factorize(np.array(levels, dtype=object))
    return pd.Categorical.from_codes(np.append(merged, -1)[codes], list(distinct), ordered=ordered)
