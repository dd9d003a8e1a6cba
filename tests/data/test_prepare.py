import numpy as np
import pandas as pd
import pytest

from reglogit import limits
from reglogit.data.prepare import from_arrays, prepare
from reglogit.data.samples import load_sample
from reglogit.errors import InputError
from reglogit.settings import Settings

ROWS = 300


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    columns = {"a": rng.normal(size=ROWS), "b": rng.normal(size=ROWS), "g": rng.choice(list("uvw"), ROWS)}
    return pd.DataFrame(columns | {"y": rng.integers(2, size=ROWS)})


def design_of(frame, **changes):
    return prepare(frame, Settings(**{"response": "y"} | changes))


def notes_of(frame, **changes):
    return " ".join(design_of(frame, **changes).notes)


def with_cell(frame, name, row, value):
    column = frame[name].astype(object if isinstance(value, str) else float)
    column[row] = value
    return frame.assign(**{name: column})


def test_clean_data_keep_their_scale_and_need_no_note(frame):
    design = design_of(frame)
    assert (design.names, design.classes, design.notes) == (("a", "b", "g=v", "g=w"), ("0", "1"), ())
    np.testing.assert_array_equal(design.x, np.c_[frame.a, frame.b, frame.g == "v", frame.g == "w"])
    np.testing.assert_array_equal(design.counts, np.c_[1 - frame.y, frame.y])


def test_missing_values_count_in_used_columns_only(frame):
    frame.loc[:4, "a"], frame.loc[4:5, "g"], frame.loc[100:, "b"] = np.nan, None, np.nan
    design = design_of(frame, predictors="a,g")
    assert len(design.x) == ROWS - 6
    assert design.notes == (
        "Left out 6 rows of 300 for missing values: "
        "“a” in 5 rows (0, 1, 2, …) and “g” in 2 rows (rows 4 and 5). "
        "That loses 3 of the 151 events.",
    )


def test_constant_and_empty_columns_are_left_out_and_named(frame):
    design = design_of(frame.assign(one=7, word="same", nothing=np.nan))
    assert design.names == design_of(frame).names
    assert design.notes == ("Left out as empty: “nothing”.", "Left out as constant: “one” and “word”.")


def test_a_column_of_ones_stands_in_for_an_absent_intercept(frame):
    assert design_of(frame.assign(one=1, two=2), intercept=False).names[-1] == "one"


@pytest.mark.parametrize(
    ("name", "values", "width"),
    [
        ("patient", np.arange(ROWS) + 1001, 1),
        ("PassengerId", np.arange(ROWS)[::-1] * 7, 1),
        ("who", [f"P{row}" for row in range(ROWS)], ROWS - 1),
        ("when", pd.date_range("2020-01-01", periods=ROWS), ROWS - 1),
    ],
)
def test_an_identifier_is_left_out_unless_overruled(frame, name, values, width):
    frame[name] = values
    assert len(design_of(frame).names) == 4
    assert f"“{name}”" in notes_of(frame)
    assert len(design_of(frame, predictors=["a", name]).names) == 1 + width
    assert len(design_of(frame, categorical=name).names) == 4 + ROWS - 1


def test_measurements_that_happen_to_differ_are_no_identifiers(frame):
    frame = frame.assign(day=np.arange(ROWS), salary=np.arange(ROWS)[::-1] * 31, lipid=np.arange(ROWS) ** 2)
    assert design_of(frame).names[-3:] == ("day", "salary", "lipid")


@pytest.mark.parametrize(
    ("extra", "named"),
    [
        (lambda f: f.a, "“a” and “c”"),
        (lambda f: 1e9 - 3e3 * f.a, "“a” and “c”"),
        (lambda f: f.a + 2 * f.b, "“a”, “b” and “c”"),
        (lambda f: f.g == "u", "“g=v”, “g=w” and “c”"),
    ],
)
def test_collinear_columns_are_named_and_refused_if_nothing_identifies_them(frame, extra, named):
    frame["c"] = extra(frame)
    for identified in ({}, {"unpenalised": "a,b,g"}, {"prior": "flat", "intercept_sd": 10}):
        assert f"({named})" in notes_of(frame, **identified)
    for unidentified in ({"prior": "flat"}, {"unpenalised": "a,b,c,g"}):
        with pytest.raises(InputError, match=f"{named} are collinear"):
            design_of(frame, **unidentified)


