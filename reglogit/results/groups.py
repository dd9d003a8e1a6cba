"""What a fit says about its random effects: how much the groups differ, and the effect of each."""

import math
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.model.groups import by_level, multiplier, spans
from reglogit.results import predictive
from reglogit.results.naming import figure, interval_name
from reglogit.results.predictive import check_interval, chunks, pooled, thinned
from reglogit.wording import quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

SHARE_MEANS = (
    "A share is of the variance that the predictors leave, on the scale of log odds. "
    "The rest is the logistic distribution's own, π²/3."
)
_LOGISTIC_VARIANCE = math.pi**2 / 3
_MOST_NUMBERS = 20_000_000  # draws × levels, or draws × rows, past which the draws are thinned
_FEWEST_FOR_INTERVALS, _FEWEST_FOR_RATES, _MOST_FOR_RATES = 1000, 20, 1000


def variance_shares(fit: "Fit", stage: "Stage", interval: float = 0.95) -> pd.DataFrame:
    """Return each grouping's τ and share of variance. With one grouping, that is the intraclass correlation.

    A random slope's variance is averaged over the cases.
    """
    groups, ends = fit.design.groups, _ends(fit, stage, interval)
    tau, cases = pooled(stage.trace("tau")), fit.model.family.totals
    variances = tau**2 * [np.average(multiplier(group) ** 2, weights=cases) for group in groups]
    shares = variances / (variances.sum(axis=1, keepdims=True) + _LOGISTIC_VARIANCE)
    table = pd.DataFrame(index=pd.Index([group.name for group in groups], name="grouping"))
    table["levels"] = [len(group.levels) for group in groups]
    for name, draws in (("sd", tau), ("share", shares)):
        table[name] = draws.mean(axis=0)
        table[f"{name}_lower"], table[f"{name}_upper"] = np.quantile(draws, ends, axis=0)
    return table


def spread_sentences(fit: "Fit", stage: "Stage", interval: float = 0.95) -> list[str]:
    """Say for each grouping how much its groups differ."""
    return [
        f"The {row.levels:,} random effects of {quoted(row.Index)} have a standard deviation τ of "
        f"{figure(row.sd)} "
        f"({interval_name(interval)} {figure(row.sd_lower)} to {figure(row.sd_upper)}), a share of "
        f"{row.share:.0%} of the variance ({row.share_lower:.0%} to {row.share_upper:.0%})."
        for row in variance_shares(fit, stage, interval).itertuples()
    ]


def group_effects(fit: "Fit", stage: "Stage", position: int = 0, interval: float = 0.95) -> pd.DataFrame:
    """Return each level's random effect in log odds, with its observed and fitted rate of `rate_name`."""
    ends = _ends(fit, stage, interval)
    group, span = fit.design.groups[position], spans(fit.design.groups)[position]
    trace, count = stage.trace("effects")[..., span], len(group.levels)
    figures = np.empty((4, count))
    for part in chunks(count, trace[..., 0].size):
        draws = pooled(thinned(trace[..., part], max(_MOST_NUMBERS // count, _FEWEST_FOR_INTERVALS)))
        figures[:, part] = draws.mean(axis=0), draws.std(axis=0), *np.quantile(draws, ends, axis=0)
    counts, first = fit.design.counts, _first_counted(fit.design)
    cases = by_level(group, counts.sum(axis=1))
    table = pd.DataFrame(figures.T, pd.Index(group.levels, name=group.name), ["mean", "sd", "lower", "upper"])
    table["cases"] = cases
    table["observed"] = by_level(group, counts[:, first:].sum(axis=1)) / table["cases"]
    table["fitted"] = by_level(group, counts.sum(axis=1) * _fitted_rates(fit, stage, first)) / table["cases"]
    return table


def all_group_effects(fit: "Fit", stage: "Stage", interval: float = 0.95) -> pd.DataFrame:
    """Return `group_effects` for one grouping after another."""
    _ends(fit, stage, interval)
    tables = {
        group.name: group_effects(fit, stage, at, interval) for at, group in enumerate(fit.design.groups)
    }
    return pd.concat(tables, names=["grouping", "level"])


def rate_name(design: Design) -> str:
    """Say what a group's rate counts: the event, or for ordered classes the upper ones."""
    name = design.classes[first := _first_counted(design)]
    return name if first == len(design.classes) - 1 else f"{name} or above"


def _first_counted(design: Design) -> int:
    """Return the class that, with those above it, makes up most nearly half of the cases."""
    below = design.counts.sum(axis=0).cumsum()
    return 1 + int(np.abs(below[:-1] - below[-1] / 2).argmin())


def _fitted_rates(fit: "Fit", stage: "Stage", first: int) -> np.ndarray:
    rows, classes = fit.design.counts.shape
    most = min(max(_MOST_NUMBERS // 5 // rows, _FEWEST_FOR_RATES), _MOST_FOR_RATES)
    draws, rates = predictive.posterior_draws(fit, stage, most), np.empty(rows)
    for part in chunks(rows, len(draws) * classes):
        logs = predictive.training_log_probabilities(fit, draws, part)
        rates[part] = np.exp(logs[..., first:]).sum(axis=2).mean(axis=0)
    return rates


def _ends(fit: "Fit", stage: "Stage", interval: float) -> list[float]:
    check_interval(interval)
    if not fit.design.has_groups:
        raise InputError("This model has no groups. Add one to the formula, as in y ~ x + (1 | school).")
    if not stage.kept:
        raise InputError("The groups have no draws yet. Let the run get past its burn-in.")
    return [(1 - interval) / 2, (1 + interval) / 2]
