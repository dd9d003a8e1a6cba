"""What the data alone say about each coefficient: the yardstick for the prior's influence and for the fit.

It is the maximum likelihood estimate where that exists. Where some coefficients are separated or aliased,
they get huge standard errors and the others keep their estimates. Random effects are integrated out by a
normal approximation. Of imputed tables, the first is used.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.compiled.blas import one_thread
from reglogit.data import sparse
from reglogit.data.checks.separation import separation_by_column
from reglogit.data.design.counts import design_effect
from reglogit.model.groups import contribution, indicators
from reglogit.model.model import Model
from reglogit.results.figures import remembered
from reglogit.results.predictive import pooled, posterior_stage, thinned

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

_FEWEST_DRAWS, _MOST_DRAWS, _DRAWS_WITH_GROUPS = 100, 2000, 100
_MOST_COEFFICIENTS = 1000
_MOST_CROSSED_LEVELS = 2000  # beside those of the largest grouping; more make the sparse factor dense
_NEWTON_STEPS, _SETTLED = 25, 1e-6
_UNBOUNDED = 1e12  # a variance that stands for no information


@dataclass(frozen=True, eq=False)
class Unpenalised:
    """The last four arrays have an entry for each reported coefficient, on the data's own scale."""

    model: Model
    theta: np.ndarray
    random_effects: np.ndarray | float  # what their posterior means add to each row's linear predictor
    estimate: np.ndarray
    se: np.ndarray
    posterior_mean: np.ndarray
    posterior_sd: np.ndarray

    @property
    def eta(self) -> np.ndarray:
        """The fitted linear predictors [block, row]."""
        return self.model.eta(self.model.split(self.theta)[0]) + self.random_effects

    @property
    def increments(self) -> np.ndarray:
        return self.model.split(self.theta)[1]

    @property
    def data_share(self) -> np.ndarray:
        """The share of each coefficient's posterior precision that the data alone would give."""
        return ((self.posterior_sd / self.se) ** 2).clip(max=1)


def checked_stage(fit: "Fit") -> "Stage | None":
    """Return the posterior stage, if it has enough draws to be checked."""
    stage = posterior_stage(fit)
    return stage if stage and stage.kept * fit.settings.chains >= _FEWEST_DRAWS else None


def is_wide(fit: "Fit") -> bool:
    """Whether there are more columns than rows, so that the data alone cannot determine the coefficients."""
    return len(fit.design.names) + fit.settings.intercept > len(fit.design.counts)


def unpenalised(fit: "Fit") -> Unpenalised | None:
    """Return the fit without a prior, or None if there are too few draws or too many coefficients."""
    stage, levels = checked_stage(fit), sorted(len(group.levels) for group in fit.design.groups)
    too_large = len(fit.model.names) > _MOST_COEFFICIENTS or sum(levels[:-1]) > _MOST_CROSSED_LEVELS
    if stage is None or is_wide(fit) or too_large:
        return None
    with one_thread(), np.errstate(all="ignore"):
        return remembered(stage, "unpenalised", lambda: _unpenalised(fit, stage))


def data_alone(fit: "Fit") -> tuple[np.ndarray, np.ndarray] | None:
    """Return the estimates without a prior and their standard errors, fit to report, or None.

    Imputed tables are pooled by Rubin's rules, and survey weights widen the errors. Only a model with groups
    needs draws, and it uses the first imputed table alone.
    """
    widening = survey_design_effect(fit) ** 0.5
    if fit.design.has_groups:
        alone = unpenalised(fit)
        return (alone.estimate, widening * alone.se) if alone else None
    if is_wide(fit) or len(fit.model.names) > _MOST_COEFFICIENTS:
        return None
    estimates, variances = [], []
    for model in (each.identified for each in fit.models):
        reporting = model.to_data_scale(np.eye(model.size))
        try:
            theta = maximise(model, model.null_fit())
            covariance = np.linalg.inv(_invertible(model.information(theta)))
        except np.linalg.LinAlgError:
            return None
        estimates.append(theta @ reporting)
        variances.append(((covariance @ reporting) * reporting).sum(axis=0))
    tables, variance = len(estimates), np.mean(variances, axis=0)
    if tables > 1:
        variance += (1 + 1 / tables) * np.var(estimates, axis=0, ddof=1)
    return np.mean(estimates, axis=0), widening * np.sqrt(variance)


def first_table(fit: "Fit", stage: "Stage", name: str, most: int) -> np.ndarray:
    """Return at most so many draws [draw, ...] of a vector, from the chains of the first imputed table."""
    return pooled(thinned(stage.trace(name)[: fit.settings.chains], most))


def survey_design_effect(fit: "Fit") -> float:
    """Return the factor by which unequal survey weights make the likelihood overstate its precision."""
    unequal = fit.is_survey and not fit.design.encoding.response.is_count  # with trials, the weights are lost
    return design_effect(fit.design.counts.sum(axis=1)) if unequal else 1.0