def test_with_more_columns_than_rows_only_duplicates_are_named():
    x = np.random.default_rng(0).random((20, 500))
    x[:, 400] = 5 - 2 * x[:, 7]
    (note,) = from_arrays(x, np.arange(20) % 2, Settings()).notes
    assert ": (“x8” and “x401”)." in note
    with pytest.raises(InputError, match="20 rows cannot identify"):
        from_arrays(x, np.arange(20) % 2, Settings(prior="flat"))


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda f: f.assign(y=f.a < 0.3), "Complete separation by “a”"),
        (lambda f: f.assign(a=f.y * (f.b > 0)), "Partial separation by “a”"),
        (lambda f: f.assign(y=f.y.mask(f.g == "w", 1)), "Partial separation by “g=w”"),
        (lambda f: f.assign(y=f.y.mask(f.g == "u", 0)), "Partial separation by “g=u”"),
    ],
)
@pytest.mark.parametrize("copies", [1, 20])
def test_separation_is_named_and_refused_under_a_flat_prior(frame, change, said, copies):
    frame = pd.concat([change(frame)] * copies)
    (note,) = design_of(frame).notes
    assert note.startswith(f"{said}:")
    assert "the prior sets its size" in note
    for flat in ({"prior": "flat"}, {"unpenalised": "a,g"}):
        with pytest.raises(InputError, match=f"separated by {said.split()[-1]}"):
            design_of(frame, **flat)


def test_one_overlapping_row_among_many_is_no_separation():
    x = np.linspace(-1, 1, 10_000)
    assert not from_arrays(x, (x > 0) ^ (np.arange(10_000) == 1), Settings(prior="flat")).notes


def test_separation_depends_on_the_model(frame):
    frame["y"] = np.where(frame.a > 1, 2, frame.y)
    assert "separation by “a”" in notes_of(frame, family="multinomial")
    assert not notes_of(frame, family="ordinal")
    assert "separation by “a”" in notes_of(frame.assign(y=np.digitize(frame.a, [0, 1])), family="ordinal")
    assert not notes_of(frame.assign(y=frame.a > 1), intercept=False)


@pytest.mark.parametrize("mark", ["n/a", "?"])
def test_a_mark_among_numbers_is_missing_and_named(frame, mark):
    design = design_of(with_cell(frame, "a", 17, mark))
    assert design.x.shape == (ROWS - 1, 4)
    assert design.notes[0] == f"In “a”, “{mark}” in row 17 was read as missing."


@pytest.mark.parametrize("values", [lambda f: f.a, lambda f: f.a > 0])
def test_a_typo_among_numbers_is_refused_with_two_ways_out(frame, values):
    frame = with_cell(frame.assign(a=values(frame) * 1), "a", 17, "1O")
    with pytest.raises(InputError, match="“a” should hold numbers, but has “1O” in row 17"):
        design_of(frame)
    assert design_of(frame, numeric="a").x.shape == (ROWS - 1, 4)
    assert "a=1O" in design_of(frame, categorical="a").names


def test_a_recurring_label_among_few_numbers_makes_categories_and_says_so(frame):
    design = design_of(frame.assign(g=frame.g.map({"u": "0", "v": "1", "w": "2+"})))
    assert design.names[2:] == ("g=1", "g=2+")
    assert "because it has “2+”" in design.notes[0]


@pytest.mark.parametrize("word", ["NA", "None"])
def test_a_category_spelt_like_a_missing_value_is_kept(frame, word):
    design = design_of(frame.assign(g=frame.g.replace("v", word)), baselines="g=u")
    assert (len(design.x), design.names[2]) == (ROWS, f"g={word}")
    assert "kept as a category" in design.notes[0]


def test_none_beside_two_other_labels_is_a_third_class(frame):
    frame = frame.assign(y=frame.g.map({"u": "none", "v": "mild", "w": "severe"})).drop(columns="g")
    with pytest.raises(InputError, match="3 different values"):
        design_of(frame)
    design = design_of(frame, family="ordinal")
    assert (design.classes, len(design.x)) == (("none", "mild", "severe"), ROWS)
    assert len(design_of(frame.replace("none", "NA")).classes) == 2


