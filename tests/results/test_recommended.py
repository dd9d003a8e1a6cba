"""The recommended prior on the designs that defeat a plain lasso, each with a known truth."""

import numpy as np
import pandas as pd
import pytest

import reglogit
from benchmarks.scenarios import SCENARIOS
from reglogit.cli import main
from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.starting import new_simulation

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")

SHORT = {"recommended": True, "until_converged": False, "chains": 1, "burn_in": 60, "draws": 150}


def table(name, seed=0):
    return SCENARIOS[name].table(np.random.default_rng(seed))


def mean_estimate(name, repeats, **changes):
    """Over the scenario's coefficients and over data sets, with its standard error."""
    scenario, means = SCENARIOS[name], []
    for seed in range(repeats):
        simulation = new_simulation(table(name, seed), "y", **SHORT | scenario.roles | changes)
        simulation.finish()
        model = simulation.fit.model
        values = model.to_data_scale(simulation.fit.stage.trace("theta").mean(axis=(0, 1)))
        means.append(pd.Series(values, model.names)[list(scenario.truth)].mean())
    return np.mean(means), np.std(means, ddof=1) / repeats**0.5


def codes(run):
    return {warning.code: warning for warning in run.warnings()}


@pytest.mark.parametrize(("name", "truth"), [("trt * year", 0.08), ("square", 0.004), ("15 arms", 1)])
def test_a_prior_on_terms_keeps_the_effects_that_one_on_columns_erases(name, truth):
    mean, error = mean_estimate(name, 8)
    assert abs(mean - truth) < 0.2 * truth + 2 * error
    assert mean_estimate(name, 8, prior_on="columns")[0] < mean - 3 * error


def test_focus_removes_the_confounding_that_unpenalised_brings():
    mean, error = mean_estimate("focus, null", 20, focus="trt")
    assert abs(mean) < 3.5 * error < mean_estimate("focus, null", 20, unpenalised="trt")[0]


def test_an_unpenalised_predictor_that_the_others_predict_draws_a_warning_whose_remedy_works():
    frame = table("focus, null")
    run = reglogit.fit(frame, "y", unpenalised="trt,x20", **SHORT)
    warning = codes(run)["unpenalised-confounded"]
    assert list(warning.facts["explained"]) == ["trt"]
    mended = reglogit.fit(frame, settings=run.settings, **warning.remedies[0].changes)
    assert (mended.settings.focus, mended.settings.unpenalised) == (("trt",), ("x20",))
    assert "unpenalised-confounded" not in codes(mended)
    assert "confounding" in mended.methods() and "confounding" not in run.methods()


def test_a_randomised_treatment_draws_none_even_beside_its_own_products():
    run = reglogit.fit(table("two factors"), formula="y ~ g * h", unpenalised="g", **SHORT)
    assert "unpenalised-confounded" not in codes(run)


def test_too_many_confounders_draw_a_warning():
    assert "too-many-confounders" in codes(reglogit.fit(table("wide"), "y", focus="x0", **SHORT))
    assert "too-many-confounders" not in codes(reglogit.fit(table("focus"), "y", focus="trt", **SHORT))


def test_a_focus_that_is_left_out_draws_a_warning():
    assert "focus-unused" in codes(reglogit.fit(table("trial"), "y", focus="x0", exclude="x0", **SHORT))


def test_a_focus_is_a_flag_survives_saving_and_must_name_a_predictor(tmp_path, capsys):
    table("focus, factor").to_csv(file := tmp_path / "data.csv", index=False)
    flags = f"--response y --focus trt,x1 --chains 1 --draws 50 --burn-in 50 --out {tmp_path / 'run.nc'}"
    assert main(["fit", str(file), *flags.split()]) == 0
    saved = reglogit.load(tmp_path / "run.nc")
    again = reglogit.fit(file, settings=saved.settings)
    assert saved.settings.focus == ("trt", "x1")
    pd.testing.assert_frame_equal(saved.summary(), again.summary())
    with pytest.raises(InputError, match=r"focus names “trr”.*trt"):
        reglogit.fit(file, "y", focus="trr")


@pytest.mark.parametrize("focus", [(), "x0"])
def test_separated_classes_stay_finite_with_no_jump_at_any_width(focus):
    x = pd.DataFrame(np.random.default_rng(0).normal(size=(100, 31))).add_prefix("x")
    runs = (
        reglogit.fit(x.iloc[:, :width], 1 * (x.x0 > 0), focus=focus, **SHORT | {"draws": 1500})
        for width in (29, 30, 31)
    )
    means = [run.summary().loc["x0", "mean"] for run in runs]
    assert 3 < min(means) < max(means) < min(1.15 * min(means), 12)


def test_the_adapted_prior_changes_little_with_one_more_column():
    for cases in (20, 150, 5000):
        chosen = [Settings(recommended=True).adapted(cases, columns) for columns in range(10, 400)]
        assert np.abs(np.diff([each.alpha for each in chosen])).max() < 0.1
        assert chosen[0].alpha > chosen[-1].alpha or cases == 5000


def arms(events):
    names = ["Placebo", "low", "high"][: len(events)]
    return pd.DataFrame({"arm": names, "y": events, "n": [200, 60, 60][: len(events)]})


@pytest.mark.parametrize(
    ("events", "baseline"),
    [
        ([9, 12, 20], "Placebo"),
        ([1, 12, 20], "high"),
        ([199, 12, 20], "high"),
        ([1, 2, 1], "Placebo"),
        ([0, 12], "Placebo"),
    ],
)
def test_a_baseline_with_hardly_any_cases_of_a_class_is_passed_over(events, baseline):
    settings = Settings(response="y", trials="n", recommended=True)
    design = prepare(arms(events), settings)
    assert design.encoding.columns[0].levels[0] == baseline
    notes = [note for note in design.notes if note.code == "baseline-passed-over"]
    assert len(notes) == (baseline != "Placebo")
    for note in notes:
        asked = prepare(arms(events), settings.replace(**note.remedies[0].changes))
        assert asked.encoding.columns[0].levels[0] == "Placebo"
