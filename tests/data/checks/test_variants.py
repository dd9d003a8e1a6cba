"""The awkward kinds of data under other names, codes and languages."""

import json
import shlex

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reglogit
from reglogit.cli import main
from tests.data.checks.helpers import RIGHT, mle, newton, read, remedied, right_for, warnings_of

OUTCOME = ("--response", "outcome")


@pytest.mark.parametrize("mark", ["k.A.", "inconnu", "NS/NC", "#N/D", "-9", "-1"])
def test_a_mark_among_labels(mark):
    frame, kept = read("clean.csv"), np.arange(240) % 16 > 0
    frame["region"] = frame.region.astype(object).where(kept, mark)
    assert_allclose(mle(frame, *remedied(frame, "region", *OUTCOME)), right_for(kept), atol=1e-4)


@pytest.mark.parametrize("name", ["Proband", "PatNr", "vache"])
def test_a_repeated_identifier_in_unsorted_rows(name):
    units = np.random.default_rng(0).permutation(np.arange(240) // 4 + 501)
    frame = read("clean.csv").assign(**{name: units})
    assert_allclose(mle(frame, *remedied(frame, name, *OUTCOME, using="exclude")), RIGHT, atol=1e-4)


def test_a_group_may_be_called_999_but_not_unknown():
    frame = read("clean.csv").assign(site=np.repeat([*range(101, 112), 999], 20))
    flags = ("--formula", "outcome ~ age + (1 | site)")
    assert not warnings_of(frame, *flags)
    assert warnings_of(frame.assign(site=frame.site.astype(str).replace("999", "unknown")), *flags)


def test_words_in_two_cases_are_flagged_and_genotypes_are_not():
    frame = read("clean.csv")
    assert not warnings_of(frame.assign(gene=np.tile(["AA", "Aa", "aa"], 80)), *OUTCOME)
    (warning,) = warnings_of(frame.assign(sex=np.tile(["male", "Male", "female"], 80)), *OUTCOME)
    assert "letter case" in warning


def test_whole_percentages_under_the_name_of_a_rate():
    frame = read("counts-clean.csv")
    frame["mortality"] = (100 * frame.pop("dead") / frame.total).round()
    flags = remedied(frame, "mortality", "--response", "mortality", "--trials", "total")
    assert_allclose(mle(frame, *flags), [-2.557, 0.826], atol=0.02)


@pytest.mark.parametrize(("response", "role"), [("dead", "--trials alive"), ("share", "--weights total")])
def test_a_column_in_the_wrong_role_gets_flags(response, role, tmp_path, capsys):
    frame = read("counts-both.csv")
    frame.assign(share=frame.dead / frame.total).to_csv(tmp_path / "counts.csv", index=False)
    command = ["fit", str(tmp_path / "counts.csv"), "--response", response, *role.split()]
    command += ["--predictors", "dose", "--draws", "20", "--json", "--quiet"]
    assert main(command) == 2
    flags = shlex.split(capsys.readouterr().err.splitlines()[1].partition(": ")[2])
    assert main([*command, *flags]) == 0
    found = json.loads(capsys.readouterr().out)["mle"]
    assert_allclose([*found.values()], newton(frame.dose, frame.dead, frame.total), atol=1e-4)


def test_another_seed_for_an_imputed_run_keeps_its_tables_and_says_so():
    first = reglogit.start(read("missing-bare-na.csv"), "outcome", impute=2, draws=20).finish()
    second = reglogit.start(first, seed=2).finish()
    assert not first.draws().equals(second.draws())
    assert [any("earlier run" in text for text in run.warnings()) for run in (first, second)] == [False, True]


def test_shrinking_towards_a_baseline_with_one_event_is_pointed_out():
    ages = pd.DataFrame(  # R's esoph, by age alone
        {"age": list("abcdef"), "cases": [1, 9, 46, 76, 55, 13], "controls": [115, 190, 167, 166, 106, 31]}
    )
    given = {"failures": "controls", "recommended": True, "baselines": "age=a", "prior_on": "columns"}
    remedy, _ = reglogit.start(ages, "cases", **given).finish().remedies()
    mended = reglogit.start(ages, "cases", **given | remedy["keywords"]).finish()
    assert "baseline of “age”" in remedy["warning"] and not mended.remedies()
    assert mended.summary().loc["age=f", "mean"] > 0.8 * mended.mle["age=f"]


def test_a_column_that_only_one_class_has_can_be_left_out():
    frame = read("clean.csv")
    frame["cause"] = pd.Series(np.tile(["heart", "lung"], 120), frame.index).where(frame.outcome == 1)
    with pytest.raises(reglogit.InputError, match="one class") as refusal:
        mle(frame, *OUTCOME)
    assert_allclose(mle(frame, *OUTCOME, *refusal.value.args[0].remedies[0].flags), RIGHT, atol=1e-4)


def test_a_leak_is_not_called_collinear_too():
    frame = read("clean.csv")
    (warning,) = warnings_of(
        frame.assign(ward=frame.region.astype(str) + frame.outcome.astype(str)), *OUTCOME
    )
    assert "gives the response away" in warning


def test_a_leak_is_said_once_and_left_out_first_even_after_a_bad_run():
    frame = read("clean.csv")
    run = reglogit.start(frame.assign(alive=1 - frame.outcome), "outcome", nu_scale=1, draws=200).finish()
    (said,) = [warning for warning in run.warnings() if "“alive”" in warning]
    assert said.remedies[0].flags == ["--exclude", "alive"]


@pytest.mark.parametrize("tick", ["x", 1])
def test_a_box_that_is_ticked_or_empty_can_be_kept(tick):
    frame = read("clean.csv")
    frame["south"] = pd.Series(tick, frame.index).where(frame.region == "south")
    flags = remedied(frame, "south", *OUTCOME, "--exclude", "region")
    right = newton(np.c_[frame.age, frame.dose, frame.region == "south"], frame.outcome)
    assert_allclose(mle(frame, *flags), right, atol=1e-4)


@pytest.mark.parametrize("answers", [["yes", "Y", "no", "0"], ["M", "male", "F", "female"]])
def test_two_answers_in_several_spellings_are_flagged(answers):
    (warning,) = warnings_of(read("clean.csv").assign(asked=np.tile(answers, 60)), *OUTCOME)
    assert "two answers" in warning


def test_numbers_with_a_unit_are_numbers_in_that_unit_alone():
    frame = read("clean.csv")
    run = reglogit.start(frame.assign(age=frame.age.astype(str) + " yrs"), "outcome")
    assert_allclose(run.mle, RIGHT, atol=1e-4)
    with pytest.warns(reglogit.RegLogitWarning):
        found = run.predict({"age": ["40 yrs", "40", "40 days"], "dose": 2, "region": "west"}, method="map")
    assert found.probability[0] == found.probability[1] and np.isnan(found.probability[2])


def test_no_remedy_is_offered_that_would_be_refused():
    counted = read("missing-bare-na.csv").assign(n=2)
    (warning,) = warnings_of(counted, *OUTCOME, "--weights", "n")
    assert [remedy.flags[0] for remedy in warning.remedies] == ["--missing-level"]
    (warning,) = warnings_of(read("codes-subject.csv"), *OUTCOME, "--sampler", "drum")
    assert not any("formula" in remedy.changes for remedy in warning.remedies)
    assert not warnings_of(read("codes-integer.csv"), "--formula", "outcome ~ region + I(region^2)")


@pytest.mark.parametrize(
    ("odd", "sound", "said"),
    [("offset(age)", "offset(log(age))", "logarithm"), ("(1 | row)", "(1 | region)", "one case")],
)
def test_an_offset_without_its_logarithm_and_groups_of_one_are_flagged(odd, sound, said):
    frame = read("clean.csv").assign(row=np.arange(240))
    (warning,) = warnings_of(frame, "--formula", f"outcome ~ dose + {odd}")
    assert said in warning and not warnings_of(frame, "--formula", f"outcome ~ dose + {sound}")


def test_an_event_beside_several_classes_is_not_ignored():
    iris, flags = reglogit.load_sample("iris")[["Sepal.Width", "Species"]], ("--response", "Species")
    (warning,) = warnings_of(iris, *flags, "--family", "multinomial", "--event", "setosa")
    assert warning.remedies[0].flags == ["--family", "binary"]


def test_a_samples_formula_gives_way_to_predictors(capsys):
    assert main(["fit", "contraception", "--predictors", "age", "--draws", "20", "--json", "--quiet"]) == 0
    assert [*json.loads(capsys.readouterr().out)["mle"]] == ["(intercept)", "age"]
