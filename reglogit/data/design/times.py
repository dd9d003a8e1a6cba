"""Dates that are written as numbers, and time differences as numbers of a unit."""

import re

import numpy as np
import pandas as pd

UNITS = ("days", "hours", "minutes", "seconds")
SMALLEST_DATE = 101  # 1 January 2000 as 000101
_DATE_NAME = re.compile(r"(?i).*(date|datum|fecha|dob|yymm).*|dt|.*[\W_]dt")
_SHARE = 0.95  # some cells may hold a code for an unknown date


def numbers_are_dates(name: str, values: np.ndarray) -> bool:
    """Such as 20210314, 14032021, 202103 or 20210314093000, and 210314 under a name like "date"."""
    known = values[:: len(values) // 500 + 1]
    known = known[np.isfinite(known)]
    named = bool(_DATE_NAME.fullmatch(name))
    if not len(known) or (known % 1).any() or not (named or len(np.unique(known)) >= 3):
        return False

    def digits(place: int, count: int = 2) -> np.ndarray:
        return known // 10**place % 10**count

    readings = [(known // 10 ** (time + 4), digits(time + 2), digits(time)) for time in (0, 4, 6)]
    readings += [(digits(0, 4), digits(4), known // 10**6), (digits(0, 4), known // 10**6, digits(4))]
    readings.append((known // 100, digits(0), np.ones(1)))
    if named:
        readings += [
            (2000 + known // 10**4, digits(2), digits(0)),
            (2000 + digits(0), digits(2), known // 10**4),
        ]
    return any(
        ((abs(year - 2000) <= 100) & (abs(month - 6.5) < 6) & (abs(day - 16) <= 15)).mean() >= _SHARE
        for year, month, day in readings
    )


def holds_durations(column: pd.Series) -> bool:
    if column.dtype == object:
        return pd.api.types.infer_dtype(column) in ("timedelta", "timedelta64")
    return column.dtype.kind == "m"


def unit_for(column: pd.Series) -> str:
    """The largest unit of which the longest time holds two."""
    longest = pd.Series(in_unit(column, "seconds")).abs().max()
    return next((unit for unit in UNITS if longest >= 2 * _seconds(unit)), UNITS[-1])


def in_unit(column: pd.Series, unit: str) -> np.ndarray:
    seconds = pd.to_timedelta(column).dt.total_seconds()
    return seconds.to_numpy(dtype=float, na_value=np.nan) / _seconds(unit)


def _seconds(unit: str) -> float:
    return pd.to_timedelta(f"1 {unit}").total_seconds()
