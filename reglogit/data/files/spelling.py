"""Codes that look like numbers: 01002 is no quantity, and 3.10 need not be 3.1."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.record import PLAIN, ColumnRecord

LEADING_ZERO = r"^0[0-9]+$"
_FEW_CODES, _SPELLINGS_IN_ALL = 20, 200_000
_MEASURE = re.compile(
    r"(?i)(.*[\W_])?(age|year|yr|month|week|day|date|dob|hour|minute|second|time|dose|score|weight|height)s?"
    r"([\W_\d].*)?"
)


def keep_spelling(
    name: str, values: Any, cells: pa.DictionaryArray, decimal: str, index: pd.Index, width: int
) -> tuple[Any, ColumnRecord]:
    """Return the column that was read as `values`, as levels if it is padded with zeros, and its record.

    The record keeps what the numbers lose of their spelling, for whoever makes categories of them.
    """
    texts = cells.dictionary
    lossy = matches(texts, rf"^0[0-9]|^[0-9]+([{decimal}][0-9]+0|[eE][0-9]+)$|^-?[0-9]{{16,}}$")
    measured = (
        len(texts) > _FEW_CODES and matches(texts, rf"^-.*[{decimal}]|[{decimal}][0-9]{{5}}").mean() > 0.2
    )
    if not lossy.any() or measured:  # no code is a negative fraction, or so fine
        return values, PLAIN
    codes, record = cells.indices.fill_null(-1).to_numpy(), PLAIN
    padded = texts.filter(pc.match_substring_regex(texts, LEADING_ZERO))
    whole = not matches(texts, f"[0-9][{decimal}][0-9]").any()
    if len(padded) and (whole or matches(texts, "^0[0-9]").mean() > 0.1) and not _MEASURE.fullmatch(name):
        record = ColumnRecord(padded=padded[0].as_py())
        if len(texts) <= max(_FEW_CODES, 0.6 * len(cells)):  # otherwise they may identify the rows
            levels = pd.Categorical.from_codes(codes, texts.to_pylist())
            return levels.reorder_categories(sorted(levels.categories)), record
    if values.dtype == object:  # among words, a number can stay as it was spelt
        kept = np.append(lossy, False)[codes] & (decimal == "." or whole)
        return values.mask(kept, texts.to_numpy(zero_copy_only=False)[codes]), record
    numbers = np.empty(len(texts) + 1)
    numbers[codes] = pd.Series(values).to_numpy(float, na_value=np.nan)
    if (abs(numbers[:-1]) >= 2**53).any() and values.dtype.kind != "f":  # integers are exact as they are
        return values, record
    unusual = np.isin(numbers[:-1], numbers[:-1][lossy]) | matches(texts, r",|\.0$")
    if unusual.sum() > _SPELLINGS_IN_ALL // width:
        return values, record
    usual: dict[float, str] = {}
    variants = {}
    commonest_first = np.argsort(-np.bincount(codes + 1)[1:], kind="stable")
    chosen = commonest_first[unusual[commonest_first]]
    for at, text in zip(chosen, texts.take(chosen).to_pylist(), strict=True):
        if usual.setdefault(float(numbers[at]), text) != text and re.fullmatch(r"\d+[.,eE]?\d*", text):
            variants[text] = index[codes == at].tolist()
    return values, replace(
        record, spellings={text: value for value, text in usual.items()}, variants=variants
    )


def matches(texts: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(texts, pattern).to_numpy(zero_copy_only=False)
