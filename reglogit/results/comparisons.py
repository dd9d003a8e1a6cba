"""The comparisons that a paper's table lists: for each predictor, which rows it gets, with their counts.

Each odds ratio is a contrast between two encoded rows. So it does not depend on how a term is coded, and
curves and interactions need no formulas of their own.
"""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from reglogit.data.cells import label
from reglogit.data.design.columns import Column
from reglogit.data.design.originals import values_of
from reglogit.data.design.strata import within_sets
from reglogit.data.formula.coding import CodedTerm, Variable
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.errors import InputError
from reglogit.results.averaging import column_of
from reglogit.results.estimability import OFF, null_space
from reglogit.results.naming import title_of
from reglogit.wording import joined, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

Unit = float | str  # a number, "sd" or "iqr"
_MOST_SUBGROUPS, _MOST_PARTNERS = 12, 3
_PERCENTILES = (10, 25, 50, 75, 90)


@dataclass(frozen=True, eq=False)
class Line:
    label: str
    counts: np.ndarray | None  # of each class
    contrast: np.ndarray | None = None  # over the design's columns; NaN if the design cannot identify it
    is_reference: bool = False


@dataclass(frozen=True, eq=False)
class Block:
    """One predictor, perhaps within one subgroup."""

    name: str
    title: str
    lines: list[Line]
    alone: tuple[int, ...]  # the design's columns in its unadjusted model
    unit: float | None = None  # of a number with one odds ratio
    held: str = ""  # the values of other predictors at which its odds ratios hold, beyond the subgroup


class _Level(NamedTuple):
    label: str
    value: float
    rows: np.ndarray | None  # marks the training rows that have it


def blocks(
    fit: "Fit", names: Sequence[str], units: Mapping[str, Unit], titles: Mapping[str, str]
) -> list[Block]:
    """Return the blocks of these source columns. `titles` replace the file's variable labels."""
    return list(_Layout(fit, units, titles).blocks(names))


