"""False alarms are faults too."""

import numpy as np
import pandas as pd
import pytest

from reglogit.data.prepare import from_arrays, prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.findings import ranked
from reglogit.settings import Settings


def asked(design):
    return [note for note in ranked(design.notes) if note.severity != "note" or note.remedies]


@pytest.mark.parametrize("name", ["pima", "spambase", "menarche", "housing"])
def test_the_samples_raise_no_warning(name):
    assert not asked(prepare(load_sample(name), Settings(**SAMPLES[name].changes)))


def ordinary_table(rng, rows):
    columns = {
        "year": np.sort(rng.integers(1990, 2024, rows)),
        "rating": rng.integers(1, 6, rows),
        "q3": rng.integers(1, 8, rows),
        "pain": rng.integers(0, 10, rows),
        "relapses": rng.poisson(2, rows),
        "n_sites": rng.integers(1, 6, rows),
        "school_years": rng.integers(6, 18, rows),
        "mg": rng.choice([1, 3, 9], rows),
        "percentile": rng.integers(1, 100, rows),
        "change": rng.integers(-1, 2, rows),
        "salary": rng.integers(190_000, 210_000, rows),
        "celsius": rng.normal(8, 5, rows).round(),
        "smoking": rng.choice(["None", "Light", "Heavy"], rows),
        "continent": rng.choice(["NA", "EU", "AS", "AF"], rows),
        "test": rng.choice(["+", "-"], rows),
    }
    frame = pd.DataFrame(columns)
    odds = 0.3 * (frame.q3 - 4) + 0.4 * (frame.relapses - 2) - 0.2 * (frame.pain - 4)
    return frame.assign(y=rng.logistic(odds) > 0)


def test_counts_years_and_ratings_are_seldom_flagged():
    rng = np.random.default_rng(0)
    found = [
        asked(prepare(ordinary_table(rng, rows), Settings(response="y"))) for rows in [150, 400, 2000] * 20
    ]
    assert sum(map(bool, found)) <= 1, found


def test_thousands_of_whole_numbers_raise_no_warning_by_chance():
    x = np.random.default_rng(0).integers(0, 10, (38, 3000))
    assert not asked(from_arrays(x, np.arange(38) < 11, Settings()))


def test_counts_as_weights_raise_no_warning():
    housing = load_sample("housing")
    for weights in (housing.Freq.to_numpy(), housing.Freq * 1000):
        assert not asked(from_arrays(housing[["Infl", "Type"]], housing.Cont, Settings(), weights=weights))


def test_numbered_units_may_be_called_999():
    frame = pd.DataFrame(
        {"g": np.arange(2200) // 2, "x": np.sin(np.arange(2200)), "y": np.arange(2200) % 3 % 2}
    )
    assert not asked(prepare(frame, Settings(formula="y ~ x + (1 | g)")))


def test_a_factor_with_many_levels_is_one_warning():
    rng, unit = np.random.default_rng(0), np.arange(150) // 3
    frame = pd.DataFrame({"who": [f"u{at}" for at in unit], "arm": unit % 2, "y": rng.integers(2, size=150)})
    (warning,) = asked(prepare(frame, Settings(response="y")))
    assert warning.startswith("“who” has 50 levels")
