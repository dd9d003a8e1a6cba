"""The problems on which samplers are timed."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from reglogit.data.design.design import Design
from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.data.synthetic import generate
from reglogit.model.model import Model
from reglogit.settings import Settings


@dataclass(frozen=True)
class Problem:
    """Every sampler gets one chain with these settings' burn-in and draws."""

    design: Design
    settings: Settings

    @property
    def model(self) -> Model:
        return Model(self.design, self.settings)

    def but(self, **changes: object) -> "Problem":
        return Problem(self.design, self.settings.replace(**changes))


def sample(name: str, **changes: object) -> Problem:
    settings = Settings(chains=1, **SAMPLES[name].changes).replace(**changes)
    return Problem(prepare(load_sample(name), settings), settings)


def synthetic(design: str, rows: int, predictors: int, trials: int, **changes: object) -> Problem:
    data = generate(design, rows, predictors, trials)
    settings = Settings(chains=1, **data.changes).replace(**changes)
    return Problem(prepare(data.frame, settings), settings)


def golub(**changes: object) -> Problem:
    """Leukaemia in 38 patients, from 3,051 genes (Golub and others 1999, as R's multtest has it)."""
    settings = Settings(chains=1, response="class").replace(**changes)
    return Problem(prepare(pd.read_csv(Path(__file__).with_name("data") / "golub.csv"), settings), settings)


RACES = {
    "pima": lambda: sample("pima", scaling="unit-norm", draws=10_000),
    "spambase": lambda: sample("spambase", scaling="unit-norm", draws=2000),
    "wide": lambda: synthetic("wide", 20, 1000, 5, draws=2000),
    "golub": lambda: golub(draws=1000),
    "horseshoe": lambda: sample("pima", prior="horseshoe", draws=5000),
    "multinomial": lambda: sample("iris", draws=5000),
    "ordinal": lambda: sample("housing", draws=5000),
    "pima-short": lambda: sample("pima", scaling="unit-norm", draws=1000),
    "square": lambda: synthetic("binomial", 300, 400, 1, draws=1000),
    "interactions": lambda: sample("spambase", scaling="unit-norm", interactions=True, draws=1500),
}
