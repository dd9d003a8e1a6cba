"""The paper's Spambase experiment: repeated five-fold cross-validation, without and with interactions."""

import itertools

from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.experiments.studies import methods
from reglogit.experiments.studies.study import Record, Study, Task

_FOLDS = 5
_SHORT = {"burn_in": 150, "draws": 250}  # with interactions a sweep is costly, and predictions settle early
_PRINTED = {
    "plain": {"mean": 0.077, "map": 0.077, "mle": 0.076, "cv-lasso": 0.079, "fixed-lasso": 0.074},
    "interactions": {"mean": 0.065, "map": 0.066, "cv-lasso": 0.067, "fixed-lasso": 0.068},
}
_PRINTED["mh"] = _PRINTED["plain"]


def run(task: Task) -> list[Record]:
    frame, interactions = load_sample("spambase"), task.case == "interactions"
    held_out = task.rng("folds").permutation(len(frame)) % _FOLDS == task.fold
    # The paper's MH sampler sticks on these data, so only one case uses it.
    paper, ours = methods.PAPER.replace(sampler="auto", burn_in=500, draws=1000, kappa=(1, 10)), methods.OURS
    if interactions:
        paper, ours = paper.replace(**_SHORT, nu="plug-in", kappa=1), ours.replace(**_SHORT)
    design = prepare(
        frame[~held_out], paper.replace(**SAMPLES["spambase"].changes, interactions=interactions)
    )
    if (
        task.case == "mh"
    ):  # It sticks near its start, so it starts as the authors' code does: unfitted, at λ = 1.
        paper = paper.replace(sampler="mh", start=[0] * (len(design.names) + 1), start_lambda=1)
    x_test = design.encoding.encode(frame[held_out]).x
    truth = design.encoding.encode_response(frame[held_out])[:, 1]
    return [
        {
            "method": fit.method,
            "miss": methods.misclassification(truth, fit.probability),
            "ell": methods.expected_log_likelihood(truth, fit.probability),
            "seconds": fit.seconds,
        }
        for fit in itertools.chain(
            methods.bayesian(task, design, x_test, paper, ours),
            methods.comparators(task, design, x_test, mle=not interactions),
        )
    ]


STUDY = Study(
    name="spam",
    title="Spam",
    description="Each repeat splits 4,601 emails into five folds, and predicts each fold from the others. "
    "Which method makes the fewest mistakes, and do the products of pairs of predictors help?",
    run=run,
    cases={
        "mh": "57 predictors, MH",
        "plain": "57 predictors, auto",
        "interactions": "With interactions, auto",
    },
    methods=methods.METHODS,
    measures=("miss", "ell", "seconds"),
    printed={
        (case, method): {"miss": miss} for case, table in _PRINTED.items() for method, miss in table.items()
    },
    caveat="The paper's MH sampler sticks on these data, so most cases sample its model with auto.",
    repeats=20,
    folds=_FOLDS,
    extra_cases={
        "mh": "the paper's own MH sampler",
        "interactions": "the study with interactions, which takes minutes for each repeat",
    },
)
