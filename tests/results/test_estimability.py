"""Effects that the design cannot identify are withheld, and a slope is given wherever there is one."""

import json

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.cli import main
from reglogit.results.contrasts import effect_curve
from reglogit.results.effects import effects
from tests.results.test_assessment import SHORT, finished, plain


def trial():
    """Only the control has the dose none."""
    frame = plain(300)[["a", "y"]]
    arm, dose = ["control", "A", "A", "B", "B"] * 60, ["none", "low", "high", "low", "high"] * 60
    return frame.assign(arm=arm, dose=dose, mg=np.where(np.equal(arm, "control"), 0, 1 + frame.index % 7))


@pytest.mark.parametrize(
    ("changes", "withheld"),
    [
        ({"formula": "y ~ a + arm * dose"}, {"arm", "dose"}),
        ({"formula": "y ~ a + arm * dose", "baselines": {"arm": "control", "dose": "none"}}, {"arm", "dose"}),
        ({"formula": "y ~ a + arm * mg"}, {"arm", "mg"}),
        ({"formula": "y ~ a + arm + mg"}, set()),
        ({"formula": "y ~ a * arm"}, set()),
        ({"predictors": ["a", "arm", "dose"]}, {"arm", "dose"}),
        ({"predictors": ["a", "arm", "dose"], "interactions": True}, {"arm", "dose"}),
    ],
)
def test_only_what_is_not_identified_is_withheld(changes, withheld):
    found = effects(finished(trial(), **changes, **SHORT)._fit)
    assert set(found.table.predictor[found.table["mean"].isna()]) == withheld
    assert [each.code for each in found.notes] == ["effect-withheld"][: len(withheld)]
    assert found.table["mean"]["a"] > 0.1


def test_every_interface_withholds_and_gives_the_reason(tmp_path, capsys):
    run = finished(trial(), formula="y ~ arm * dose", **SHORT)
    with pytest.warns(reglogit.RegLogitWarning, match="cannot identify"):
        assert "no row has “arm” =" in run.effects().sentence.iloc[0]
    with pytest.warns(reglogit.RegLogitWarning, match="cannot identify"):
        assert run.compare("arm", "A", "control")["mean"].isna().all()
    cells = effect_curve(run._fit, "arm", "dose")
    assert np.isfinite(cells.mean).sum() == 5 and "is withheld" in run.report()
    run.save(path := tmp_path / "run.nc")
    main(["show", str(path), "--effects", "--json"])
    assert [row["mean"] for row in json.loads(capsys.readouterr().out)["effects"].values()] == [None] * 4


def test_a_prediction_for_an_unseen_cell_is_marked():
    run = finished(trial(), formula="y ~ arm * dose", **SHORT)
    new = pd.DataFrame(
        {"arm": ["A", "A", None, "control", "control"], "dose": ["low", "none", "low", "none", "high"]}
    )
    with pytest.warns(reglogit.RegLogitWarning):
        assert list(run.predict(new)["unseen combination"]) == [False, True, False, False, True]
    assert "unseen combination" not in run.predict(trial())


@pytest.mark.parametrize(
    ("terms", "continuous"),
    [
        ("age + I((age - 50) * (age > 50))", True),
        ("age + I((age - 50) * (age > 50)):sex", True),
        ("age + I((age - 40) * (age > 50))", False),
        ("age + I(age > 50):sex", False),
        ("age + I(age == 50)", False),
    ],
)
def test_a_hinge_has_a_slope_and_a_jump_has_none(terms, continuous):
    frame = plain(300).assign(age=30 + np.arange(300) % 41, sex=["f", "m"] * 150)
    run = finished(frame, formula=f"y ~ {terms}", **SHORT)
    found = effects(run._fit, "age")
    assert ("effect-without-slope" not in [each.code for each in found.notes]) == continuous
    if continuous:
        up, down = (run.predict(frame.assign(age=frame.age + h)).probability.mean() for h in (1e-3, -1e-3))
        assert found.table["mean"]["age"] == pytest.approx((up - down) / 2e-3, abs=1e-5)
