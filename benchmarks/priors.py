"""Which prior covers? Simulated data sets, fitted under the recommended prior and under its rivals."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.linear_model import LogisticRegressionCV

from benchmarks.scenarios import SCENARIOS, Scenario
from reglogit.draws.fit import Fit
from reglogit.starting import new_simulation

REPEATS, HELD_OUT = 60, 1000
COVERAGE, BIAS, LOG_LOSS = 0.9, 0.2, 0.01  # the aims
_SHORT = {"chains": 1, "burn_in": 100, "draws": 500, "until_converged": False}
PRIORS = {
    "recommended": {"recommended": True},
    "paper": {},
    "Normal(0, 2.5)": {"alpha": 2, "nu": 2.5 * 2**0.5},
}
RIVALS = ["MLE", "Normal(0, 2.5)", "cv-lasso"]


@dataclass(frozen=True)
class Answer:
    shares: np.ndarray  # predicted for the held-out rows
    coefficients: pd.DataFrame | None = None  # the estimate and the interval's ends, in a column for each


def _fit(frame: pd.DataFrame, **changes: Any) -> Fit:
    simulation = new_simulation(frame, "y", threads=1, **_SHORT, **changes)
    simulation.finish()
    return simulation.fit


def _shares(fit: Fit, theta: np.ndarray, new: pd.DataFrame) -> np.ndarray:
    shares = np.exp(fit.model.log_probabilities(theta, fit.design.encoding.encode(new).x)).mean(axis=0)
    return shares if fit.design.encoding.response.is_count else shares[:, np.argsort(fit.design.classes)]


def _posterior(fit: Fit, new: pd.DataFrame) -> Answer:
    theta = fit.stage.trace("theta")[0]
    draws = fit.model.to_data_scale(theta)
    figures = [draws.mean(axis=0), *np.quantile(draws, [0.025, 0.975], axis=0)]
    return Answer(_shares(fit, theta[::5], new), pd.DataFrame(figures, columns=fit.model.names))


def _mle(fit: Fit, new: pd.DataFrame) -> Answer | None:
    """Return it with Wald intervals. The fit's prior must be on the columns as coded."""
    if fit.mle is None:
        return None
    model, theta = fit.model, fit.mle.theta
    to_data = model.to_data_scale(np.eye(model.size))
    sd = np.sqrt(np.diag(to_data.T @ np.linalg.inv(model.information(theta)) @ to_data))
    figures = theta @ to_data + np.outer([0, -1.96, 1.96], sd)
    return Answer(_shares(fit, theta[None], new), pd.DataFrame(figures, columns=model.names))


def _cv_lasso(fit: Fit, new: pd.DataFrame) -> Answer | None:
    """Return None for ordered classes and for counts, which scikit-learn does not fit."""
    design = fit.design
    if fit.settings.family_kind.has_cut_points or design.encoding.response.is_count:
        return None
    lasso = LogisticRegressionCV(
        Cs=np.geomspace(0.01, 3, 8),
        l1_ratios=[1],
        solver="liblinear" if len(design.classes) == 2 else "saga",
        scoring="neg_log_loss",
        intercept_scaling=100,
        tol=1e-3,
        random_state=0,
    )
    x, y = design.x, np.array(design.classes)[design.counts.argmax(axis=1)]
    centre, sd = x.mean(axis=0), x.std(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        lasso.fit((x - centre) / sd, y)
        return Answer(lasso.predict_proba((design.encoding.encode(new).x - centre) / sd))


def _score(answer: Answer, scenario: Scenario, true_shares: np.ndarray) -> dict[str, float]:
    row = {"log loss": -(true_shares * np.log(answer.shares.clip(1e-300))).sum(axis=1).mean()}
    if answer.coefficients is not None and scenario.truth:
        truth = np.array(list(scenario.truth.values()))
        estimate, lower, upper = answer.coefficients[list(scenario.truth)].to_numpy()
        row["coverage"] = np.mean((lower <= truth) & (truth <= upper))
        row |= {"bias": np.mean(estimate / truth) - 1} if truth.all() else {"estimate": estimate.mean()}
    return row


def _scores(scenario: Scenario, seed: int, priors: dict[str, dict], rivals: bool) -> Iterator[dict]:
    rng = np.random.default_rng(seed)
    frame, (new, true_shares) = scenario.table(rng), scenario.draw(rng, HELD_OUT)
    answers: dict[str, Answer | None] = {}
    for name, prior in priors.items():
        focus = scenario.focus if prior.get("recommended") else ()
        fit = _fit(frame, seed=seed, focus=focus, **scenario.roles, **prior)
        answers[name] = _posterior(fit, new)
    if rivals:
        answers |= {"MLE": _mle(fit, new), "cv-lasso": _cv_lasso(fit, new)}
    for name, answer in answers.items():
        if answer:
            yield {"method": name} | _score(answer, scenario, true_shares)


def misses(table: pd.DataFrame, repeats: int) -> Iterator[str]:
    """Name each aim that the recommended prior misses. The first two hold only where the MLE meets both."""
    table = table.reindex(columns=["log loss", "coverage", "bias", "fits"])
    ours, rivals = table.loc["recommended"], table[table.index.isin(RIVALS) & (table.fits > 0.9 * repeats)]
    mle = rivals.reindex(["MLE"]).iloc[0]
    if mle.coverage >= COVERAGE and not abs(mle.bias) > BIAS:
        if ours.coverage < COVERAGE:
            yield f"coverage {ours.coverage:.1%}"
        if abs(ours.bias) > BIAS:
            yield f"bias {ours.bias:+.1%}"
    if (excess := ours["log loss"] - rivals["log loss"].min()) > LOG_LOSS:
        yield f"log loss {excess:.3f} above {rivals['log loss'].idxmin()}"


def report(
    priors: dict[str, dict] = PRIORS,
    repeats: int = REPEATS,
    names: Iterable[str] = SCENARIOS,
    rivals: bool = True,
) -> Iterator[str]:
    """Give the coverage of 95% intervals and the bias for real effects, the held-out log loss, and misses."""
    for name in names:
        seeds = 10_000 * list(SCENARIOS).index(name) + np.arange(repeats)
        rows = [row for seed in seeds.tolist() for row in _scores(SCENARIOS[name], seed, priors, rivals)]
        by_method = pd.DataFrame(rows).groupby("method", sort=False)
        table = by_method.mean().join(by_method.sem(), rsuffix=" se").assign(fits=by_method.size())
        yield from (name, *table.round(3).to_string(index_names=False).splitlines())
        yield from (f"MISS: {miss}" for miss in misses(table, repeats))