def maximise(model: Model, theta: np.ndarray) -> np.ndarray:
    """Climb the likelihood by Newton's method, until it gains nothing even if it has no maximum."""
    for _ in range(_NEWTON_STEPS):
        gradient = model.gradient(theta)
        step = np.linalg.solve(_invertible(model.information(theta)), gradient)
        if not step @ gradient > _SETTLED:
            break
        # Along a separating direction each step gains only one unit of log odds, so try a long one too.
        trials = theta + np.array([0, 1, 4, 0.25, 0.03])[:, None] * step
        if not (best := np.nan_to_num(model.log_likelihood(trials), nan=-np.inf).argmax()):
            break
        theta = trials[best]
    return theta


def _unpenalised(fit: "Fit", stage: "Stage") -> Unpenalised | None:
    model = fit.model.identified
    draws = fit.model.to_data_scale(first_table(fit, stage, "theta", _MOST_DRAWS))
    mean = fit.model.to_data_scale(stage.trace("theta")[: fit.settings.chains].mean(axis=(0, 1)))
    random_effects: np.ndarray | float = 0.0
    try:
        if fit.design.has_groups:
            theta, covariance, random_effects = _with_groups(fit, stage, model)
        else:
            starts = np.array([model.from_data_scale(mean), model.null_fit()])  # a heavy tail spoils the mean
            start = starts[model.log_likelihood(starts).argmax()]
            theta = (
                model.from_data_scale(fit.model.to_data_scale(fit.mle.theta))
                if fit.mle
                else maximise(model, start)
            )
            covariance = np.linalg.inv(_invertible(model.information(theta)))
    except np.linalg.LinAlgError:
        return None
    reporting = model.to_data_scale(np.eye(model.size))
    se = np.sqrt(((covariance @ reporting) * reporting).sum(axis=0))
    if not np.isfinite(se).all():
        return None
    return Unpenalised(model, theta, random_effects, model.to_data_scale(theta), se, mean, draws.std(axis=0))


def _with_groups(fit: "Fit", stage: "Stage", model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Take one Newton step on the marginal likelihood, from the posterior mean.

    Its gradient is the posterior mean of the conditional one (Fisher's identity). The gradient of the log
    posterior with respect to the random effects has mean zero, and serves as a control variate.
    """
    from scipy.sparse.linalg import splu

    groups = fit.design.groups
    thetas, effects, tau = (
        first_table(fit, stage, name, _DRAWS_WITH_GROUPS) for name in ("theta", "effects", "tau")
    )
    thetas = np.array([model.from_data_scale(values) for values in fit.model.to_data_scale(thetas)])
    members = sparse.csr_array(sparse.vstack([indicators(group) for group in groups]))
    variances = np.repeat(tau**2, [len(group.levels) for group in groups], axis=1)
    typical = variances.mean(axis=0)
    residuals, of_increments, of_effects = np.zeros((1, members.shape[1])), [], []
    etas: list[np.ndarray] = []
    for theta, effect, variance in zip(thetas, effects, variances, strict=True):
        beta, increments = model.split(theta)
        eta = model.eta(beta) + effect @ members
        residual, of_increment = model.family.score(eta, increments)
        residuals += residual
        of_increments.append(of_increment)
        # The factor tames draws with τ near zero. It depends on τ alone, so the mean stays zero.
        of_effects.append((members @ residual[0] - effect / variance) * (variance / typical).clip(max=1))
        if len(etas) < _DRAWS_WITH_GROUPS // 10:
            etas.append(eta)
    gradient = model.join(
        model.predictors.transposed_times(residuals / len(thetas)), np.mean(of_increments, axis=0)
    )
    curvature = model.family.curvature(np.array(etas), model.split(thetas[: len(etas)])[1])
    weighted = members @ sparse.diags_array(curvature.rows[0, 0])
    across = weighted @ model.predictors.x
    across = across.toarray() if sparse.issparse(across) else across
    across = across - np.outer(weighted.sum(axis=1), model.predictors.centre)
    across = np.column_stack([across, members @ curvature.across[:, 0].T])
    absorbed = splu(sparse.csc_array(weighted @ members.T + sparse.diags_array(1 / typical))).solve(across)
    covariance = np.linalg.inv(_invertible(model.information_from(curvature) - across.T @ absorbed))
    theta = thetas.mean(axis=0) + covariance @ (gradient - np.mean(of_effects, axis=0) @ absorbed)
    separating = np.flatnonzero(separation_by_column(fit.design.x, fit.design.counts, fit.settings) >= 0)
    separating += fit.settings.intercept
    covariance[separating, separating] = _UNBOUNDED  # one step does not go far enough to show that
    return theta, covariance, contribution(groups, effects.mean(axis=0))


def _invertible(information: np.ndarray) -> np.ndarray:
    return information + (1e-9 + 1e-13 * information.trace()) * np.eye(len(information))
