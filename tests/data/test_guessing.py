import numpy as np
import pandas as pd
import pytest

from reglogit.data.design.guessing import guess_roles, looks_transposed, profile, roles_for
from reglogit.data.design.safe_guess import safe_roles
from reglogit.data.samples import SAMPLES, load_sample


@pytest.mark.parametrize(
    ("columns", "roles"),
    [
        (
            {"Class": list("abcabc"), "Survived": ["No"] * 3 + ["Yes"] * 3, "Freq": [5, 9, 2, 7, 1, 4]},
            {"response": "Survived", "event": "Yes", "weights": "Freq"},
        ),
        (
            {"dose": [1, 2, 4], "ncases": [0, 3, 9], "ncontrols": [60, 20, 7]},
            {"response": "ncases", "failures": "ncontrols"},
        ),
        (
            {"dose": [1, 2, 4], "total": [50, 50, 40], "prop_dead": [0.1, 0.4, 0.75]},
            {"response": "prop_dead", "trials": "total"},
        ),
        ({"x": [1.5, 2, 4], "outcome": [1, 2, 2]}, {"response": "outcome"}),  # so that 1 or 2 is asked
    ],
)
def test_the_guessed_roles(columns, roles):
    frame = pd.DataFrame(columns)
    guess = guess_roles(frame, profile(frame))
    assert {name: value for name, value in guess.items() if value} == roles | {"family": "binary"}


def test_no_sample_looks_transposed():
    assert not any(looks_transposed(profile(load_sample(name))) for name in SAMPLES)


def test_percentages_are_no_classes():
    frame = pd.DataFrame({"dose": range(8), "total": [200] * 7 + [40], "pct_dead": np.arange(8) * 12.5 + 3})
    roles = guess_roles(frame, profile(frame))
    assert (roles["response"], roles["trials"], roles["percent"]) == ("pct_dead", "total", True)
    frame = frame.rename(columns={"pct_dead": "y"})
    assert roles_for("y", frame, profile(frame))["family"] == "binary"


@pytest.mark.parametrize(
    ("names", "safe"),
    [
        ("age sex:2 outcome:2 smoker:2", "outcome"),
        ("Survived:2 Class:3 Sex:2 age", "Survived"),
        ("age default:2 housing:2 y:2", "y"),
        ("glucose mass diabetes:2", "diabetes"),
        ("age default:2 housing:2 deposit:2", None),
        ("low:2 age smoke:2 ftv:4", None),
        ("age heart_disease:2 status:3 stroke:2", None),
        ("height income sex:2", None),
        ("x y smoker:2", None),
        ("outcome:2 response:2 age", None),
    ],
)
def test_the_response_is_guessed_only_where_that_is_safe(names, safe):
    rng = np.random.default_rng(0)
    columns = (name.partition(":") for name in names.split())
    frame = pd.DataFrame(
        {name: rng.integers(int(k), size=60) if k else rng.random(60) for name, _, k in columns}
    )
    assert safe_roles(frame, profile(frame)).get("response") == safe
