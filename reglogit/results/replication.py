"""Posterior predictive checks: do data simulated from the fitted model look like the real data?

Totals always agree, so rows are grouped: by ranges of one predictor, which shows a curve that the model
misses, and by identical predictors, which shows counts that vary more than the model allows.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data import sparse
from reglogit.data.design.originals import values_of
from reglogit.errors import InputError
from reglogit.results.averaging import column_of
from reglogit.results.coefficients import strongest_columns
from reglogit.results.predictive import (
    Draws,
    ModelRows,
    checked_rows,
    chunks,
    log_probabilities,
    need_posterior,
    posterior_draws,
    training_rows,
)
from reglogit.wording import listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

REPLICATES = 1000
MOST_PREDICTORS = 12
_LEVEL = 0.05
_BINS, _MOST_DRAWN, _FEWEST_REPLICATES = 8, 60, 100


@dataclass(frozen=True, eq=False)
class Check:
    """Shares are groups × classes, for at most 60 of the groups."""

    column: str | None  # None where the groups are rows with identical predictors
    labels: list[str]
    observed: np.ndarray
    expected: np.ndarray
    lower: np.ndarray  # with upper, the middle 95% of the replicates
    upper: np.ndarray
    p_value: float  # how often a replicate's χ² discrepancy is at least that of the data


def predictive_checks(fit: "Fit") -> list[Check]:
    """Check the fit along each of the strongest predictors, and check the dispersion. The worst is first.

    Only the first imputed table is checked, since each puts a row with a missing value in a different range.
    """
    if fit.design.is_matched:
        raise InputError("There is no posterior predictive check for matched sets. Compare models by LOO.")
    stage, design = need_posterior(fit, "A posterior predictive check"), fit.design
    _, draws = next(posterior_draws(fit, stage, REPLICATES * design.tables).by_table())
    if len(draws) < _FEWEST_REPLICATES:
        raise InputError(
            f"A posterior predictive check needs {_FEWEST_REPLICATES} draws at κ = 1. Draw more."
        )
    chosen = checked_rows(design)
    rows, counts = training_rows(design)[chosen], design.counts[chosen]
    if (np.abs(counts - counts.round()) > 1e-9).any():
        raise InputError("Counts that are not whole numbers cannot be simulated, so there is no such check.")
    totals = counts.sum(axis=1).round().astype(np.int64)
    groupings = [*_by_predictors(fit, chosen, totals), *_by_pattern(fit, rows, totals, draws)]
    if not groupings:
        raise InputError("The model has no predictor along which to check it.")
    binned = [_ReplicateSums(column, labels, groups, counts) for column, labels, groups in groupings]
    rng = np.random.default_rng(fit.settings.seed)
    for part in chunks(len(draws), counts.size):
        probabilities = np.exp(log_probabilities(fit, draws[part], rows)).swapaxes(0, 1)
        probabilities = np.ascontiguousarray(probabilities / probabilities.sum(axis=-1, keepdims=True))
        replicated = rng.multinomial(totals[:, None], probabilities).astype(float)
        expected = probabilities * totals[:, None, None]
        variance = expected * (1 - probabilities)
        for sums in binned:
            sums.add(replicated, expected, variance)
    return sorted((sums.check() for sums in binned), key=lambda check: check.p_value)


def misfits(checks: list[Check]) -> list[Check]:
    """Return the checks that fail, with a Bonferroni correction."""
    return [check for check in checks if check.p_value < _LEVEL / len(checks)]


def suspects(checks: list[Check]) -> list[Check]:
    """Return the checks that fail, or if none does, those that hint at misfit."""
    return misfits(checks) or [check for check in checks if check.p_value < _LEVEL]


def all_clear(checks: list[Check]) -> bool:
    return all(check.p_value >= _LEVEL for check in checks)


def conclusion(checks: list[Check]) -> str:
    failed = misfits(checks)
    columns = [check.column for check in failed if check.column is not None]
    if not failed:
        if hints := [check.column or "identical predictors" for check in suspects(checks)]:
            return f"No check fails outright, but there is a hint of misfit along {listed(hints)}."
        return "Data simulated from the model look like the real data in every check."
    sentences = []
    if columns:
        sentences.append(
            f"The model misses a pattern along {listed(columns)}. A curve or an interaction may mend that."
        )
    if len(failed) > len(columns):
        sentences.append(
            "Counts in rows with the same predictors stray further from the model than chance allows, so the "
            "intervals may be too narrow. A predictor, an interaction or a group may be missing."
        )
    return " ".join(sentences)


class _ReplicateSums:
    """What the replicates give in one grouping of the rows."""

    def __init__(self, column: str | None, labels: list[str], groups: np.ndarray, counts: np.ndarray) -> None:
        self.column, self.labels = column, labels
        self.members = sparse.csr_array((np.ones(len(groups)), (groups, np.arange(len(groups)))))
        self.counts = self.members @ counts
        self.drawn = np.unique(np.linspace(0, len(labels) - 1, _MOST_DRAWN).round().astype(int))
        self.replicates: list[np.ndarray] = []
        self.as_large: list[np.ndarray] = []

    def add(self, *by_row: np.ndarray) -> None:
        """Add replicated counts, their means and their variances, each rows × draws × classes."""
        replicated, expected, variance = (
            (self.members @ values.reshape(len(values), -1)).reshape(-1, *values.shape[1:])
            for values in by_row
        )
        real, simulated = (
            ((counts - expected) ** 2 / (variance + 0.1)).sum(axis=(0, 2))  # no empty cell may dominate
            for counts in (self.counts[:, None], replicated)
        )
        self.as_large.append(simulated >= real * (1 - 1e-12))
        self.replicates.append(replicated[self.drawn])

    def check(self) -> Check:
        counts = self.counts[self.drawn]
        totals = counts.sum(axis=1, keepdims=True)
        shares = np.concatenate(self.replicates, axis=1) / totals[..., None]
        lower, upper = np.quantile(shares, [0.025, 0.975], axis=1)
        labels, p_value = [self.labels[at] for at in self.drawn], float(np.concatenate(self.as_large).mean())
        return Check(self.column, labels, counts / totals, shares.mean(axis=1), lower, upper, p_value)


_Binning = tuple[str | None, list[str], np.ndarray]  # its column, each group's label and each row's group


def _by_predictors(fit: "Fit", chosen: np.ndarray, totals: np.ndarray) -> Iterator[_Binning]:
    encoding, values = fit.design.encoding, values_of(fit.design)[chosen]
    for name in strongest_columns(fit)[:MOST_PREDICTORS]:
        column = encoding.columns[encoding.places[name]]
        distinct, place = np.unique(column_of(values, encoding.places[name]), return_inverse=True)
        if column.levels:
            yield column.name, [column.levels[int(level)] for level in distinct], place
            continue
        sizes = np.bincount(place, totals)
        bins = ((sizes.cumsum() - sizes / 2) / sizes.sum() * _BINS).astype(int)
        bins = np.unique(bins if len(distinct) > _BINS else distinct, return_inverse=True)[1]
        ranges = [distinct[bins == group][[0, -1]] for group in range(bins[-1] + 1)]
        labels = [f"{low:.4g}" if low == high else f"{low:.4g} to {high:.4g}" for low, high in ranges]
        yield column.name, labels, bins[place]


def _by_pattern(fit: "Fit", rows: ModelRows, totals: np.ndarray, draws: Draws) -> Iterator[_Binning]:
    rng, spread = np.random.default_rng(0), fit.model.columns.spread[int(fit.settings.intercept) :]
    # A sparse product sums every row in the same order, so equal rows get equal keys.
    key = sparse.csr_array(rows.x) @ (rng.normal(size=len(spread)) / spread)
    key = key + (0 if rows.offset is None else rows.offset)
    for grouping in filter(None, rows.groups):
        key = key + rng.normal(size=len(grouping.levels))[grouping.index]
    _, first, groups = np.unique(key, return_index=True, return_inverse=True)
    if totals.sum() >= 2 * len(first) > 2:  # single cases cannot vary too much, and one total always agrees
        fitted = log_probabilities(fit, draws[:: len(draws) // 20], rows[first])[..., -1].mean(axis=0)
        yield None, [str(rank + 1) for rank in range(len(first))], fitted.argsort().argsort()[groups]
