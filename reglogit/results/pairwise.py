"""Contrasts in probability between all pairs of a predictor's levels, also within subgroups."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reglogit.errors import InputError
from reglogit.findings import Finding, note
from reglogit.results import averaging
from reglogit.results.coefficients import predictor
from reglogit.results.contrasts import observed, typical_values
from reglogit.results.effects import HELD, caption, in_points
from reglogit.results.estimability import why_unidentified, withheld
from reglogit.results.naming import event_name, shown_classes, value_text
from reglogit.results.predictive import check_interval, draw_warnings, need_posterior, need_probabilities
from reglogit.wording import quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

FIGURES = ["mean", "sd", "lower", "upper", "p_positive"]
_FEW_VALUES, _SHORT_TABLE, _MOST_CONTRASTS = 12, 45, 5000
_UNDEFINED = "some rows' terms would have no value"


@dataclass(frozen=True, eq=False)
class PairwiseContrasts:
    """A row for each pair of levels, subgroup and class, and then for each difference between subgroups.

    In a difference, `by` reads as "b vs a", and `by_value` and `by_baseline` name the two subgroups.
    A contrast that the design cannot identify has NaN for its figures, and the reason in `withheld`.
    """

    name: str
    by: str | None
    table: pd.DataFrame
    interval: float
    caption: str
    notes: tuple[Finding, ...]

    @property
    def title(self) -> str:
        return f"Contrasts of {self.name}" if self.by is None else f"Contrasts of {self.name}, by {self.by}"

    def to_record(self) -> list[dict[str, Any]]:
        return self.table.drop(columns="sentence").to_dict("records")


@dataclass(frozen=True, eq=False)
class _Subgroup:
    """The average probabilities [draw, level, class] in one subgroup, or their difference between two."""

    averages: np.ndarray
    reasons: list[str | None]  # for each level, why its average is withheld
    value: str | None = None
    baseline: str | None = None

    @property
    def label(self) -> str | None:
        return self.value if self.baseline is None else f"{self.value} vs {self.baseline}"

    def less(self, other: "_Subgroup") -> "_Subgroup":
        reasons = [own or theirs for own, theirs in zip(self.reasons, other.reasons, strict=True)]
        return _Subgroup(self.averages - other.averages, reasons, self.value, other.value)


def pairwise(fit: "Fit", name: str, by: str | None = None, interval: float = 0.95) -> PairwiseContrasts:
    """Contrast every level of a predictor with every earlier one, within each level of any `by`."""
    check_interval(interval)
    levels, splits = compared_values(fit, name, by)
    notes = draw_warnings(need_posterior(fit, "A contrast"))
    draws = averaging.draws_for(fit, (len(levels) + 2) * max(len(splits), 1))

    def subgroup(split: float | None) -> _Subgroup:
        held, also, label = None, {}, None
        if by is not None and split is not None:
            held, also = (fit.design.encoding.places[by], split), {by: split}
            label = value_text(predictor(fit, by), split)
        averages = averaging.probabilities(fit, draws, {name: levels}, held, np.float64)
        reasons = [
            _UNDEFINED if np.isnan(averages[:, at]).any() else why_unidentified(fit, {name: level} | also)
            for at, level in enumerate(levels)
        ]
        return _Subgroup(averages, reasons, label)

    subgroups = [subgroup(split) for split in splits] or [subgroup(None)]
    subgroups += [later.less(earlier) for earlier, later in itertools.combinations(subgroups, 2)]
    rows = dict(row for each in subgroups for row in _rows(fit, name, by, levels, each, interval))
    # Left to itself, pandas would turn None into NaN among text.
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="contrast"), dtype=object)
    table = table.astype(dict.fromkeys([*FIGURES, "at_value", "at_baseline"], float))

    reasons = set(table["withheld"].dropna())
    if unidentified := sorted(reasons - {_UNDEFINED}):
        notes.append(withheld([name], unidentified[0]))
    if _UNDEFINED in reasons:
        text = f"For some contrasts of {quoted(name)} there is no average: {_UNDEFINED}."
        notes.append(note("effect-undefined", text, columns=[name]))
    text = f"{caption(fit, len(draws), interval)} The intervals are not adjusted for their number."
    if by is not None:
        text = f"Each subgroup sets {quoted(by)} in every row, so all have the same other predictors. {text}"
    return PairwiseContrasts(name, by, table, interval, text, tuple(notes))


def compared_values(fit: "Fit", name: str, by: str | None) -> tuple[list[float], list[float]]:
    """Return the levels to contrast and the values of `by`, or refuse. This needs no draws."""
    need_probabilities(fit)
    if (levels := levels_of(fit, name)) is None:
        raise InputError(
            f"Contrasts are between levels, but {quoted(name)} is a number with more than {_FEW_VALUES} "
            "values. Choose two of them with compare, or make it categorical."
        )
    if by == name:
        raise InputError(f"The contrasts of {quoted(name)} cannot be split by itself. Choose another.")
    splits = [] if by is None else levels_of(fit, by) or list(typical_values(fit, by))
    if (count := _count(fit, len(levels), len(splits))) > _MOST_CONTRASTS:
        raise InputError(
            f"That would be {count:,} contrasts, and the limit is {_MOST_CONTRASTS:,}. Merge some levels, "
            "or choose one pair with compare."
        )
    return levels, splits


def levels_of(fit: "Fit", name: str) -> list[float] | None:
    """Return the positions of a category's levels, or a number's values if it has only a few."""
    if levels := predictor(fit, name).levels:
        return [float(at) for at in range(len(levels))]
    values = np.unique(observed(fit, name)[0])
    return values.tolist() if len(values) <= _FEW_VALUES else None


def worth_showing(fit: "Fit", names: list[str]) -> list[tuple[str, str | None]]:
    """Choose short tables of contrasts, as (predictor, by), that say more than the effects do.

    Those are of two predictors with levels that interact, and of a category with more than two levels.
    """
    if fit.settings.family_kind.why_no_probabilities:
        return []
    using = fit.design.encoding.using
    sizes = {name: len(levels) for name in names if (levels := levels_of(fit, name))}
    interacting = [
        (name, by)
        for name, by in itertools.combinations(sorted(sizes, key=sizes.__getitem__), 2)
        if not set(using(name)).isdisjoint(using(by))
    ]
    alone = [(name, None) for name in sizes if len(predictor(fit, name).levels or ()) > 2]
    return [
        (name, by)
        for name, by in [*interacting, *alone]
        if _count(fit, sizes[name], 0 if by is None else sizes[by]) <= _SHORT_TABLE
    ]


def _count(fit: "Fit", levels: int, splits: int) -> int:
    return math.comb(levels, 2) * max(math.comb(splits + 1, 2), 1) * len(shown_classes(fit))


def _rows(
    fit: "Fit", name: str, by: str | None, levels: list[float], subgroup: _Subgroup, interval: float
) -> Iterator[tuple[str, dict[str, Any]]]:
    column, classes = predictor(fit, name), shown_classes(fit)
    for (first, second), c in itertools.product(itertools.combinations(range(len(levels)), 2), classes):
        value, baseline = value_text(column, levels[second]), value_text(column, levels[first])
        at_value, at_baseline = subgroup.averages[:, second, c], subgroup.averages[:, first, c]
        if reason := subgroup.reasons[second] or subgroup.reasons[first]:
            at_value = at_baseline = np.full(2, np.nan)
        change = at_value - at_baseline
        lower, upper = np.quantile(change, [(1 - interval) / 2, (1 + interval) / 2])
        is_difference = subgroup.baseline is not None
        row = {
            "value": value,
            "baseline": baseline,
            "by": subgroup.label,
            "by_value": subgroup.value,
            "by_baseline": subgroup.baseline,
            "class": fit.design.classes[c],
            "mean": change.mean(),
            "sd": change.std(ddof=1) if len(change) > 1 else np.nan,
            "lower": lower,
            "upper": upper,
            "p_positive": np.nan if reason else np.mean(change > 0),
            "at_value": np.nan if is_difference else at_value.mean(),
            "at_baseline": np.nan if is_difference else at_baseline.mean(),
            "withheld": reason,
        }
        label = f"{value} vs {baseline}"
        if by is not None:
            label += f", {by}: {subgroup.label}" if is_difference else f", {by} = {subgroup.label}"
        if len(classes) > 1:
            label = f"{row['class']}: {label}"
        yield label, row | {"sentence": _sentence(row, event_name(fit, c), name, by, interval)}


def _sentence(row: dict[str, Any], event: str, name: str, by: str | None, interval: float) -> str:
    where = f"where {quoted(name)} is {row['value']} rather than {row['baseline']}"
    subgroup = "" if by is None else f" with {quoted(by)} at {row['by_value']}"
    if row["by_baseline"] is not None:
        subgroup += f" than at {row['by_baseline']}"
    if row["withheld"]:
        subgroup = subgroup.replace(" than at ", " against ")
        return f"The change in the probability of {event} {where}{subgroup} is withheld: {row['withheld']}."
    size, ends = in_points(row["mean"], row["lower"], row["upper"], interval)
    if row["by_baseline"] is not None:
        return f"The change in the probability of {event} {where} is {size}{subgroup} ({ends})."
    return f"The probability of {event} is on average {size} {where}{subgroup} ({ends}), {HELD}."
