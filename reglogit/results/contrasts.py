"""The average probability at chosen values of one predictor: along a curve, or two set side by side."""

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit.data.cells import positions
from reglogit.data.design.columns import Column
from reglogit.data.design.originals import values_of
from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.results import averaging
from reglogit.results.coefficients import predictor
from reglogit.results.effects import HELD, caption, in_points
from reglogit.results.estimability import why_unidentified, withheld
from reglogit.results.naming import (
    event_name,
    interval_name,
    outcome,
    percent,
    ratio_text,
    shown_classes,
    value_text,
)
from reglogit.results.predictive import check_interval, draw_warnings, need_posterior
from reglogit.wording import hint, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

MEASURES = {"difference": 0.0, "risk ratio": 1.0, "odds ratio": 1.0}  # each with its value for no effect
_COSTLY = 30_000  # probabilities in a pass over the rows
_POINTS, _CURVE_DRAWS, _MOST_LINES, _MOST_LEVELS = 21, 1000, 6, 40


@dataclass(frozen=True, eq=False)
class EffectCurve:
    """The average probability, had every row this value. Arrays are line × value × class."""

    name: str
    values: np.ndarray
    labels: list[str]  # of the values, where there is nothing between them
    lines: list[str]  # such as "sex = male"; one empty name if the curve is not split
    classes: list[str]
    outcome: str
    mean: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    interval: float
    notes: tuple[Finding, ...]


