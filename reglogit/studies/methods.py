"""The estimators that the predictive studies compare. Each learns everything from its training rows."""

import functools
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from reglogit.data.design import Design
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from reglogit.studies.study import Task

METHODS = {
    "default": "Posterior mean, our defaults",
    "mean": "Posterior mean, as in the paper",
    "map": "MAP, as in the paper",
    "mle": "MLE",
    "cv-lasso": "Cross-validated lasso",
    "fixed-lasso": "Fixed lasso (“krish”)",
}
PAPER = Settings(scaling="unit-norm", sampler="mh", chains=1)
_FOLDS = 5
_ROWS_AT_ONCE = 1000


@dataclass(frozen=True)
class Prediction:
    method: str
    probability: np.ndarray  # of the event, in each test row
    seconds: float  # of CPU time, to fit


def simulate(design: Design, settings: Settings) -> Simulation:
    simulation = Simulation(design, settings, threads=1)
    simulation.finish()
    return simulation


def bayesian(task: Task, design: Design, x_test: Any, paper: Settings) -> Iterator[Prediction]:
    """The paper's MAP is a chain at κ = 10 that goes on from the one at κ = 1."""
    ours = simulate(design, Settings(chains=1, seed=task.seed_for("default")))
    yield Prediction("default", _predictive(ours, 0, x_test), ours.stages[0].cpu_seconds)
    theirs = simulate(design, paper.replace(kappa=(1, 10), seed=task.seed_for("paper")))
    for at, method in enumerate(("mean", "map")):
        seconds = sum(stage.cpu_seconds for stage in theirs.stages[: at + 1])
        yield Prediction(method, _predictive(theirs, at, x_test), seconds)


def _predictive(simulation: Simulation, stage: int, x: Any) -> np.ndarray:
    draws = simulation.stages[stage].trace("theta").reshape(-1, simulation.model.size)
    parts = (x[start : start + _ROWS_AT_ONCE] for start in range(0, x.shape[0], _ROWS_AT_ONCE))
    return np.concatenate(
        [np.exp(simulation.model.log_probabilities(draws, part)[..., 1]).mean(axis=0) for part in parts]
    )


def comparators(task: Task, design: Design, x_test: Any, fixed_c: float, mle: bool) -> Iterator[Prediction]:
    """scikit-learn's fits on standardised columns, with a row for each trial."""
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.linear_model import LogisticRegression, LogisticRegressionCV
    from sklearn.model_selection import GroupKFold
    from sklearn.preprocessing import StandardScaler

    rows, y = np.divmod(np.repeat(np.arange(design.counts.size), design.counts.astype(int).ravel()), 2)
    scaler = StandardScaler(with_mean=not sparse.issparse(design.x))
    x, x_test = _narrow_indices(scaler.fit_transform(design.x[rows])), scaler.transform(x_test)
    seed = task.seed_for("comparators")
    # liblinear penalises its intercept, but hardly at all when that column is large.
    lasso = {"solver": "liblinear", "intercept_scaling": 100, "random_state": seed}
    empty = 1 / np.abs((y - y.mean()) @ x).max()  # the largest C at which every slope is zero
    models: dict[str, Callable[[], Any]] = {
        "mle": functools.partial(LogisticRegression, C=np.inf, solver="newton-cholesky"),
        "cv-lasso": functools.partial(
            LogisticRegressionCV,
            Cs=empty * np.geomspace(1, 1000 if mle else 100, 13),
            l1_ratios=(1,),
            cv=list(GroupKFold(_FOLDS, shuffle=True, random_state=seed).split(x, y, rows)),
            scoring="neg_log_loss",
            use_legacy_attributes=False,
            **lasso,
        ),
        "fixed-lasso": functools.partial(LogisticRegression, C=fixed_c, l1_ratio=1, **lasso),
    }
    for method, make in models.items():
        if method != "mle" or mle:
            began = time.thread_time()
            with warnings.catch_warnings():  # a training set that is separated has no MLE to converge to
                warnings.simplefilter("ignore", ConvergenceWarning)
                fitted = make().fit(x, y)
            yield Prediction(method, fitted.predict_proba(x_test)[:, 1], time.thread_time() - began)


def _narrow_indices(x: Any) -> Any:
    """liblinear takes 32-bit indices alone."""
    if sparse.issparse(x):
        x.indices, x.indptr = x.indices.astype(np.int32), x.indptr.astype(np.int32)
    return x


def expected_log_likelihood(truth: np.ndarray, probability: np.ndarray) -> float:
    safe = probability.clip(1e-15, 1 - 1e-15)
    return float(np.mean(truth * np.log(safe) + (1 - truth) * np.log1p(-safe)))


def misclassification(truth: np.ndarray, probability: np.ndarray) -> float:
    """`truth` is the observed class, or its true probability for the expected rate."""
    return float(np.mean(np.where(probability > 0.5, 1 - truth, truth)))
