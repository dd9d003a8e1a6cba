"""The paper's p ≫ n experiment: prediction from 20 rows of five trials, with ever more useless predictors."""

import itertools

import numpy as np

from reglogit.data.prepare import prepare
from reglogit.data.synthetic import generate
from reglogit.experiments.studies import methods
from reglogit.experiments.studies.study import Record, Study, Task

_TEST_ROWS = 1000
_BURN_IN_AND_DRAWS = {"9": (100, 900), "100": (500, 1000), "1000": (1000, 1000)}
_PRINTED = {  # ELL and "miss"
    "9": {
        "mean": (-0.646, 0.152),
        "map": (-0.688, 0.199),
        "mle": (-0.658, 0.136),
        "cv-lasso": (-0.650, 0.159),
        "fixed-lasso": (-0.619, 0.113),
    },
    "100": {
        "mean": (-0.680, 0.191),
        "map": (-0.687, 0.199),
        "cv-lasso": (-0.678, 0.189),
        "fixed-lasso": (-0.711, 0.189),
    },
    "1000": {
        "mean": (-0.687, 0.198),
        "map": (-0.689, 0.198),
        "cv-lasso": (-0.683, 0.193),
        "fixed-lasso": (-0.734, 0.211),
    },
}


def run(task: Task) -> list[Record]:
    width = int(task.case)
    train = generate("wide", predictors=width, seed=task.rng("training"))
    test = generate("wide", _TEST_ROWS, width, seed=task.rng("testing"))
    burn_in, draws = _BURN_IN_AND_DRAWS[task.case]
    nu = "plug-in" if width == 1000 else "sample"
    paper = methods.PAPER.replace(burn_in=burn_in, draws=draws, nu=nu, kappa=(1, 10))
    design = prepare(train.frame, paper.replace(**train.changes))
    x_test, truth = test.frame[list(design.names)].to_numpy(), test.probability
    return [
        {
            "method": fit.method,
            "ell": methods.expected_log_likelihood(truth, fit.probability),
            "miss": methods.misclassification(truth, fit.probability),
            "mae": float(np.abs(fit.probability - truth).mean()),
            "seconds": fit.seconds,
        }
        for fit in itertools.chain(
            methods.bayesian(task, design, x_test, paper),
            methods.comparators(task, design, x_test, mle=width == 9),
        )
    ]


STUDY = Study(
    name="wide",
    title="More predictors than rows",
    description="Each repeat draws 20 rows of five trials, in which four predictors matter and the rest are "
    "noise. Which method predicts new rows best as the noise grows?",
    run=run,
    cases={case: f"p = {case}" for case in _PRINTED},
    methods=methods.METHODS,
    measures=("ell", "mae", "miss", "seconds"),
    printed={
        (case, method): {"ell": ell, "mae": error}
        for case, table in _PRINTED.items()
        for method, (ell, error) in table.items()
    },
    caveat="The paper's “miss” column stands beside the mean absolute error of the probabilities. It "
    "cannot be a misclassification rate, since the true model itself misclassifies 30%.",
)
