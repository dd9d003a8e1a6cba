"""Value labels, which Stata, SPSS and R store beside a column's codes."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from reglogit.data.cells import label
from reglogit.data.record import Code, ColumnRecord

_NO_ANSWER = re.compile(
    r"(?i)refus|missing|unknown|declin|n[o'’]?t (know|appl|ask|ans|stat|rec)|no (ans|resp)"
    r"|inappl|\b(dk|n/?a)\b"
)
_A_SCALE = 12  # a column with no more values than this may well have numbers for its labels


def distinct_labels(labels: Mapping[Any, str], unlabelled: Iterable[Any] = ()) -> dict[str, Code]:
    """Return the code of each label, in the order of the codes. A label that is shared gains its code."""
    texts = {code: label(labels.get(code, "")) or label(code) for code in sorted({*labels, *unlabelled})}
    uses = Counter(texts.values())
    return {text if uses[text] == 1 else f"{text} ({label(code)})": code for code, text in texts.items()}


def as_categories(column: pd.Series, record: ColumnRecord, ordered: bool = False) -> pd.Series:
    """Return a column of codes as its labels, in the order of the codes."""
    positions, values = pd.factorize(column, sort=True)
    texts = [record.labels.get(label(value), label(value)) for value in values.tolist()]
    return pd.Series(pd.Categorical.from_codes(positions, texts, ordered=ordered), column.index)


def is_measurement(values: Sequence[float], record: ColumnRecord) -> bool:
    """Tell whether these distinct values are measured, with labels only for a few such as the two ends."""
    bare, answers, _ = _sorted_by_label(values, record)
    return bool(bare and (not answers or len(bare) >= max(2, len(answers))))


def labelled_non_answers(values: Sequence[float], record: ColumnRecord) -> dict[str, str]:
    """Return the labels, by code, that say "no answer" or lie far from the unlabelled values."""
    bare, answers, others = _sorted_by_label(values, record)
    if len(bare) > 1 or (bare and len(answers) < 2):
        reach = max((bare[-1] - bare[0]) / 4, 2)
        others += [v for v in answers if not bare[0] - reach <= v <= bare[-1] + reach or v < 0 <= bare[0]]
    return {label(value): record.labels[label(value)] for value in sorted(others)}


def _sorted_by_label(values: Sequence[float], record: ColumnRecord) -> tuple[list[float], ...]:
    """Split rising values into the unlabelled, those labelled as answers, and those labelled as none."""
    texts = {value: record.labels[label(value)] for value in values if label(value) in record.labels}
    words = {value: text for value, text in texts.items() if text != label(value)}
    if words and len(values) > _A_SCALE:  # some surveys label every age with its own number
        texts = words
    others = [value for value, text in texts.items() if _NO_ANSWER.search(text)]
    return [v for v in values if v not in texts], [v for v in texts if v not in others], others
