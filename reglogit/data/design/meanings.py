"""Settles what each training column means, from the file's record and the settings.

A labelled column becomes a category or a number, and a duration a number of some unit. The rest of the design
then sees only numbers and text.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.data.cells import Cells, as_decimals, holds_numbers, is_single, label, number
from reglogit.data.design.columns import Column
from reglogit.data.design.merging import merged, note_on_merging
from reglogit.data.design.remedies import adding, possible
from reglogit.data.design.response import Response
from reglogit.data.record import ColumnRecord, TableRecord, as_spelt
from reglogit.data.units import (
    DAYS_SINCE,
    are_iso_dates,
    holds_durations,
    in_unit,
    is_time,
    unit_for,
    without_unit,
    written_unit,
)
from reglogit.data.value_labels import as_categories, labelled_non_answers
from reglogit.findings import Finding, Remedy, Severity, note
from reglogit.settings import Settings
from reglogit.settings.formula.syntax import parse
from reglogit.wording import joined, quoted


def with_file_weights(frame: pd.DataFrame, settings: Settings, notes: list[Finding]) -> Settings:
    """Weight the rows as the file does, unless the settings give its column or the weights another use."""
    name = TableRecord.of(frame).weights
    if name is None or name not in frame or name in settings.exclude:
        return settings
    said, weighted = (
        f"The file weights its rows by {quoted(name)}",
        Remedy(f"Weight by {name}", {"weights": name}),
    )
    taken = (settings.response, settings.trials, settings.failures, *(settings.predictors or ()))
    in_formula = settings.formula and any(side and name in side.columns for side in parse(settings.formula))
    if settings.weights is None and name not in taken and not in_formula and possible(settings, weighted):
        settings = settings.replace(weights=name)
    if settings.weights == name:
        ignore = Remedy("Ignore the weights", {"weights": None, "exclude": (*settings.exclude, name)})
        text = f"{said}, and so does the model."
        notes.append(Finding("file-weights", text, ignore, severity=Severity.NOTE, facts={"column": name}))
    elif name != settings.trials:
        notes.append(
            Finding("file-weights-unused", f"{said}, but the model does not.", facts={"column": name})
        )
    return settings


def weighted_as_in_file(settings: Settings, notes: Sequence[Finding]) -> Settings:
    """Return the settings with the weights that a design took from its file, so that a run states them."""
    names = [each.facts["column"] for each in notes if each.code == "file-weights"]
    return settings.replace(weights=names[0]) if names and settings.weights is None else settings


def settled(
    frame: pd.DataFrame,
    used: Sequence[str],
    categories: Collection[str],
    settings: Settings,
    notes: list[Finding],
) -> tuple[pd.DataFrame, Settings]:
    """Return the table with its columns in the form that the model takes, and the settings in its terms.

    `used` names the predictors, and `categories` those that are to be categories whatever they hold.
    """
    record, counts = TableRecord.of(frame), _counts(settings)
    roles = [name for name in (settings.response, *counts) if name and name in frame]
    dtypes = dict(zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True))
    asked, changed, records = {*categories, *settings.numeric}, {}, {}
    for name in dict.fromkeys([*used, *roles]):
        own, dtype = record[name], dtypes[name]
        if holds_numbers(dtype) and not (name in record.columns or name in asked or is_single(dtype)):
            continue
        column = given = frame[name]
        if own.kind == "category" and own.codes and holds_numbers(dtype):  # as a sparse file stores one
            column = as_categories(column, own)
        if (
            own.codes
            and not holds_numbers(column.dtype)
            and name in (*settings.codes, *settings.numeric, *counts)
        ):
            column = _labelled_as_numbers(name, column, own, settings, notes)
        if name in settings.merge_levels and not holds_numbers(column.dtype):
            notes += note_on_merging(name, column)
            column, own = merged(column), replace(own, merges=True)
        if name in categories:
            notes += _rounded_identifiers(name, column)
        elif name not in roles:
            column, own = _as_quantity(name, column, own, settings, notes)
        column = as_decimals(column)
        if name not in roles and name not in categories:
            notes += _non_answers(name, column, own, settings)
        if own.padded and name not in (*roles, *asked):
            notes.append(_leading_zeros(name, own.padded, column, settings))
        if column is not given:
            changed[name] = column
        if own.codes or column is not given:
            records[name] = replace(
                own, kind="text" if own.codes and not holds_numbers(column.dtype) else "number"
            )
    if records:
        frame = with_columns(frame, changed)
        frame.attrs = record.having(records).attrs
    return as_spelt(frame, categories), _in_terms_of(frame, record, settings)


def with_columns(frame: pd.DataFrame, columns: dict[str, pd.Series]) -> pd.DataFrame:
    """Return a copy of a table with some columns replaced, row for row."""
    frame = frame.copy(deep=False)
    for name, column in columns.items():
        frame[name] = column.set_axis(frame.index)
    return frame


def run_record(frame: pd.DataFrame, used: Sequence[Column], response: Response | None = None) -> TableRecord:
    """Return the record that a run keeps of a settled table: that of the columns in use."""
    record, columns = TableRecord.of(frame), {}
    outcome = [Column(*each) for each in response.levels.items()] if response else []
    for column in (*outcome, *used):
        name, given = column.name, record[column.name]
        if not (column.unit or column.levels or name in record.columns):
            continue
        unit = column.unit or given.unit
        own = ColumnRecord(
            "number", given.codes, given.missing, given.missing_label, unit, given.merges, given.title
        )
        is_text = name in frame and pd.api.types.infer_dtype(frame[name]) in ("string", "categorical")
        if column.levels or (own.codes and is_text):  # labels may also be read as the numbers that they spell
            own = replace(own, kind="text" if is_text or given.kind == "category" else "category")
        if own != ColumnRecord():
            columns[name] = own
    return TableRecord(columns, record.options, record.weights)


def _counts(settings: Settings) -> list[str]:
    successes = settings.response if settings.trials or settings.failures else None
    return [name for name in (successes, settings.trials, settings.failures, settings.weights) if name]


def _labelled_as_numbers(
    name: str, column: pd.Series, own: ColumnRecord, settings: Settings, notes: list[Finding]
) -> pd.Series:
    """Return the codes, unless every label spells a number, as doses coded 1, 2 and 3 do."""
    cells = Cells.of(column).without(code for each, code in settings.missing_codes if each == name)
    if not all(text in own.codes for text in cells.labels):  # it has been recoded since it was read
        return column
    codes = np.array([number(label(own.codes[text])) for text in cells.labels])
    spelt = without_unit(cells, written_unit(cells)).numbers
    differ = np.flatnonzero(np.isfinite(spelt) & (spelt != codes))
    by_labels = len(differ) > 0 and np.isfinite(spelt[~cells.marks]).all() and name not in settings.codes
    if np.isnan(codes).any():  # the codes are words
        return column
    if name not in settings.codes and len(codes):
        example = differ[0] if len(differ) else codes.argmax()
        text = (
            f"{quoted(name)} is used as a number, by its {'labels' if by_labels else 'codes'}. "
            f"The file has {quoted(cells.labels[example])} as the code {label(codes[example])}."
        )
        remedies = [adding(settings, "Use the codes", codes=[name])] if len(differ) else []
        severity = Severity.CAUTION if len(differ) else Severity.NOTE
        facts = {"column": name, "reading": "labels" if by_labels else "codes"}
        notes.append(Finding("labelled-as-number", text, *remedies, severity=severity, facts=facts))
    if by_labels:
        return column
    cells = Cells.of(column)
    values = np.array([number(label(own.codes.get(text, text))) for text in cells.labels])
    return pd.Series(cells.by_row(values), column.index)


def _as_quantity(
    name: str, column: pd.Series, own: ColumnRecord, settings: Settings, notes: list[Finding]
) -> tuple[pd.Series, ColumnRecord]:
    """Turn a duration, or a date that is to be numeric, into a number of some unit."""
    if holds_durations(column):
        own = replace(own, unit=unit_for(column))
        column = pd.Series(in_unit(column, own.unit), column.index)
    elif name in settings.numeric and not holds_numbers(column.dtype):
        cells = Cells.of(column)
        are_times = cells.strays.any() and all(map(is_time, cells.chosen(~cells.marks)))
        if are_times or are_iso_dates(cells):
            own = replace(own, unit="hours" if are_times else DAYS_SINCE)
            column = pd.Series(cells.by_row(without_unit(cells, own.unit).numbers), column.index)
    if own.unit and holds_numbers(column.dtype):
        notes.append(
            note(
                "unit-read", f"{quoted(name)} is read as a number of {own.unit}.", column=name, unit=own.unit
            )
        )
    return column, own


def _in_terms_of(frame: pd.DataFrame, record: TableRecord, settings: Settings) -> Settings:
    """Let the settings name a labelled value by either its code or its label."""

    def term(name: str | None, text: str) -> str:
        own = record[name]
        if own.codes and name in frame and holds_numbers(frame[name].dtype):
            return label(own.codes.get(text, text)) if np.isnan(number(text)) else text
        return text if text in own.codes else own.labels.get(text, text)

    changes: dict[str, object] = {
        setting: tuple((name, term(name, text)) for name, text in getattr(settings, setting))
        for setting in ("missing_codes", "baselines")
    }
    if own := record[settings.response].codes:
        changes["levels"] = settings.levels and tuple(
            term(settings.response, text) for text in settings.levels
        )
        if settings.event is not None and settings.event not in own:
            named = [term(settings.response, text.strip()) for text in settings.event.split(",")]
            if all(text in own for text in named):
                changes["event"] = named[0] if len(named) == 1 else parsing.as_text(tuple(named))
    changes = {name: value for name, value in changes.items() if value != getattr(settings, name)}
    return settings.replace(**changes) if changes else settings


def _rounded_identifiers(name: str, column: pd.Series) -> list[Finding]:
    digits = 7 if is_single(column.dtype) else 15
    if column.dtype.kind != "f" or not (column.abs() >= 2.0 ** (24 if digits == 7 else 53)).any():
        return []
    text = (
        f"{quoted(name)} is stored as floating-point numbers, which keep about {digits} digits, so different "
        "identifiers may have become one. Store it as text or as integers, from the original data."
    )
    return [Finding("identifiers-rounded", text, severity=Severity.SERIOUS, facts={"column": name})]


def _non_answers(name: str, column: pd.Series, own: ColumnRecord, settings: Settings) -> list[Finding]:
    if not (own.codes and holds_numbers(column.dtype)):
        return []
    known = {value for each, value in settings.missing_codes if each == name}
    found = labelled_non_answers(np.unique(column.dropna()).tolist(), own)
    if not (labels := {code: text for code, text in found.items() if known.isdisjoint((code, text))}):
        return []
    meanings = joined([f"{code} as {quoted(text)}" for code, text in labels.items()])
    text = f"{quoted(name)} is used as a number, but the file labels {meanings}."
    pairs = [(name, code) for code in labels]
    remedy = adding(settings, f"Count {joined(list(labels), 3)} as missing", missing_codes=pairs)
    facts, topics = {"column": name, "labels": labels}, [f"missing:{name}"]
    return [
        Finding(
            "labelled-code-as-number", text, remedy, severity=Severity.SERIOUS, facts=facts, topics=topics
        )
    ]


def _leading_zeros(name: str, example: str, column: pd.Series, settings: Settings) -> Finding:
    is_number = holds_numbers(column.dtype)
    text = f"{quoted(name)} has leading zeros, as in {quoted(example)}"
    if is_number:
        text += ", so it looks like a code, but is used as a number."
        remedies = [
            adding(settings, f"Leave {name} out", exclude=[name]),
            adding(settings, "It is a number", numeric=[name]),
        ]
    else:
        text += ", so its values are read as codes."
        cells, remedies = Cells.of(column), []
        if not cells.strays.any():  # beside 7p, the 01 and 23 are bands and not numbers
            remedies = [adding(settings, f"Treat {name} as numbers", numeric=[name])]
            if cells.marks.any():
                text += f" As numbers, {cells.cite(cells.marks)} would be missing."
    severity = Severity.CAUTION if is_number else Severity.NOTE
    facts = {"column": name, "example": example}
    return Finding("leading-zeros", text, *remedies, severity=severity, facts=facts, topics=[f"codes:{name}"])
