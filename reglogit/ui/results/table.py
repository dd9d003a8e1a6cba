"""A table with a row for each coefficient."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st

from reglogit.plots.parts import distinct, short_name

_ROWS, _ROW_HEIGHT, _LETTERS = 10, 30, 44


def named_rows(
    table: pd.DataFrame, columns: Mapping[str, Any], texts: dict[Any, Callable[[Any], str]] | None = None
) -> None:
    """Left to itself, Streamlit cuts the end off a long name, and with it the level."""
    names = distinct(table.index, lambda name: short_name(name, _LETTERS))
    table = table.set_axis(pd.Index(names, dtype=object, name=table.index.name))
    width = min(max(24 + 7 * max(map(len, names)), 90), 480)
    rows = len(table) if len(table) <= _ROWS + 3 else _ROWS
    st.dataframe(
        table.style.format(texts) if texts and table.index.is_unique else table,
        column_config={"_index": st.column_config.Column(width=width), **columns},
        row_height=_ROW_HEIGHT,
        height=37 + _ROW_HEIGHT * rows,
        placeholder="",
    )
