"""Identifiers, weights, strata and PSUs among the predictors, and their innocent namesakes."""

import numpy as np
import pandas as pd
import pytest

from reglogit.data.prepare import prepare
from reglogit.settings import Settings

ROWS = 400
RNG = np.random.default_rng(0)
BASE = pd.DataFrame({"age": RNG.normal(50, 10, ROWS), "y": RNG.integers(2, size=ROWS)})
SKEWED, SCATTERED = RNG.lognormal(0, 0.6, ROWS), RNG.choice(90_000, ROWS, replace=False)
MOTHERS = RNG.integers(1, 250, ROWS)


def found(frame, **settings):
    return [note for note in prepare(frame, Settings(response="y", **settings)).notes if note.remedies]


@pytest.mark.parametrize(
    ("name", "values", "code"),
    [
        ("EmployeeNumber", np.cumsum(RNG.integers(1, 3, ROWS)), "identifier-as-number"),
        ("BadgeNumber", SCATTERED, "identifier-as-number"),
        ("patnr", SCATTERED, "identifier-as-number"),
        ("SEQN", SCATTERED, "identifier-as-number"),
        ("mom", MOTHERS, "recurring-units"),
        ("mother_no", MOTHERS, "recurring-units"),
        ("ClanNumber", MOTHERS, "recurring-units"),
        ("wt", SKEWED * 40, "weight-as-predictor"),
        ("wt", RNG.uniform(0.5, 3, ROWS), "weight-as-predictor"),
        ("wt", RNG.integers(1, 6, ROWS), "weight-as-predictor"),
        ("weight", SKEWED / SKEWED.mean(), "weight-as-predictor"),
        ("weight", SKEWED * 5000, "weight-as-predictor"),
        ("WTMEC2YR", SKEWED * 30_000, "weight-as-predictor"),
        ("fnlwgt", (SKEWED * 150_000).round(), "weight-as-predictor"),
        ("Survey weight", RNG.uniform(8, 12, ROWS), "weight-as-predictor"),
        ("SDMVSTRA", RNG.integers(75, 90, ROWS), "design-column"),
        ("SDMVPSU", RNG.integers(1, 3, ROWS), "design-column"),
    ],
)
@pytest.mark.parametrize("stated", ["no", "predictors", "formula"])
def test_a_column_that_is_no_predictor_is_flagged_and_each_remedy_ends_that(name, values, code, stated):
    frame = BASE.assign(**{name: values})
    settings = {
        "no": {},
        "predictors": {"predictors": ["age", name]},
        "formula": {"formula": f"y ~ age + `{name}`"},
    }
    (warning,) = found(frame, **settings[stated])
    assert warning.code == code
    for remedy in warning.remedies:
        design = prepare(frame, Settings(response="y", **settings[stated]).replace(**remedy.changes))
        assert code not in [note.code for note in design.notes] and len(design.x) == ROWS
        assert (name in design.names) == ("numeric" in remedy.changes)


@pytest.mark.parametrize(
    "columns",
    [
        {"wt": RNG.normal(75, 14, ROWS)},
        {"wt": SKEWED * 30, "ht": SKEWED**0.3 * 120},
        {"weight": SKEWED * 40},
        {"final_weight": RNG.normal(75, 14, ROWS)},
        {"birth_weight": RNG.normal(3300, 500, ROWS).round()},
        {"low_wt": RNG.integers(2, size=ROWS)},
        {"mother": RNG.normal(64, 2.3, ROWS).round(1)},
        {"number_of_calls": RNG.poisson(30, ROWS), "claims_number": RNG.geometric(0.15, ROWS)},
        {"income": SCATTERED},
    ],
    ids=lambda columns: "+".join(columns),
)
def test_measurements_with_such_names_pass(columns):
    assert not found(BASE.assign(**columns))


def test_a_table_of_counts_is_offered_its_counts_first():
    frame = pd.DataFrame({"arm": list("aabb"), "y": [0, 1, 0, 1], "wt": [30, 4, 12, 25]})
    (warning,) = found(frame)
    assert warning.remedies[0].changes == {"weights": "wt"}