@pytest.mark.parametrize(
    ("change", "changes", "cause"),
    [
        (lambda f: f.assign(y=1), {}, "“y” has only one class, “1”, in every usable row"),
        (lambda f: f.assign(a=f.a.mask(f.y == 0)), {}, "only one class.* missing values: “a”"),
        (lambda f: with_cell(f, "b", 9, -np.inf), {}, "“b” has an infinite value in row 9"),
        (lambda f: with_cell(f, "b", 9, "Inf"), {}, "“b” has an infinite value in row 9"),
        (lambda f: with_cell(f, "y", 9, np.inf), {}, "“y”.* row 9"),
        (lambda f: with_cell(f.assign(y=1), "y", 9, np.inf), {}, "“y” has an infinite value in row 9"),
        (lambda f: with_cell(f.assign(n=3), "y", 9, 4), {"trials": "n"}, "“y”.* “n”.* row 9 .4 out of 3"),
        (lambda f: with_cell(f.assign(n=3), "n", 9, -1), {"weights": "n"}, "“n”.* negative in row 9"),
        (lambda f: with_cell(f, "y", 9, "ys"), {}, "“ys” in row 9"),
        (lambda f: f.assign(n=0), {"weights": "n"}, "Every count"),
        (lambda f: f.assign(a=f.a * 1e200), {}, "“a”.* too extreme"),
        (lambda f: f.assign(a=f.a.mask(f.y == 0), b=f.b.mask(f.y == 1)), {}, "Every row has a missing"),
        (lambda f: f.assign(**{"g=v": f.a**2}), {}, "would be named “g=v”"),
        (lambda f: f[["y"]], {}, "No predictor"),
        (lambda f: f.head(0), {}, "no rows"),
        (lambda f: f, {"response": None}, "Name the response"),
        (lambda f: f, {"response": "Y"}, "no column “Y”.* Is it “y”"),
        (lambda f: f, {"response": "g"}, "3 different values.* multinomial"),
        (lambda f: f, {"response": "g", "family": "ordinal"}, "needs the order"),
        (lambda f: f, {"response": "g", "family": "ordinal", "levels": "u,v"}, "has “w” in"),
        (lambda f: f, {"response": "g", "family": "ordinal", "levels": "u,v,w,z"}, "class “z”"),
        (lambda f: f, {"event": "yes"}, "event “yes” is not a class"),
        (lambda f: f, {"predictors": "a,y"}, "both response and predictors"),
        (lambda f: f, {"baselines": "g=z"}, "“z” is not a level"),
        (lambda f: f, {"unpenalised": "c"}, "“c”, which is no predictor"),
        (lambda f: f, {"sigma": [1] * 5}, "position 3"),
    ],
)
def test_a_refusal_names_the_column_and_the_row(frame, change, changes, cause):
    with pytest.raises(InputError, match=cause):
        design_of(change(frame), **changes)


@pytest.mark.parametrize(("scale", "shift"), [(1e9, 0), (1e-9, 0), (1, 1e9), (1e-12, 1e-9)])
def test_a_single_predictor_of_any_size_just_works(frame, scale, shift):
    frame["a"] = shift + scale * frame.a
    for design in (design_of(frame[["a", "y"]], prior="flat"), design_of(frame, prior="flat")):
        np.testing.assert_array_equal(design.x[:, 0], frame.a)
        assert not design.notes


@pytest.mark.parametrize(
    ("other", "event"),
    [
        *[(0, 1), (-1, 1), (False, True), (0.0, 1.0), (2, 10), ("FALSE", "TRUE"), ("no", "Yes")],
        *[("neg", "pos"), ("nonspam", "spam"), ("not ill", "ill"), ("control", "case"), ("healthy", "flu")],
    ],
)
def test_the_evident_event_is_chosen(frame, other, event):
    design = design_of(frame.assign(y=[event if hit else other for hit in frame.y]))
    np.testing.assert_array_equal(design.counts[:, 1], frame.y)
    assert not design.notes


