"""One table with numbers, levels, an offset and groups, and short runs of each kind of model on it."""

import functools

import numpy as np
import pandas as pd

from tests.results.fitted import fitted


def people(rows=300, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "age": rng.uniform(20, 70, rows).round(1),
            "dose": rng.lognormal(0, 0.6, rows).round(3),
            "smoke": rng.integers(0, 2, rows),
            "race": rng.choice(["a", "b", "c"], rows),
            "time": rng.uniform(1, 3, rows).round(2),
            "site": rng.choice(list("pqrstuvw"), rows),
            "n": rng.integers(1, 4, rows),
        }
    )
    eta = 0.04 * (frame.age - 45) - 0.5 * frame.dose + frame.smoke + 0.6 * (frame.race == "c")
    score = eta + frame.site.map(dict(zip("pqrstuvw", np.linspace(-1.5, 1.5, 8), strict=True)))
    score += rng.logistic(size=rows)
    grade = np.select([score < -0.8, score < 1], ["low", "mid"], "high")
    return frame.assign(y=np.where(score > 0, "yes", "no"), grade=grade)


def with_gaps(frame):
    frame = frame.astype({"race": object})
    frame.loc[::5, "age"], frame.loc[1::9, "race"] = np.nan, None
    return frame


GRADES = {"levels": ("low", "mid", "high")}
MODELS = {
    "plain": {"response": "y", "predictors": ("age", "dose", "smoke", "race"), "weights": "n"},
    "products": {"response": "y", "predictors": ("age", "smoke", "race"), "interactions": True},
    "formula": {"formula": "y ~ ns(age, df=3) + log(dose) * race + smoke:age + offset(log(time * dose))"},
    "multinomial": {"formula": "grade ~ age * smoke + I(age^2) + race", "family": "multinomial", **GRADES},
    "ordinal": {"formula": "grade ~ age * race + smoke", "family": "ordinal", **GRADES},
    "groups": {"formula": "y ~ age + dose + smoke + (1 | site) + (0 + dose | site)"},
    "pooled": {"formula": "y ~ age * smoke + race", "impute": 2},
    "intercept": {"formula": "y ~ 1"},
    "groups alone": {"formula": "y ~ (1 | site)"},
}


@functools.cache
def run_of(kind):
    frame = with_gaps(people()) if kind == "pooled" else people()
    return fitted(frame, **MODELS[kind], chains=2, draws=100, burn_in=100, nu_scale=1)
