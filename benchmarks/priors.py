"""Which prior covers? Simulated data sets, fitted under the recommended prior and under its rivals."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax
from sklearn.linear_model import LogisticRegressionCV

from reglogit.draws.fit import Fit
from reglogit.starting import new_simulation

REPEATS, HELD_OUT = 120, 1000
_SHORT = {"chains": 1, "burn_in": 200, "draws": 800, "until_converged": False}
PRIORS = {
    "recommended": {"recommended": True},
    "paper": {},
    "Normal(0, 2.5)": {"alpha": 2, "nu": 2.5 * 2**0.5},
}


@dataclass(frozen=True)
class Scenario:
    rows: int
    slopes: list[list[float]]  # for each class but the baseline
    intercept: float = 0.0
    correlation: float = 0.0  # between neighbouring columns
    treatment: bool = False  # the first column is an indicator

    def draw(self, rng: np.random.Generator, rows: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Predictors, classes and each class's true probability. The last class is the baseline."""
        slopes = np.array(self.slopes)
        places = np.arange(slopes.shape[1])
        root = np.linalg.cholesky(self.correlation ** np.abs(places - places[:, None]))
        x = rng.standard_normal((rows, len(places))) @ root.T
        if self.treatment:
            x[:, 0] = np.arange(rows) % 2
        shares = softmax(np.column_stack([self.intercept + x @ slopes.T, np.zeros(rows)]), axis=1)
        return x, (rng.random((rows, 1)) > shares.cumsum(axis=1)[:, :-1]).sum(axis=1), shares


SCENARIOS = {
    "trial": Scenario(100, [[np.log(3), 0, 0, 0]], -1, treatment=True),
    "moderate": Scenario(200, [[0.5, -0.5, 0.4, -0.4, 0.6]]),
    "sparse": Scenario(300, [[1.5] + [0] * 20]),
    "correlated": Scenario(200, [[0.8, 0, 0, -0.8, 0, 0, 0.8, 0, 0, 0]], correlation=0.7),
    "wide": Scenario(80, [[1.5, -1.5, 1.5] + [0] * 117]),
    "dense": Scenario(200, [[0.3, -0.3] * 25]),
    "rare": Scenario(800, [[0.7, -0.7, 0.5, 0, 0, 0]], -4),
    "classes": Scenario(240, [[0.8, 0, 0.5, 0], [0, -0.8, 0.5, 0]]),
    "noise": Scenario(200, [[0] * 20]),
}


@dataclass(frozen=True)
class Answer:
    shares: np.ndarray  # predicted for the held-out rows
    slopes: np.ndarray | None = None  # [estimate, lower, upper] × slopes


def _posterior(frame: pd.DataFrame, new: np.ndarray, **changes: Any) -> tuple[Answer, Fit]:
    simulation = new_simulation(frame, "y", threads=1, **_SHORT, **changes)
    simulation.finish()
    fit = simulation.fit
    model, theta = fit.model, fit.stage.trace("theta")[0]
    draws = _slopes(fit, model.to_data_scale(theta))
    ends = np.quantile(draws, [0.025, 0.975], axis=0)
    return Answer(_shares(fit, theta[::8], new), np.vstack([draws.mean(axis=0), ends])), fit


def _slopes(fit: Fit, values: np.ndarray) -> np.ndarray:
    return values[..., [not name.endswith("(intercept)") for name in fit.model.names]]


def _shares(fit: Fit, theta: np.ndarray, new: np.ndarray) -> np.ndarray:
    shares = np.exp(fit.model.log_probabilities(theta, new)).mean(axis=0)
    return shares[:, np.argsort(fit.design.classes)]


def _mle(fit: Fit, new: np.ndarray) -> Answer | None:
    """With Wald intervals."""
    if fit.mle is None:
        return None
    model, theta = fit.model, fit.mle.theta
    to_data = model.to_data_scale(np.eye(model.size))
    sd = np.sqrt(np.diag(to_data.T @ np.linalg.inv(model.information(theta)) @ to_data))
    return Answer(
        _shares(fit, theta[None], new), _slopes(fit, theta @ to_data + np.outer([0, -1.96, 1.96], sd))
    )


def _cv_lasso(x: np.ndarray, y: np.ndarray, new: np.ndarray) -> Answer:
    solver = "liblinear" if y.max() == 1 else "saga"
    lasso = LogisticRegressionCV(
        Cs=np.geomspace(0.01, 3, 8),
        l1_ratios=[1],
        solver=solver,
        scoring="neg_log_loss",
        intercept_scaling=100,
        tol=1e-3,
        random_state=0,
    )
    centre, sd = x.mean(axis=0), x.std(axis=0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return Answer(lasso.fit((x - centre) / sd, y).predict_proba((new - centre) / sd))


def _scores(scenario: Scenario, seed: int, priors: dict[str, dict]) -> Iterator[dict]:
    rng = np.random.default_rng(seed)
    (x, y, _), (new, _, true_shares) = scenario.draw(rng, scenario.rows), scenario.draw(rng, HELD_OUT)
    frame = pd.DataFrame(x).add_prefix("x").assign(y=[f"c{code}" for code in y])
    roles = {"event": "c0"} if len(scenario.slopes) == 1 else {"family": "multinomial"}
    answers: dict[str, Answer | None] = {}
    for name, prior in priors.items():
        answers[name], fit = _posterior(frame, new, seed=seed, **roles, **prior)
    answers |= {"MLE": _mle(fit, new), "cv-lasso": _cv_lasso(x, y, new)}
    truth = np.ravel(scenario.slopes)
    real = truth != 0
    for name, answer in answers.items():
        if answer:
            row = {"method": name, "log loss": -(true_shares * np.log(answer.shares)).sum(axis=1).mean()}
            if answer.slopes is not None and real.any():
                estimate, lower, upper = answer.slopes[:, real]
                row["coverage"] = np.mean((lower <= truth[real]) & (truth[real] <= upper))
                row["bias"] = np.mean(estimate / truth[real]) - 1
            yield row


def report(priors: dict[str, dict] = PRIORS, repeats: int = REPEATS) -> Iterator[str]:
    """For real effects, the coverage of 95% intervals and the relative bias; and the held-out log loss."""
    for place, (name, scenario) in enumerate(SCENARIOS.items()):
        rows = [row for i in range(repeats) for row in _scores(scenario, 10_000 * place + i, priors)]
        by_method = pd.DataFrame(rows).groupby("method", sort=False)
        table = by_method.mean().join(by_method.sem(), rsuffix=" se").assign(fits=by_method.size())
        yield from (name, *table.round(3).to_string(index_names=False).splitlines())
