"""Writes the saved runs that later versions must still open: `python -m tests.storage.make_fixture`.

Run it once for each format version, before that version is released, and never again afterwards.
"""

import json
from pathlib import Path

import numpy as np

from reglogit.storage.saved import FORMAT_VERSION
from tests.results.runs import small_run, small_table

FOLDER = Path(__file__).parent / "saved"
FORMULA = "y ~ ns(a, df=2) + scale(b) * group + offset(c / 10) + (1 + c || ward)"


def fixture_table():
    return small_table().assign(group=["north", "south", "west"] * 20)


def table_with_gaps():
    table = fixture_table().assign(ward=np.repeat(list("ABCDEF"), 10))
    return table.assign(b=table["b"].mask(table.index % 7 == 1))


def main():
    annealed = small_run(fixture_table(), chains=3, kappa=[1, 5, 10], unpenalised="b")
    annealed.advance(120)  # into the second stage's draws
    pooled = small_run(table_with_gaps(), formula=FORMULA, impute=2)
    pooled.advance(50)
    for name, run, table in (("", annealed, fixture_table()), ("-formula", pooled, table_with_gaps())):
        path = FOLDER / f"format-{FORMAT_VERSION}{name}.nc"
        run.save(path)
        values = {
            "means": {kappa: run.draws(kappa).mean().to_dict() for kappa in (1, 5) if kappa in run.kappas},
            "probabilities": run.predict(table.head(3))["probability"].tolist(),
        }
        path.with_suffix(".json").write_text(json.dumps(values, indent=1) + "\n")


if __name__ == "__main__":
    main()
