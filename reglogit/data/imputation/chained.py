"""Chained equations: each incomplete column is drawn in turn from the others and the response.

Each imputation model is fitted to a Bayesian bootstrap of the rows, so the tables also reflect the
uncertainty in its parameters. That makes the multiple imputation proper (Rubin 1987).
"""

import contextlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from reglogit import limits
from reglogit.compiled.blas import one_thread
from reglogit.data.design.columns import FEWEST_KNOWN, MOST_LEVELS, Column
from reglogit.data.design.design import Imputed
from reglogit.data.design.expansion import Matrix
from reglogit.data.design.remedies import possible
from reglogit.data.imputation.auxiliary import read_auxiliary, suggest_auxiliary
from reglogit.data.imputation.models import Features, LocationScale, Logit, Matching, standardised, with_ones
from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy, note
from reglogit.settings import Settings
from reglogit.wording import counted, joined, listed, quoted

SWEEPS = 10
_MOST_PRODUCTS, _FEWEST_REPEATS = 20, 10
_FEW_VALUES = 4  # a number with no more is imputed as a category under a binomial response
_MOST_EXAMINED = 10  # incomplete columns, for which auxiliary variables are looked for
_HALF_RELIABLE = 8  # the trials at which sampling error is about half the variance of a row's log odds
_MOST_WORK, _WORK_OF_A_ROW, _WORK_OF_A_FIT = 4e11, 1500, 1e7  # in multiplications, roughly
_refusal: ContextVar[str | None] = ContextVar("refusal", default=None)


@dataclass(frozen=True, eq=False)
class Context:
    """The information that the imputation models use beside the predictors."""

    frame: pd.DataFrame  # the whole table, which holds the auxiliary variables
    used: np.ndarray  # marks its rows that the model uses
    counts: np.ndarray
    weights: np.ndarray | None = None
    groups: Mapping[tuple[str, ...], np.ndarray] = field(default_factory=dict)  # each row's, by the columns
    partners: Sequence[Collection[str]] = ()  # sets of columns that interact in the model


@contextlib.contextmanager
def refusing_to_impute(reason: str | None) -> Iterator[None]:
    """Raise `reason`, if there is one, as soon as the block turns out to have values to impute."""
    token = _refusal.set(reason)
    try:
        yield
    finally:
        _refusal.reset(token)


@one_thread()  # on thousands of small products, BLAS's threads only wait for each other
def impute(
    values: Matrix, columns: Sequence[Column], context: Context, settings: Settings, notes: list[Finding]
) -> tuple[Imputed, ...]:
    """Return the imputations of each incomplete column, and write the first table's into `values`."""
    if not settings.impute:
        if settings.auxiliary:
            text = f"Since impute is not set, no use is made of the auxiliary {listed(settings.auxiliary)}."
            remedies = possible(settings, Remedy("Impute the missing values", {"impute": 20}))
            notes.append(Finding("setting-unused", text, *remedies, facts={"setting": "auxiliary"}))
        return ()
    if not (isinstance(values, np.ndarray) and np.isnan(values).any()):
        text = "The rows in use have no missing value to impute, so there is one table and nothing to pool."
        notes.append(note("nothing-to-impute", text))
        return ()
    if reason := _refusal.get():
        raise InputError(reason)
    refuse_too_many(settings.impute, values)
    roles = (settings.response, settings.trials, settings.failures, settings.weights)
    taken = {*filter(None, roles), *(column.name for column in columns)}.union(*context.groups)
    wanted = [name for name in settings.auxiliary if name not in taken]
    more, auxiliary = read_auxiliary(context.frame, wanted, context.used, settings, notes)
    chain = _Chain(
        np.hstack([values, more]) if auxiliary else values, [*columns, *auxiliary], context, settings
    )
    tables = [
        chain.run(np.random.default_rng([settings.seed, at, *b"impute"])) for at in range(settings.impute)
    ]
    equations = [own for own in chain.equations if own.at < len(columns)]
    imputed = []
    for own in equations:
        drawn = np.array([table[own.at] for table in tables])
        values[own.missing, own.at] = drawn[0]
        imputed.append(Imputed(columns[own.at].name, own.missing, drawn))
    notes += _remarks(imputed, len(values), chain.sources(equations), context, settings)
    worst = sorted(equations, key=lambda own: -len(own.missing))[:_MOST_EXAMINED]
    models = {columns[own.at].name: own.model(chain.shared) for own in worst}
    notes += suggest_auxiliary(
        context.frame, context.used, taken | set(wanted), models, chain.response.odds, settings
    )
    return tuple(imputed)


