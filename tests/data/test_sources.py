import numpy as np
import pandas as pd
import pytest

from reglogit.data.design.guessing import default_predictors, guess_roles, profile
from reglogit.data.prepare import prepare
from reglogit.data.samples import SAMPLES, load_sample
from reglogit.data.synthetic import generate
from reglogit.errors import InputError
from reglogit.settings import Settings


def guessed(frame):
    return Settings(**guess_roles(frame, profile(frame)))


@pytest.mark.parametrize("name", [name for name in SAMPLES if "formula" not in SAMPLES[name].changes])
def test_the_roles_of_each_sample_are_guessed(name):
    assert guessed(load_sample(name)) == Settings(**SAMPLES[name].changes)


def test_a_guess_goes_by_name_and_passes_over_identifiers():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"Id": range(60), "Survived": rng.integers(2, size=60), "weight": rng.integers(50, 90, 60)}
    )
    frame["Name"], frame["Port"] = [f"n{row}" for row in range(60)], rng.choice(list("CQS"), 60)
    chosen = guessed(frame)
    assert chosen == Settings(response="Survived", event="1")
    used = [column.name for column in prepare(frame, chosen).encoding.columns]
    assert default_predictors(profile(frame), chosen) == used == ["weight", "Port"]


def test_a_profile():
    about = profile(pd.DataFrame({"x": [1, 2, 2, None, 9], "g": ["b", "a", "b", "b", None]}))
    assert (about["x"].kind, about["x"].missing, about["x"].high, about["x"].bars) == (
        "number",
        1,
        9,
        (3, 0, 1),
    )
    assert (about["g"].kind, about["g"].levels, about["g"].bars) == ("category", ("a", "b"), (1, 3))


@pytest.mark.parametrize(("design", "effects"), [("binomial", [2, -3, 2, -4]), ("wide", [2, -3, 0.74, -0.9])])
def test_synthetic_data_follow_their_truth(design, effects):
    made = generate(design, rows=2000, predictors=6)
    assert guessed(made.frame) == Settings(**made.changes)
    prepared = prepare(made.frame, Settings(**made.changes))
    assert list(prepared.truth.values()) == [1, *effects, 0, 0]
    # At the true coefficients the score has mean zero, and the information is its variance.
    x, trials = np.c_[np.ones(2000), prepared.x], prepared.counts.sum(axis=1)
    chance = 1 / (1 + np.exp(-x @ list(prepared.truth.values())))
    score = x.T @ (prepared.counts[:, 1] - trials * chance)
    assert (abs(score) < 4 * np.sqrt((x**2).T @ (trials * chance * (1 - chance)))).all()


def test_the_generator_has_a_seed_and_limits():
    assert generate("wide").frame.shape == (20, 102)
    assert generate(seed=3).frame.equals(generate(seed=3).frame)
    assert not generate(seed=3).frame.equals(generate(seed=4).frame)
    with pytest.raises(InputError, match="the limit is"):
        generate(rows=5_000_000, predictors=100_000)
