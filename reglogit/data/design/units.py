"""Numbers with a unit: durations, and measurements that are written like 72 kg."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells

UNITS = ("days", "hours", "minutes", "seconds")
_MEASURE = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)? ?([^\W\d_]{2}[^\W\d]*(?:/[^\W\d]+)?|[gmslhdy]|°[CF]?)")


def written_unit(cells: Cells) -> str:
    """Return the one unit that follows every number, or nothing."""
    units = set()
    for at in np.flatnonzero(cells.strays):
        if not (found := _MEASURE.fullmatch(cells.labels[at])):
            return ""
        units.add(found[1])
    return units.pop() if len(units) == 1 and not np.isfinite(cells.numbers).any() else ""


def without_unit(cells: Cells, unit: str) -> Cells:
    def bare(text: str) -> str:
        found = _MEASURE.fullmatch(text)
        return text.removesuffix(unit).strip() if found and found[1] == unit else text

    return replace(cells, labels=[*map(bare, cells.labels)])


def holds_durations(column: pd.Series) -> bool:
    if column.dtype == object:
        return pd.api.types.infer_dtype(column) in ("timedelta", "timedelta64")
    return column.dtype.kind == "m"


def unit_for(column: pd.Series) -> str:
    """Return the largest unit of which the longest time holds two."""
    longest = pd.Series(in_unit(column, "seconds")).abs().max()
    return next((unit for unit in UNITS if longest >= 2 * _seconds(unit)), UNITS[-1])


def in_unit(column: pd.Series, unit: str) -> np.ndarray:
    column = column if isinstance(column.dtype, np.dtype) else column.astype(object)  # Arrow's can overflow
    seconds = pd.to_timedelta(column).dt.total_seconds()
    return seconds.to_numpy(dtype=float, na_value=np.nan) / _seconds(unit)


def _seconds(unit: str) -> float:
    return pd.to_timedelta(f"1 {unit}").total_seconds()
