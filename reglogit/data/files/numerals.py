"""Numbers as people write them: decimal commas, thousands marks, currency and per cent signs."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.cells import MISSING_MARKS
from reglogit.data.files.spelling import keep_spelling, matches
from reglogit.data.record import PLAIN, ColumnRecord
from reglogit.data.units import SECONDS_IN, is_time, seconds_in
from reglogit.findings import Finding, note
from reglogit.wording import listed, quoted

DECIMALS = {".": "point", ",": "comma"}
_OTHER = {".": ",", ",": "."}
NOT_AVAILABLE = "<NA>"  # missing even among labels
PLAINLY_MISSING = pa.array(["NA", "NaN", "nan", NOT_AVAILABLE], pa.large_string())
_SPACES = " \u00a0\u202f\u2009"
_CURRENCY = "$€£¥₹"
_DECORATION = (  # rewritten in this order, to leave a bare number
    ("[−–]", "-"),
    (f"[{_SPACES}]*[{_CURRENCY}][{_SPACES}]*", ""),
    (r"^\((.*)\)$", r"-\1"),
    (r"^([0-9.,]+)-$", r"-\1"),
    (f"[{_SPACES}]*%$", "e-2"),
    (r"^'|'$", ""),
)


def _pattern(decimal: str) -> str:
    group = f"[{_OTHER[decimal]}'’{_SPACES}]"
    whole = f"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{group}[0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
    return f"^[+-]?(?:{whole}(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eE][+-]?[0-9]+)?$"


_PATTERNS = {decimal: _pattern(decimal) for decimal in DECIMALS}
_ANY_NUMBER = re.compile("|".join(_PATTERNS.values()))
ONLY_WITH_A_POINT = re.compile(r"[+-]?(0?\.[0-9]+|[0-9]+\.([0-9]{1,2}|[0-9]{4,}))")


def looks_like_number(text: str) -> bool:
    return bool(_ANY_NUMBER.match(text.strip(f"{_SPACES}{_CURRENCY}%()'−–-")))


@dataclass(eq=False)
class _Text:
    """One column's cells, and what they would be with either decimal mark."""

    cells: pa.Array

    def __post_init__(self) -> None:
        if self.cells.offset:  # older Arrow's if_else garbles a slice of text, but not its copy
            self.cells = pa.concat_arrays([self.cells])

    @cached_property
    def plain(self) -> np.ndarray | None:
        """The values, if every cell is a number as a computer writes it."""
        try:
            return pc.cast(self.unmarked, pa.float64()).to_numpy(zero_copy_only=False)
        except pa.ArrowInvalid:
            return None

    @cached_property
    def unmarked(self) -> pa.Array:
        return pc.if_else(pc.is_in(self.cells, PLAINLY_MISSING), None, self.cells)

    @cached_property
    def distinct(self) -> pa.DictionaryArray:
        return self.unmarked.dictionary_encode()

    @cached_property
    def bare(self) -> pa.Array:
        texts = self.distinct.dictionary
        if pc.any(pc.match_substring_regex(texts, f"[−–{_CURRENCY}(%']|-$")).as_py():
            for pattern, replacement in _DECORATION:
                texts = pc.replace_substring_regex(texts, pattern, replacement)
        return texts

    @cached_property
    def fits(self) -> dict[str, np.ndarray]:
        """Which distinct cells are numbers with each decimal mark."""
        return {mark: matches(self.bare, pattern) for mark, pattern in _PATTERNS.items()}

    @cached_property
    def numeric(self) -> bool:
        if self.plain is not None:
            return True
        fits = self.fits["."] | self.fits[","]
        return bool(fits.mean() >= 0.5 or fits[self.distinct.indices.drop_null().to_numpy()].mean() >= 0.5)

    @cached_property
    def decimal(self) -> str | None:
        """The decimal mark that the cells themselves prove."""
        if self.whole:
            return None
        if self.plain is not None and any(
            ONLY_WITH_A_POINT.fullmatch(str(c)) for c in self.cells[:8].to_pylist()
        ):
            return "."
        point, comma = (self.fits["."] & ~self.fits[","]).sum(), (self.fits[","] & ~self.fits["."]).sum()
        return None if not self.numeric or point + comma == 0 else "." if point >= comma else ","

    @cached_property
    def whole(self) -> bool:
        return self.plain is not None and not pc.any(pc.match_substring(self.cells, ".")).as_py()

    def ambiguous_cell(self) -> str | None:
        """Return a cell such as 1,234 that is a different number with each decimal mark."""
        if self.whole or not self.numeric or self.decimal:
            return None
        both = np.flatnonzero(self.fits["."] & self.fits[","] & matches(self.bare, "[.,]"))
        return self.distinct.dictionary[both[0]].as_py() if len(both) else None

    def as_text(self, levels: Sequence[str] | None = None) -> Any:
        """Return the cells as they are. Among numbers, NA is missing unless it is one of the `levels`."""
        marks = [NOT_AVAILABLE]
        if levels is not None and self.numeric:
            marks = [mark for mark in PLAINLY_MISSING.to_pylist() if mark not in levels]
        return (
            pc.if_else(pc.is_in(self.cells, pa.array(marks, self.cells.type)), None, self.cells)
            .to_pandas()
            .array
        )

    def _integers(self, decimal: str) -> Any:
        """Return whole numbers with every digit if a float would round them, as it would long identifiers."""
        if self.plain is not None and not (abs(self.plain) >= 2**53).any():
            return None
        if (pc.max(pc.binary_length(self.distinct.dictionary)).as_py() or 0) < 16:
            return None
        digits, fits = pc.replace_substring_regex(self._digits(decimal), r"^\+|\.0*$", ""), self.fits[decimal]
        known = digits.drop_null()
        if not (
            matches(known, "^-?[0-9]+$").all() and (abs(known.cast(pa.float64()).to_numpy()) >= 2**53).any()
        ):
            return None
        cells = pc.if_else(pa.array(fits), digits, self.distinct.dictionary).take(self.distinct.indices)
        for kind, dtype in ((pa.int64(), pd.Int64Dtype()), (pa.uint64(), pd.UInt64Dtype())):
            with suppress(pa.ArrowInvalid):
                return cells.cast(kind).to_pandas(types_mapper={kind: dtype}.get).array
        return pd.Series(cells.to_pylist(), dtype=object)

    def _digits(self, decimal: str) -> pa.Array:
        """Return each distinct cell as a computer writes its number, or null if it is none."""
        digits = pc.replace_substring_regex(self.bare, f"[^0-9eE+{decimal}-]", "")
        return pc.if_else(pa.array(self.fits[decimal]), pc.replace_substring(digits, ",", "."), None)

    def durations(self) -> tuple[Any, ColumnRecord] | None:
        """Return the cells as durations, if they are times that no clock shows or are marked as durations."""
        if self.plain is not None or not any(map(is_time, self.distinct.dictionary[:3].to_pylist())):
            return None
        texts = self.distinct.dictionary.to_pylist()
        times = [text for text in texts if text.casefold() not in MISSING_MARKS]
        if not all(map(is_time, times)):
            return None
        seconds = np.array([*map(seconds_in, texts), np.nan])[self.distinct.indices.fill_null(-1).to_numpy()]
        if any("day" in text for text in times):  # as pandas writes them
            return pd.to_timedelta(seconds, unit="s").array, PLAIN
        no_ratios = len(times) > 20 or all(text.count(":") == 2 for text in times)  # such as 50:50
        if "P" in times[0] or (no_ratios and np.nanmax(seconds) > SECONDS_IN["days"]):
            return seconds / SECONDS_IN["hours"], ColumnRecord(unit="hours")
        return None

    def typed(self, decimal: str) -> Any:
        """Return numbers. Other cells among them stay as text, to be named if the column is used."""
        if not self.numeric:
            return self.as_text()
        if (integers := self._integers(decimal)) is not None:
            return integers
        if self.plain is not None and (decimal == "." or self.whole):
            return _narrowed(self.plain)
        fits = self.fits[decimal]
        values = pc.cast(self._digits(decimal), pa.float64()).to_numpy(zero_copy_only=False)
        if not fits.all():
            values = np.where(fits, values, self.distinct.dictionary.to_numpy(zero_copy_only=False))
        by_row = np.append(values, np.nan)[self.distinct.indices.fill_null(-1).to_numpy()]
        return _narrowed(by_row) if fits.all() else pd.Series(by_row, dtype=object)


