"""The paper's two simulated designs: predictors uniform on the unit cube, and binomial responses."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from reglogit.data.design.inputs import default_names
from reglogit.data.sizes import refuse_too_large, refuse_too_long, refuse_too_wide
from reglogit.errors import InputError
from reglogit.wording import hint, quoted

INTERCEPT = 1.0


@dataclass(frozen=True)
class SyntheticDesign:
    title: str
    description: str
    coefficients: tuple[float, ...]  # any further predictors have none
    rows: int
    predictors: int
    trials: int


RECIPES = {
    "binomial": SyntheticDesign(
        "Binomial", "Four strong effects, and many trials in each row.", (2, -3, 2, -4), 100, 9, 20
    ),
    "wide": SyntheticDesign(
        "Wide (p ≫ n)",
        "Two strong and two weak effects, hidden among more predictors than there are rows.",
        (2, -3, 0.74, -0.9),
        20,
        100,
        5,
    ),
}


@dataclass(frozen=True, eq=False)
class Synthetic:
    frame: pd.DataFrame  # x1, x2, …, successes and trials; `prepare` finds the truth in its attrs
    changes: dict[str, Any]  # the settings that give its columns their roles
    truth: dict[str, float]  # by coefficient name, with "(intercept)"
    probability: np.ndarray  # each row's true chance of success


def generate(
    design: str = "binomial",
    rows: int | None = None,
    predictors: int | None = None,
    trials: int | None = None,
    seed: int | np.random.SeedSequence | np.random.Generator = 1,
) -> Synthetic:
    """Generate data with known coefficients. Sizes that are not given are the paper's."""
    if design not in RECIPES:
        raise InputError(f"There is no design {quoted(design)}. {hint(design, list(RECIPES))}")
    recipe = RECIPES[design]
    rows = recipe.rows if rows is None else rows
    predictors = recipe.predictors if predictors is None else predictors
    trials = recipe.trials if trials is None else trials
    if min(rows, predictors, trials) < 1:
        raise InputError("The numbers of rows, predictors and trials must each be at least 1.")
    refuse_too_long(rows)
    refuse_too_wide(predictors)
    refuse_too_large(rows * predictors)

    rng = np.random.default_rng(seed)
    beta = np.pad(np.array(recipe.coefficients, dtype=float), (0, predictors))[:predictors]
    x = rng.random((rows, predictors))
    probability = 1 / (1 + np.exp(-INTERCEPT - x @ beta))
    names = default_names(predictors)
    frame = pd.DataFrame(x, columns=names, copy=False)
    frame["successes"], frame["trials"] = rng.binomial(trials, probability), trials
    truth = {"(intercept)": INTERCEPT} | dict(zip(names, beta.tolist(), strict=True))
    frame.attrs["truth"] = json.dumps({"successes": truth})  # as text, which pandas copies cheaply
    return Synthetic(frame, {"response": "successes", "trials": "trials"}, truth, probability)
