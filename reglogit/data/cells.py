"""What the cells of one column say: labels, numbers, or that a value is missing."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reglogit.wording import listed, rows_at

# Among numbers these mean "missing". Among labels they may be real: NA is also Namibia.
MISSING_MARKS = frozenset(
    {"na", "n/a", "n.a.", "n.a", "nan", "<na>", "null", "none", "nil", "missing", "unknown", "\\n"}
    | {"?", ".", "..", "-", "--", "---", "–", "—", "#n/a", "#na", "#null!", "#div/0!", "#value!", "#num!"}
)
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)(e[+-]?\d+)?|inf|infinity)", re.IGNORECASE | re.ASCII)
_TRUTH = {"false": 0.0, "true": 1.0}


def label(value: object) -> str:
    """Return a cell as text, the same for 1 and 1.0, and however its spaces and accents are stored."""
    if isinstance(value, float | np.floating) and float(value).is_integer() and abs(float(value)) < 2**53:
        return str(int(value))
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    text = " ".join((value.decode(errors="replace") if isinstance(value, bytes) else str(value)).split())
    return text if text.isascii() else unicodedata.normalize("NFC", text)


def number(text: str) -> float:
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def loosely(text: str) -> str | float:
    """Return what remains of a label when letter case and the spelling of a number are ignored."""
    text = label(text).casefold()
    value = number(text)
    return _TRUTH.get(text, text) if math.isnan(value) else value


def in_order(labels: Iterable[str]) -> list[str]:
    """Sort labels as text, or by value if all are numbers."""
    ordered = sorted(labels)
    return ordered if any(math.isnan(number(text)) for text in ordered) else sorted(ordered, key=number)


def positions(labels: Iterable[str], known: Iterable[str]) -> np.ndarray:
    """Return where each label stands among the known ones, or -1. An exact match wins over a loose one."""
    exact = {text: position for position, text in enumerate(known)}
    given = list(labels)
    found = np.array([exact.get(text, -1) for text in given], dtype=np.intp)
    if len(unmatched := np.flatnonzero(found < 0)):
        loose: dict[str | float, int] = {}
        for sense, position in zip(map(loosely, exact), exact.values(), strict=True):
            loose[sense] = -1 if sense in loose else position
        found[unmatched] = [loose.get(loosely(given[at]), -1) for at in unmatched]
    return found


def holds_numbers(dtype: object) -> bool:
    return getattr(dtype, "kind", "O") in "biuf"


def is_single(dtype: object) -> bool:
    """Tell whether numbers are stored in single precision."""
    return getattr(dtype, "kind", "O") == "f" and getattr(dtype, "itemsize", 8) == 4


def as_decimals(column: pd.Series) -> pd.Series:
    """Return single-precision numbers as the decimals that they print as, so that 0.2 is not above 0.2."""
    if not is_single(column.dtype):
        return column
    import pyarrow as pa

    values = pa.array(column.to_numpy(np.float32, na_value=np.nan)).cast(pa.string()).cast(pa.float64())
    return pd.Series(values.to_numpy(), column.index, name=column.name, copy=True)


@dataclass(frozen=True, eq=False)
class Cells:
    """A column as its distinct labels, so that each is examined once however long the column is."""

    index: pd.Index
    codes: np.ndarray  # each row's position among the labels; -1 where the cell is empty
    labels: list[str]

    @classmethod
    def of(cls, column: pd.Series) -> "Cells":
        try:
            codes, values = pd.factorize(column)
        except (TypeError, NotImplementedError):  # cells that hold lists
            codes, values = pd.factorize(column.map(str))
        texts = np.array([label(value) or None for value in values.tolist()], dtype=object)
        merged, labels = pd.factorize(texts)
        return cls(column.index, np.append(merged, -1)[codes], list(labels))

    def without(self, codes: Iterable[str]) -> "Cells":
        """Return the cells with those that match a code emptied."""
        if not (gone := set(map(loosely, codes))):
            return self
        kept = np.array([loosely(text) not in gone for text in self.labels], dtype=bool)
        labels = self.chosen(kept)
        return Cells(self.index, self.by_row(np.where(kept, kept.cumsum() - 1, -1), -1), labels)

    def filled(self, text: str) -> "Cells":
        """Return the cells with this label in the empty ones."""
        if not (self.codes < 0).any():
            return self
        labels = list(dict.fromkeys([*self.labels, text]))
        return Cells(self.index, np.where(self.codes < 0, labels.index(text), self.codes), labels)

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.codes + 1, minlength=len(self.labels) + 1)[1:]

    @cached_property
    def marks(self) -> np.ndarray:
        """Which labels are a usual way to write "missing"."""
        return np.array([text.casefold() in MISSING_MARKS for text in self.labels], dtype=bool)

    @cached_property
    def numbers(self) -> np.ndarray:
        """Each label's value, or NaN. A column of true and false counts as one of 1 and 0."""
        if all(text.casefold() in _TRUTH or mark for text, mark in zip(self.labels, self.marks, strict=True)):
            return np.array([_TRUTH.get(text.casefold(), math.nan) for text in self.labels])
        return np.array([number(text) for text in self.labels])

    @property
    def strays(self) -> np.ndarray:
        """Which labels are neither a number nor a mark for a missing one."""
        return np.isnan(self.numbers) & ~self.marks

    def by_row(self, by_label: np.ndarray, empty: float = math.nan) -> np.ndarray:
        return np.append(by_label, empty)[self.codes]

    def chosen(self, which: np.ndarray) -> list[str]:
        """Return the labels that a mask picks."""
        return [self.labels[at] for at in np.flatnonzero(which)]

    def cite(self, which: np.ndarray) -> str:
        """Name the chosen labels and their rows, as in: “n/a” in row 7."""
        rows = rows_at(self.index, self.by_row(which, False))
        return f"{listed(self.chosen(which), 3)} in {rows}"
