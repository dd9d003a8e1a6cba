"""Writes the saved run that later versions must still open: `python -m tests.storage.make_fixture`.

Run it once for each format version, before that version is released, and never again afterwards.
"""

import json
from pathlib import Path

from reglogit.storage.saved import FORMAT_VERSION
from tests.results.runs import small_run, small_table

FOLDER = Path(__file__).parent / "saved"


def fixture_table():
    return small_table().assign(group=["north", "south", "west"] * 20)


def main():
    run = small_run(fixture_table(), chains=3, kappa=[1, 5, 10], unpenalised="b")
    run.advance(120)  # into the second stage's draws
    FOLDER.mkdir(exist_ok=True)
    run.save(FOLDER / f"format-{FORMAT_VERSION}.nc")
    values = {
        "means": {kappa: run.draws(kappa).mean().to_dict() for kappa in (1, 5)},
        "probabilities": run.predict(fixture_table().head(3))["probability"].tolist(),
    }
    (FOLDER / f"format-{FORMAT_VERSION}.json").write_text(json.dumps(values, indent=1) + "\n")


if __name__ == "__main__":
    main()