class _Chain:
    """The equations of all the incomplete columns, and the features of the table as last completed."""

    def __init__(
        self, values: np.ndarray, columns: Sequence[Column], context: Context, settings: Settings
    ) -> None:
        incomplete = np.flatnonzero(np.isnan(values).any(axis=0)).tolist()
        self.columns, self.repeats = columns, np.ones(len(values))
        if context.weights is not None and not settings.relative_weights:
            self.repeats = context.weights
        for at in incomplete:
            missing = np.isnan(values[:, at])
            _refuse_unfit(columns[at], int((~missing).sum()), self.repeats[missing], settings)
        self.sweeps = SWEEPS if len(incomplete) > 1 else 1
        passes = (settings.impute or 0) * self.sweeps
        _refuse_slow(passes * len(incomplete) * (_WORK_OF_A_FIT + len(values) * _WORK_OF_A_ROW))
        self.features, self.response = Features(values, columns), _Response(context, settings)
        self.shared = np.nan_to_num(self.features.of(values))
        self.equations = [_Equation(at, values[:, at], self, context, settings) for at in incomplete]
        _refuse_slow(passes * sum(equation.work for equation in self.equations))

    def run(self, rng: np.random.Generator) -> dict[int, np.ndarray]:
        """Complete the table once, and return the values drawn for each incomplete column."""
        drawn = {}
        for sweep in range(self.sweeps + 1):
            for own in self.equations:
                if sweep:
                    drawn[own.at] = own.draw(self.shared, self.repeats, rng)
                else:
                    drawn[own.at] = rng.choice(own.seen, len(own.missing))
                self.shared[own.missing[:, None], own.places] = self.features.of_column(own.at, drawn[own.at])
        return drawn

    def sources(self, equations: Sequence["_Equation"]) -> list[str]:
        """Name the columns that any of these equations draws from."""
        used = np.concatenate([self.features.owner[own.predictors] for own in equations])
        return [self.columns[at].name for at in np.unique(used)]


class _Response:
    """The response as predictors of a missing value."""

    def __init__(self, context: Context, settings: Settings) -> None:
        counts = context.counts if context.weights is None else context.counts / context.weights[:, None]
        self.odds = standardised(np.log(counts[:, 1:] + 0.5) - np.log(counts[:, :1] + 0.5))
        single = np.allclose(counts.max(axis=1), 1) and np.allclose(counts.sum(axis=1), 1)
        self.classes = counts.argmax(axis=1) if single else None
        self.trials = None if single else counts.sum(axis=1)
        extra = [] if self.trials is None else [np.log(self.trials)]
        if context.weights is not None and settings.relative_weights:
            extra.append(np.log(context.weights))
        everyone = np.ones(len(counts), bool)
        neighbours = (_group_means(self.odds, index, everyone) for index in context.groups.values())
        varied = (standardised(own[:, None]) for own in extra if np.ptp(own) > 1e-9)
        self.predictors = np.hstack([self.odds, *varied, *neighbours])

    def by_reliability(self, others: np.ndarray) -> list[np.ndarray]:
        """Return predictors that let the empirical log odds count for more in rows with more trials.

        What says something about a missing value is how far they lie from what the `others` predict.
        """
        if self.trials is None or not np.ptp(self.trials):
            return []
        reliability = self.trials / (self.trials + _HALF_RELIABLE)
        root = np.sqrt(reliability)[:, None]
        expected = others @ np.linalg.lstsq(others * root, self.odds * root, rcond=None)[0]
        return [standardised(reliability[:, None] * with_ones(self.odds, expected))]


