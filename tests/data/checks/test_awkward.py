"""Invented files, each spoilt in one way, and the same faults under other names and codes."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reglogit
from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.findings import Severity
from tests.data.checks.helpers import (
    AWKWARD,
    RIGHT,
    mle,
    newton,
    notes,
    read,
    remedied,
    right_for,
    settings_of,
    warnings_of,
)

Y = ("--response", "outcome")
DEAD = ("--response", "dead", "--trials", "total")
FORMULA = ("--formula", "outcome ~ .")
MISSING = np.arange(240) % 20 == 3


@pytest.fixture
def clean():
    return read("clean.csv")


@pytest.fixture
def counts():
    return read("counts-clean.csv")


def is_right(frame, *flags):
    assert_allclose(mle(frame, *flags), RIGHT, atol=1e-4)


def is_right_count(frame, *flags):
    counts = read("counts-clean.csv")
    assert_allclose(mle(frame, *flags), newton(counts[["dose"]], counts.dead, counts.total), atol=1e-6)


@pytest.mark.parametrize(
    "name",
    [
        "clean.csv",
        "codes-date.csv",
        "codes-zeros.csv",
        "response-spellings.csv",
        "labels-event.dta",
        "labels-spss.sav",
        "layout-survey-export.csv",
        "layout-merged-cells.xlsx",
        "layout-merged-header.xlsx",
    ],
)
def test_a_file_that_needs_no_remedy(name):
    frame = read(name)
    assert_allclose(mle(frame, *Y), RIGHT, atol=1e-4)
    assert not any(warning.severity != "note" for warning in warnings_of(frame, *Y))


@pytest.mark.parametrize("model", [Y, FORMULA])
@pytest.mark.parametrize(
    ("name", "column", "using"),
    [
        ("codes-decimal.csv", "region", None),
        ("codes-integer.csv", "region", None),
        ("codes-subject.csv", "patient_id", "exclude"),
        ("layout-row-names.csv", "X", None),
        ("missing-most.csv", "ward", None),
        ("response-1-2.csv", "outcome", None),
    ],
)
def test_a_remedy_gives_the_clean_fit(name, column, using, model):
    frame = read(name)
    flags = remedied(frame, column, *model, using=using)
    assert_allclose(np.sort(mle(frame, *flags)), np.sort(RIGHT), atol=1e-4)
    assert not warnings_of(frame, *flags)


@pytest.mark.parametrize(
    ("name", "column", "code"), [("missing-999.csv", "age", 999), ("missing-mark.csv", "region", "?")]
)
def test_a_remedy_gives_the_fit_without_the_missing_rows(name, column, code):
    frame = read(name)
    assert_allclose(mle(frame, *remedied(frame, column, *Y)), right_for(frame[column] != code), atol=1e-6)


def test_one_repeated_label_costs_no_column_its_labels():
    frame = read("labels-repeated.dta")
    assert "region=south" in prepare(frame, settings_of(*Y)).names
    is_right(frame, *Y, "--predictors", "age,dose,region")


def test_a_bare_na_is_missing():
    frame = read("missing-bare-na.csv")
    assert_allclose(mle(frame, *Y), right_for(pd.read_csv(AWKWARD / "missing-bare-na.csv").region.notna()))


def test_a_transposed_file_points_to_the_option():
    with pytest.raises(InputError, match="--transpose"):
        warnings_of(read("layout-transposed.csv"), *Y)
    is_right(reglogit.read_table(AWKWARD / "layout-transposed.csv", transpose=True), *Y)


@pytest.mark.parametrize("name", ["Ethnicity", "siteNo", "treatment_code", "v7", "Herkunft"])
@pytest.mark.parametrize("codes", [(1, 2, 3), (0, 1, 2), (10, 20, 30), (101, 205, 310)])
def test_codes_under_any_name(clean, name, codes):
    frame = clean.assign(region=clean.region.map(dict(zip(("north", "south", "west"), codes, strict=True))))
    frame = frame.rename(columns={"region": name})
    is_right(frame, *remedied(frame, name, *Y))


def test_a_remedy_repeats_what_the_settings_hold(clean):
    frame = read("codes-integer.csv").assign(odd=clean.age % 2)
    assert remedied(frame, "region", *Y, "--categorical", "odd")[-1] == "odd,region"


def test_a_formula_that_deals_with_a_column_ends_the_warning():
    assert not warnings_of(read("codes-integer.csv"), "--formula", "outcome ~ age + factor(region)")
    assert not warnings_of(read("codes-subject.csv"), "--formula", "outcome ~ age + (1 | patient_id)")


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("SubjectID", np.arange(240) % 60 * 37 + 5),
        ("pt", np.arange(240) // 3 + 501),
        ("school", np.arange(240) % 12),
        ("who", [f"P{row % 40}" for row in range(240)]),
    ],
)
@pytest.mark.parametrize("model", [Y, FORMULA, (*Y, "--predictors", "age,NAME")])
def test_a_repeated_identifier_can_become_a_group(clean, name, values, model):
    frame, model = clean.assign(**{name: values}), [word.replace("NAME", name) for word in model]
    design = prepare(frame, settings_of(*remedied(frame, name, *model, using="formula")))
    assert [group.name for group in design.groups] == [name]
    assert not any(name in coefficient for coefficient in design.names)


def test_no_group_is_offered_where_none_can_be_fitted():
    for flags in ((*Y, "--kappa", "1,5"), ("--response", "region", "--family", "multinomial")):
        (warning,) = [one for one in warnings_of(read("codes-subject.csv"), *flags) if "recurring" in one]
        assert warning.remedies[0].flags == ["--exclude", "patient_id"]


@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("seen", "%d%m%Y"),
        ("seen", "%m%d%Y"),
        ("seen", "%Y%m"),
        ("at", "%Y%m%d%H%M%S"),
        ("visit_date", "%y%m%d"),
    ],
)
@pytest.mark.parametrize("kind", [int, str])
def test_a_date_as_a_number_is_a_date(clean, name, form, kind):
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(np.arange(240) * 37 % 700, "D")
    frame = clean.assign(**{name: [kind(text) for text in days.strftime(form)]})
    assert f"Left out as a date: “{name}”" in notes(frame, *Y)
    assert name in prepare(frame, settings_of(*Y, "--numeric", name)).names


def test_a_date_among_the_named_predictors_is_flagged():
    frame = read("codes-date.csv")
    is_right(frame, *remedied(frame, "visit", "--formula", "outcome ~ age + dose + region + visit"))


@pytest.mark.parametrize("name", ["...1", "X.1", "V1", "lfd"])
def test_row_names_under_other_names(name):
    frame = read("layout-row-names.csv").rename(columns={"X": name})
    is_right(frame, *remedied(frame, name, *Y))


@pytest.mark.parametrize(
    ("column", "codes"),
    [("age", [code]) for code in (99, 888, 9999, -1, -9, -99, -999)]
    + [("age", [998, 999]), ("age", [-1, 999]), ("dose", [99.9]), ("dose", [-1]), ("dose", [99])]
    + [("region", [code]) for code in ("Unknown", "N/A", ".", "-", "not recorded", "-999", "Don't know")],
)
def test_other_codes_for_a_missing_value(clean, column, codes):
    values = clean[column].to_numpy(dtype=object if column == "region" else float).copy()
    values[MISSING] = np.resize(codes, MISSING.sum())
    frame = clean.assign(**{column: values})
    assert prepare(frame, settings_of(*Y)).encoding.columns[2].levels[0] == "north"
    assert_allclose(mle(frame, *remedied(frame, column, *Y)), right_for(~MISSING), atol=1e-6)


def test_a_code_is_missing_in_its_own_column_alone():
    frame = read("missing-999.csv")
    frame["cost"] = 990 + np.arange(240) % 19
    design = prepare(frame, settings_of(*remedied(frame, "age", *Y)))
    assert (len(design.x), design.x[:, -1].max()) == (231, 1008)


def test_nine_beside_a_short_scale(clean):
    frame = clean.assign(q4=np.where(MISSING, 9, np.arange(240) * 7 % 5 + 1))
    assert remedied(frame, "q4", *Y)[-1] == "q4=9"
    assert remedied(frame, "q4", *Y, "--categorical", "q4")[-1] == "q4=9"


def test_a_suspect_level_is_the_baseline_when_asked_for():
    frame, flags = read("missing-mark.csv"), (*Y, "--baselines", "region=?")
    assert "region=north" in prepare(frame, settings_of(*flags)).names
    assert not warnings_of(frame, *flags)


def test_dropped_rows_weigh_by_their_share(clean):
    (few,) = warnings_of(clean.assign(region=clean.region.mask(MISSING)), *Y)
    assert (few.severity, [list(remedy.changes) for remedy in few.remedies]) == (
        Severity.NOTE,
        [["impute"], ["missing_level"]],
    )
    (most,) = warnings_of(read("missing-most.csv"), *Y)
    assert most.severity == Severity.SERIOUS
    for remedy in most.remedies:
        assert len(prepare(read("missing-most.csv"), settings_of(*Y, *remedy.flags)).x) == 240


def test_missing_values_all_over_the_table_are_imputed_first(clean):
    rng = np.random.default_rng(0)
    frame = clean.join(pd.DataFrame(rng.normal(size=(240, 8)), clean.index).mask(rng.random((240, 8)) < 0.12))
    (warning,) = warnings_of(frame, *Y)
    assert (warning.severity, list(warning.remedies[0].changes)) == (Severity.SERIOUS, ["impute"])


@pytest.mark.parametrize(
    ("events", "others"),
    [
        (["TRUE", "yes", "1.0"], ["F", "No", "0"]),
        (["pos", "Positive", "+"], ["neg", "-"]),
        (["ja", "1"], ["nein", "0"]),
        (["D", "dead"], ["alive", "A"]),
    ],
)
def test_other_spellings(clean, events, others):
    frame = clean.assign(outcome=np.where(clean.outcome, np.resize(events, 240), np.resize(others, 240)))
    is_right(frame, *Y)
    is_right(frame, *Y, "--event", events[0])
    assert "one class is spelt" in notes(frame, *Y)


def test_several_classes_against_the_rest():
    frame = read("response-grades.csv")
    is_right(frame, *Y, "--event", "1,2,3,4")
    assert_allclose(-mle(frame, *Y, "--event", "0"), RIGHT, atol=1e-4)
    assert prepare(frame, settings_of(*Y, "--event", "4,3")).classes == ("the rest", "3 or 4")
    with pytest.raises(InputError) as refusal:
        warnings_of(frame, *Y)
    is_right(frame, *Y, *refusal.value.args[0].remedies[0].flags)
    for event, cause in (("1,7", "“7” is not a class"), ("0,1,2,3,4", "every class")):
        with pytest.raises(InputError, match=cause):
            warnings_of(frame, *Y, "--event", event)


def test_an_event_may_hold_a_comma(clean):
    frame = clean.assign(outcome=np.where(clean.outcome, "yes, fully", np.resize(["yes", "fully"], 240)))
    is_right(frame, *Y, "--event", "yes, fully")


def test_the_rest_hides_neither_a_missing_code_nor_the_event_itself(clean):
    frame = clean.assign(outcome=np.where(MISSING, 9, clean.outcome))
    assert_allclose(mle(frame, *remedied(frame, "outcome", *Y, "--event", "1")), right_for(~MISSING))
    labels = np.where(clean.outcome, np.resize(["yes", "Y"], 240), np.resize(["no", "maybe"], 240))
    frame = clean.assign(outcome=labels)
    is_right(frame, *remedied(frame, "outcome", *Y, "--event", "yes"))


def test_label_codes_decide_the_event_of_values_too():
    frame = read("labels-event.dta")
    assert_allclose(reglogit.start(frame.drop(columns="outcome"), frame.outcome).mle, RIGHT, atol=1e-4)


def test_proportions_and_failures():
    assert "read as a proportion" in notes(read("counts-proportion.csv"), *DEAD)
    is_right_count(read("counts-proportion.csv"), *DEAD)
    is_right_count(read("counts-failures.csv"), "--response", "dead", "--failures", "alive")
    with pytest.raises(InputError, match="give it as failures"):
        warnings_of(read("counts-failures.csv"), "--response", "dead", "--trials", "alive")


@pytest.mark.parametrize("name", ["pct_dead", "mortality", "Dead (%)"])
def test_percentages(name):
    frame = read("counts-percent.csv").rename(columns={"pct_dead": name})
    is_right_count(frame, *remedied(frame, name, "--response", name, "--trials", "total"))


def test_percentages_above_the_trials_are_refused_with_the_remedy():
    frame = pd.DataFrame({"dose": [1, 2, 3], "dead": [10, 33.3, 85.7], "total": [10, 12, 7]})
    with pytest.raises(InputError) as refusal:
        warnings_of(frame, *DEAD)
    design = prepare(frame, settings_of(*DEAD, *refusal.value.args[0].remedies[0].flags))
    assert design.counts.tolist() == [[9, 1], [8, 4], [1, 6]]


def test_a_proportion_is_not_divided_by_a_hundred_in_silence():
    frame = read("counts-proportion.csv")
    is_right_count(frame, *remedied(frame, "dead", *DEAD, "--percent"))


@pytest.mark.parametrize(
    "leak",
    [
        lambda f: f.total - f.dead,
        lambda f: (f.dead / f.total).round(2),
        lambda f: 100 - 100 * f.dead / f.total,
    ],
)
def test_a_predictor_that_restates_the_counts(counts, leak):
    frame = counts.assign(other=leak(counts))
    is_right_count(frame, *remedied(frame, "other", *DEAD))


def test_the_file_with_both_counts():
    frame = read("counts-both.csv")
    is_right_count(frame, *remedied(frame, "alive", *DEAD))


@pytest.mark.parametrize("leak", [lambda y: 1 - y, lambda y: np.where(y, np.resize(["a", "c"], 240), "b")])
def test_a_predictor_that_restates_the_class_is_one_warning(clean, leak):
    frame = clean.assign(later=leak(clean.outcome))
    (warning,) = warnings_of(frame, *Y)
    assert (warning.severity, "separation" in warning.topics) == (Severity.SERIOUS, True)
    is_right(frame, *remedied(frame, "later", *Y))


@pytest.mark.parametrize(
    ("name", "change"),
    [("wt", lambda w: w), ("perwt", np.round), ("v005", np.round), ("share", lambda w: w / w.sum())],
)
def test_survey_weights_are_rescaled_to_the_rows_in_use(name, change):
    frame = read("weights-survey.csv")
    frame[name] = weights = change(frame.pop("wt"))
    frame["dose"] = frame.dose.mask(MISSING)
    flags = remedied(frame, name, *Y, "--weights", name)
    totals = prepare(frame, settings_of(*flags)).counts.sum(axis=1)
    assert_allclose(totals, weights[~MISSING] / weights[~MISSING].mean())
    assert "approximate" in notes(frame, *flags)


@pytest.mark.parametrize("level", ["overseas", "abroad"])
def test_a_rare_level_is_one_warning(level):
    frame = read("defaults-rare-level.csv").replace("overseas", level)
    settings = settings_of(*remedied(frame, "region", *Y))
    assert settings.indicator_sd == 0.5
    assert f"region={level}" in prepare(frame, settings).names
    assert not warnings_of(frame, *Y, "--recommended")


def test_a_measurement_that_defines_the_response_is_best_left_out(clean):
    frame = clean.assign(grams=2500 + (0.5 - clean.outcome) * (2 + np.arange(240) * 7 % 900))
    is_right(frame, *remedied(frame, "grams", *Y))
