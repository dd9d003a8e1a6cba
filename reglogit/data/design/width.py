"""Refusing a table with too many columns before time is spent on each of them."""

import numpy as np
import pandas as pd

from reglogit.data.cells import number
from reglogit.data.design.expansion import refuse_too_wide
from reglogit.settings import Settings

_MANY_COLUMNS, _CELLS_TO_LOOK_AT = 5000, 1_000_000
_ROWS_TO_LOOK_AT = 30


def refuse_too_wide_at_a_glance(frame: pd.DataFrame, names: list[str], settings: Settings) -> None:
    """Counts the model's columns in the first complete rows, which show no more levels than all do."""
    if len(names) < _MANY_COLUMNS or settings.missing_codes or settings.numeric:
        return
    first = frame.iloc[: max(_CELLS_TO_LOOK_AT // frame.shape[1], 2)]
    first = first[first.notna().to_numpy().all(axis=1)].iloc[:_ROWS_TO_LOOK_AT][names]
    numbers = first.select_dtypes(["number", "bool"]).to_numpy(dtype=float)
    words = np.sort(first.select_dtypes(exclude=["number", "bool"]).to_numpy(dtype=str), axis=0)
    indicators = (words[1:] != words[:-1]).sum(axis=0)
    amounts = [text for text in np.unique(words).tolist() if not np.isnan(number(text))]
    indicators = np.where(np.isin(words, amounts).any(axis=0), indicators > 0, indicators)
    repeated = indicators < len(words) - 1  # else it may be an identifier or a date, and be left out
    refuse_too_wide(int((numbers != numbers[:1]).any(axis=0).sum() + indicators[repeated].sum()))