class _Equation:
    """The imputation model of one column."""

    def __init__(
        self, at: int, values: np.ndarray, chain: _Chain, context: Context, settings: Settings
    ) -> None:
        columns, features, shared, response = chain.columns, chain.features, chain.shared, chain.response
        known, name = ~np.isnan(values), columns[at].name
        self.at, self.response, self.levels = at, response, len(columns[at].levels)
        self.known, self.missing, self.seen = np.flatnonzero(known), np.flatnonzero(~known), values[known]
        self.values, self.places = values.copy(), np.flatnonzero(features.owner == at)
        together = set().union(*(names for names in context.partners if name in names))
        partners = [place for place, column in enumerate(columns) if column.name in together]
        auxiliary = [place for place, column in enumerate(columns) if column.name in settings.auxiliary]
        self.predictors = features.predictors(at, shared[self.known], self.levels, [*partners, *auxiliary])
        self.choices = np.arange(self.levels)  # the values to choose among by logistic regression
        if not self.levels and response.trials is not None and len(np.unique(self.seen)) <= _FEW_VALUES:
            self.choices = np.unique(self.seen)
        # An interaction in the model makes this column's link with its partner differ between the classes.
        crossed = self.predictors[np.isin(features.owner[self.predictors], partners)]
        self.crossed = crossed[: _MOST_PRODUCTS // response.odds.shape[1]]
        describing = [index for index in context.groups.values() if _constant_within(self.seen, index[known])]
        self.unit = min(describing, key=np.max, default=None)  # the groups that it is a property of
        own = shared[:, self.places]
        others = [] if describing else list(context.groups.values())
        self.fixed = np.hstack([response.predictors, *(_group_means(own, index, known) for index in others)])
        self.logit: Logit | None = None

    @property
    def work(self) -> float:
        width = (
            1 + len(self.predictors) + self.fixed.shape[1] + len(self.crossed) * self.response.odds.shape[1]
        )
        fitting = 3 * (width * (len(self.choices) - 1)) ** 2 if len(self.choices) else width**2
        return _WORK_OF_A_FIT + len(self.values) * (_WORK_OF_A_ROW + fitting)

    def model(self, shared: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the column's features, with NaN where it is missing, and its main predictors."""
        own = shared[:, self.places]
        own[self.missing] = np.nan
        return own, with_ones(self.fixed, shared[:, self.predictors])

    def draw(self, shared: np.ndarray, repeats: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        products = (shared[:, self.crossed] * odds[:, None] for odds in self.response.odds.T)
        others = shared[:, self.predictors]
        predictors = with_ones(
            self.fixed, others, *products, *self.response.by_reliability(with_ones(others))
        )
        known, uniform = rng.permutation(self.known), rng.random(len(self.missing))
        if self.unit is None:
            weights = rng.gamma(repeats[known]) + 1e-12
        else:
            unit = self.unit[known]
            weights = rng.exponential(size=unit.max() + 1)[unit] / np.bincount(unit)[unit]
        if len(self.choices):
            codes = np.searchsorted(self.choices, self.values[known])
            self.logit = Logit(predictors[known], codes, weights, len(self.choices), self.logit)
            new = self.choices[self.logit.draw(predictors[self.missing], uniform).astype(np.intp)]
        elif self.response.trials is not None:
            size = standardised(np.log(self.response.trials))[:, None]
            spread = with_ones(size, standardised(size**2))
            model = LocationScale(predictors[known], self.values[known], weights, spread[known])
            new = model.draw(predictors[self.missing], uniform, spread[self.missing])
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


def _remarks(
    imputed: Sequence[Imputed], rows: int, sources: list[str], context: Context, settings: Settings
) -> list[Finding]:
    worst = sorted(imputed, key=lambda column: -len(column.rows))
    places = joined([f"{quoted(column.name)} in {counted(len(column.rows), 'row')}" for column in worst], 8)
    auxiliary = [name for name in sources if name in settings.auxiliary]
    predictors = [name for name in sources if name not in auxiliary]
    groups = list(dict.fromkeys(name for names in context.groups for name in names))
    parts = {
        "the response": [name for name in (settings.response, settings.trials, settings.failures) if name],
        "the predictor" + ("s" if len(predictors) > 1 else ""): predictors,
        "the auxiliary variable" + ("s" if len(auxiliary) > 1 else ""): auxiliary,
        "the groups": groups,
        "the weights": [settings.weights] if settings.weights and settings.relative_weights else [],
    }
    used = joined([f"{kind} ({listed(names, 12)})" for kind, names in parts.items() if names])
    text = (
        f"Multiple imputation filled in {places}, {settings.impute} times. It used only {used}. "
        "This assumes that the values are missing at random: whether one is missing may depend on what "
        "was used, but not on the missing value itself. The data cannot check that."
    )
    sizes = {column.name: len(column.rows) for column in worst}
    facts: dict[str, Any] = {"predictors": predictors, "auxiliary": auxiliary, "groups": groups}
    remarks = [note("imputed", text, tables=settings.impute, columns=sizes, **facts)]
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
