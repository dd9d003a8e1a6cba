"""Stata, SPSS and SAS store dates and durations as plain numbers, which only a display format marks."""

import re
from dataclasses import dataclass

import numpy as np

from reglogit.data.files.formats.stored import Declared, dates
from reglogit.data.units import SECONDS_IN, YEARS

_DAY = SECONDS_IN["days"]


@dataclass(frozen=True)
class Time:
    """What a column's numbers count, and the unit in which the model takes them. A date has no unit."""

    seconds: float = 1  # in one step
    origin: str = ""  # of a date
    unit: str = ""
    steps_a_year: int = 0  # for weeks, months, quarters and halves, whose lengths vary


_STATA = {
    r"ty.*": Time(unit=YEARS),
    r"t?d(CC)?YY": Time(_DAY, "1960-01-01", YEARS),
    r"t?d.*": Time(_DAY, "1960-01-01"),
    r"t[cC]([Hh]{2}|Hh|[Mm]{2}|[Ss]{2}|\.s+|[:._]|!.)+": Time(0.001, unit="hours"),
    r"t[cC].*": Time(0.001, "1960-01-01"),
    **{
        f"t{letter}.*": Time(origin="1960", steps_a_year=n)
        for letter, n in zip("wmqh", (52, 12, 4, 2), strict=True)
    },
}
_SPSS = {
    "TIME": Time(unit="hours"),
    "DTIME": Time(unit="days"),
    "MTIME": Time(unit="minutes"),
    "[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR": Time(origin="1582-10-14"),
}
_SAS = {
    "TIME|TIMEAMPM|HHMM|HOUR|TOD|(E|B|IS)8601TM|NLTIME": Time(unit="hours"),
    "MMSS": Time(unit="minutes"),
    "YEAR": Time(_DAY, "1960-01-01", YEARS),
    "DATETIME|DATEAMPM|DTDATE|MDYAMPM|(E|B|IS)8601D[NTZ]|NLDATM.*": Time(origin="1960-01-01"),
    "DATE|(DDMMYY|MMDDYY|YYMMDD|YYMM|MMYY|YYQ)[BCDNPS]?|MONYY|YYMON|JULIAN|(WEEK|WORD)DAT[EX]"
    "|(E|B|IS)8601DA|NLDATE.*": Time(_DAY, "1960-01-01"),
}


def of_stata(shown: str) -> Time | None:
    return _find(_STATA, shown.lstrip("%-"))


def of_spss(shown: str) -> Time | None:
    return _find(_SPSS, shown.upper().rstrip("0123456789."))


def of_sas(shown: str) -> Time | None:
    return _find(_SAS, shown.upper().rstrip("0123456789."))


def _find(formats: dict[str, Time], shown: str) -> Time | None:
    return next((time for pattern, time in formats.items() if re.fullmatch(pattern, shown)), None)


def converted(values: np.ndarray, time: Time, declared: Declared) -> tuple[np.ndarray, Declared]:
    """Return a column as dates or as numbers of its unit, with what the file declares in the same terms."""
    if not time.origin:

        def scaled(value: float | np.ndarray) -> float | np.ndarray:
            return value if time.unit == YEARS else value * time.seconds / SECONDS_IN[time.unit]

        labels = {scaled(code): text for code, text in declared.labels.items()}
        missing = [(scaled(low), scaled(high)) for low, high in declared.missing]
        return np.asarray(scaled(values)), Declared(labels, missing, unit=time.unit)
    for low, high in declared.missing:
        values = np.where((low <= values) & (values <= high), np.nan, values)
    found = _periods(values, time) if time.steps_a_year else dates(values, time.seconds, time.origin)
    if time.unit == YEARS:
        years = found.astype("datetime64[Y]").astype(float) + 1970
        return np.where(np.isnan(values), np.nan, years), Declared(unit=YEARS)
    return found, Declared()


def _periods(values: np.ndarray, time: Time) -> np.ndarray:
    """Return the first day of each week, month, quarter or half year."""
    years, steps = np.divmod(np.clip(np.nan_to_num(values), -1e7, 1e7).astype(np.int64), time.steps_a_year)
    step = np.timedelta64(7, "D") if time.steps_a_year == 52 else np.timedelta64(12 // time.steps_a_year, "M")
    first_days = (np.datetime64(time.origin, "Y") + years + steps * step).astype("datetime64[ms]")
    return np.where(np.isnan(values), np.datetime64("NaT"), first_days)
