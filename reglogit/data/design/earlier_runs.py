"""New rows for a run saved in format 1 or 2, whose levels are spelt as the readers of 0.2 spelt them."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, is_single, label, number
from reglogit.data.design.columns import Column
from reglogit.data.design.meanings import with_columns
from reglogit.data.design.new_rows import in_training_unit
from reglogit.data.record import ColumnRecord, TableRecord, as_spelt
from reglogit.data.units import SECONDS_IN, YEARS


def as_earlier_releases_read(frame: pd.DataFrame, columns: Sequence[Column]) -> pd.DataFrame:
    """Return new rows as 0.2 read them, for a run of format 1 or 2, which has no record."""
    frame = as_spelt(frame, [column.name for column in columns if column.levels])
    theirs, changed = TableRecord.of(frame), {}
    encoding = theirs.options.get("encoding") or "utf-8"
    for own in columns:
        if own.name not in frame or not (own.levels or own.unit):
            continue
        column, given = frame[own.name], theirs[own.name]
        if own.unit:
            changed[own.name] = in_training_unit(own.name, column, own.unit, "", False, [])
        else:
            cells, known = (
                Cells.of(column.mask(column == given.missing_label) if given.missing_label else column),
                set(own.levels),
            )
            texts = [
                next(
                    (each for each in _earlier_spellings(text, column, given, encoding) if each in known),
                    text,
                )
                for text in cells.labels
            ]
            changed[own.name] = pd.Series(np.array([*texts, None], dtype=object)[cells.codes], dtype=object)
    return with_columns(frame, changed)


def _earlier_spellings(text: str, column: pd.Series, given: ColumnRecord, encoding: str) -> list[str]:
    value = number(text)
    spellings = [
        text,
        f"{text} 00:00:00",
        given.labels.get(text, text),
        re.sub(r" \([^()]*\)$", "", text) if given.codes else text,
    ]
    if not text.isascii():  # a binary file's text was taken to be Western
        raw = text.encode(encoding, errors="replace")
        spellings += [label(raw.decode(western, errors="replace")) for western in ("latin-1", "cp1252")]
    if is_single(column.dtype):
        spellings.append(label(float(np.float32(value))))
    if given.unit == YEARS:
        spellings.append(f"{text}-01-01 00:00:00")
    if given.unit in SECONDS_IN and math.isfinite(value):  # it was text, and SPSS's wrapped at midnight
        minutes, seconds = divmod(round(value * SECONDS_IN[given.unit]), 60)
        hours, rest = minutes // 60, f"{minutes % 60:02}:{seconds:02}"
        spellings += [f"{hours:02}:{rest}", f"{hours}:{rest}", f"{hours % 24:02}:{rest}"]
    return spellings
