"""Average marginal effects: how much each predictor changes the probability, averaged over the rows."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.data import sparse
from reglogit.data.design.columns import Column
from reglogit.data.design.originals import values_of
from reglogit.data.units import TIME_UNITS
from reglogit.findings import Finding, note
from reglogit.results import averaging
from reglogit.results.coefficients import predictor, strongest_columns
from reglogit.results.estimability import why_unidentified, withheld
from reglogit.results.naming import alike, event_name, figure, interval_name, shown_classes, value_text
from reglogit.results.predictive import check_interval, draw_warnings, need_posterior
from reglogit.results.smoothness import has_slope
from reglogit.wording import counted, listed, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

HELD = "other predictors held as observed"
NO_CAUSE = "These describe the fitted model. They are causes only if the study's design makes them so."
_MOST_WORK, _MOST_PREDICTORS = 10**7, 2000  # for one draw, unless the predictors are named
_LARGEST_STEP = 0.15  # in probability; over a longer step a slope is no guide


@dataclass(frozen=True, eq=False)
class MarginalEffects:
    """A table of effects in probability, for one unit of a number or for a level against its baseline.

    It has the columns mean, sd, lower and upper. A row's `sentence` is for `step` units, as its `label` says.
    An effect that the design cannot identify has NaN for its figures, and the reason in `withheld`.
    """

    table: pd.DataFrame
    interval: float
    caption: str
    notes: tuple[Finding, ...]

    @property
    def figures(self) -> pd.DataFrame:
        return self.table[["mean", "sd", "lower", "upper"]]

    def to_record(self) -> dict[str, dict[str, float]]:
        return self.figures.to_dict(orient="index")


@dataclass(frozen=True)
class _Estimand:
    """What to estimate for one predictor: its slope, or the differences between some of its values."""

    column: Column
    values: tuple[float, ...]  # to set against the first; none for a slope
    sd: float = 0.0
    no_slope: bool = False  # although it is a number with many values


def effects(fit: "Fit", names: Iterable[str] | None = None, interval: float = 0.95) -> MarginalEffects:
    """Compute the effects of these original predictors, or of all.

    With several classes, rows are named `class: predictor`.
    """
    check_interval(interval)
    notes = draw_warnings(need_posterior(fit, "An effect on the probability"))
    estimands = _chosen(fit, names, notes)
    sloped = [estimand.column.name for estimand in estimands if not estimand.values]
    asked = {estimand.column.name: estimand.values for estimand in estimands if estimand.values}
    draws = averaging.draws_for(fit, 4 + sum(map(len, asked.values())))
    slopes = iter(averaging.slopes(fit, draws, sloped).swapaxes(0, 1) if sloped else ())
    levels = iter(averaging.probabilities(fit, draws, asked).swapaxes(0, 1) if asked else ())
    rows: list[tuple] = []
    for estimand in estimands:
        if estimand.values:
            baseline = next(levels)
            for value in estimand.values[1:]:
                rows += _rows(fit, estimand, value, next(levels) - baseline, interval)
        else:
            rows += _rows(fit, estimand, None, next(slopes), interval)
    columns = [
        "effect",
        "mean",
        "sd",
        "lower",
        "upper",
        "predictor",
        "class",
        "step",
        "label",
        "sentence",
        "withheld",
    ]
    table = pd.DataFrame(rows, columns=columns).set_index("effect")
    if stepped := [estimand.column.name for estimand in estimands if estimand.no_slope]:
        text = (
            f"The probability jumps or turns vertical along {listed(stepped)}, so in place of a slope the "
            "highest value is compared with the lowest. Look at the curve."
        )
        notes.append(note("effect-without-slope", text, columns=stepped))
    known = table["mean"].notna() | table["withheld"].notna()
    if len(unidentified := table.dropna(subset="withheld")):
        notes.append(withheld(list(unidentified["predictor"].unique()), unidentified["withheld"].iloc[0]))
    if len(undefined := table["predictor"][~known].unique()):
        text = f"For {listed(undefined)} there is no average: some rows' terms would have no value."
        notes.append(note("effect-undefined", text, columns=list(undefined)))
    if not estimands:
        notes.append(note("no-effects", "The model has no predictor, so there is no effect to show."))
    return MarginalEffects(table[known], interval, caption(fit, len(draws), interval), tuple(notes))


def caption(fit: "Fit", draws: int, interval: float) -> str:
    rows, weights = len(fit.design.counts), fit.design.counts.sum(axis=1)
    over = f"the {counted(rows, 'row')} used"
    if (weights != 1).any():
        over += f", weighted as {weights.sum():,.10g} cases"
    if fit.design.has_groups:
        over += ", each in its own group"
    return f"Averaged over {over}, with {interval_name(interval)}s from {counted(draws, 'draw')}. {NO_CAUSE}"


def in_points(mean: float, lower: float, upper: float, interval: float) -> tuple[str, str]:
    """Word a change in probability, as in "21 points higher" and "95% credible interval 7 to 35"."""
    size, (low, high) = figure(100 * abs(mean)), alike(100 * abs(lower), 100 * abs(upper))
    if lower < 0 < upper or mean * (lower + upper) < 0:
        ends = f"{low} {_way(lower)} to {high} {_way(upper)}"
    else:
        ends = f"{low} to {high}" if mean >= 0 else f"{high} to {low}"
    return f"{size} points {_way(mean)}", f"{interval_name(interval)} {ends}"


def _way(change: float) -> str:
    return "lower" if change < 0 else "higher"


def _rows(
    fit: "Fit", estimand: _Estimand, value: float | None, draws: np.ndarray, interval: float
) -> Iterator[tuple]:
    """Yield a row of the table for each class, from `draws` [draw, class]."""
    column, classes, step = estimand.column, shown_classes(fit), 1.0
    name = column.name
    if value is None:
        steepest = np.nan_to_num(np.abs(draws).mean(axis=0).max())
        step = 10.0 ** math.floor(math.log10(min(estimand.sd, _LARGEST_STEP / max(steepest, 1e-300))))
        units = column.unit if column.unit in TIME_UNITS else "units"
        more = f"further {units[:-1]}" if step == 1 else f"further {step:,.12g} {units}"
        label, where = f"{name}, per {step:,.12g}", f"for each {more} of {quoted(name)}"
    else:
        this, base = value_text(column, value), value_text(column, estimand.values[0])
        label, where = f"{name}: {this} vs {base}", f"where {quoted(name)} is {this} rather than {base}"
        name += f"={this}" if column.levels else ""
    ending = HELD
    if value is None and len(fit.design.encoding.own(column.name)) > 1:
        ending += "; its slope varies along a curve, and may change sign"
    asked = [None] if value is None else [value, estimand.values[0]]
    reason = next(filter(None, (why_unidentified(fit, {column.name: at}) for at in asked)), None)
    for c in classes:
        own, prefix = draws[:, c], f"{fit.design.classes[c]}: " if len(classes) > 1 else ""
        mean, sd = own.mean(), own.std(ddof=1) if len(own) > 1 else np.nan
        lower, upper = np.quantile(own, [(1 - interval) / 2, (1 + interval) / 2])
        size, ends = in_points(mean * step, lower * step, upper * step, interval)
        sentence = f"The probability of {event_name(fit, c)} is on average {size} {where} ({ends}), {ending}."
        if reason:
            mean = sd = lower = upper = np.nan
            sentence = f"The change in the probability of {event_name(fit, c)} {where} is withheld: {reason}."
        yield (
            prefix + name,
            mean,
            sd,
            lower,
            upper,
            column.name,
            fit.design.classes[c],
            step,
            label,
            sentence,
            reason,
        )


def _chosen(fit: "Fit", names: Iterable[str] | None, notes: list[Finding]) -> list[_Estimand]:
    if names is not None:
        return list(_estimands(fit, dict.fromkeys([names] if isinstance(names, str) else names)))
    ranked, estimands, work = strongest_columns(fit), [], 0
    for estimand in itertools.islice(_estimands(fit, ranked), _MOST_PREDICTORS):
        estimands.append(estimand)
        if (work := work + len(estimand.values) * averaging.cost_of_pass(fit)) > _MOST_WORK:
            break
    if len(estimands) < len(ranked):
        text = (
            f"To save time, these are the {len(estimands):,} of {len(ranked):,} predictors with the largest "
            "coefficients. Ask for others by name."
        )
        notes.append(note("largest-effects-only", text, shown=len(estimands), predictors=len(ranked)))
    return sorted(estimands, key=lambda estimand: fit.design.encoding.places[estimand.column.name])


def _estimands(fit: "Fit", names: Iterable[str]) -> Iterator[_Estimand]:
    values = values_of(fit.design)
    by_column = sparse.csc_array(values) if sparse.issparse(values) else values
    for name in names:
        column = predictor(fit, name)
        if column.levels:
            yield _Estimand(column, tuple(range(len(column.levels))))
            continue
        own = averaging.column_of(by_column, fit.design.encoding.places[name])
        if ((own == column.low) | (own == column.high)).all():
            yield _Estimand(column, (column.low, column.high))
        elif fit.settings.formula and not has_slope(fit.design.encoding, values, column):
            yield _Estimand(column, (column.low, column.high), no_slope=True)
        else:
            yield _Estimand(column, (), float(own.std()))
