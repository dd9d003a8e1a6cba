"""Chained equations: each incomplete column is drawn in turn from the others and the response.

Each imputation model is fitted to a Bayesian bootstrap of the rows, so the tables also reflect the
uncertainty in its parameters. That makes the multiple imputation proper (Rubin 1987).
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from reglogit import limits
from reglogit.data.design.columns import FEWEST_KNOWN, MOST_LEVELS, Column
from reglogit.data.design.design import Imputed
from reglogit.data.design.expansion import Matrix
from reglogit.data.imputation.models import Features, Logit, Matching, standardised, with_ones
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, note
from reglogit.settings import Settings
from reglogit.wording import counted, joined, quoted

SWEEPS = 10
_MOST_PRODUCTS, _FEWEST_REPEATS = 20, 10
_MOST_WORK, _WORK_OF_A_ROW, _WORK_OF_A_FIT = 4e11, 1500, 1e7  # in multiplications, roughly


@dataclass(frozen=True, eq=False)
class Context:
    """The fully observed information that the imputation models use beside the predictors."""

    counts: np.ndarray
    weights: np.ndarray | None = None
    groups: Sequence[np.ndarray] = ()  # each row's group, for each way of grouping
    partners: Sequence[Collection[str]] = ()  # sets of columns that interact in the model


def impute(
    values: Matrix, columns: Sequence[Column], context: Context, settings: Settings, notes: list[Finding]
) -> tuple[Imputed, ...]:
    """Return the imputations of each incomplete column, and write the first table's into `values`."""
    if not settings.impute:
        return ()
    if not (isinstance(values, np.ndarray) and np.isnan(values).any()):
        text = "The rows in use have no missing value to impute, so there is one table and nothing to pool."
        notes.append(note("nothing-to-impute", text))
        return ()
    missing = {
        int(at): np.flatnonzero(np.isnan(values[:, at]))
        for at in np.flatnonzero(np.isnan(values).any(axis=0))
    }
    counted_rows = context.weights is not None and not settings.relative_weights
    repeats = context.weights if context.weights is not None and counted_rows else np.ones(len(values))
    for at, rows in missing.items():
        _refuse_unfit(columns[at], len(values) - len(rows), repeats[rows], settings)
    sweeps = SWEEPS if len(missing) > 1 else 1
    _refuse_slow(settings.impute * sweeps * len(missing) * (_WORK_OF_A_FIT + len(values) * _WORK_OF_A_ROW))

    features, response = Features(values, columns), _Response(context, settings)
    shared = np.nan_to_num(features.of(values))
    equations = [_Equation(at, values[:, at], columns, features, shared, response, context) for at in missing]
    _refuse_slow(settings.impute * sweeps * sum(equation.work for equation in equations))
    drawn = {at: np.empty((settings.impute, len(rows))) for at, rows in missing.items()}
    for table in range(settings.impute):
        rng = np.random.default_rng([settings.seed, table, *b"impute"])
        for sweep in range(sweeps + 1):
            for own in equations:
                new = own.draw(shared, repeats, rng) if sweep else rng.choice(own.seen, len(own.missing))
                shared[own.missing[:, None], own.places] = features.of_column(own.at, new)
                drawn[own.at][table] = new
    for at, rows in missing.items():
        values[rows, at] = drawn[at][0]
    imputed = tuple(Imputed(columns[at].name, rows, drawn[at]) for at, rows in missing.items())
    notes += _remarks(imputed, len(values), settings)
    return imputed


class _Response:
    def __init__(self, context: Context, settings: Settings) -> None:
        counts = context.counts if context.weights is None else context.counts / context.weights[:, None]
        self.odds = standardised(np.log(counts[:, 1:] + 0.5) - np.log(counts[:, :1] + 0.5))
        single = np.allclose(counts.max(axis=1), 1) and np.allclose(counts.sum(axis=1), 1)
        self.classes = counts.argmax(axis=1) if single else None
        extra = [] if single else [np.log(counts.sum(axis=1))]
        if context.weights is not None and settings.relative_weights:
            extra.append(np.log(context.weights))
        everyone = np.ones(len(counts), bool)
        neighbours = (_group_means(self.odds, index, everyone) for index in context.groups)
        varied = (standardised(own[:, None]) for own in extra if np.ptp(own) > 1e-9)
        self.predictors = np.hstack([self.odds, *varied, *neighbours])