def test_an_event_that_is_not_evident_is_reported_and_can_be_chosen(frame):
    frame["y"] = frame.y.map({0: "left", 1: "right"})
    assert "The event is “right”" in notes_of(frame)
    assert design_of(frame, event="LEFT").classes == ("right", "left")


def test_labels_in_any_letter_case_are_two_classes(frame):
    labels = frame.y.map({0: "no", 1: "yes"})
    labels[:50], labels[50:60], labels[299] = labels[:50].str.upper(), labels[50:60] + " ", "NA"
    design = design_of(frame.assign(y=labels))
    assert design.classes == ("no", "yes")
    np.testing.assert_array_equal(design.counts[:, 1], frame.y[:299])
    assert "“NA” in row 299 was read as missing" in design.notes[1]


def test_trials_and_weights_multiply_and_need_not_be_whole():
    design = from_arrays([1, 2, 3, 4], [0.005, 1, 4e5, 0], Settings(), [0.01, 3, 1e6, 0], [1, 0.5, 1, 1])
    np.testing.assert_array_equal(design.counts, [[0.005, 0.005], [1, 0.5], [6e5, 4e5]])
    assert design.notes == ("Left out row 3, with a count of zero.",)


def test_the_order_of_classes():
    housing = load_sample("housing")
    design = design_of(housing, response="Sat", family="ordinal", weights="Freq")
    assert design.classes == ("Low", "Medium", "High")
    assert design.counts.sum(axis=0).tolist() == [567, 446, 668]
    assert design_of(housing, response="Sat", family="multinomial").classes == ("High", "Low", "Medium")
    order = ("Tower", "Apartment", "Terrace", "Atrium")
    assert design_of(housing, response="Type", family="multinomial", levels=order).classes == order
    housing["Type"] = pd.Categorical(housing.Type, order, ordered=True)
    assert design_of(housing, response="Type", family="ordinal").classes == order


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"sigma": "b=2,g=3"}, [1, 2, 3, 3]),
        ({"sigma": {"g=w": 5}, "unpenalised": "a"}, [np.inf, 1, 1, 5]),
        ({"sigma": [2, 3, 4]}, [2, 3, 4, 4]),
        ({"sigma": [2, 3, 4, 5]}, [2, 3, 4, 5]),
    ],
)
def test_relative_scales(frame, changes, expected):
    assert design_of(frame, **changes).sigma.tolist() == expected


def test_a_position_counts_columns_that_were_left_out(frame):
    x = np.c_[np.ones(ROWS), frame.a, frame.b]
    assert from_arrays(x, frame.y, Settings(sigma=[9, 2, 3])).sigma.tolist() == [2, 3]


def test_interactions(frame):
    frame["b"] = frame.b.where(frame.g != "w", 0)
    design = design_of(frame, interactions=True)
    assert design.names[4:] == ("a:b", "a:g=v", "a:g=w", "b:g=v")
    np.testing.assert_array_equal(design.x[:, 5], frame.a * (frame.g == "v"))
    assert design.notes == ("Left out 1 product, always zero: “b:g=w”.",)


def test_arrays_are_matched_by_position_and_checked(frame):
    x = frame[["a", "b"]].rename(columns={"b": "y"}).set_axis(frame.index[::-1])
    design = from_arrays(x, frame.y, Settings())
    assert design.names == ("a", "y")
    np.testing.assert_array_equal(design.counts[:, 1], frame.y)
    with pytest.raises(InputError, match="one value for each of the 300 rows"):
        from_arrays(x, frame.y[1:], Settings())


@pytest.mark.parametrize(("limit", "size"), [("ROWS", 299), ("COLUMNS", 8), ("CELLS", 2000)])
def test_limits(monkeypatch, frame, limit, size):
    monkeypatch.setattr(limits, limit, size)
    with pytest.raises(InputError, match=f"the limit is {size:,}"):
        design_of(frame, interactions=True)


def test_the_gaps_of_a_constant_column_cost_no_rows():
    frame = pd.DataFrame({"x": [3, 1, 4, 1, 5, 9], "c": [7, None, 7, None, 7, 7], "y": [0, 1, 1, 0, 1, 0]})
    design = prepare(frame, Settings(response="y"))
    assert design.x.shape == (6, 1)
    assert any("constant" in note and "c" in note for note in design.notes)
