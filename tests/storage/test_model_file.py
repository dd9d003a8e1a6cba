"""An exported model predicts as its run does, holds no training rows, and is checked when it is read."""

import contextlib
import io
import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reglogit
from reglogit.cli import main
from tests.storage.handed_over import FOLDER, MODELS, fitted, trial

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
NEW = trial(20, seed=3).dropna().assign(site=lambda table: table.site.replace("site A", "elsewhere"))
FIXTURE = FOLDER / "format-1-curved.json"


def exported(run, folder, **options):
    run.export_model(folder / "model.json", **options)
    return folder / "model.json"


@pytest.mark.parametrize("name", MODELS)
def test_with_the_same_draws_it_predicts_as_the_run_does(name, tmp_path):
    model = reglogit.load(exported(fitted(name), tmp_path))
    expected = fitted(name).predict(NEW, interval=0.8).drop(columns="imputed", errors="ignore")
    pd.testing.assert_frame_equal(model.predict(NEW, interval=0.8), expected, atol=2e-5)


def test_terms_that_cancel_keep_enough_digits(tmp_path):
    table = trial().assign(year=lambda table: 2000 + table.age / 20)
    run = reglogit.fit(
        table, formula="y ~ year + I(year^2)", recommended=True, chains=2, draws=100, max_draws=100
    )
    found = reglogit.load(exported(run, tmp_path)).predict(table)
    pd.testing.assert_frame_equal(found, run.predict(table), atol=2e-5)


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.json")), ids=lambda path: path.stem)
def test_every_released_format_predicts_as_it_did(path):
    table = pd.read_csv(path.with_suffix(".csv"))
    found = reglogit.load(path).predict(table[list(trial(1))])
    pd.testing.assert_frame_equal(found, table[list(found)].astype(found.dtypes), atol=1e-9)


@pytest.mark.parametrize("name", ["plain", "curved", "imputed"])
def test_it_holds_no_training_rows(name, tmp_path):
    text = exported(fitted(name), tmp_path).read_text()
    ages = trial().age
    assert sum(f"{age:.10f}"[:9] in text for age in ages) <= 3  # the range and the median
    json.loads(text, parse_constant=pytest.fail)  # strict JSON, though a break is infinite


def test_groups_are_named_only_on_request_and_rows_never(tmp_path):
    with pytest.warns(reglogit.RegLogitWarning, match="names the groups of “site”"):
        assert "site B" in exported(fitted("curved"), tmp_path).read_text()
    path = exported(fitted("curved"), tmp_path, groups=False)
    assert "site B" not in path.read_text()
    expected = fitted("curved").predict(NEW.drop(columns="site"))
    pd.testing.assert_frame_equal(reglogit.load(path).predict(NEW), expected, atol=2e-5)

    cattle = reglogit.load_sample("cbpp")
    run = reglogit.fit(cattle, formula="incidence ~ period + (1 | .row)", trials="size", chains=2, draws=50)
    assert "row 1" not in exported(run, tmp_path).read_text()
    pd.testing.assert_frame_equal(reglogit.load(path).predict(cattle), run.predict(cattle), atol=2e-5)


def test_it_keeps_the_warnings_of_a_prediction(tmp_path):
    table = trial().query("not (arm == 'low' and sex == 'm')")
    run = reglogit.fit(table, formula="y ~ arm * sex", chains=2, draws=20, burn_in=20)
    model = reglogit.load(exported(run, tmp_path))
    with pytest.warns(reglogit.RegLogitWarning) as caught:
        found = model.predict(pd.DataFrame({"arm": ["low", "low"], "sex": ["m", "f"]}))
    assert found["unseen combination"].tolist() == [True, False]
    assert any("The run behind this model" in str(each.message) for each in caught)


def test_an_incomplete_row_is_not_predicted_and_the_reason_is_given(tmp_path):
    model = reglogit.load(exported(fitted("imputed"), tmp_path))
    with pytest.warns(reglogit.RegLogitWarning, match="complete rows only"):
        assert model.predict(NEW.head(1).assign(gappy=np.nan)).probability.isna().all()


def test_a_run_without_probabilities_or_a_posterior_is_refused(tmp_path):
    with pytest.raises(reglogit.InputError, match="matched study"):
        exported(reglogit.start(trial(), formula="y ~ age + strata(site)"), tmp_path)
    with pytest.raises(reglogit.InputError, match="κ = 1"):
        exported(reglogit.start(trial(), formula="y ~ age", kappa=5), tmp_path)


def test_the_command_line_exports_and_predicts(tmp_path, capsys):
    run, model, rows = (str(tmp_path / name) for name in ("run.nc", "model.json", "new.csv"))
    fitted("plain").save(run)
    NEW.to_csv(rows, index=False)
    assert main(["export", run, "model", "--out", model, "--draws", "300"]) == 0
    assert main(["predict", model, rows]) == 0
    shown = capsys.readouterr()
    found = pd.read_csv(io.StringIO(shown.out)).probability
    assert np.allclose(found, fitted("plain").predict(NEW).probability, atol=2e-5) and "log loss" in shown.err
    assert main(["show", model]) == 2 and "can only predict" in capsys.readouterr().err
    assert main(["export", run, "model", "--out", run]) == 2 and reglogit.load(run).finished


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(format_version=2), "newer reglogit"),
        (lambda stored: stored.update(format="other"), "not a saved reglogit run or an exported model"),
        (lambda stored: stored.pop("draws"), "lacks the entry 'draws'"),
        (lambda stored: stored["draws"][3].pop(), "draws must be 20 × "),
        (lambda stored: stored["draws"][0].__setitem__(0, "1"), "finite numbers"),
        (lambda stored: stored["draws"][0].__setitem__(0, float("nan")), "finite numbers"),
        (lambda stored: stored["coefficients"].reverse(), "do not fit its encoding"),
        (lambda stored: stored["groups"].pop(), "groups do not fit"),
        (lambda stored: stored["groups"][0]["sd"].__setitem__(0, -1), "negative"),
        (lambda stored: stored["formula"].update(offsets=["print(1)"]), "not valid"),
    ],
)
def test_a_damaged_file_is_refused_with_the_reason(damage, message):
    stored = json.loads(FIXTURE.read_text())
    damage(stored)
    with pytest.raises(reglogit.InputError, match=message):
        reglogit.load(json.dumps(stored).encode())


def test_a_file_that_was_cut_short_is_refused_and_one_saved_again_opens():
    with pytest.raises(reglogit.InputError, match="damaged or incomplete"):
        reglogit.load(FIXTURE.read_bytes()[:-50])
    for encoding in ("utf-8-sig", "utf-16"):  # as Notepad and PowerShell write it
        assert reglogit.load(FIXTURE.read_text().encode(encoding)).classes == ("0", "1")


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.randoms(use_true_random=False), st.sampled_from([None, -1, 1e300, "x", "", [], {}, [[]], True]))
def test_any_wrong_entry_gives_a_message_or_a_prediction(random, wrong):
    stored = json.loads(FIXTURE.read_text())
    holder, key = stored, random.choice([*stored, *["encoding", "formula"] * 8])
    while isinstance(holder[key], dict | list) and holder[key] and random.random() < 0.9:
        holder = holder[key]
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    holder[key] = wrong
    with contextlib.suppress(reglogit.InputError):
        assert len(reglogit.load(json.dumps(stored).encode()).predict(NEW.head(2))) == 2
