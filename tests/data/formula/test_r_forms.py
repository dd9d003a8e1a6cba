"""R's ordinary functions and left sides. glm-forms.json holds what R 4.2.2's glm gave on survey.csv."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.data.formula import editing, records
from reglogit.data.prepare import from_arrays, prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.storage import data_groups
from tests.data.formula.test_against_r import maximum_likelihood

FIGURES = json.loads(Path(__file__).with_name("glm-forms.json").read_text())


def design_of(frame, formula, **settings):
    return prepare(frame, Settings(formula=formula, **settings))


@pytest.mark.parametrize("formula", FIGURES)
def test_the_coefficients_are_those_of_glm(survey, formula):
    design = design_of(survey, formula)
    assert len(design.counts) == FIGURES[formula]["rows"]
    assert maximum_likelihood(design, True) == pytest.approx(FIGURES[formula]["coefficients"], 1e-4, 1e-7)


@pytest.mark.parametrize("formula", FIGURES)
def test_a_few_rows_are_encoded_by_a_saved_design_as_in_training(survey, formula):
    settings = Settings(formula=formula)
    design = prepare(survey, settings)
    encoding = data_groups.to_design(data_groups.from_design(design), settings).encoding
    used = survey[encoding.encode(survey).usable]
    assert (encoding.names, len(used)) == (design.names, len(design.counts))
    for rows in ([0], [5, 2, 9]):
        np.testing.assert_allclose(encoding.encode(used.iloc[rows]).x, design.x[rows], atol=1e-12)
        np.testing.assert_array_equal(encoding.encode_response(used.iloc[rows]), design.counts[rows])


def test_rows_outside_the_breaks_are_left_out_aloud_and_get_no_prediction(survey):
    design = design_of(survey, "use ~ cut(age, c(30, 50, 1500))")
    (warning,) = design.notes
    assert (warning.code, warning.facts["rows"]) == ("rows-without-level", (survey.age <= 30).sum())
    assert design.names == ("cut(age, c(30, 50, 1500))=(50,1500]",)
    assert design.encoding.encode({"age": [30, 31]}).usable.tolist() == [False, True]
    assert design.encoding.stepped == {"age"}


def test_relevel_sets_the_baseline_whatever_the_settings_say(survey):
    design = design_of(survey, 'use ~ relevel(region, "south")', baselines="region=north", recommended=True)
    assert design.encoding.columns[0].levels[0] == "south"
    assert sorted(design.names) == sorted(design.encoding.columns[0].encoded_names)


def test_a_column_named_like_a_constant_wins(survey):
    frame = survey.assign(T=survey.time, pi=survey.dose)
    design = design_of(frame, "use ~ T + I(pi * 2) + poly(age, 1, raw=T)")
    np.testing.assert_array_equal(design.x, np.c_[survey.time, 2 * survey.dose, survey.age])


def test_an_ordered_column_is_compared_in_its_own_order(survey):
    grades = pd.Categorical.from_codes(survey.children, ["low", "middle", "high"], ordered=True)
    design = design_of(survey.assign(grade=grades), 'use ~ I(grade >= "middle")')
    np.testing.assert_array_equal(design.x[:, 0], survey.children >= 1)


def test_a_dot_leaves_out_what_the_response_is_computed_from(survey):
    assert design_of(survey[["income", "age"]], "I(income > 30) ~ .").names == ("age",)
    assert design_of(survey[["cases", "age"]], "cbind(cases, 20 - cases) ~ .").names == ("age",)


def test_a_proportion_with_its_trials_as_weights_is_a_count(survey):
    design = design_of(survey, "cases/size ~ age", weights="size")
    np.testing.assert_array_equal(design.counts, survey[["rest", "cases"]])
    with pytest.raises(InputError, match="twice"):
        Settings(formula="cases/size ~ age", weights="time")


def test_a_computed_factor_keeps_its_order_as_a_response(survey):
    formula = 'cut(income, c(0, 20, 40, Inf), c("poor", "fair", "big")) ~ age'
    assert design_of(survey, formula, family="ordinal").classes == ("poor", "fair", "big")
    assert design_of(survey, formula, family="multinomial").classes[-1] == "poor"


def test_a_missing_value_on_the_left_drops_its_row(survey):
    assert len(design_of(survey, "`body mass` > 25 ~ age").counts) == len(survey) - 6


def test_arrays_take_an_expression_on_the_left(survey):
    design = from_arrays(survey[["age"]], survey.income.to_numpy(), Settings(formula="I(y > 30) ~ age"))
    np.testing.assert_array_equal(design.counts[:, 1], survey.income > 30)


def test_editing_keeps_an_expression_on_the_left():
    assert editing.with_response("I(z > 5) ~ x", "I(z > 5)") == "I(z > 5) ~ x"
    assert editing.with_response("I(z > 5) ~ x", "y") == "y ~ x"


def test_an_earlier_run_keeps_its_reading_of_log(survey):
    encoding = design_of(survey, "use ~ log(base=2, income)").encoding
    record = {key: value for key, value in records.to_record(encoding).items() if key != "levels"}
    earlier = records.from_record(record, encoding)
    for kept in (earlier, records.from_record(records.to_record(earlier), encoding)):
        assert kept.encode({"income": 8}).x.item() == pytest.approx(1 / 3)
    assert encoding.encode({"income": 8}).x.item() == pytest.approx(3)


@pytest.mark.parametrize(
    ("right", "words"),
    [
        ("cut(age)", "takes the arguments"),
        ("cut(age, c(1, 1, 90))", "some breaks are equal"),
        ("cut(age, c(200, 300))", "no value in any row"),
        ("cut(age, 3, labels=c('a', 'b'))", "as many labels"),
        ("cut(age, seq(0, 1e9))", "from 1 to 1,000"),
        ("cut(age, dose)", "a list such as"),
        ("cut(age, c(1, 2) + c(1, 2, 3))", "differ in length"),
        ("relevel(region, 'sout')", "Is it “south”?"),
        ("relevel(region, 9)", "position"),
        ("I(relevel(region, 'south') + 1)", "makes a factor"),
        ("I(region > 'north')", "no order"),
        ("I(age - quantile(age))", "several numbers"),
        ("I(min(age, 50))", "pmin"),
        ("I(mean(region))", "holds categories"),
        ("is.na(age)", "missing_level"),
        ("base::system('ls')", "no function"),
        ("log(age, base=2, base=3)", "twice"),
    ],
)
def test_a_mistake_is_explained(survey, right, words):
    with pytest.raises(InputError) as caught:
        design_of(survey, f"use ~ {right}")
    assert words in str(caught.value)


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
def test_a_run_with_computed_terms_is_summarised_saved_and_scored(survey, tmp_path):
    formula = "income > median(income) ~ cut(age, 2) + relevel(region, 'south') + I(dose - mean(dose))"
    run = reglogit.start(survey, formula=formula, chains=1, draws=60, burn_in=40).finish()
    assert set(run.effects().index.get_level_values(0)) >= {"dose"} and "median(income)" in run.methods()
    run.save(tmp_path / "run.nc")
    pd.testing.assert_frame_equal(
        reglogit.load(tmp_path / "run.nc").predict(survey[:4]), run.predict(survey)[:4]
    )
