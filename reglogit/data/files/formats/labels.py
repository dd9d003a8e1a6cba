"""Value labels and declared missing values, as Stata, SPSS and R store them beside the codes."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.cells import holds_numbers, label
from reglogit.data.facts import Facts
from reglogit.findings import Finding, note
from reglogit.wording import counted, joined, quoted

_NO_ANSWER = re.compile(
    r"(?i)refus|missing|unknown|declin|n[o'’]?t (know|appl|ask|ans|stat|rec)|no (ans|resp)"
    r"|inappl|\b(dk|n/?a)\b"
)


@dataclass
class Coding:
    """What a file declares about one column."""

    labels: Mapping[Any, str] = field(default_factory=dict)
    missing: list[tuple[Any, Any]] = field(default_factory=list)  # ranges, with both ends
    ordered: bool = False


@dataclass
class Stored:
    """A table from a format that knows its columns' types. An index of text holds the rows' names."""

    frame: pd.DataFrame
    codings: dict[int, Coding] = field(default_factory=dict)  # by the column's position


def apply_codings(
    frame: pd.DataFrame, codings: dict[int, Coding], facts: Facts, notes: list[Finding]
) -> None:
    declared = {}
    for position, coding in codings.items():
        name = frame.columns[position]
        column = frame[name]
        values = column.dropna().unique().tolist() if coding.missing else []
        if gone := sorted(v for v in values if any(low <= v <= high for low, high in coding.missing)):
            rows = column.isin(gone)
            codes = joined([label(value) for value in gone], 3)
            declared[name] = f"{codes} in {quoted(name)} ({counted(int(rows.sum()), 'row')})"
            frame[name] = column = column.mask(rows)
        if coding.labels and (holds_numbers(column.dtype) or isinstance(next(iter(coding.labels)), str)):
            frame[name] = _labelled(name, column, coding, facts)
    if declared:
        text = f"The file declares these values missing: {joined(list(declared.values()))}."
        notes.append(note("declared-missing", text, columns=list(declared)))


def _labelled(name: str, column: pd.Series, coding: Coding, facts: Facts) -> Any:
    """Categories in the order of their codes, unless it is a measurement with a few labelled values."""
    positions, found = pd.factorize(column, sort=True)
    values, numeric = found.tolist(), holds_numbers(column.dtype)
    given = {value: text for value in values if (text := label(coding.labels.get(value, "")))}
    bare = [value for value in values if value not in given]
    answers = [value for value, text in given.items() if not _NO_ANSWER.search(text)]
    if numeric and bare and (not answers or len(bare) >= max(2, len(answers))):
        reach = max((bare[-1] - bare[0]) / 4, 2)
        far = [v for v in answers if not bare[0] - reach <= v <= bare[-1] + reach or v < 0 <= bare[0]]
        if special := {label(v): text for v, text in given.items() if v in far or v not in answers}:
            facts.special[name] = special
        return column
    texts = [given.get(value, label(value)) for value in values]
    uses = Counter(texts)
    texts = [
        text if uses[text] == 1 else f"{text} ({label(v)})" for text, v in zip(texts, values, strict=True)
    ]
    if numeric:
        facts.codes[name] = dict(zip(texts, map(float, values), strict=True))
    return pd.Categorical.from_codes(positions, texts, ordered=coding.ordered)


def categories(codes: np.ndarray, levels: list[str | None], ordered: bool = False) -> pd.Categorical:
    """From positions among levels that may repeat or be missing; −1 is missing too."""
    merged, distinct = pd.factorize(np.array(levels, dtype=object))
    return pd.Categorical.from_codes(np.append(merged, -1)[codes], list(distinct), ordered=ordered)
