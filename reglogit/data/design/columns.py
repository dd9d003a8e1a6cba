"""What kind of thing each source column is, and its cells as numbers."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, holds_numbers
from reglogit.data.design.dates import numbers_are_dates
from reglogit.data.design.missing_codes import without_codes
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.wording import quoted, rows_at

Kind = Literal["number", "category", "identifier", "date", "mistyped", "empty"]

MANY_LEVELS = 20
MISSING_LEVEL = "missing"
FEWEST_KNOWN, MOST_LEVELS = 5, 50  # for a column's missing values to be imputed
_DATE = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/. ](\d\d?|[^\W\d]{3,9})[-/. ]\d\d(\d\d)?)([ T]\d.*)?")
_IDENTIFIER_NAME = re.compile(
    r"(?i:(.*[\W_])?(id|uid|uuid|identifier|idx|key|no\.?|nr\.?)|id[\W_].*|#|unnamed.*|index|row.?(names?|num.*)?"
    r"|(obs|case|record|serial|subject|patient|participant|respondent|customer|account).?(id|no|num|number)?)"
    r"|.*[a-z](Id|ID)"
)
_MEASURE_NAME = re.compile(r"(?i)[txz]\d*|.*(age|day|dose|month|time|trend|week|year).*")


@dataclass(frozen=True)
class Column:
    """A source column that the model uses, described well enough to offer a field for it."""

    name: str
    levels: tuple[str, ...] = ()  # of a category, the baseline first
    low: float = 0.0
    high: float = 0.0
    typical: float | str = 0.0  # the median (of sparse input, the mean), or the commonest level
    missing_codes: tuple[str, ...] = ()
    gaps_are_a_level: bool = False
    unit: str = ""  # of a time difference, or as written after each number

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Column":
        return cls(**as_fields(record))

    @property
    def kind(self) -> Literal["number", "category"]:
        return "category" if self.levels else "number"

    @property
    def encoded_names(self) -> list[str]:
        return [f"{self.name}={level}" for level in self.levels[1:]] if self.levels else [self.name]

    def cells(self, column: pd.Series) -> Cells:
        """Return new cells, with missing values as they were read in training."""
        cells = Cells.of(column).without(self.missing_codes)
        return cells.filled(MISSING_LEVEL) if self.gaps_are_a_level else cells


def as_fields(record: dict[str, Any]) -> dict[str, Any]:
    """Return a stored record with its lists as tuples, which JSON lacks."""
    return {key: _as_tuples(value) for key, value in dict(record).items()}


def _as_tuples(value: Any) -> Any:
    return tuple(map(_as_tuples, value)) if isinstance(value, list) else value


def kind_of(name: str, cells: Cells) -> Kind:
    """Return the kind of a column that is not stored as numbers."""
    filled, strays = cells.sizes[~cells.marks].sum(), cells.strays
    if not cells.labels:
        return "empty"
    if not strays.any():
        if len(cells.labels[0]) >= 6 and numbers_are_dates(name, cells.numbers):
            return "date"
        return "number" if filled else "category"
    if all(_DATE.fullmatch(cells.labels[i]) for i in np.flatnonzero(~cells.marks)):
        return "date"
    numbers, words = np.isfinite(cells.numbers).sum(), strays.sum()
    mostly_numbers = cells.sizes[strays].sum() < filled / 2
    distinct = numbers + words
    if distinct > 0.9 * filled and _IDENTIFIER_NAME.fullmatch(name):
        return "identifier"
    if numbers > MANY_LEVELS / 2 and words <= max(3, numbers / 4):
        return "mistyped"
    if mostly_numbers and words <= 3 and cells.sizes[strays].min() <= 2:  # a label like "3+" would recur
        return "mistyped"
    all_differ = distinct == filled >= 10
    return "identifier" if all_differ or distinct > max(MANY_LEVELS, 0.6 * filled) else "category"


def numbers_identify(name: str, values: np.ndarray) -> bool:
    """Tell whether numbers label the rows and measure nothing, by the name or a long run 1, 2, 3, …"""
    if not _IDENTIFIER_NAME.fullmatch(name):
        counts_up = len(values) >= 50 and values[-1] - values[0] == len(values) - 1
        return bool(counts_up and (np.diff(values) == 1).all() and not _MEASURE_NAME.fullmatch(name))
    known = values[np.isfinite(values)]
    return bool((known == known.round()).all() and len(pd.unique(known)) > max(3, 0.9 * len(known)))


def as_numbers(
    name: str, column: pd.Series, notes: list[Finding], lenient: bool = False, codes: Sequence[str] = ()
) -> np.ndarray:
    """Read a column that must hold numbers, with NaN where one is missing or is among the `codes`."""
    if holds_numbers(column.dtype):
        return without_codes(column.to_numpy(dtype=float, na_value=np.nan), codes)
    return numbers_in(name, Cells.of(column).without(codes), notes, lenient)


def numbers_in(name: str, cells: Cells, notes: list[Finding], lenient: bool) -> np.ndarray:
    if cells.strays.any() and not lenient:
        raise InputError(
            f"The column {quoted(name)} should hold numbers, but has {cells.cite(cells.strays)}. "
            "Correct the data, leave the column out, or treat it as numeric (such cells then count as "
            "missing) or as categorical."
        )
    if np.isnan(cells.numbers).any():
        text = f"In {quoted(name)}, {cells.cite(np.isnan(cells.numbers))} was read as missing."
        notes.append(
            note("text-as-missing", text, column=name, rows=cells.sizes[np.isnan(cells.numbers)].sum())
        )
    return cells.by_row(cells.numbers)


def refuse_infinite(name: str, values: np.ndarray, index: pd.Index) -> None:
    if np.isinf(values).any():
        raise InputError(
            f"The column {quoted(name)} has an infinite value in {rows_at(index, np.isinf(values))}. "
            "Put a finite number there, or empty the cell to leave the row out."
        )
