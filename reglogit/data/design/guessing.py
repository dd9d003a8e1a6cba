"""A first guess at the columns' roles, and a profile of each column for a preview."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.cells import Cells, holds_numbers, in_order, label, number, positions
from reglogit.data.design.classes import classes_of, evident_event, evident_order, order_is_disputed
from reglogit.data.design.columns import MANY_LEVELS, Kind, kind_of, numbers_identify
from reglogit.data.design.dates import SMALLEST_DATE, numbers_are_dates
from reglogit.data.design.inputs import as_frame
from reglogit.data.design.names import says_per_cent, words
from reglogit.data.design.predictors import ROLES
from reglogit.data.record import TableRecord
from reglogit.data.units import holds_durations, in_unit, unit_for, without_unit, written_unit
from reglogit.settings import Settings

_BARS, _LEVELS_KEPT, _CLASSES_TO_GUESS = 16, 1000, 10
_RESPONSE = re.compile(r"(?i)y|(.*[\W_])?(response|outcome|target|class|label|event|result|diagnosis)")
_LIKELY_RESPONSE = re.compile(
    r"(?i).*(surviv|died|dead|death|churn|default|fraud|spam|admit|disease|success|status|approv|convert).*"
)
_TRIALS = re.compile(r"(?i)n|m|size|(.*[\W_])?(trials?|total|tested|exposed|attempts)")
_SUCCESSES = re.compile(
    r"(?i)(n|.*[\W_])?(success(es)?|cases|dead|deaths|died|killed|events|yes|wins|pos(itives?)?)"
)
_FAILURES = re.compile(
    r"(?i)(n|.*[\W_])?(fail(ures|ed)?|controls|alive|surviv(ed|ors)|no|losses|neg(atives?)?)"
)
_SHARE = re.compile(r"(?i)(.*[\W_])?(p|prop(ortion)?|share|fraction|rate|mortality)([\W_].*)?")
_COUNTS = re.compile(r"(?i)n|freq(uency)?|counts?")  # not "weight", which is usually a measurement


@dataclass(frozen=True, eq=False)
class Profile:
    name: str
    kind: Kind
    missing: int
    distinct: int
    low: float = np.nan  # of its finite numbers
    high: float = np.nan
    whole: bool = False  # whether those are all counts: whole and not negative
    levels: tuple[str, ...] = ()  # of a column of text, in its own order or else sorted
    bars: tuple[int, ...] = ()  # a histogram, or how often the first levels occur


def profile(frame: pd.DataFrame) -> dict[str, Profile]:
    """Return what each column holds, whatever role it is given."""
    return {str(name): _profile(str(name), column) for name, column in as_frame(frame).items()}


def _profile(name: str, column: pd.Series) -> Profile:
    if holds_numbers(column.dtype):
        return _of_numbers(name, "number", column.to_numpy(dtype=float, na_value=np.nan))
    if holds_durations(column):
        return _of_numbers(name, "number", in_unit(column, unit_for(column)))
    cells = Cells.of(column)
    if len(cells.labels) > MANY_LEVELS and (unit := written_unit(cells)):
        cells = without_unit(cells, unit)
    kind = kind_of(name, cells)
    if kind == "number" and isinstance(column.dtype, pd.CategoricalDtype):
        kind = "category"
    if kind in ("number", "mistyped"):
        return _of_numbers(name, kind, cells.by_row(cells.numbers))
    levels = tuple(in_order(cells.labels[:_LEVELS_KEPT]))
    if isinstance(column.dtype, pd.CategoricalDtype):
        rank = {label(level): at for at, level in enumerate(column.dtype.categories)}
        levels = tuple(sorted(levels, key=rank.__getitem__))
    bars = tuple(cells.sizes[positions(levels[:_BARS], cells.labels[:_LEVELS_KEPT])].tolist())
    return Profile(name, kind, int((cells.codes < 0).sum()), len(cells.labels), levels=levels, bars=bars)


def _of_numbers(name: str, kind: Kind, values: np.ndarray) -> Profile:
    known, missing = values[np.isfinite(values)], int(np.isnan(values).sum())
    if not len(known):
        return Profile(name, "empty", missing, 0)
    low, high, distinct = float(known.min()), float(known.max()), len(pd.unique(known))
    slots = min(distinct, _BARS)
    bars = np.bincount(((known / 2 - low / 2) / (high / 2 - low / 2 or 1) * (slots - 1e-9)).astype(np.intp))
    whole = low >= 0 and bool((known == known.round()).all())
    if kind == "number" and whole and known[0] >= SMALLEST_DATE and numbers_are_dates(name, values):
        kind = "date"
    elif kind == "number" and numbers_identify(name, values):
        kind = "identifier"
    return Profile(name, kind, missing, distinct, low, high, whole, bars=tuple(bars.tolist()))


def default_predictors(profiles: dict[str, Profile], settings: Settings) -> list[str]:
    """Return the columns that serve as predictors when the settings name none."""
    taken = {*(getattr(settings, role) for role in ROLES), *settings.auxiliary}
    names = [name for name in profiles if name not in taken]
    unusable = {name for name in names if profiles[name].kind in ("identifier", "date", "empty")}
    unusable -= {*settings.categorical, *settings.numeric}
    return [name for name in names if name not in unusable or (len(names) == 1 and profiles[name].whole)]


def guess_roles(frame: pd.DataFrame, profiles: dict[str, Profile]) -> dict[str, Any]:
    """Return settings that name the likeliest response, with its family, event, trials or counts."""
    frame = as_frame(frame)
    names, weights = list(profiles), TableRecord.of(frame).weights
    last = next((name for name in reversed(names) if not _COUNTS.fullmatch(name)), None)

    def appeal(name: str) -> float:
        about = profiles[name]
        if about.kind in ("identifier", "date", "empty") or about.distinct < 2 or name == weights:
            return -1
        if _failures_for(name, profiles):
            return 8
        if _trials_for(name, frame, profiles):
            return 5 + 2 * bool(_LIKELY_RESPONSE.match(name)) + 0.5 * (name == names[-1])
        if about.distinct > _CLASSES_TO_GUESS:
            return 0
        two = about.distinct == 2 or len(classes_of(frame[name], "binary")) == 2
        by_name = 5 if _RESPONSE.fullmatch(name) else 3 if _LIKELY_RESPONSE.match(name) else 0
        by_place = 2.5 if name == (last if by_name else names[-1]) else 1.2 if name == names[0] else 0
        return 1 + by_name + by_place + two + 0.5 * bool(about.levels)

    return roles_for(max(reversed(names), key=appeal), frame, profiles)


def roles_for(response: str, frame: pd.DataFrame, profiles: dict[str, Profile]) -> dict[str, Any]:
    """Return the settings that follow from choosing this response."""
    roles: dict[str, Any] = dict.fromkeys(("event", "trials", "failures", "weights", "levels"))
    roles |= {"response": response, "family": "binary", "percent": None}
    if (weights := TableRecord.of(frame).weights) != response and weights in profiles:
        roles["weights"] = weights  # as SPSS's WEIGHT BY gives them
    if trials := _trials_for(response, frame, profiles):
        return roles | {"trials": trials, "percent": _is_percentage(profiles[response]) or None}
    if failures := _failures_for(response, profiles):
        return roles | {"failures": failures}
    others = [about for name, about in profiles.items() if name != response]
    counts = [about.name for about in others if about.whole and _COUNTS.fullmatch(about.name)]
    if (
        counts
        and not roles["weights"]
        and all(
            about.levels or about.distinct <= _CLASSES_TO_GUESS or about.name in counts for about in others
        )
    ):
        roles["weights"] = counts[0]  # among measurements, a column named "count" is one of them
    own = profiles[response]
    measured = own.kind == "number" and own.distinct > _CLASSES_TO_GUESS / 2 and own.distinct > len(frame) / 2
    if measured or own.distinct > 2 * _CLASSES_TO_GUESS:
        return roles
    classes = classes_of(frame[response], "binary")
    if len(classes) == 2:
        # An event that is set counts as chosen, and so would silence the warning that a guess deserves.
        coded = isinstance(frame[response].dtype, pd.CategoricalDtype) or profiles[response].high > 1
        return roles | {"event": None if coded else evident_event(classes)}
    sizes = np.sort(profiles[response].bars)
    if len(classes) < 2 or (len(classes) == 3 and profiles[response].levels and sizes[0] == 1):
        return roles  # two classes and a typing error, which a binary model will point out
    classes = classes_of(frame[response], "multinomial")
    order = evident_order(frame[response], classes)
    ordered = order is not None and bool(profiles[response].levels)  # numbers may be mere codes
    if ordered and order_is_disputed(frame[response], classes):  # levels would silence the warning
        return roles | {"family": "ordinal"}
    return roles | {"family": "ordinal" if ordered else "multinomial", "levels": tuple(order or classes)}


def looks_transposed(profiles: dict[str, Profile]) -> bool:
    """Tell whether the first column holds names, with a response among them or words among the numbers."""
    first, *others = profiles.values()
    if not first.levels or max(first.bars) > 1 or len(others) < 10:
        return False
    mixed = sum(about.kind == "mistyped" or _has_numbers(about.levels) for about in others)
    return mixed > 0.8 * len(others) or any(map(_RESPONSE.fullmatch, first.levels))


def _has_numbers(levels: tuple[str, ...]) -> bool:
    return any(not np.isnan(number(level)) for level in levels[:_BARS])


def _failures_for(name: str, profiles: dict[str, Profile]) -> str | None:
    """Return a column of counts with a name like "alive", beside this one with a name like "dead"."""
    if not (_SUCCESSES.fullmatch(name) and profiles[name].whole and profiles[name].high >= 2):
        return None
    counts = (
        other
        for other, about in profiles.items()
        if about.whole and about.distinct > 2 and about.kind == "number"
    )
    return next(filter(_FAILURES.fullmatch, counts), None) if profiles[name].distinct > 2 else None


def _trials_for(name: str, frame: pd.DataFrame, profiles: dict[str, Profile]) -> str | None:
    """Return a column with a name like "total" that this one's counts never exceed."""
    about = profiles[name]
    share = about.low >= 0 and about.high <= 1 and about.distinct > 2 and _SHARE.fullmatch(name)
    if _is_percentage(about):
        return next((other for other in filter(_TRIALS.fullmatch, profiles) if profiles[other].whole), None)
    if not (share or (about.whole and about.high >= 2)) or _TRIALS.fullmatch(name):
        return None
    for other in filter(_TRIALS.fullmatch, profiles):
        if profiles[other].whole and (share or profiles[other].high <= 20 * about.high):
            successes, trials = (pd.to_numeric(frame[key], errors="coerce") for key in (name, other))
            if not (successes > trials).any():
                return other
    return None


def _is_percentage(about: Profile) -> bool:
    """Tell whether a column is a percentage of events. A percentage of fat, say, is only a predictor."""
    parts = words(about.name)
    told = any(_SUCCESSES.fullmatch(part) or _LIKELY_RESPONSE.match(part) for part in parts)
    named = told and says_per_cent(about.name) and not _SHARE.fullmatch(about.name)
    return bool(named and about.low >= 0 and 1 < about.high <= 100 and about.distinct > 2)
