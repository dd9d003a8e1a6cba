"""Reads new rows through the record of the training table, so that nothing about them is guessed again."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, as_decimals, holds_numbers, is_single, label, number, positions
from reglogit.data.design.columns import Column, as_numbers
from reglogit.data.design.inputs import numbers_block
from reglogit.data.design.meanings import with_columns
from reglogit.data.design.merging import merged
from reglogit.data.record import PLAIN, ColumnRecord, TableRecord, as_spelt
from reglogit.data.units import SECONDS_IN, YEARS, holds_durations, in_unit, without_unit
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, note
from reglogit.wording import hint, listed, quoted, rows_at

Levels = Mapping[str, Sequence[str]]  # for each column in use; a numeric one has none

_DECIMAL = re.compile(r"(-?\d+)(?:[.,](\d+))?", re.ASCII)


def stating(frame: pd.DataFrame, codes: Collection[str], labels: Collection[str]) -> pd.DataFrame:
    """Return new rows that say which of their labelled columns hold codes, and which hold labels."""
    for name in {*codes, *labels}.difference(frame.columns):
        raise InputError(f"The new data have no column {quoted(name)}. {hint(name, list(map(str, frame)))}")
    for name in set(codes) & set(labels):
        raise InputError(f"{quoted(name)} is named in both codes and labels. Choose one.")
    record, frame = TableRecord.of(frame), frame.copy(deep=False)
    stated = {
        name: replace(record[name], holds="codes" if name in codes else "labels")
        for name in (*codes, *labels)
    }
    frame.attrs = frame.attrs | record.having(stated).attrs
    return frame


def conformed(frame: pd.DataFrame, record: TableRecord, levels: Levels, notes: list[Finding]) -> pd.DataFrame:
    """Return new rows with the codes or labels, units and missing values that the training table had."""
    frame = as_spelt(frame, [name for name, known in levels.items() if known])
    theirs, marks, changed = TableRecord.of(frame), record.options.get("missing", ()), {}
    for name, dtype in zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True):
        own, given = record[name], theirs[name]
        alike = own is PLAIN and given is PLAIN and holds_numbers(dtype) and not is_single(dtype)
        if name not in levels or (alike and not marks):
            continue
        column = as_decimals(frame[name])
        column = _without_missing(name, column, given if given.codes else own, own, marks, notes)
        if own.codes or given.codes:
            if not (given.holds or given.codes or theirs.options) and _are_labels(column, own):
                given = replace(given, holds="labels")
            column = _in_training_terms(name, column, own, given, levels[name], notes)
        column = in_training_unit(name, column, own.unit, given.unit, bool(levels[name]), notes)
        if own.merges:
            column = merged(column, levels[name])
        if own.missing_label:
            column = column.astype(object).where(~_is_empty(column, levels[name]), own.missing_label)
        changed[name] = column
    frame = with_columns(frame, changed)
    frame.attrs = {}
    return frame


def _are_labels(column: pd.Series, own: ColumnRecord) -> bool:
    """Outside a file, a label is given as a string and a code as a number."""
    return all(isinstance(value, str) and value in own.codes for value in column.dropna().unique())


def _is_empty(column: pd.Series, levels: Sequence[str]) -> np.ndarray:
    cells = Cells.of(column)
    return cells.by_row(np.isin(cells.labels, list({"NA", "<NA>"} - set(levels))), True)


def _without_missing(
    name: str,
    column: pd.Series,
    coding: ColumnRecord,
    own: ColumnRecord,
    marks: Sequence[str],
    notes: list[Finding],
) -> pd.Series:
    if not (marks or own.missing):
        return column
    missing = replace(own, codes=coding.codes).is_missing(column, marks)
    if not missing.any():
        return column
    cells = Cells.of(column[missing])
    text = (
        f"In {quoted(name)}, {listed(cells.labels, 3)} in {rows_at(column.index, missing)} was read as "
        "missing, as in the training file."
    )
    notes.append(note("missing-codes-applied", text, column=name, codes=cells.labels, rows=missing.sum()))
    return (
        column.astype(object) if column.dtype.kind in "iu" and column.abs().max() > 2**53 else column
    ).mask(missing)


def _in_training_terms(
    name: str,
    column: pd.Series,
    own: ColumnRecord,
    given: ColumnRecord,
    levels: Sequence[str],
    notes: list[Finding],
) -> pd.Series:
    """Read each cell both as a label and as a code. If the two readings disagree, take one and say so."""
    if holds_numbers(column.dtype) and not (own.kind == "text" or levels or given.holds):
        pairs = (*own.codes.items(), *given.codes.items())
        if not any(abs(number(text) - number(label(code))) > 0 for text, code in pairs):
            return column  # a measurement, whose many values need no look
    cells = Cells.of(column)
    if holds_numbers(column.dtype):
        texts, codes = [given.labels.get(cell, cell) for cell in cells.labels], cells.labels
    else:
        texts, codes = cells.labels, [label(given.codes.get(cell, cell)) for cell in cells.labels]
    by_label = [_by_label(text, code, own, levels) for text, code in zip(texts, codes, strict=True)]
    by_code = [_by_code(_identity(code), own, levels) for code in codes]
    relabelled = bool(own.codes and given.codes) and own.kind == "text"
    disagree = [
        at
        for at, (one, other) in enumerate(zip(by_label, by_code, strict=True))
        if other and one != other and (one or (relabelled and texts[at] != codes[at]))
    ]
    reading = given.holds
    if disagree and not reading:
        unread_labels, unread_codes = ((pd.isna(each) & ~cells.marks).sum() for each in (by_label, by_code))
        plain_numbers = own.kind != "text" and not given.codes and not unread_codes
        reading = "codes" if (unread_labels > unread_codes or plain_numbers) and not relabelled else "labels"
        at = disagree[0]
        notes.append(_two_readings(name, reading, cells.labels[at], by_label[at], by_code[at]))
    if reading:
        found = by_code if reading == "codes" else by_label
        unread = [
            f"{cell} (as a {reading[:-1]})" if not cells.marks[at] else cell
            for at, cell in enumerate(cells.labels)
        ]
    else:
        found, unread = [one or other for one, other in zip(by_label, by_code, strict=True)], cells.labels
    values = np.array([*(one or other for one, other in zip(found, unread, strict=True)), None], dtype=object)
    return pd.Series(values[cells.codes], column.index, dtype=object)


def _by_label(text: str, code: str, own: ColumnRecord, levels: Sequence[str]) -> str | None:
    """A label that several codes share is followed by its code, in one file or the other."""
    for spelling in (text, _identity(text), f"{text} ({code})", text.removesuffix(f" ({code})")):
        if spelling in own.codes:
            return spelling if own.kind == "text" else label(own.codes[spelling])
        if not own.codes and spelling in levels:
            return spelling
    spells_a_number = not levels and not math.isnan(number(text))
    return text if spells_a_number and (own.kind == "text" or not own.codes) else None


def _by_code(code: str, own: ColumnRecord, levels: Sequence[str]) -> str | None:
    if own.codes and own.kind == "text":
        return own.labels.get(code)
    if levels and not own.codes:
        return code if code in levels else None
    return None if math.isnan(number(code)) else code


def _two_readings(name: str, reading: str, cell: str, by_label: str | None, by_code: str | None) -> Finding:
    other, used, unused = (
        ("labels", by_code, by_label) if reading == "codes" else ("codes", by_label, by_code)
    )
    used, unused = (quoted(each) if each else "unknown" for each in (used, unused))
    text = (
        f"{quoted(name)} could hold codes or labels, and was read by its {reading}. "
        f"By its {other}, {quoted(cell)} would be {unused} instead of {used}."
    )
    remedies = (
        Remedy(f"Read {name} by its {other}", {other: (name,)}),
        Remedy(f"Keep the {reading}", {reading: (name,)}),
    )
    return Finding("codes-or-labels", text, *remedies, facts={"column": name, "reading": reading})


def in_training_unit(
    name: str, column: pd.Series, unit: str, given: str, is_category: bool, notes: list[Finding]
) -> pd.Series:
    if holds_durations(column) and unit in SECONDS_IN:
        return pd.Series(in_unit(column, unit), column.index)
    if given and given != unit and holds_numbers(column.dtype) and not (is_category and not unit):
        facts = {"column": name, "unit": unit, "given": given}
        if unit in SECONDS_IN and given in SECONDS_IN:
            text = f"{quoted(name)} is in {given}, and was converted to {unit}, as in training."
            notes.append(note("unit-converted", text, **facts))
            return column * SECONDS_IN[given] / SECONDS_IN[unit]
        if unit or given != YEARS:
            had = f"the unit {unit}" if unit else "no stated unit"
            text = f"{quoted(name)} is in {given}, but in training it had {had}."
            notes.append(Finding("unit-differs", f"{text} Its numbers were used as they are.", facts=facts))
    if not unit or holds_numbers(column.dtype):
        return column
    cells = without_unit(Cells.of(column), unit)
    return pd.Series(np.array([*cells.labels, None], dtype=object)[cells.codes], column.index, dtype=object)


def read_new_rows(
    frame: pd.DataFrame,
    columns: Sequence[Column],
    notes: list[Finding],
    strict: bool = True,
    groups: bool = False,
) -> np.ndarray:
    """Return the sources' values: a level as its position, and NaN where there is none to use.

    A level of `groups` may be new without remark. Runs of formats 1 and 2 are not `strict`.
    """
    values, unfilled = numbers_block(frame, [column.name for column in columns])
    special = (at for at, column in enumerate(columns) if column.levels or column.missing_codes)
    for at in sorted({*unfilled, *special}):
        column, given = columns[at], frame[columns[at].name]
        if not column.levels:
            values[:, at] = as_numbers(column.name, given, notes, True, column.missing_codes)
            continue
        cells = column.cells(given)
        found = _exactly(column, cells, groups, notes) if strict else positions(cells.labels, column.levels)
        values[:, at] = cells.by_row(np.where(found < 0, np.nan, found))
        if (found < 0).any() and not groups:
            text = (
                f"{quoted(column.name)} has a level not seen in training: {cells.cite(found < 0)}. "
                f"It knows {listed(column.levels)}."
            )
            notes.append(note("unseen-level", text, column=column.name, rows=cells.sizes[found < 0].sum()))
    return values


def _exactly(column: Column, cells: Cells, is_group: bool, notes: list[Finding]) -> np.ndarray:
    """Match cells to levels. An identifier that is only nearly a known one, as 1.20 is 1.2, is a new one."""
    levels = column.levels
    found = positions(cells.labels, levels)
    if is_group:  # where two groups are nearly alike, neither is a loose match
        same = {_identity(text): at for at, text in enumerate(levels)}
        found = np.array(
            [
                same.get(_identity(text), -1) if at < 0 else at
                for text, at in zip(cells.labels, found, strict=True)
            ],
            np.intp,
        )
    pairs = [
        (text, levels[at]) if at >= 0 else (text, text) for text, at in zip(cells.labels, found, strict=True)
    ]
    near = np.array(
        [
            _identity(text) != _identity(level) and (is_group or not math.isnan(number(text) + number(level)))
            for text, level in pairs
        ],
        dtype=bool,
    )
    if not near.any():
        return found
    values = [value for value in map(number, levels) if not math.isnan(value)]
    are_identifiers = is_group or len(set(values)) < len(values) or max(map(abs, values)) >= 2**53
    text = f"In {quoted(column.name)}, {cells.cite(near)} is nearly {quoted(levels[found[near][0]])}"
    facts = {"column": column.name, "rows": cells.sizes[near].sum()}
    if not are_identifiers:
        notes.append(note("level-matched-by-value", f"{text}, and was taken to be that level.", **facts))
        return found
    text += ", but is spelt otherwise, and so counts as new. If they are the same, spell them alike."
    notes.append(Finding("nearly-known", text, facts=facts))
    return np.where(near, -1, found)


def _identity(text: str) -> str:
    """Programs write the whole number 7 as 7.0, and in some languages 1.2 as 1,2, without meaning another."""
    if found := _DECIMAL.fullmatch(text):
        return found[1] if found[2] in (None, "0") else f"{found[1]}.{found[2]}"
    return text.casefold() if text.casefold() in ("true", "false") else text
