"""Dates that are written as numbers, and time differences as numbers of a unit."""

import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

SMALLEST_DATE = 101  # 1 January 2000 as 000101
_SMALLEST_UNNAMED = 190001
_DATE_NAME = re.compile(r"date|datum|fecha|yymm|(?<![a-z])(dt|dob)$")
_SHARE = 0.95  # some cells may hold a code for an unknown date


def numbers_are_dates(name: str, values: np.ndarray) -> bool:
    """Tell whether numbers are dates such as 20210314, 14032021 or 202103, or 210314 if named "date"."""
    named = bool(_DATE_NAME.search(name.lower()))
    probes = values[:: len(values) // 3 + 1].tolist()
    least = SMALLEST_DATE if named else _SMALLEST_UNNAMED
    if not any(any(_readings(value, named)) for value in probes if value >= least) and not math.isnan(
        sum(probes)
    ):
        return False
    known = values[:: len(values) // 500 + 1]
    known = known[np.isfinite(known)]
    if not len(known) or (known % 1).any() or not (named or len(np.unique(known)) >= 3):
        return False
    return any(valid.mean() >= _SHARE for valid in _readings(known, named))


def _readings(value: Any, named: bool) -> Iterator[Any]:
    """Yield, for each way to write a date, whether the number (or each in an array) is one."""
    pairs = [value // 100**place % 100 for place in range(5)]  # of digits, from the right
    ways = [(value // 100 ** (time + 2), pairs[time + 1], pairs[time]) for time in (0, 2, 3)]
    ways += [(value % 10**4, pairs[2], value // 10**6), (value % 10**4, value // 10**6, pairs[2])]
    ways.append((value // 100, pairs[0], 1))
    if named:
        first = value // 10**4
        ways += [(2000 + first, pairs[1], pairs[0]), (2000, pairs[1], first), (2000, first, pairs[1])]
    for year, month, day in ways:
        yield (abs(year - 2000) <= 100) & (abs(month - 6.5) < 6) & (abs(day - 16) <= 15)
