"""The estimators that the predictive studies compare. Each learns everything from its training rows."""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from reglogit.data.design.design import Design
from reglogit.draws.fit import Fit
from reglogit.experiments.studies.study import Task
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings

METHODS = {
    "default": "Posterior mean, our defaults",
    "mean": "Posterior mean, as in the paper",
    "map": "MAP, as in the paper",
    "mle": "MLE",
    "cv-lasso": "Cross-validated lasso",
    "fixed-lasso": "Fixed lasso (“krish”)",
}
OURS = Settings(chains=1)
PAPER = Settings(scaling="unit-norm", sampler="mh", chains=1)
FIXED_C = 0.5  # the paper does not state its penalty; this one came closest to its figures in a pilot
_FOLDS = 5


@dataclass(frozen=True)
class MethodResult:
    method: str
    probability: np.ndarray  # of the event, in each test row
    seconds: float  # of CPU time, to fit


def simulate(design: Design, settings: Settings) -> Fit:
    simulation = Simulation(design, settings, threads=1)
    simulation.finish()
    return simulation.fit


def bayesian(
    task: Task, design: Design, x_test: Any, paper: Settings, ours: Settings = OURS
) -> Iterator[MethodResult]:
    """The paper's MAP is its last stage, if it anneals, and otherwise the optimiser's mode."""
    run = simulate(design, ours.replace(seed=task.seed_for("default")))
    yield MethodResult("default", _predictive(run, run.stage.trace("theta"), x_test), run.stage.cpu_seconds)
    run = simulate(design, paper.replace(seed=task.seed_for("paper")))
    posterior, began = run.stages[0], time.thread_time()
    top = run.mode.theta if len(run.stages) == 1 and run.mode else run.stage.trace("theta").mean(axis=(0, 1))
    seconds = time.thread_time() - began + sum(stage.cpu_seconds for stage in run.stages)
    yield MethodResult("mean", _predictive(run, posterior.trace("theta"), x_test), posterior.cpu_seconds)
    yield MethodResult("map", _predictive(run, top, x_test), seconds)


def _predictive(run: Fit, thetas: np.ndarray, x: Any) -> np.ndarray:
    logs = run.model.log_probabilities(thetas.reshape(-1, run.model.size), x)
    return np.exp(logs[..., 1]).mean(axis=0)


def comparators(task: Task, design: Design, x_test: Any, mle: bool) -> Iterator[MethodResult]:
    """Yield scikit-learn's fits on standardised columns, with a row for each trial."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression
    from sklearn.preprocessing import StandardScaler

    rows, y = np.divmod(np.repeat(np.arange(design.counts.size), design.counts.astype(int).ravel()), 2)
    x, seed = design.x[rows], task.seed_for("comparators")
    mostly_zero = (x != 0).sum() < np.prod(x.shape) / 2
    if mostly_zero:  # liblinear is many times quicker on a sparse matrix, whose indices must have 32 bits
        x, x_test = sparse.csr_array(x), sparse.csr_array(x_test)
        x.indices, x.indptr = x.indices.astype(np.int32), x.indptr.astype(np.int32)
    scaler = StandardScaler(with_mean=not mostly_zero)
    x, x_test = scaler.fit_transform(x), scaler.transform(x_test)
    models: dict[str, Callable[[], Any]] = {
        "mle": lambda: LogisticRegression(C=np.inf, solver="newton-cholesky"),
        "cv-lasso": lambda: _lasso(_cross_validated_c(x, y, rows, seed), seed),
        "fixed-lasso": lambda: _lasso(FIXED_C, seed),
    }
    for method, make in models.items():
        if method != "mle" or mle:
            began = time.thread_time()
            with warnings.catch_warnings():  # a training set that is separated has no MLE to converge to
                warnings.simplefilter("ignore", ConvergenceWarning)
                # The successors of C and liblinear need a scikit-learn that Python 3.11 cannot install.
                warnings.simplefilter("ignore", FutureWarning)
                fitted = make().fit(x, y)
            yield MethodResult(method, fitted.predict_proba(x_test)[:, 1], time.thread_time() - began)


def _lasso(c: float, seed: int) -> Any:
    from sklearn.linear_model import LogisticRegression

    # liblinear penalises its intercept, but hardly at all when that column is large.
    return LogisticRegression(C=c, l1_ratio=1, solver="liblinear", intercept_scaling=30, random_state=seed)


def _cross_validated_c(x: Any, y: np.ndarray, rows: np.ndarray, seed: int) -> float:
    """Double C from the empty model until the held-out log likelihood has twice failed to improve."""
    from sklearn.model_selection import GroupKFold

    splits = list(GroupKFold(_FOLDS, shuffle=True, random_state=seed).split(x, y, rows))
    candidates, held_out = 2.0 ** np.arange(14) / np.abs((y - y.mean()) @ x).max(), np.empty(len(y))
    scores: list[float] = []
    for c in candidates:
        for train, test in splits:
            held_out[test] = _lasso(c, seed).fit(x[train], y[train]).predict_proba(x[test])[:, 1]
        scores.append(expected_log_likelihood(y, held_out))
        if np.argmax(scores) < len(scores) - 2:
            break
    return float(candidates[np.argmax(scores)])


def expected_log_likelihood(truth: np.ndarray, probability: np.ndarray) -> float:
    safe = probability.clip(1e-15, 1 - 1e-15)
    return float(np.mean(truth * np.log(safe) + (1 - truth) * np.log1p(-safe)))


def misclassification(truth: np.ndarray, probability: np.ndarray) -> float:
    """`truth` is the observed class, or its true probability for the expected rate."""
    return float(np.mean(np.where(probability > 0.5, 1 - truth, truth)))