class _Equation:
    """The imputation model of one column."""

    def __init__(
        self,
        at: int,
        values: np.ndarray,
        columns: Sequence[Column],
        features: Features,
        shared: np.ndarray,
        response: _Response,
        context: Context,
    ) -> None:
        known, name = ~np.isnan(values), columns[at].name
        self.at, self.response, self.levels = at, response, len(columns[at].levels)
        self.known, self.missing, self.seen = np.flatnonzero(known), np.flatnonzero(~known), values[known]
        self.values, self.places = values.copy(), np.flatnonzero(features.owner == at)
        together = set().union(*(names for names in context.partners if name in names))
        partners = [place for place, column in enumerate(columns) if column.name in together]
        self.predictors = features.predictors(at, shared[self.known], self.levels, partners)
        # An interaction in the model makes this column's link with its partner differ between the classes.
        crossed = self.predictors[np.isin(features.owner[self.predictors], partners)]
        self.crossed = crossed[: _MOST_PRODUCTS // response.odds.shape[1]]
        describing = [index for index in context.groups if _constant_within(self.seen, index[known])]
        self.unit = min(describing, key=np.max, default=None)  # the groups that it is a property of
        own = shared[:, self.places]
        others = [] if describing else context.groups
        self.fixed = np.hstack([response.predictors, *(_group_means(own, index, known) for index in others)])
        self.logit: Logit | None = None

    @property
    def work(self) -> float:
        width = (
            1 + len(self.predictors) + self.fixed.shape[1] + len(self.crossed) * self.response.odds.shape[1]
        )
        fitting = 3 * (width * (self.levels - 1)) ** 2 if self.levels else width**2
        return _WORK_OF_A_FIT + len(self.values) * (_WORK_OF_A_ROW + fitting)

    def draw(self, shared: np.ndarray, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        products = (shared[:, self.crossed] * odds[:, None] for odds in self.response.odds.T)
        predictors = with_ones(self.fixed, shared[:, self.predictors], *products)
        known, uniform = rng.permutation(self.known), rng.random(len(self.missing))
        if self.unit is None:
            weights = rng.gamma(repeats[known]) + 1e-12
        else:
            unit = self.unit[known]
            weights = rng.exponential(size=unit.max() + 1)[unit] / np.bincount(unit)[unit]
        if self.levels:
            self.logit = Logit(predictors[known], self.values[known], weights, self.levels, self.logit)
            new = self.logit.draw(predictors[self.missing], uniform)
        else:
            classes = self.response.classes
            theirs, own = (None, None) if classes is None else (classes[known], classes[self.missing])
            new = Matching(predictors[known], self.values[known], weights, theirs).draw(
                predictors[self.missing], uniform, own
            )
        if self.unit is None:
            return new
        by_group = np.empty(self.unit.max() + 1)  # one value for each group: its own, if a row gives it
        by_group[self.unit[self.missing]] = new
        by_group[self.unit[self.known]] = self.seen
        return by_group[self.unit[self.missing]]


def _group_means(values: np.ndarray, index: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Return for each row the mean of the other observed rows in its group, shrunk towards zero."""
    values = values * known[:, None]
    sums = np.column_stack([np.bincount(index, own) for own in values.T])
    return (sums[index] - values) / (np.bincount(index, known)[index] - known + 1)[:, None]


def _constant_within(values: np.ndarray, index: np.ndarray) -> bool:
    by_group = np.empty(index.max() + 1)
    by_group[index] = values
    return len(index) - len(np.unique(index)) >= _FEWEST_REPEATS and bool((by_group[index] == values).all())


def _refuse_unfit(column: Column, known: int, repeats: np.ndarray, settings: Settings) -> None:
    start = f"The missing values of {quoted(column.name)} cannot be imputed"
    if known < FEWEST_KNOWN:
        raise InputError(f"{start} from {counted(known, 'known value')}. Leave the column out.")
    if len(column.levels) > MOST_LEVELS:
        raise InputError(
            f"{start}: it has {len(column.levels):,} levels, and the limit is {MOST_LEVELS}. "
            "Make missing a level of its own, merge rare levels, or leave the column out."
        )
    if (repeats > 1).any():
        raise InputError(
            f"{start} in rows that {quoted(settings.weights)} counts more than once, since each of those "
            "cases would need a value of its own. Give each case a row, or leave impute out. "
            "If these are survey weights, turn relative_weights on."
        )


def _refuse_slow(work: float) -> None:
    if work > _MOST_WORK:
        raise InputError(
            "Imputing this table would take too long. Ask for fewer imputations, leave out some of the "
            "incomplete columns, or use a sample of the rows."
        )


def refuse_too_many(tables: int, x: Matrix) -> None:
    if tables * x.size > limits.CELLS:
        raise InputError(
            f"{tables} imputed tables would take {tables * x.size:,} numbers, and the limit is "
            f"{limits.CELLS:,}. Ask for fewer imputations, or use fewer rows or predictors."
        )


def _remarks(imputed: tuple[Imputed, ...], rows: int, settings: Settings) -> list[Finding]:
    worst = sorted(imputed, key=lambda column: -len(column.rows))
    places = joined([f"{quoted(column.name)} in {counted(len(column.rows), 'row')}" for column in worst], 8)
    text = (
        f"Multiple imputation filled in the missing values {settings.impute} times, from the other "
        f"predictors and the response: {places}. This assumes that they are missing at random: "
        "whether a value is missing may depend on what was recorded, but not on the missing value itself. "
        "The data cannot check that."
    )
    sizes = {column.name: len(column.rows) for column in worst}
    remarks: list[Finding] = [note("imputed", text, tables=settings.impute, columns=sizes)]
    for name, size in list(sizes.items())[:3]:
        if size > rows / 2:
            text = (
                f"{quoted(name)} is missing in {size / rows:.0%} of the rows, so its "
                "coefficient rests heavily on the imputation."
            )
            leave_out = Remedy(f"Leave {name} out", {"exclude": (*settings.exclude, name)})
            facts = {"column": name, "rows": size, "total": rows}
            remarks.append(
                Finding("mostly-imputed", text, leave_out, facts=facts, topics=[f"imputed:{name}"])
            )
    return remarks
