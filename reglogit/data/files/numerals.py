"""Numbers as people write them: decimal commas, thousands marks, currency and per cent signs."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.facts import Facts
from reglogit.data.files.spelling import keep_spelling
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
        return {mark: _matches(self.bare, pattern) for mark, pattern in _PATTERNS.items()}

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
        both = np.flatnonzero(self.fits["."] & self.fits[","] & _matches(self.bare, "[.,]"))
        return self.distinct.dictionary[both[0]].as_py() if len(both) else None

    def typed(self, decimal: str) -> Any:
        """Return numbers. Other cells among them stay as text, to be named if the column is used."""
        if self.plain is not None and (decimal == "." or self.whole):
            return _narrowed(self.plain)
        if not self.numeric:
            return pc.if_else(pc.equal(self.cells, NOT_AVAILABLE), None, self.cells).to_pandas().array
        fits = self.fits[decimal]
        digits = pc.replace_substring_regex(self.bare, f"[^0-9eE+{decimal}-]", "")
        digits = pc.if_else(pa.array(fits), pc.replace_substring(digits, ",", "."), None)
        values = pc.cast(digits, pa.float64()).to_numpy(zero_copy_only=False)
        if not fits.all():
            values = np.where(fits, values, self.distinct.dictionary.to_numpy(zero_copy_only=False))
        by_row = np.append(values, np.nan)[self.distinct.indices.fill_null(-1).to_numpy()]
        return _narrowed(by_row) if fits.all() else pd.Series(by_row, dtype=object)


def _matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)


def _narrowed(values: np.ndarray) -> np.ndarray:
    whole = (abs(values) < 2**53).all() and (values == values.round()).all()
    return values.astype(np.int64) if whole else values


def typed_columns(
    cells: dict[str, Any],
    index: pd.Index,
    decimal: str | None,
    usual: str,
    facts: Facts,
    notes: list[Finding],
    pointed: int = 0,
) -> tuple[pd.DataFrame, str]:
    """Return the table with its numbers read, and the file's decimal mark; `usual` if no cell shows it.

    A column is Arrow's text, or NumPy's numbers if it was found to hold plain ones with a decimal point.
    `pointed` counts the file's columns elsewhere that have one.
    """
    ready = {name: _narrowed(column) for name, column in cells.items() if isinstance(column, np.ndarray)}
    columns = {name: _Text(column) for name, column in cells.items() if name not in ready}
    marks = dict.fromkeys(columns, decimal)
    if decimal is None:
        marks = {name: column.decimal for name, column in columns.items()}
        proven = [mark for mark in marks.values() if mark] + ["."] * pointed
        proven += [
            "." for values in ready.values() if values.dtype == float and (values > np.floor(values)).any()
        ]
        decimal = max((usual, _OTHER[usual]), key=proven.count)
        ambiguous = {name: cell for name, column in columns.items() if (cell := column.ambiguous_cell())}
        if not proven and not any("," in cell for cell in ambiguous.values()):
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
        if column.plain is None and column.numeric and _matches(column.distinct.dictionary, "[0-9].?%$").any()
    ]:
        text = f"Percentages in {listed(shares)} were read as fractions: 45% is 0.45."
        notes.append(note("percent-signs", text, columns=shares))
    for name in list(columns):
        column, mark = columns.pop(name), marks[name] or decimal
        ready[name] = column.typed(mark)
        if column.numeric:
            ready[name] = keep_spelling(name, ready[name], column.distinct, mark, index, facts, len(cells))
    return pd.DataFrame({name: ready[name] for name in cells}, pd.RangeIndex(len(index))).set_axis(
        index
    ), decimal
