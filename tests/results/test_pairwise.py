"""Contrasts agree with R's emmeans and with the prediction function, and are withheld as effects are."""

import json

import numpy as np
import pytest

import reglogit
from reglogit.cli import main
from reglogit.results.pairwise import pairwise
from tests.results.test_assessment import SHORT
from tests.results.test_estimability import trial

# emmeans 1.8.4:
# pairs(emmeans(regrid(ref_grid(glm, cov.keep = "age")), ~ livch | urban, weights = table(age)),
# reverse = TRUE), and contrast(..., interaction = "revpairwise"). Each entry is an estimate and its SE.
CONTRACEPTION = {
    "1 vs 0, urban = N": (0.2273, 0.0355),
    "2 vs 1, urban = N": (0.0581, 0.0456),
    "3+ vs 2, urban = N": (-0.0210, 0.0412),
    "2 vs 0, urban = Y": (0.2391, 0.0653),
    "3+ vs 1, urban = Y": (0.0408, 0.0613),
    "1 vs 0, urban: Y vs N": (-0.03086, 0.0686),
    "2 vs 0, urban: Y vs N": (-0.04637, 0.0747),
    "3+ vs 2, urban: Y vs N": (0.01919, 0.0749),
}
# pairs(emmeans(model, ~ Infl | Sat, mode = "prob"), reverse = TRUE), for MASS::polr and nnet::multinom.
HOUSING = {
    "ordinal": {
        "Low: Low vs High": (0.2598, 0.02386),
        "Medium: Medium vs High": (0.0420, 0.00944),
        "High: Medium vs Low": (0.1258, 0.02285),
    },
    "multinomial": {
        "Low: Low vs High": (0.2498, 0.0283),
        "Medium: Medium vs High": (0.0665, 0.0273),
        "High: Medium vs Low": (0.1215, 0.0262),
    },
}


def finished(frame, **changes):
    return reglogit.start(frame, **changes).finish()


def assert_agrees(table, expected):
    """emmeans gives the MLE, which is within a small part of a standard error of a flat prior's mean."""
    estimate, error = np.array(list(expected.values())).T
    np.testing.assert_array_less(np.abs(table.loc[list(expected), "mean"] - estimate), 0.15 * error)
    np.testing.assert_allclose(table.loc[list(expected), "sd"], error, rtol=0.1)


def test_subgroups_and_their_differences_agree_with_emmeans():
    run = finished(reglogit.load_sample("contraception"), formula="use ~ livch * urban + age", prior="flat")
    table = run.contrasts("livch", by="urban")
    assert table["by"].value_counts().to_dict() == {"N": 6, "Y": 6, "Y vs N": 6}
    assert_agrees(table, CONTRACEPTION)


@pytest.mark.parametrize("family", HOUSING)
def test_each_class_agrees_with_emmeans(family):
    changes = {"family": family, "levels": "Low,Medium,High", "weights": "Freq", "prior": "flat"}
    run = finished(reglogit.load_sample("housing"), formula="Sat ~ Infl", **changes)
    assert_agrees(run.contrasts("Infl"), HOUSING[family])


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
def test_with_groups_a_contrast_is_a_difference_of_average_predictions():
    women = reglogit.load_sample("contraception").head(400)
    run = finished(women, formula="use ~ livch + urban + age + (urban || district)", **SHORT)
    at = [run.predict(women.assign(livch=level, urban="Y"))["probability"].mean() for level in "21"]
    found = run.contrasts("livch", "urban").loc["2 vs 1, urban = Y"]
    np.testing.assert_allclose(
        found[["at_value", "at_baseline", "mean"]].tolist(), [*at, at[0] - at[1]], 1e-4
    )


def test_imputed_tables_are_pooled():
    frame = trial()
    frame.loc[::7, "arm"] = None
    run = finished(frame, formula="y ~ arm * a", impute=3, **SHORT)
    found = pairwise(run._fit, "arm").table.iloc[0]
    assert found["mean"] == pytest.approx(run.compare("arm", found.value, found.baseline)["mean"].iloc[0])
    assert pairwise(run._fit, "arm", "a").table["by"].nunique() == 6  # three percentiles, and their pairs


def test_every_interface_withholds_only_what_is_not_identified(tmp_path, capsys):
    run = finished(trial(), formula="y ~ arm * dose", **SHORT)
    with pytest.warns(reglogit.RegLogitWarning, match="cannot identify"):
        table = run.contrasts("arm", "dose")
    known = table.dropna(subset="mean")
    assert set(known["by"]) == {"high", "low", "low vs high"} and {*known.value, *known.baseline} == {
        "A",
        "B",
    }
    assert "Contrasts of" in run.report()
    run.save(path := tmp_path / "run.nc")
    main(["show", str(path), "--contrasts", "arm", "--json"])
    rows = json.loads(capsys.readouterr().out)["contrasts"]
    assert [(row["by"], row["mean"], row["lower"]) for row in rows] == [(None, None, None)] * 3
    main(["show", str(path), "--contrasts", "arm", "--by", "dose"])
    assert "B vs A, dose: low vs high" in capsys.readouterr().out
    assert main(["show", str(path), "--by", "dose"]) and "--contrasts" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("asked", "reason"),
    [(["a"], "is a number"), (["arm", "arm"], "by itself"), (["arm", "z"], "no predictor")],
)
def test_refusals(asked, reason):
    with pytest.raises(reglogit.InputError, match=reason):
        reglogit.start(trial(), formula="y ~ arm + a").contrasts(*asked)
