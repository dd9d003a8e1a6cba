"""Codes that look like numbers: 01002 is no quantity, and 3.10 need not be 3.1."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.facts import Facts

LEADING_ZERO = r"^0[0-9]+$"
_FEW_CODES, _MOST_SPELLINGS, _SPELLINGS_IN_ALL = 20, 5000, 200_000
_AMOUNT = re.compile(
    r"(?i)(.*[\W_])?(age|year|yr|month|week|day|date|dob|hour|minute|second|time|dose|score|weight|height)s?"
    r"([\W_\d].*)?"
)


def keep_spelling(
    name: str, values: Any, cells: pa.DictionaryArray, decimal: str, index: pd.Index, facts: Facts, width: int
) -> Any:
    """The column that was read as `values`: as levels if it is padded with zeros, and else as it is.

    What its numbers lose of their spelling goes into `facts`, for whoever makes categories of them.
    """
    texts = cells.dictionary
    telling = rf"^0[0-9]|^[0-9]+([{decimal}][0-9]{{1,2}}0|[eE][0-9]+)$|^[0-9]{{16,}}$"
    lossy = pc.match_substring_regex(texts, telling).to_numpy(zero_copy_only=False)
    if not lossy.any() or _share(texts, rf"^-|[{decimal}][0-9]{{4}}") > 0.2:  # no code is negative or so fine
        return values
    codes = cells.indices.fill_null(-1).to_numpy()
    padded = texts.filter(pc.match_substring_regex(texts, LEADING_ZERO))
    whole = not _share(texts, f"[0-9][{decimal}][0-9]")
    if len(padded) and (whole or _share(texts, "^0[0-9]") > 0.1) and not _AMOUNT.fullmatch(name):
        facts.padded[name] = padded[0].as_py()
        if len(texts) <= max(_FEW_CODES, 0.6 * len(cells)):  # otherwise they may identify the rows
            levels = pd.Categorical.from_codes(codes, texts.to_pylist())
            return levels.reorder_categories(sorted(levels.categories))
    if values.dtype == object:  # among words, a number can stay as it was spelt
        kept = np.append(lossy, False)[codes] & (decimal == ".")
        return values.mask(kept, texts.to_numpy(zero_copy_only=False)[codes])
    if len(texts) <= min(_MOST_SPELLINGS, _SPELLINGS_IN_ALL // width):
        _record(name, values, codes, texts.to_pylist(), index, facts)
    return values


def _share(texts: pa.Array, pattern: str) -> float:
    return pc.mean(pc.match_substring_regex(texts, pattern)).as_py()


def _record(
    name: str, values: np.ndarray, codes: np.ndarray, texts: list[str], index: pd.Index, facts: Facts
) -> None:
    numbers = np.empty(len(texts) + 1)
    numbers[codes] = values
    usual: dict[float, str] = {}
    for at in np.argsort(-np.bincount(codes + 1)[1:], kind="stable"):
        text = texts[at]
        if usual.setdefault(float(numbers[at]), text) != text and re.fullmatch(r"\d+[.,eE]?\d*", text):
            facts.variants.setdefault(name, {})[text] = index[codes == at].tolist()
    facts.spellings[name] = {text: value for value, text in usual.items()}