def effect_curve(fit: "Fit", name: str, by: str | None = None, interval: float = 0.95) -> EffectCurve:
    """Average the probability along a predictor, with a line for each typical value of `by`."""
    check_interval(interval)
    column, notes = predictor(fit, name), list[Finding]()
    own, weights = observed(fit, name)
    discrete = bool(column.levels) or len(np.unique(own)) == 2
    if discrete:
        values = _commonest(column, own, weights, _MOST_LEVELS, notes)
    else:  # more points where the rows are, which is also where a spline bends
        points = _POINTS if averaging.cost_of_pass(fit) < _COSTLY else _POINTS // 2 + 1
        among = np.quantile(own, np.linspace(0, 1, points // 2 + 1), method="nearest")
        values = np.union1d(among, np.linspace(column.low, column.high, points))
    lines: dict[str, tuple[int, float] | None] = {"": None}
    if by is not None:
        if by == name:
            raise InputError(f"A curve along {quoted(name)} cannot be split by itself. Choose another.")
        second, place = predictor(fit, by), fit.design.encoding.places[by]
        lines = {f"{by} = {value_text(second, at)}": (place, at) for at in typical_values(fit, by, notes)}
    draws, shown = averaging.draws_for(fit, len(values) * len(lines), _CURVE_DRAWS), shown_classes(fit)
    found = np.stack([averaging.probabilities(fit, draws, {name: list(values)}, at) for at in lines.values()])
    reasons = [
        [why_unidentified(fit, {name: value} | ({str(by): held[1]} if held else {})) for value in values]
        for held in lines.values()
    ]
    found = np.where(np.array(reasons, dtype=bool)[:, None, :, None], np.nan, found)
    if reason := next(filter(None, itertools.chain(*reasons)), None):
        notes.append(withheld([name], reason))
    lower, upper = np.quantile(found[..., shown], [(1 - interval) / 2, (1 + interval) / 2], axis=1)
    labels = [value_text(column, value) for value in values] if discrete else []
    classes, mean = [fit.design.classes[c] for c in shown], found[..., shown].mean(axis=1)
    return EffectCurve(
        name, values, labels, list(lines), classes, outcome(fit), mean, lower, upper, interval, tuple(notes)
    )


def typical_values(fit: "Fit", name: str, notes: list[Finding] | None = None) -> np.ndarray:
    """Return a predictor's levels, or its few values, or else its 10th, 50th and 90th percentiles."""
    column, (own, weights) = predictor(fit, name), observed(fit, name)
    if column.levels or len(np.unique(own)) <= 3:
        return _commonest(column, own, weights, _MOST_LINES, [] if notes is None else notes)
    found = np.unique(np.quantile(own, [0.1, 0.5, 0.9], weights=weights, method="inverted_cdf"))
    return found if len(found) > 1 else np.array([column.low, column.high])


def compare(
    fit: "Fit",
    name: str,
    value: Any,
    baseline: Any,
    measure: str = "difference",
    size: float | None = None,
    interval: float = 0.95,
) -> pd.DataFrame:
    """Compare the average probability at `value` with that at `baseline`, in a row for each class.

    `p_beyond` is the probability that the measure is above `size`, or below it if that is a fall. `attrs` has
    a caption and notes.
    """
    check_interval(interval)
    column, stage = predictor(fit, name), need_posterior(fit, "A comparison")
    measure = str(measure).replace("-", " ").replace("_", " ")
    if measure not in MEASURES:
        raise InputError(f"There is no measure {quoted(measure)}. {hint(measure, list(MEASURES))}")
    size = _size(measure, size)
    pair, draws = [_value(column, value), _value(column, baseline)], averaging.draws_for(fit, 6)
    found = averaging.probabilities(fit, draws, {name: pair}, dtype=np.float64)
    this, base = (value_text(column, each) for each in pair)
    if np.isnan(found).any():
        raise InputError(
            f"The model's terms have no value where {quoted(name)} is {this} or {base}. "
            f"Choose values from {column.low:.6g} to {column.high:.6g}."
        )
    falls, rows = size < MEASURES[measure], {}
    for c in shown_classes(fit):
        first, second = found[:, 0, c], found[:, 1, c]
        with np.errstate(all="ignore"):
            own = first - second if measure == "difference" else first / second
            own = own * (1 - second) / (1 - first) if measure == "odds ratio" else own
        if not np.isfinite(own).all():
            raise InputError(
                f"The probabilities are too near 0 or 1 for a {measure}. Ask for the difference."
            )
        lower, median, upper = np.quantile(own, [(1 - interval) / 2, 0.5, (1 + interval) / 2])
        beyond = float(np.mean(own < size if falls else own > size))
        if measure == "difference":
            change, ends = in_points(own.mean(), lower, upper, interval)
            said = f"The probability of {event_name(fit, c)} is on average {change}"
            passed = "lower" if falls else "higher"
            if size:
                passed = f"more than {100 * abs(size):.6g} points {passed}"
        else:
            what = "odds of {} are" if measure == "odds ratio" else "probability of {} is"
            said = f"The {what.format(event_name(fit, c))} {ratio_text(median)} times as high"
            ends = f"{interval_name(interval)} {ratio_text(lower)} to {ratio_text(upper)}"
            passed = f"a ratio {'below' if falls else 'above'} {size:.6g}"
        rows[fit.design.classes[c]] = {
            "mean": own.mean(),
            "median": median,
            "sd": own.std(ddof=1) if len(own) > 1 else np.nan,
            "lower": lower,
            "upper": upper,
            "p_beyond": beyond,
            "at_value": first.mean(),
            "at_baseline": second.mean(),
            "sentence": f"{said} where {quoted(name)} is {this} rather than {base} ({ends}), {HELD}. "
            f"The chance that it is {passed} is {percent(beyond)}.",
        }
    notes = draw_warnings(stage)
    if not column.levels and not column.low <= min(pair) <= max(pair) <= column.high:
        text = f"{quoted(name)} was seen only from {column.low:.6g} to {column.high:.6g}."
        notes.append(Finding("extrapolation", text, facts={"columns": [name]}))
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("class")
    if reason := next(filter(None, (why_unidentified(fit, {name: at}) for at in pair)), None):
        sentence = f"The comparison of {this} with {base} in {quoted(name)} is withheld: {reason}."
        table = table.assign(**dict.fromkeys(table, np.nan) | {"sentence": sentence})
        notes.append(withheld([name], reason))
    table.attrs = {"measure": measure, "caption": caption(fit, len(draws), interval), "notes": tuple(notes)}
    return table


def _size(measure: str, size: float | None) -> float:
    if size is None:
        return MEASURES[measure]
    low, high = (-1, 1) if measure == "difference" else (0, math.inf)
    if not (isinstance(size, int | float) and low < size < high):
        need = "between −1 and 1, such as 0.05 for 5 points" if low else "above 0, such as 1.5"
        raise InputError(f"For a {measure}, size must be a number {need}, not {size!r}.")
    return float(size)


def _value(column: Column, given: Any) -> float:
    if column.levels:
        found = positions([str(given)], column.levels)[0]
        if found < 0:
            known = listed(column.levels, 12)
            raise InputError(f"{quoted(column.name)} has no level {quoted(given)}. It has {known}.")
        return float(found)
    try:
        if math.isfinite(number := float(given)):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(f"{quoted(column.name)} holds numbers, so it cannot be {quoted(given)}.")


def observed(fit: "Fit", name: str) -> tuple[np.ndarray, np.ndarray]:
    """Return a predictor's value in each row, and the rows' weights."""
    design = fit.design
    return averaging.column_of(values_of(design), design.encoding.places[name]), design.counts.sum(axis=1)


def _commonest(
    column: Column, own: np.ndarray, weights: np.ndarray, most: int, notes: list[Finding]
) -> np.ndarray:
    values, place = np.unique(own, return_inverse=True)
    if len(values) > most:
        text = f"These are the {most} commonest of the {len(values):,} levels of {quoted(column.name)}."
        notes.append(note("commonest-levels-only", text, column=column.name, shown=most, levels=len(values)))
    return np.sort(values[np.argsort(-np.bincount(place, weights), kind="stable")[:most]])
