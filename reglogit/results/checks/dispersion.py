"""Whether counts of successes vary more between rows than binomial trials can.

Pearson's statistic is compared with its mean and variance under the model. Both allow for rows with small
expected counts, where the usual χ² distribution gives many false alarms.
"""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.formula import editing
from reglogit.data.formula.binding import EACH_ROW
from reglogit.findings import Finding, Severity
from reglogit.results import remedies
from reglogit.results.checks.score_tests import chi_squared_tail
from reglogit.results.checks.unpenalised import checked_stage
from reglogit.results.figures import remembered
from reglogit.results.predictive import checked_rows, linear_predictor, posterior_draws, training_rows

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

_DRAWS, _FEWEST_DEGREES = 100, 2
_LEAST_VARIANCE = 0.25  # added to each row's, so that one surprise in a nearly certain row cannot decide
_CAUTION, _SERIOUS = (1.3, 0.01), (2.0, 0.001)  # the dispersion and the p-value; 95% intervals cover 91%, 83%


def overdispersion(fit: "Fit") -> Iterator[Finding]:
    response, stage = fit.design.encoding.response, checked_stage(fit)
    if stage is None or not response.is_count or response.weights or fit.design.is_matched:
        return
    dispersion, p_value = remembered(stage, "dispersion", lambda: _pearson(fit, stage))
    if dispersion > _CAUTION[0] and p_value < _CAUTION[1]:
        serious = dispersion > _SERIOUS[0] and p_value < _SERIOUS[1]
        yield Finding(
            "overdispersion",
            f"The counts vary {dispersion:,.1f} times as much as binomial trials would (overdispersion), so "
            f"the credible intervals should be about {dispersion**0.5:,.1f} times as wide. A random effect "
            "for each row allows for that. A missing curve or interaction can be the cause, too.",
            *_effect_for_each_row(fit),
            severity=Severity.SERIOUS if serious else Severity.CAUTION,
            facts={"dispersion": dispersion, "p_value": p_value},
        )


def _pearson(fit: "Fit", stage: "Stage") -> tuple[float, float]:
    """Return the dispersion and its p-value, from the rows that have several trials."""
    design, rows = fit.design, checked_rows(fit.design)
    rows = rows[design.counts[rows].sum(axis=1) >= 2]
    if len(rows) < _FEWEST_DEGREES:
        return 1.0, 1.0
    trials, successes = design.counts[rows].sum(axis=1), design.counts[rows, 1]
    _, draws = next(posterior_draws(fit, stage, _DRAWS * design.tables).by_table())
    etas = linear_predictor(fit, draws, training_rows(design)[rows])[:, 0]
    # The MLE, where there is one, keeps a strong prior from being taken for overdispersion.
    eta = fit.model.eta(fit.mle.theta[None])[0, rows] if fit.mle else etas.mean(axis=0)
    chance = 0.5 + 0.5 * np.tanh(eta / 2)
    variance = trials * chance * (1 - chance)
    leverage = (variance * etas.var(axis=0)).clip(max=1)
    if fit.mle:
        leverage = (leverage * len(fit.model.names) * len(rows) / len(design.counts) / leverage.sum()).clip(
            max=1
        )
    if (1 - leverage).sum() < _FEWEST_DEGREES:
        return 1.0, 1.0
    weights = 1 / (variance + _LEAST_VARIANCE)
    statistic, mean = weights @ (successes - trials * chance) ** 2, weights @ (variance * (1 - leverage))
    spread = weights**2 @ ((2 * variance**2 + variance * (1 - 6 * variance / trials)) * (1 - leverage))
    if not (mean > 1 and spread > 0):
        return 1.0, 1.0
    degrees = 2 * mean**2 / spread
    return float(statistic / mean), chi_squared_tail(statistic / mean * degrees, degrees)


def _effect_for_each_row(fit: "Fit") -> remedies.Remedies:
    settings = fit.settings
    columns = [column.name for column in fit.design.encoding.columns]
    formula = editing.add_term(editing.formula_of(settings, columns), f"(1 | {EACH_ROW})")
    changes = editing.changes_for(settings, formula) | remedies.posterior_only(fit)
    return remedies.offer(fit, "Add an effect for each row", **changes, until_converged=True)
