"""The paper's binomial experiment: two representations, with counts flattened or kept as multiplicities."""

import numpy as np

from reglogit.data.prepare import prepare
from reglogit.data.synthetic import generate
from reglogit.experiments.studies.methods import PAPER, simulate
from reglogit.experiments.studies.study import Record, Study, Task

METHODS = {
    "cdf-flat": "cdf, flattened",
    "cdf-multi": "cdf, multiplicity",
    "pdf-flat": "pdf, flattened",
    "pdf-multi": "pdf, multiplicity",
}


def run(task: Task) -> list[Record]:
    data = generate("binomial", seed=task.rng("data"))
    paper = PAPER.replace(**data.changes, burn_in=100, draws=900)
    design, records = prepare(data.frame, paper), []
    for method in METHODS:
        representation, treatment = method.split("-")
        changes = {"representation": representation, "flatten": treatment == "flat"}
        simulation = simulate(design, paper.replace(**changes, seed=task.seed_for(method)))
        model, stage = simulation.model, simulation.stages[0]
        mean = model.to_data_scale(stage.trace("theta").mean(axis=(0, 1)))
        rmse = np.sqrt(np.mean((mean - [data.truth[name] for name in model.names]) ** 2))
        records.append({"method": method, "rmse": float(rmse), "seconds": stage.cpu_seconds})
    return records


STUDY = Study(
    name="binomial",
    title="Binomial counts",
    description="Each repeat draws 100 rows of 20 trials from known coefficients. Do the cdf and pdf forms "
    "recover them equally well, and what does one latent for every trial cost?",
    run=run,
    cases={"9": "p = 9"},
    methods=METHODS,
    measures=("rmse", "seconds"),
    printed={
        ("9", "cdf-flat"): {"rmse": 0.2117, "seconds": 570.4},
        ("9", "cdf-multi"): {"rmse": 0.2120, "seconds": 64.6},
        ("9", "pdf-flat"): {"rmse": 0.2119, "seconds": 570.2},
        ("9", "pdf-multi"): {"rmse": 0.2121, "seconds": 64.4},
    },
    caveat="The printed seconds come from the authors' R code and their computer.",
)