class _Layout:
    def __init__(self, fit: "Fit", units: Mapping[str, Unit], titles: Mapping[str, str]) -> None:
        self.design, self.encoding, self.units, self.titles = fit.design, fit.design.encoding, units, titles
        self.values, self.null = values_of(fit.design), null_space(fit)
        self.typical = np.array(
            [own.levels.index(own.typical) if own.levels else own.typical for own in self.encoding.columns],
            float,
        )
        self.terms: Sequence[CodedTerm] = getattr(self.encoding, "products", ())

    def blocks(self, names: Sequence[str]) -> Iterator[Block]:
        seen: list[CodedTerm] = []
        for name in names:
            if term := self._combined_term(name):
                if term not in seen:
                    seen.append(term)
                    yield self._of_term(term)
            elif self._has_effect(name):
                yield from self._of_column(name)

    def _title(self, name: str) -> str:
        return self.titles.get(name) or title_of(self.encoding, name)

    def _column(self, name: str) -> Column:
        return self.encoding.columns[self.encoding.places[name]]

    def _has_effect(self, name: str) -> bool:
        """A column that the sets were matched on has no odds ratio, though it may modify those of others."""
        strata, own = self.design.strata, column_of(self.values, self.encoding.places[name])
        varies = strata is None or np.any(within_sets(own[:, None], strata))
        return bool(varies and len(self.encoding.using(name)))

    def _observed(self, name: str) -> np.ndarray:
        """Return a column's training values, with NaN where they were imputed."""
        own = np.array(column_of(self.values, self.encoding.places[name]), float)
        for imputed in self.design.imputed:
            if imputed.name == name:
                own[imputed.rows] = np.nan
        return own

    def _counts(self, rows: np.ndarray) -> np.ndarray:
        return self.design.counts[rows].sum(axis=0)

    def _levels(self, name: str) -> list[_Level]:
        """Return the levels of a category, or of a number that has two values or is cut into classes."""
        column, own = self._column(name), self._observed(name)
        record = self.encoding.record and self.encoding.record[name]
        labels = record.labels if record and record.kind != "text" else {}
        if name in self.units:
            return []
        variables = {each for term in self.terms for each, _ in term.factors if name in each.node.columns}
        if len(variables) == 1 and (only := variables.pop()).levels and only.node.columns == (name,):
            codes = np.where(np.isnan(own), np.nan, self._codes(only))
            texts = [labels.get(text, text) for text in only.levels]
            if only.is_truth and only.node.kind != "name":
                test = only.node.parts[0] if only.node.kind == "call" else only.node.bare
                texts = [f"{test.text}: {answer}" for answer in ("no", "yes")]
            members = ((text, codes == at) for at, text in enumerate(texts))
            return [_Level(text, own[rows][0], rows) for text, rows in members if rows.any()]
        if column.levels:
            return [_Level(labels.get(text, text), at, own == at) for at, text in enumerate(column.levels)]
        distinct = np.unique(own[~np.isnan(own)])
        if len(distinct) != 2:
            return []
        return [_Level(labels.get(label(value), label(value)), value, own == value) for value in distinct]

    def _codes(self, variable: Variable) -> np.ndarray:
        assert isinstance(self.encoding, FormulaEncoding)
        scope = self.encoding.scope(self.values)
        return scope.block(variable.node)[:, 0] if variable.is_truth else scope.factor(variable.node).codes

    def _partners(self, name: str) -> list[str]:
        """Name the columns that share a term with this one."""
        using = self.encoding.using(name)
        if len(using) == len(self.encoding.own(name)):
            return []
        others = (other for other in self.encoding.places if other != name)
        return [other for other in others if np.isin(self.encoding.using(other), using).any()]

    def _of_column(self, name: str) -> Iterator[Block]:
        """In an interaction, a predictor has a block for each level of the other."""
        partners, levels = self._partners(name), self._levels(name)
        by = {other: own for other in partners[: _MOST_PARTNERS + 1] if (own := self._levels(other))}
        if len(partners) > _MOST_PARTNERS or math.prod(map(len, by.values())) > _MOST_SUBGROUPS:
            by = {}
        alone = self._depending_only_on([name, *by])
        held = [
            f"{self._title(other)} = {self._typical_text(other)}" for other in partners if other not in by
        ]
        for subgroup in itertools.product(*by.values()):
            row, within, title = (
                self.typical.copy(),
                np.ones(len(self.design.counts), bool),
                self._title(name),
            )
            for other, level in zip(by, subgroup, strict=True):
                row[self.encoding.places[other]], within = level.value, within & level.rows
            if by:
                where = (
                    f"{self._title(other)} = {own.label}" for other, own in zip(by, subgroup, strict=True)
                )
                title += f", where {' and '.join(where)}"
            lines, unit = (
                (self._level_lines(name, row, levels, 0, within), None)
                if levels
                else self._number_lines(name, row, within)
            )
            if (missing := np.isnan(self._observed(name)) & within).any():
                lines.append(Line("Missing, imputed", self._counts(missing)))
            yield Block(name, title, lines, alone, unit, joined(held, 6) if held else "")

    def _typical_text(self, name: str) -> str:
        value = self.typical[self.encoding.places[name]]
        return next((own.label for own in self._levels(name) if own.value == value), _amount(value, 4))

    def _depending_only_on(self, names: list[str]) -> tuple[int, ...]:
        columns = {int(at) for name in names for at in self.encoding.using(name)}
        for other in {other for name in names for other in self._partners(name)}.difference(names):
            columns.difference_update(self.encoding.using(other).tolist())
        return tuple(sorted(columns))

    def _encoded(self, name: str, row: np.ndarray, values: Sequence[float], first: int) -> np.ndarray:
        """Return the design's row for each value of a column, less that for the `first` of them."""
        rows = np.tile(row, (len(values), 1))
        rows[:, self.encoding.places[name]] = values
        made = self.encoding.with_column(rows, name, np.array(values, float))
        x = np.zeros((len(rows), len(self.design.names)))
        x[:, made.positions] = made.x if isinstance(made.x, np.ndarray) else made.x.toarray()
        x[~made.usable] = np.nan
        x -= x[first].copy()
        if self.null:
            offsets = self.null.offsets(rows)
            x[np.abs(offsets - offsets[first]).max(axis=1) > OFF] = np.nan
        return x

    def _level_lines(
        self, name: str, row: np.ndarray, levels: list[_Level], reference: int, within: np.ndarray
    ) -> list[Line]:
        counts = [None if own.rows is None else self._counts(own.rows & within) for own in levels]
        if counts[reference] is not None:  # in a subgroup, the usual reference may have no rows
            reference = next((at for at, own in enumerate(counts) if np.any(own)), reference)
        x = self._encoded(name, row, [own.value for own in levels], reference)
        return [
            Line(own.label, counts[at], None if at == reference else x[at], at == reference)
            for at, own in enumerate(levels)
        ]

    def _number_lines(
        self, name: str, row: np.ndarray, within: np.ndarray
    ) -> tuple[list[Line], float | None]:
        column, own = self._column(name), self._observed(name)
        known = ~np.isnan(own)
        cases, grid = self.design.counts.sum(axis=1)[known], np.linspace(column.low, column.high, 12)
        unit, per = _unit(name, own[known], cases, self.units.get(name), column.unit)
        along = self._encoded(name, row, grid.tolist(), 0)
        straight = np.outer(np.linspace(0, 1, len(grid)), along[-1])
        is_straight = not (np.abs(along - straight) > 1e-7 * np.abs(along[-1])).any()
        if is_straight and name not in self.encoding.stepped:
            contrast = along[-1] * unit / (column.high - column.low)
            return [Line(per, self._counts(known & within), contrast)], unit
        step = 10 ** math.floor(math.log10(unit) - 1)
        points = np.round(_percentiles(own[known], cases, _PERCENTILES) / step) * step
        middle = points[len(points) // 2]
        if name in self.units:
            points = middle + unit * np.arange(-2, 3)
        elif not np.ptp(points):
            points = np.array([column.low, middle, column.high])
        points = np.unique(np.append(points[(points >= column.low) & (points <= column.high)], middle))
        levels = [_Level(f"at {_amount(value, 10)} {column.unit}".strip(), value, None) for value in points]
        return self._level_lines(name, row, levels, int(np.searchsorted(points, middle)), within), None

    def _combined_term(self, name: str) -> CodedTerm | None:
        """Return a term such as I(weight / height^2), if its columns are in the model through it alone."""
        holding = [term for term in self.terms if name in term.columns]
        if len(holding) != 1 or len((term := holding[0]).factors) > 1 or len(term.columns) < 2:
            return None
        alone = all(len(self.encoding.using(each)) == term.width for each in term.columns)
        return term if alone and term.factors[0][0].size == 1 and term.width else None

    def _of_term(self, term: CodedTerm) -> Block:
        (variable, _), name = term.factors[0], term.title
        columns, counts = self.encoding.terms[name], self.design.counts
        title, alone = self.titles.get(name, name), tuple(columns.tolist())

        def contrast(weights: Any) -> np.ndarray:
            return np.bincount(columns, weights, len(self.design.names))

        x = np.column_stack([column_of(self.design.x, at) for at in columns])
        if not variable.levels:
            unit, per = _unit(name, x[:, 0], counts.sum(axis=1), self.units.get(name), "")
            return Block(name, title, [Line(per, counts.sum(axis=0), contrast([unit]))], alone, unit)
        codes = self._codes(variable)
        members = [(text, rows) for at, text in enumerate(variable.levels) if (rows := codes == at).any()]
        first = x[members[0][1]][0]
        lines = [
            Line(text, self._counts(rows), contrast(x[rows][0] - first) if at else None, not at)
            for at, (text, rows) in enumerate(members)
        ]
        return Block(name, title, lines, alone)


def _percentiles(values: np.ndarray, cases: np.ndarray, percents: Sequence[float]) -> np.ndarray:
    return np.percentile(values, percents, weights=cases, method="inverted_cdf")


def _unit(name: str, values: np.ndarray, cases: np.ndarray, asked: Unit | None, of: str) -> tuple[float, str]:
    """Return the step of a number's odds ratio, by default the power of ten below its sd, and its words."""
    sd = math.sqrt(np.average((values - np.average(values, weights=cases)) ** 2, weights=cases))
    if not isinstance(asked, str):
        unit = asked or 10.0 ** math.floor(math.log10(sd))
        if not asked and not (values % 1).any():
            unit = max(unit, 1.0)
        return unit, f"per {_amount(unit, 10)} {of}".strip()
    unit = sd if asked == "sd" else float(np.ptp(_percentiles(values, cases, (25, 75))))
    if not unit:
        raise InputError(f"The interquartile range of {quoted(name)} is 0. Give its unit as a number, or sd.")
    return unit, f"per {asked.upper()} ({f'{_amount(unit, 3)} {of}'.strip()})"


def _amount(value: float, digits: int) -> str:
    """Write a number without an exponent where that is short, and never round it before the point."""
    whole = len(f"{abs(value):.0f}")
    value = float(f"{value:.{max(digits, whole)}g}") + 0.0
    return f"{value:,.15g}" if whole > 4 else f"{value:.15g}"
