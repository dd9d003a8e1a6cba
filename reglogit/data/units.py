"""Numbers with a unit: durations, dates as a number of days, and measurements that are written like 72 kg."""

import math
import re
from dataclasses import replace

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells

YEARS, DAYS_SINCE = "calendar years", "days since 1970"
TIME_UNITS = (YEARS, "weeks", "days", "hours", "minutes", "seconds")  # as the readers name them
SECONDS_IN = {
    name: seconds
    for names, seconds in (
        ("weeks week wk wks", 604_800),
        ("days day d", 86_400),
        ("hours hour hrs hr h", 3600),
        ("minutes minute mins min", 60),
        ("seconds second secs sec s", 1),
        ("ms", 0.001),
    )
    for name in names.split()
}
_MEASURE = re.compile(r"-?(?:0|[1-9]\d*)(?:\.\d+)? ?([^\W\d_]{2}[^\W\d]*(?:/[^\W\d]+)?|[gmslhdy]|°[CF]?)")
_ISO_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T(?=\d)(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_CLOCK = re.compile(r"(-?)(?:(\d+) days?,? \+?)?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d([ T]\d.*)?")


def written_unit(cells: Cells) -> str:
    """Return the one unit that follows every number, or nothing."""
    units = set()
    for text in cells.chosen(cells.strays):
        if not (found := _MEASURE.fullmatch(text)):
            return ""
        units.add(found[1])
    return units.pop() if len(units) == 1 and not np.isfinite(cells.numbers).any() else ""


def without_unit(cells: Cells, unit: str) -> Cells:
    """Return the cells with each measurement, duration or date as a bare number of this unit."""

    def bare(text: str) -> str:
        if (found := _MEASURE.fullmatch(text)) and found[1] == unit:
            return text.removesuffix(unit).strip()
        value = math.nan
        if unit in SECONDS_IN:
            value = seconds_in(text) / SECONDS_IN[unit]
        elif unit == YEARS and _ISO_DATE.fullmatch(text):
            value = int(text[:4])
        elif unit == DAYS_SINCE and _ISO_DATE.fullmatch(text):
            date = pd.to_datetime(text, errors="coerce", utc=True)
            value = math.nan if pd.isna(date) else date.timestamp() / SECONDS_IN["days"]
        return text if math.isnan(value) else repr(value)

    return replace(cells, labels=[*map(bare, cells.labels)])


def seconds_in(text: str) -> float:
    """Read a duration such as 36:00:00, 1 day 12:00, 36 hours or PT36H. Anything else gives NaN."""
    if found := _CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        time, sign = 3600 * hours + 60 * minutes + seconds, -1 if found[1] else 1
        if "day" in text:  # Python and pandas write minus an hour as "-1 days +23:00:00"
            return sign * 86_400 * days + time
        return sign * (86_400 * days + time)
    if (found := _MEASURE.fullmatch(text)) and found[1] in SECONDS_IN:
        return float(text.removesuffix(found[1])) * SECONDS_IN[found[1]]
    return math.nan


def is_time(text: str) -> bool:
    """Tell whether text is a duration or a time of day, written in hours, minutes and seconds."""
    return bool(_CLOCK.fullmatch(text) or _ISO_DURATION.fullmatch(text))


def are_iso_dates(cells: Cells) -> bool:
    """Tell whether the cells are dates that begin with the year, and so can be read in only one way."""
    return bool(cells.strays.any()) and all(map(_ISO_DATE.fullmatch, cells.chosen(~cells.marks)))


def holds_durations(column: pd.Series) -> bool:
    if column.dtype == object:
        return pd.api.types.infer_dtype(column) in ("timedelta", "timedelta64")
    return column.dtype.kind == "m"


def unit_for(column: pd.Series) -> str:
    """Return the largest unit of which the longest duration holds two."""
    longest = pd.Series(in_unit(column, "seconds")).abs().max()
    return next((unit for unit in ("days", "hours", "minutes") if longest >= 2 * SECONDS_IN[unit]), "seconds")


def in_unit(column: pd.Series, unit: str) -> np.ndarray:
    column = column if isinstance(column.dtype, np.dtype) else column.astype(object)  # Arrow's can overflow
    seconds = pd.to_timedelta(column).dt.total_seconds()
    return seconds.to_numpy(dtype=float, na_value=np.nan) / SECONDS_IN[unit]
