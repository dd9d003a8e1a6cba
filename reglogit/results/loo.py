"""Leave-one-out cross-validation by Pareto-smoothed importance sampling (PSIS), on every row.

What is left out is one case: one trial of a binomial row, or one of a row's counts. So a table of counts and
the same data with a row for each case give the same answer. With survey weights, the whole respondent is left
out, and not one unit of its weight. With matched sets, a whole set is left out.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.findings import Finding
from reglogit.results import matched, psis, remedies
from reglogit.results.figures import statistics
from reglogit.results.parallel import CACHED_NUMBERS, in_parallel, pieces
from reglogit.results.predictive import (
    MOST_DRAWS,
    Draws,
    linear_predictor,
    need_posterior,
    posterior_draws,
    training_log_probabilities,
    training_rows,
)
from reglogit.results.scores import Scores, training_shares
from reglogit.results.sorting import largest
from reglogit.wording import counted, listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

FEWEST_DRAWS = 100
_QUICK = 10**8  # cases times draws; up to here a long run is not thinned
_BATCH_NUMBERS = 2**20
_LARGEST_ODDS = 1e150

# For some cases: each class's left-out log probability, the case's own from all the data, and Pareto k.
LeftOut = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class Loo:
    """The arrays have an entry for each class that occurs in each row, or for each matched set."""

    rows: np.ndarray  # of the design, from 0; a matched set's first
    cases: np.ndarray
    pointwise: np.ndarray  # log probability of one such case, given all the others
    pareto_k: np.ndarray  # NaN where leaving the case out changes nothing
    good_k: float  # the largest that this many draws can cope with
    p_loo: float  # the effective number of parameters
    scores: Scores | None  # of the left-out predictions; matched sets give none
    warnings: tuple[Finding, ...]
    question: str  # what it estimates, in a sentence that may hold the user's names
    survey: bool = False  # whether `cases` holds survey weights, each for one respondent
    unit: str = "row"  # what an entry of `rows` stands for

    @property
    def elpd(self) -> float:
        """The expected log predictive density, summed over the cases."""
        return float(self.cases @ self.pointwise)

    @property
    def se(self) -> float:
        return self._error_of_sum(self.pointwise)

    @property
    def unreliable(self) -> np.ndarray:
        return self.pareto_k > self.good_k

    def minus(self, other: "Loo") -> tuple[float, float]:
        """Return the difference in elpd from another model of the same cases, and its standard error."""
        if not (np.array_equal(self.rows, other.rows) and np.array_equal(self.cases, other.cases)):
            raise InputError("These runs were fitted to different rows, so their LOO cannot be compared.")
        return self.elpd - other.elpd, self._error_of_sum(self.pointwise - other.pointwise)

    def _error_of_sum(self, values: np.ndarray) -> float:
        squares = (values - np.average(values, weights=self.cases)) ** 2
        return math.sqrt((self.cases**2 if self.survey else self.cases) @ squares)


NOT_WITH_IMPUTATION = (
    "LOO cannot be pooled over imputed tables: missing values were imputed with the help of the "
    "response, so it would flatter the model. Use validate, which imputes each fold anew."
)


def why_no_loo(design: Design) -> str | None:
    return NOT_WITH_IMPUTATION if design.is_imputed else None


def loo(fit: "Fit") -> Loo:
    design, stage = fit.design, need_posterior(fit, "Cross-validation")
    if reason := why_no_loo(design):
        raise InputError(reason)
    rows, observed = np.nonzero(design.counts)
    cases = design.counts[rows, observed]
    draws = posterior_draws(fit, stage, max(MOST_DRAWS, _QUICK // max(len(rows), fit.model.size)))
    if len(draws) < FEWEST_DRAWS:
        raise InputError(
            f"Cross-validation needs at least {FEWEST_DRAWS} draws at κ = 1, and this run has {len(draws)}. "
            "Draw more."
        )
    efficiency = _relative_efficiency(fit, stage, len(draws))
    if design.is_matched:
        return _by_set(fit, stage, draws, efficiency)

    def leave_out(part: slice) -> LeftOut:
        simple = len(design.classes) == 2 and cases[part].min() >= 1 and not fit.is_survey
        found = _by_odds(fit, draws, rows[part], observed[part], efficiency) if simple else None
        return found or _by_logs(fit, draws, rows[part], observed[part], cases[part].clip(max=1), efficiency)

    parts = pieces(len(rows), 2 * _BATCH_NUMBERS // (len(draws) * len(design.classes)))
    left_out, fitted, k = map(np.concatenate, zip(*in_parallel(leave_out, parts, fit.threads), strict=True))
    pointwise, good_k = left_out[np.arange(len(rows)), observed], psis.good_k(len(draws))
    counts = cases[:, None] * (observed[:, None] == np.arange(len(design.classes)))
    shown = [1] if fit.settings.family_kind.has_event else list(range(len(design.classes)))
    scores = Scores(design.classes, shown, left_out, counts, training_shares(fit))
    cautions = (*_unreliable(fit, stage, rows, pointwise, k, good_k, "row"), *_poor_draws(fit, stage))
    p_loo = float(cases @ (fitted - pointwise))
    return Loo(rows, cases, pointwise, k, good_k, p_loo, scores, cautions, question(fit), fit.is_survey)


def _by_set(fit: "Fit", stage: "Stage", draws: Draws, efficiency: float) -> Loo:
    rows, good_k = matched.first_rows(fit.design), psis.good_k(len(draws))

    def leave_out(part: slice) -> LeftOut:
        logs = matched.log_likelihood_by_set(fit, draws, np.arange(len(rows))[part]).T.copy()
        weights, k = psis.smoothed(-logs, efficiency)
        return _log_sum(logs + weights), _log_sum(logs) - math.log(len(draws)), k

    parts = pieces(len(rows), 2 * _BATCH_NUMBERS // len(draws))
    pointwise, fitted, k = map(np.concatenate, zip(*in_parallel(leave_out, parts, fit.threads), strict=True))
    cautions = (*_unreliable(fit, stage, rows, pointwise, k, good_k, "set"), *_poor_draws(fit, stage))
    asks = (
        "LOO asks how well the cases of one more matched set would be told from its controls. "
        f"Without predictors the elpd would be {matched.log_likelihood_by_chance(fit.design):,.1f}."
    )
    p_loo = float((fitted - pointwise).sum())
    return Loo(rows, np.ones(len(rows)), pointwise, k, good_k, p_loo, None, cautions, asks, unit="set")


def question(fit: "Fit") -> str:
    design, case = fit.design, "respondent" if fit.is_survey else "case"
    known = " with its offset known" if design.offset is not None else ""
    if not design.has_groups:
        return f"LOO asks how well one more {case} like these would be predicted{known}."
    return (
        f"LOO asks how well one more case would be predicted{known} in a group already seen, of "
        f"{listed(design.group_sizes)}. A case from a new group is harder to predict."
    )


def _by_logs(
    fit: "Fit", draws: Draws, rows: np.ndarray, observed: np.ndarray, share: np.ndarray, efficiency: float
) -> LeftOut:
    """Leave out cases under any family. A row with less than one case leaves out only that `share`."""
    logs = np.moveaxis(training_log_probabilities(fit, draws, rows), 0, -1).copy()
    own = logs[np.arange(len(rows)), observed]
    if fit.is_survey:
        removed = np.einsum("rc,rcd->rd", fit.design.counts[rows], np.nan_to_num(logs))
    else:
        removed = own * share[:, None]
    weights, k = psis.smoothed(-removed, efficiency)
    logs += weights[:, None]
    return _log_sum(logs), _log_sum(own) - math.log(len(draws)), k


def _by_odds(
    fit: "Fit", draws: Draws, rows: np.ndarray, observed: np.ndarray, efficiency: float
) -> LeftOut | None:
    """Do the same for two classes, several times as fast, or return None if the odds are too extreme.

    An importance ratio is 1 + the odds against what happened, so outside the smoothed tail each draw adds
    exactly 1 to the observed class.
    """
    size = psis.tail_length(len(draws), efficiency) + 1
    tail, (least, against, fitted) = np.empty((len(rows), size)), np.empty((3, len(rows)))
    for part, logs in _log_odds_against(fit, draws, rows, observed):
        tail[part], least[part] = np.exp(largest(logs, size)), np.exp(logs.min(axis=1))
        odds = np.exp(logs, out=logs)
        against[part] = odds.sum(axis=1)
        odds += 1
        fitted[part] = np.divide(1, odds, out=odds).mean(axis=1)
    new, k = psis.smooth_tail(1 + tail, np.log1p(tail[:, -1]) - np.log1p(least) > psis.EVEN)
    new /= 1 + tail
    smoothed = against + ((new - 1) * tail).sum(axis=1)
    if not ((smoothed > 1e-4 * against) & (against < _LARGEST_ODDS) & (against > 1 / _LARGEST_ODDS)).all():
        return None
    odds = smoothed / (len(draws) - size + new.sum(axis=1))
    left_out = -np.log1p(np.where(observed[:, None] == np.arange(2), odds[:, None], 1 / odds[:, None]))
    return left_out, np.log(fitted), k


def _log_odds_against(
    fit: "Fit", draws: Draws, rows: np.ndarray, observed: np.ndarray
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield the log odds [case, draw] against what happened, for as many cases as fit the cache."""
    design, predictors = fit.design, fit.model.predictors
    favoured = fit.model.family.favoured_class
    sign = np.where(observed == favoured, -1.0, 1.0)[:, None]
    parts = pieces(len(rows), 2 * CACHED_NUMBERS // len(draws))
    if design.has_groups or design.has_offset or predictors.sparse or predictors.width > 50:
        eta = linear_predictor(fit, draws, training_rows(design)[rows])[:, 0].T
        return ((part, np.multiply(eta[part], sign[part], order="C")) for part in parts)
    x, beta = predictors.x[rows] * sign, draws.theta.T.copy()
    return ((part, x[part] @ beta) for part in parts)


def _unreliable(
    fit: "Fit",
    stage: "Stage",
    rows: np.ndarray,
    pointwise: np.ndarray,
    k: np.ndarray,
    good_k: float,
    unit: str,
) -> Iterator[Finding]:
    if not (bad := len(np.unique(rows[k > good_k]))):
        return
    too_short = good_k < 0.7 and np.nanmax(k) < 0.7
    sure = len(np.unique(rows[(k > good_k) & (pointwise > math.log(0.99))]))
    cause = f" In {sure:,} of them the model is all but certain, as with separated classes." if sure else ""
    yield Finding(
        "high-pareto-k",
        f"Pareto k is above {good_k:.2g} in {bad:,} of {counted(len(np.unique(rows)), unit)}, so "
        f"importance sampling is unreliable there, and LOO may be too optimistic.{cause} "
        f"{'Draw more, or check' if too_short else 'Check'} the model on held-out data.",
        *remedies.longer(fit, max(2 * stage.kept, MOST_DRAWS // fit.model.chains)) if too_short else (),
        facts={"rows": bad, "limit": good_k},
    )


def _poor_draws(fit: "Fit", stage: "Stage") -> Iterator[Finding]:
    if (ess := _mean_ess(fit, stage)) < FEWEST_DRAWS:
        text = f"The draws are worth only about {ess:.0f} independent ones, too few for LOO. Draw more."
        yield Finding("few-draws", text, *remedies.until_converged(fit, stage.kept), facts={"draws": ess})
    if len(stage.stuck_rows):
        text = "The sampler was stuck at κ = 1, so LOO may be wrong. Use the auto sampler."
        yield Finding("from-stuck-draws", text, *remedies.other_sampler(fit))


def _mean_ess(fit: "Fit", stage: "Stage") -> float:
    table = statistics(fit, stage)
    ess = ((table["sd"] / table["mcse"]) ** 2).mask(table["ess_bulk"] == 0, 0).mean()
    return float(np.fmax(ess, 1))


def _relative_efficiency(fit: "Fit", stage: "Stage", draws: int) -> float:
    """Return the effective draws for each draw used. Thinning brings that nearer to 1, and no further."""
    ess = _mean_ess(fit, stage)
    return (ess if draws == stage.kept * fit.model.chains else min(ess, draws)) / draws


def _log_sum(logs: np.ndarray) -> np.ndarray:
    top = logs.max(axis=-1)
    return top + np.log(np.exp(logs - top[..., None]).sum(axis=-1))
