"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (PSIS), with ArviZ.

What is left out is one case: one trial of a binomial row, or one of a row's counts. So a table of counts and
the same data with a row for each case give the same answer.
"""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.results.diagnostics import bulk_ess, load_arviz
from reglogit.results.predictive import checked_rows, chunks, need_posterior, pooled, thinned
from reglogit.results.scores import Scores, training_shares
from reglogit.wording import counted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

FEWEST_DRAWS = 100
_EVEN = 1e-6  # log ratios that differ by less than this have no tail to fit


@dataclass(frozen=True, eq=False)
class Loo:
    """The arrays have an entry for each class that occurs in each row."""

    rows: np.ndarray  # of the design, from 0
    cases: np.ndarray
    pointwise: np.ndarray  # log probability of one such case, given all the others
    pareto_k: np.ndarray  # NaN where leaving the case out changes nothing
    good_k: float  # the largest that this many draws can cope with
    p_loo: float  # the effective number of parameters
    scores: Scores  # of the left-out predictions
    warnings: tuple[str, ...]

    @property
    def elpd(self) -> float:
        """The expected log predictive density, summed over the cases."""
        return float(self.cases @ self.pointwise)

    @property
    def se(self) -> float:
        return _error_of_sum(self.pointwise, self.cases)

    @property
    def unreliable(self) -> np.ndarray:
        return self.pareto_k > self.good_k

    def minus(self, other: "Loo") -> tuple[float, float]:
        """The difference in elpd from another model of the same cases, and its standard error."""
        if not (np.array_equal(self.rows, other.rows) and np.array_equal(self.cases, other.cases)):
            raise InputError("These runs were fitted to different rows, so their LOO cannot be compared.")
        return self.elpd - other.elpd, _error_of_sum(self.pointwise - other.pointwise, self.cases)


def loo(fit: "Fit") -> Loo:
    stage = need_posterior(fit, "Cross-validation")
    trace = thinned(stage.trace("theta"))
    theta, design = pooled(trace), fit.design
    if len(theta) < FEWEST_DRAWS:
        raise InputError(
            f"Cross-validation needs at least {FEWEST_DRAWS} draws at κ = 1, and this run has {len(theta)}. "
            "Draw more."
        )
    chosen, efficiency = checked_rows(design), _relative_efficiency(trace)
    place, observed = np.nonzero(design.counts[chosen])
    rows = chosen[place]
    cases = design.counts[rows, observed]
    left_out = np.empty((len(rows), len(design.classes)))
    fitted, pareto_k = np.empty((2, len(rows)))
    for part in chunks(len(rows), len(theta) * len(design.classes)):
        logs = np.moveaxis(fit.model.log_probabilities(theta, design.x[rows[part]]), 0, -1)
        own = logs[np.arange(len(logs)), observed[part]]
        weights, pareto_k[part] = _smoothed(-own * np.minimum(cases[part], 1)[:, None], efficiency)
        left_out[part] = _log_sum(logs + weights[:, None])
        fitted[part] = _log_sum(own) - math.log(len(theta))
    pointwise = left_out[np.arange(len(rows)), observed]
    good_k = min(1 - 1 / math.log10(len(theta)), 0.7)
    counts = cases[:, None] * (observed[:, None] == np.arange(len(design.classes)))
    shown = [1] if fit.settings.family == "binary" else list(range(len(design.classes)))
    scores = Scores(design.classes, shown, left_out, counts, training_shares(fit))
    cautions = list(_cautions(design, rows, pointwise, pareto_k, good_k, efficiency * len(theta)))
    if len(stage.stuck_rows):
        cautions.append("The sampler was stuck at κ = 1, so LOO may be wrong. Use the auto sampler.")
    p_loo = float(cases @ (fitted - pointwise))
    return Loo(rows, cases, pointwise, pareto_k, good_k, p_loo, scores, tuple(cautions))


def _cautions(
    design: Design, rows: np.ndarray, pointwise: np.ndarray, k: np.ndarray, good_k: float, ess: float
) -> Iterator[str]:
    used, total = len(np.unique(rows)), len(design.counts)
    if bad := len(np.unique(rows[k > good_k])):
        remedy = "Draw more, or check" if good_k < 0.7 and np.nanmax(k) < 0.7 else "Check"
        sure = len(np.unique(rows[(k > good_k) & (pointwise > math.log(0.99))]))
        cause = (
            f" In {sure:,} of them the model is all but certain, as with separated classes." if sure else ""
        )
        yield (
            f"Pareto k is above {good_k:.2g} in {bad:,} of {counted(used, 'row')}, so importance sampling is "
            f"unreliable there, and LOO may be too optimistic.{cause} {remedy} the model on held-out data."
        )
    if ess < FEWEST_DRAWS:
        yield f"The draws are worth only about {ess:.0f} independent ones, too few for LOO. Draw more."
    if used < total:
        yield f"To save time, LOO is summed over {used:,} of the {total:,} rows, chosen at random."


def _smoothed(log_ratios: np.ndarray, efficiency: float) -> tuple[np.ndarray, np.ndarray]:
    """Normalised log weights [case, draw], and each case's Pareto k."""
    arviz = load_arviz()
    weights = log_ratios - _log_sum(log_ratios)[:, None]
    k = np.full(len(weights), np.nan)
    uneven = np.ptp(log_ratios, axis=1) > _EVEN
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        if not uneven.any():
            pass
        elif arviz.__version__.startswith("0."):
            weights[uneven], k[uneven] = arviz.psislw(log_ratios[uneven], efficiency)
        else:
            from arviz_stats.base import array_stats

            for case in np.flatnonzero(uneven):
                try:  # This one takes log likelihoods, and refuses a tail of equal values.
                    weights[case], k[case] = array_stats.psislw(-log_ratios[case], efficiency)
                except ValueError:
                    k[case] = np.inf
    k[uneven & np.isnan(k)] = np.inf
    return weights, k


def _relative_efficiency(trace: np.ndarray) -> float:
    """Effective draws for each draw, averaged over up to 50 parameters."""
    ess = bulk_ess(trace[..., :: math.ceil(trace.shape[-1] / 50)], spike=True)
    ess, draws = ess[np.isfinite(ess)], trace.shape[0] * trace.shape[1]
    return float(np.clip(ess.mean() if len(ess) else 0, 1, draws)) / draws


def _log_sum(logs: np.ndarray) -> np.ndarray:
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))


def _error_of_sum(values: np.ndarray, cases: np.ndarray) -> float:
    return math.sqrt(cases @ (values - np.average(values, weights=cases)) ** 2)