def _narrowed(values: np.ndarray) -> np.ndarray:
    whole = (abs(values) < 2**53).all() and (values == values.round()).all()
    return values.astype(np.int64) if whole else values


@dataclass(frozen=True)
class Expected:
    """What a training file has settled about the cells of new rows."""

    texts: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the columns of text, with their levels
    decimal: str | None = None  # the mark to assume where no cell shows it


NOTHING_EXPECTED = Expected()


def typed_columns(
    cells: dict[str, Any],
    index: pd.Index,
    decimal: str | None,
    usual: str,
    records: dict[str, ColumnRecord],
    notes: list[Finding],
    pointed: int = 0,
    expected: Expected = NOTHING_EXPECTED,
) -> tuple[pd.DataFrame, str]:
    """Return the table with its numbers read, and the file's decimal mark; `usual` if no cell shows it.

    A column is Arrow's text, or NumPy's numbers if it was found to hold plain ones with a decimal point.
    `pointed` counts the file's columns elsewhere that have one.
    """
    ready = {name: _narrowed(column) for name, column in cells.items() if isinstance(column, np.ndarray)}
    columns = {name: _Text(column) for name, column in cells.items() if name not in ready}
    for name in columns.keys() & expected.texts:
        ready[name] = columns.pop(name).as_text(expected.texts[name])
    marks = dict.fromkeys(columns, decimal)
    if decimal is None:
        marks = {name: column.decimal for name, column in columns.items()}
        proven = [mark for mark in marks.values() if mark] + ["."] * pointed
        proven += [
            "." for values in ready.values() if values.dtype == float and (values > np.floor(values)).any()
        ]
        decimal = max((usual, _OTHER[usual]), key=proven.count)
        ambiguous = {name: cell for name, column in columns.items() if (cell := column.ambiguous_cell())}
        if not proven and expected.decimal:
            decimal, ambiguous = expected.decimal, {}
        elif not proven and not any("," in cell for cell in ambiguous.values()):
            decimal = "."
        # A point in a file that gives no reason to expect decimal commas needs no remark.
        if decimal == usual == "." and "," not in proven:
            ambiguous = {name: cell for name, cell in ambiguous.items() if "," in cell}
        if ambiguous and len(set(proven)) != 1:
            name, cell = next(iter(ambiguous.items()))
            text = (
                f"Numbers such as {quoted(cell)} in {quoted(name)} are ambiguous: the mark may begin "
                f"decimals or group thousands. They were read with a decimal {DECIMALS[decimal]}; "
                "if that is wrong, choose the other decimal mark."
            )
            notes.append(note("decimal-ambiguous", text, column=name, example=cell, decimal=decimal))
        if odd := [name for name, mark in marks.items() if mark == _OTHER[decimal]]:
            text = f"Unlike the rest, {listed(odd)} was read with a decimal {DECIMALS[_OTHER[decimal]]}."
            notes.append(note("decimal-mixed", text, columns=odd))
    if shares := [
        name
        for name, column in columns.items()
        if column.plain is None and column.numeric and matches(column.distinct.dictionary, "[0-9].?%$").any()
    ]:
        text = f"Percentages in {listed(shares)} were read as fractions: 45% is 0.45."
        notes.append(note("percent-signs", text, columns=shares))
    for name in list(columns):
        column, mark = columns.pop(name), marks[name] or decimal
        ready[name], record = column.durations() or (column.typed(mark), PLAIN)
        if column.numeric:
            ready[name], record = keep_spelling(name, ready[name], column.distinct, mark, index, len(cells))
        if record != PLAIN:
            records[name] = record
    return pd.DataFrame({name: ready[name] for name in cells}, pd.RangeIndex(len(index))).set_axis(
        index
    ), decimal
