"""The settings that say how to read a column, in training and for new rows."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from reglogit.data.design.encoding import Encoding
from reglogit.data.prepare import from_arrays, prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from tests.data.checks.helpers import read, remedied, settings_of, warnings_of

quick = settings(derandomize=True, max_examples=25, deadline=None)
Y = ("--response", "outcome")


def reopened(design):
    return Encoding.from_json(design.encoding.to_json())


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("missing-999.csv", "--response outcome --missing-codes age=999"),
        ("missing-mark.csv", "--response outcome --missing-codes region=?"),
        ("missing-mark.csv", "--response outcome --missing-codes region=? --missing-level region"),
        ("missing-most.csv", "--formula outcome~age+ward --missing-level ward"),
        ("codes-decimal.csv", "--response outcome --categorical region"),
        ("response-spellings.csv", "--response outcome"),
        ("response-grades.csv", "--response outcome --event 3,4"),
        ("counts-proportion.csv", "--response dead --trials total"),
        ("counts-percent.csv", "--response pct_dead --trials total --percent"),
        ("counts-failures.csv", "--response dead --failures alive"),
        ("weights-survey.csv", "--response outcome --weights wt --relative-weights"),
    ],
)
def test_new_rows_are_read_as_in_training_after_saving(name, flags):
    frame = read(name)
    design = prepare(frame, settings_of(*flags.split()))
    encoding = reopened(design)
    encoded, counts = encoding.encode(frame), encoding.encode_response(frame)
    assert_array_equal(encoded.x[encoded.usable], design.x)
    assert_allclose(counts[encoded.usable], design.counts)
    assert_array_equal(encoding.encode_response(frame.tail(2)), counts[-2:])


def test_new_rows_may_spell_a_class_anew_or_bring_another_for_the_rest():
    spelt = reopened(prepare(read("response-spellings.csv"), settings_of(*Y)))
    assert spelt.encode_response(pd.DataFrame({"outcome": ["TRUE", "f"]})).tolist() == [[0, 1], [1, 0]]
    grades = reopened(prepare(read("response-grades.csv"), settings_of(*Y, "--event", "3,4")))
    new = pd.DataFrame({"outcome": [4.0, 5, "n/a"]})
    assert grades.encode_response(new).tolist() == [[0, 1], [1, 0], [0, 0]]


def test_an_encoding_without_the_newer_fields_loads():
    column = {"name": "a", "levels": [], "low": 0, "high": 1, "typical": 0}
    response = {"name": "y", "classes": ["0", "1"], "trials": None, "weights": None}
    stored = {"columns": [column], "response": response, "offered": ["a"], "pairs": []}
    assert Encoding.from_json(json.dumps(stored)).encode({"a": 999}).x.tolist() == [[999]]
    with pytest.raises(InputError, match="damaged"):
        Encoding.from_json(json.dumps(stored | {"response": response | {"members": [["x", 7]]}}))


def test_an_excluded_column_keeps_its_place_in_an_array():
    x = np.random.default_rng(0).normal(size=(30, 3))
    design = from_arrays(x, np.arange(30) % 2, Settings(exclude="x2", unpenalised="x2"))
    assert_array_equal(design.encoding.encode(x).x, x[:, [0, 2]])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--exclude", "agee"), "no column “agee”, named in exclude. Is it “age”"),
        (("--missing-codes", "Age=9"), "no column “Age”, named in missing_codes"),
        (("--missing-level", "age"), "“age” holds numbers"),
        (("--failures", "outcome"), "both response and failures"),
        (("--exclude", "age,dose,region"), "No predictor"),
    ],
)
def test_a_setting_that_cannot_apply_is_refused(flags, cause):
    with pytest.raises(InputError, match=cause):
        warnings_of(read("clean.csv"), *Y, *flags)


def test_a_code_that_matches_nothing_is_pointed_out():
    (note,) = prepare(read("clean.csv"), settings_of(*Y, "--missing-codes", "age=999")).notes
    assert note.startswith("No cell of “age” is “999”")


def baseline_of(values, **changes):
    frame = pd.DataFrame({"g": values, "y": np.arange(len(values)) // 4 % 2})
    return prepare(frame, Settings(response="y", **changes)).encoding.columns[0].levels[0]


@pytest.mark.parametrize(
    ("values", "baseline"),
    [
        (["Drug", "Drug", "Placebo", "Other"] * 4, "Placebo"),
        (["Heavy", "Light", "None", "Light"] * 4, "None"),
        (["a", "c", "c", "b"] * 4, "c"),
        (["unknown"] * 3 + ["x"] + ["w", "x", "unknown", "unknown"], "x"),
        (pd.Categorical(["a", "c", "c", "b"] * 4, ["z", "b", "c", "a"]), "b"),
        (pd.Categorical(["a", "c", "c", "b"] * 4), "c"),
    ],
)
def test_the_natural_baseline(values, baseline):
    assert baseline_of(values, baseline_rule="natural") == baseline
    assert baseline_of(values, baseline_rule="natural", baselines={"g": values[0]}) == values[0]


def test_the_own_order_of_a_category_is_offered():
    frame = read("clean.csv")
    frame["region"] = pd.Categorical(frame.region, ["west", "north", "south"])
    assert prepare(frame, settings_of(*Y)).names[2:] == ("region=south", "region=west")
    assert prepare(frame, settings_of(*remedied(frame, "region", *Y))).names[2:] == (
        "region=north",
        "region=south",
    )


@pytest.mark.parametrize(("unit", "size"), [("days", "1D"), ("minutes", "1min")])
def test_a_time_difference_is_a_number_with_a_unit(unit, size):
    frame = read("clean.csv")
    design = prepare(frame.assign(age=frame.age * pd.Timedelta(size)), settings_of(*Y))
    assert_allclose(design.x[:, 0], frame.age)
    assert design.notes == (f"“age” is read as a number of {unit}.",)
    for value in (1.5 * pd.Timedelta(size), 1.5):
        assert reopened(design).encode({"age": value, "dose": 1, "region": "west"}).x[0, 0] == 1.5


@pytest.mark.parametrize("role", ["y", "trials", "weights"])
def test_values_whose_index_is_in_another_order_are_warned_of(role):
    frame = read("clean.csv")
    ones = pd.Series(1, frame.index)
    values = {"y": frame.outcome, "trials": ones, "weights": ones}
    x = frame[["age", "dose"]]
    assert not from_arrays(x, settings=Settings(), **values).notes
    assert not from_arrays(
        x, settings=Settings(), **values | {role: values[role].reset_index(drop=True)}
    ).notes
    (note,) = from_arrays(x, settings=Settings(), **values | {role: values[role][::-1]}).notes
    assert note.startswith(f"The index of {role} has the table's labels in another order")


def test_collinear_columns_can_be_left_out():
    frame = read("clean.csv")
    frame = frame.assign(months=12 * frame.age, both=frame.age + frame.dose, up=frame.region == "north")
    assert not warnings_of(frame, *remedied(frame, "months", *Y))


@quick
@given(
    st.lists(st.tuples(st.integers(2, 400), st.floats(0.05, 0.95)), min_size=3, max_size=12), st.booleans()
)
def test_rounded_shares_give_the_counts_back(rows, percent):
    trials, shares = np.array([(7, 0.3), *rows]).T
    successes = (trials * shares).round()
    given = (100 * successes / trials).round(1) if percent else (successes / trials).round(3)
    design = from_arrays(np.arange(len(trials)) % 3, given, Settings(percent=percent), trials)
    assert_array_equal(design.counts[:, 1], successes)


@quick
@given(
    st.lists(
        st.text('ab1, "é', min_size=1).map(lambda text: f"x{text}x"),
        min_size=3,
        max_size=6,
        unique_by=lambda text: text.replace(" ", ""),
    ),
    st.data(),
)
def test_any_classes_can_be_set_against_the_rest(labels, data):
    events = data.draw(st.lists(st.sampled_from(labels), min_size=1, max_size=len(labels) - 1, unique=True))
    frame = pd.DataFrame({"x": np.arange(30) % 7, "y": np.resize(labels, 30)})
    design = prepare(frame, Settings(response="y", event=events))
    assert_array_equal(design.counts[:, 1], frame.y.isin(events))
    assert_array_equal(reopened(design).encode_response(frame), design.counts)


@quick
@given(
    st.sampled_from([999, -999, 9999, 999.9, -99]),
    st.sets(st.integers(0, 239), min_size=1, max_size=60),
    st.booleans(),
)
def test_a_code_for_missing_is_found_and_equals_an_empty_cell(code, rows, single):
    clean, missing = read("clean.csv"), np.isin(np.arange(240), list(rows))
    frame = clean.assign(age=np.where(missing, code, clean.age).astype(np.float32 if single else float))
    design = prepare(frame, settings_of(*remedied(frame, "age", *Y)))
    assert_array_equal(design.x, prepare(clean[~missing], settings_of(*Y)).x)


@quick
@given(
    st.lists(
        st.sampled_from([-999, -1, 0, 1, 2, 3, 9, 77, 99, 999, 20210314, 0.5, np.nan]),
        min_size=12,
        max_size=40,
    ),
    st.sampled_from(["id", "region", "X", "date", "v"]),
    st.sampled_from(["binary", "multinomial", "ordinal"]),
)
def test_every_remedy_of_any_column_can_be_applied(values, name, family):
    rows = np.arange(len(values))
    frame = pd.DataFrame({name: values, "b": np.sin(rows), "y": rows % (2 if family == "binary" else 3)})
    chosen = Settings(response="y", family=family)
    try:
        found = warnings_of(frame, "--response", "y", "--family", family)
    except InputError:
        return
    for warning in found:
        for remedy in warning.remedies:
            assert (
                settings_of("--response", "y", "--family", family, *remedy.flags)
                == chosen.replace(**remedy.changes)
                != chosen
            )


def test_a_long_time_difference_in_arrow():
    frame = read("clean.csv")
    waits = pd.to_timedelta(frame.age * 10, "D").astype("duration[ns][pyarrow]").mask(frame.dose > 4)
    assert_allclose(
        prepare(frame.assign(age=waits), settings_of(*Y)).x[:, 0], 10 * frame.age[frame.dose <= 4]
    )


def test_codes_for_a_sparse_matrix_are_refused_and_not_ignored():
    with pytest.raises(InputError, match="need a table"):
        from_arrays(sparse.eye(6).tocsr(), np.arange(6) % 2, Settings(missing_codes="x1=1"))
