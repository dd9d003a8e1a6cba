"""Whether counts of successes vary more between rows than binomial trials can.

Pearson's statistic is compared with its mean and variance under the model. Both allow for rows with small
expected counts, where the usual χ² distribution gives many false alarms.

The same counts may come with a row for each case, or with frequencies. Rows with identical predictors are
then pooled. Nothing says that such rows belong together, so only a large excess over many patterns counts.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from reglogit.data.design.originals import values_of
from reglogit.data.formula import editing
from reglogit.data.formula.binding import EACH_ROW
from reglogit.findings import Finding, Severity
from reglogit.results import remedies
from reglogit.results.checks.score_tests import chi_squared_tail
from reglogit.results.checks.unpenalised import checked_stage
from reglogit.results.figures import remembered
from reglogit.results.predictive import MOST_CHECKED_ROWS, linear_predictor, posterior_draws, training_rows

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

_DRAWS, _FEWEST_DEGREES = 100, 2
_FEWEST_POOLED_DEGREES, _CASES_A_PATTERN = 15, 5
_LEAST_VARIANCE = 0.25  # added to each row's, so that one surprise in a nearly certain row cannot decide
_CAUTION, _SERIOUS = (1.3, 0.01), (2.0, 0.001)  # the dispersion and the p-value; 95% intervals cover 91%, 83%


class _Clusters(NamedTuple):
    rows: np.ndarray  # one row of the design for each
    counts: np.ndarray  # clusters × the two classes
    pooled: bool  # whether they are patterns of the predictors, and not the table's own rows


def overdispersion(fit: "Fit") -> list[Finding]:
    stage = checked_stage(fit)
    return remembered(stage, "dispersion", lambda: list(_warning(fit, stage))) if stage else []


def _warning(fit: "Fit", stage: "Stage") -> Iterator[Finding]:
    if (clusters := _clusters(fit)) is None:
        return
    dispersion, p_value = _pearson(fit, stage, clusters)
    serious = dispersion > _SERIOUS[0] and p_value < _SERIOUS[1]
    if not serious and (clusters.pooled or dispersion <= _CAUTION[0] or p_value >= _CAUTION[1]):
        return
    what, unit = (
        ("Counts among rows with the same predictors", "pattern")
        if clusters.pooled
        else ("The counts", "row")
    )
    yield Finding(
        "overdispersion",
        f"{what} vary {dispersion:,.1f} times as much as binomial trials would (overdispersion), so the "
        f"credible intervals should be about {dispersion**0.5:,.1f} times as wide. A random effect for each "
        f"{unit} allows for that. A missing curve or interaction can be the cause, too.",
        *_effect_for_each(fit, unit, clusters.pooled),
        severity=Severity.SERIOUS if serious else Severity.CAUTION,
        facts={"dispersion": dispersion, "p_value": p_value},
    )


def _clusters(fit: "Fit") -> _Clusters | None:
    """Return the sets of trials that share one probability, or None if there are none to compare."""
    design, response = fit.design, fit.design.encoding.response
    if len(design.classes) > 2 or design.is_matched or fit.is_survey:
        return None
    if response.is_count:  # frequencies would hide how many trials each row has
        return None if response.weights else _Clusters(np.arange(len(design.counts)), design.counts, False)
    if design.is_imputed or not isinstance(design.x, np.ndarray) or (design.counts % 1).any():
        return None
    pattern, most = np.zeros(len(design.counts), int), design.counts.sum() / _CASES_A_PATTERN
    finest = 0  # the most values that one column has
    for column in (*values_of(design).T, *(grouping.index for grouping in design.groups)):
        codes, distinct = pd.factorize(column)
        pattern, patterns = pd.factorize(pattern * len(distinct) + codes)
        if len(patterns) > most:
            return None
        finest = max(finest, len(distinct))
    if finest < (pattern.max() + 1) / 2:  # crossed factors, where the likely cause is an interaction
        return None
    counts = np.column_stack([np.bincount(pattern, of_class) for of_class in design.counts.T])
    return _Clusters(np.unique(pattern, return_index=True)[1], counts, True)


def _pearson(fit: "Fit", stage: "Stage", clusters: _Clusters) -> tuple[float, float]:
    """Return the dispersion and its p-value, from the clusters that have several trials."""
    design, fewest = fit.design, _FEWEST_POOLED_DEGREES if clusters.pooled else _FEWEST_DEGREES
    chosen = np.flatnonzero(clusters.counts.sum(axis=1) >= 2)
    chosen = chosen[:: len(chosen) // MOST_CHECKED_ROWS + 1]
    if len(chosen) < fewest:
        return 1.0, 1.0
    rows, trials, successes = (
        clusters.rows[chosen],
        clusters.counts[chosen].sum(axis=1),
        clusters.counts[chosen, 1],
    )
    _, draws = next(posterior_draws(fit, stage, _DRAWS * design.tables).by_table())
    etas = linear_predictor(fit, draws, training_rows(design)[rows])[:, 0]
    # The MLE, where there is one, keeps a strong prior from being taken for overdispersion.
    eta = fit.model.eta(fit.mle.theta[None])[0, rows] if fit.mle else etas.mean(axis=0)
    chance = 0.5 + 0.5 * np.tanh(eta / 2)
    variance = trials * chance * (1 - chance)
    leverage = (variance * etas.var(axis=0)).clip(max=1)
    if fit.mle:
        leverage = (leverage * len(fit.model.names) * len(rows) / len(clusters.rows) / leverage.sum()).clip(
            max=1
        )
    if (1 - leverage).sum() < fewest:
        return 1.0, 1.0
    weights = 1 / (variance + _LEAST_VARIANCE)
    statistic, mean = weights @ (successes - trials * chance) ** 2, weights @ (variance * (1 - leverage))
    spread = weights**2 @ ((2 * variance**2 + variance * (1 - 6 * variance / trials)) * (1 - leverage))
    if not (mean > 1 and spread > 0):
        return 1.0, 1.0
    degrees = 2 * mean**2 / spread
    return float(statistic / mean), chi_squared_tail(statistic / mean * degrees, degrees)


def _effect_for_each(fit: "Fit", unit: str, pooled: bool) -> remedies.Remedies:
    settings = fit.settings
    columns = [column.name for column in fit.design.encoding.columns]
    by = dict.fromkeys([*columns, *(column.name for column in fit.design.encoding.group_columns)])
    grouping = ":".join(map(editing.name, by)) if pooled else EACH_ROW
    formula = editing.add_term(editing.formula_of(settings, columns), f"(1 | {grouping})")
    changes = editing.changes_for(settings, formula) | remedies.posterior_only(fit)
    return remedies.offer(fit, f"Add an effect for each {unit}", **changes, until_converged=True)
