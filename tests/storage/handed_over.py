"""Small runs of every kind that can be handed over. Run this file to write the fixture of a new format."""

import functools
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import reglogit
from reglogit.storage.model_file import FORMAT_VERSION

FOLDER = Path(__file__).with_name("models")
HOSTILE = "</script><img src=x onerror=alert(1)>"
CURVED = (
    "y ~ ns(age, df=3) + arm * sex + log(dose) + cut(visits, c(-Inf, 2, 5, Inf)) + offset(log(time))"
    " + (1 + dose || site)"
)
MODELS = {
    "plain": {"response": "y", "predictors": ["age", "arm", "sex", "dose"], "interactions": True},
    "recommended": {"formula": "y ~ arm * age + poly(dose, 2) + sex", "recommended": True, "focus": "sex"},
    "curved": {"formula": CURVED},
    "ordinal": {"formula": "grade ~ bs(age, df=4) + arm + (1 | site)", "family": "ordinal"},
    "multinomial": {"formula": "grade ~ age + arm", "family": "multinomial", "recommended": True},
    "no intercept": {"formula": "y ~ 0 + arm + scale(age) + I(visits > 3 & sex == 'f')"},
    "imputed": {"formula": "y ~ gappy + age + arm", "impute": 2},
}


def trial(rows=300, seed=1):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(
        {
            "age": rng.normal(55, 12, rows),
            "arm": rng.choice(["control", "low", HOSTILE], rows),
            "sex": rng.choice(["f", "m"], rows),
            "dose": rng.lognormal(0, 0.5, rows),
            "visits": rng.poisson(3.5, rows),
            "time": rng.uniform(0.5, 2, rows),
            "site": rng.choice([f"site {letter}" for letter in "ABCDEFGH"], rows),
        }
    )
    eta = 0.05 * (table.age - 55) + (table.arm == "low") - 0.7 * (table.sex == "m") + (table.site < "site D")
    latent = eta + rng.logistic(size=rows)
    gappy = (table.age / 10 + rng.normal(size=rows)).mask(rng.random(rows) < 0.1)
    return table.assign(y=(latent > 0.5).astype(int), grade=np.digitize(latent, [-0.5, 1.5]) + 1, gappy=gappy)


@functools.cache
def fitted(name):
    short = {"chains": 2, "draws": 150, "burn_in": 150, "until_converged": False}
    return reglogit.start(trial(), **MODELS[name], **short).finish()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in ("curved", "ordinal", "multinomial", "plain"):
        path = FOLDER / f"format-{FORMAT_VERSION}-{name}.json"
        fitted(name).export_model(path, draws=20)
        new = trial(6, seed=2).assign(site=["site A", "site B", "site C", "site H", "elsewhere", None])
        new.join(reglogit.load(path).predict(new)).to_csv(path.with_suffix(".csv"), index=False)
