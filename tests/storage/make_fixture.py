"""Writes the saved runs that later versions must still open: `python -m tests.storage.make_fixture`.

Run it once for each format version, before that version is released, and never again afterwards.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import reglogit
from reglogit.storage.saved import FORMAT_VERSION
from tests.data.files.writers import by_readstat
from tests.results.runs import small_run, small_table

FOLDER = Path(__file__).parent / "saved"
FORMULA = "y ~ ns(a, df=2) + scale(b) * group + offset(c / 10) + (1 + c || ward)"


def fixture_table():
    return small_table().assign(group=["north", "south", "west"] * 20)


def table_with_gaps():
    table = fixture_table().assign(ward=np.repeat(list("ABCDEF"), 10))
    return table.assign(b=table["b"].mask(table.index % 7 == 1))


def labelled_file():
    """An SPSS file with value labels, a declared missing value and a duration."""
    table = small_table().assign(arm=[1, 2, 3, 1, 2, 9] * 10, stay=lambda table: 3600.0 * (table.index % 40))
    labels, missing = {"arm": {1: "placebo", 2: "low", 3: "high", 9: "lost"}}, {"arm": [9]}
    return by_readstat(
        "sav",
        table[["y", "a", "arm", "stay"]],
        variable_value_labels=labels,
        missing_ranges=missing,
        variable_format={"stay": "TIME8"},
    )


def coded_rows():
    """Rows that only the record of `labelled_file` can explain."""
    return pd.DataFrame({"a": [0.5, -1, 0], "arm": [3, 1, 2], "stay": ["1.5 days", "12:00:00", "5"]})


def main():
    annealed = small_run(fixture_table(), chains=3, kappa=[1, 5, 10], unpenalised="b")
    annealed.advance(120)  # into the second stage's draws
    pooled = small_run(table_with_gaps(), formula=FORMULA, impute=2)
    pooled.advance(50)
    labelled = small_run(reglogit.read_table(labelled_file())).finish()
    runs = [("", annealed, fixture_table()), ("-formula", pooled, table_with_gaps())]
    for name, run, table in (*runs, ("-labels", labelled, coded_rows())):
        path = FOLDER / f"format-{FORMAT_VERSION}{name}.nc"
        run.save(path)
        values = {
            "means": {kappa: run.draws(kappa).mean().to_dict() for kappa in (1, 5) if kappa in run.kappas},
            "probabilities": run.predict(table.head(3))["probability"].tolist(),
        }
        path.with_suffix(".json").write_text(json.dumps(values, indent=1) + "\n")


if __name__ == "__main__":
    main()
