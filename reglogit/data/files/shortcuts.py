"""Quick ways through long and wide tables of numbers. Each gives what the careful way would, or declines."""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.files.delimited import quotes_its_labels
from reglogit.data.files.numerals import NOT_AVAILABLE, ONLY_WITH_A_POINT, PLAINLY_MISSING
from reglogit.data.sizes import refuse_shape

LONG_FROM_BYTES, WIDE_FROM_COLUMNS, WORDS_FROM_COLUMNS = 2**19, 200, 500
_FIRST_LINES, _LAST_LINES, _LONGEST_HEADER = 400, 100, 2**13
_PLAIN_NUMBER = r"^-?((0|[1-9][0-9]{0,14})(\.[0-9]+)?|\.[0-9]+)([eE][+-][0-9]+)?$"
_WORD, _INFINITE = r"^[^0-9]+$|[A-DF-Za-df-z/]", r"(?i)^[+-]?(inf|nan)"
_UNUSUAL = re.compile(rb"\xef\xbb\xbf|\xe2\x80[\x8b\x8e\x8f]|\xe2\x81\xa0")  # invisible letters


def both_ends(data: bytes) -> bytes | None:
    """Return the first and last lines of a long text, which show how all of it is to be read."""
    if len(data) < LONG_FROM_BYTES or b"\n" not in data[:_LONGEST_HEADER]:
        return None
    head, tail = 0, len(data)
    for _ in range(_FIRST_LINES):
        head = data.find(b"\n", head) + 1 or len(data)
    for _ in range(_LAST_LINES):
        tail = max(data.rfind(b"\n", 0, tail), 0)
    return data[:head] + data[tail + 1 :] if head < tail and head + len(data) - tail < 2**21 else None


def long_columns(data: bytes, ends: bytes, sample: pd.DataFrame, separator: str) -> dict[str, Any] | None:
    """Read a text whose two ends make the tidy table `sample`, unless its middle is less tidy.

    Measurements become numbers at once. Whatever could be a code stays text, for the usual questions.
    """
    from pyarrow import csv

    end = len(data) - len(ends) + len(ends.rstrip(b"\r\n"))
    rows = data.count(b"\n", 0, end)
    if b"\x00" in data or (not data.isascii() and _UNUSUAL.search(data, 3)):
        return None
    refuse_shape(rows, sample.shape[1])
    measured = {name for name, column in sample.items() if _is_measured(column)}
    types = {name: pa.float64() if name in measured else pa.large_string() for name in sample}
    bare_na = quotes_its_labels(ends.decode(), separator)
    try:
        table = csv.read_csv(
            pa.py_buffer(data).slice(0, end),
            csv.ReadOptions(use_threads=False, column_names=list(types), skip_rows=1, block_size=2**22),
            csv.ParseOptions(delimiter=separator),
            csv.ConvertOptions(
                column_types=types,
                null_values=["NA", ""] if bare_na else ["", *PLAINLY_MISSING.to_pylist()],
                strings_can_be_null=bare_na,
                quoted_strings_can_be_null=False,
            ),
            pa.system_memory_pool(),  # which gives its memory back
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != rows:  # an empty line, or a cell of several lines, would shift the rows' numbers
        return None
    columns: dict[str, Any] = {}
    empty = np.ones(rows, dtype=bool)
    for name in types:
        cells, table = table[name].combine_chunks(), table.drop_columns(name)
        if name not in measured:
            cells = pc.utf8_trim_whitespace(cells)
            cells = pc.if_else(pc.equal(cells, ""), None, cells)
            if pc.any(pc.or_(pc.equal(cells, name), pc.match_substring(cells, '"'))).as_py():
                return None
        empty &= cells.is_null().to_numpy(zero_copy_only=False)
        columns[name] = cells.to_numpy(zero_copy_only=False, writable=True) if name in measured else cells
    return None if empty.any() else columns


def _is_measured(column: pd.Series) -> bool:
    """Tell whether most values have more decimals than a code or a group of thousands has."""
    if column.dtype != float:
        return False
    values = column.to_numpy()
    known = values[~np.isnan(values)]
    return bool(len(known) > 50 and (known.round(3) != known).mean() > 0.5)


def wide_table(cells: pa.Array, names: list[str]) -> pd.DataFrame:
    """Return the columns that leave no question, from cells that lie one column after another.

    They are taken in blocks of one type, since pandas spends longer on a column than on a thousand cells.
    """

    def by_column(found: pa.Array) -> np.ndarray:
        return found.to_numpy(zero_copy_only=False).reshape(len(names), -1)

    def matching(pattern: str, empty: bool) -> np.ndarray:
        return by_column(pc.match_substring_regex(unmarked, pattern).fill_null(empty))

    def block(values: np.ndarray, chosen: Any, dtype: type) -> pd.DataFrame:
        return pd.DataFrame(values[chosen].T.astype(dtype), columns=pd.Index(names)[chosen], dtype=dtype)

    unmarked = pc.if_else(pc.is_in(cells, PLAINLY_MISSING), None, cells)
    plain = matching(_PLAIN_NUMBER, True)
    pointed = by_column(pc.match_substring(unmarked, ".").fill_null(False)).any(axis=1)
    proven = matching(f"^(?:{ONLY_WITH_A_POINT.pattern})$", False).any(axis=1) if pointed.any() else False
    numbers = plain.all(axis=1) & (proven | ~pointed)
    values = by_column(pc.cast(pc.if_else(plain.ravel(), unmarked, None), pa.float64()))
    whole = ((values == values.round()) & (abs(values) < 2**53)).all(axis=1)
    blocks = [block(values, numbers & whole, np.int64), block(values, numbers & ~whole, float)]
    if (~numbers).sum() >= WORDS_FROM_COLUMNS:
        words = ~numbers & matching(_WORD, True).all(axis=1) & ~matching(_INFINITE, False).any(axis=1)
        blocks.append(
            block(by_column(pc.if_else(pc.equal(cells, NOT_AVAILABLE), None, cells)), words, object)
        )
    return pd.concat(blocks, axis=1)
