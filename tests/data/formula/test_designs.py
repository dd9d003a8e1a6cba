import copy
import json

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import reglogit
from reglogit.data.prepare import from_arrays, prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.storage import data_groups


def design_of(frame, formula, **changes):
    return prepare(frame, Settings(formula=formula, **changes))


def test_names(survey):
    design = design_of(survey, "use ~ ns(age,df=2) + urban*C(children) + I(dose>1) + `body mass`")
    assert design.names == (
        *("ns(age, df=2)[1]", "ns(age, df=2)[2]", "urban=yes", "children=1", "children=2", "I(dose > 1)"),
        *("body mass", "urban=yes:children=1", "urban=yes:children=2"),
    )
    assert design.encoding.stepped == {"dose"}
    np.testing.assert_array_equal(copy.deepcopy(design.encoding).build(design.values).x, design.x)


@pytest.mark.parametrize(
    ("right", "place", "words"),
    [
        ("agee", "agee", "Is it “age”?"),
        ("lg(age)", "lg(age)", "Is it “log”?"),
        ("__import__('os')", "__import__('os')", "no function"),
        ("ns(log(dose), 2)", "log(dose)", "rows (0, 1, 3, …). A logarithm needs"),
        ("offset(1/children)", "1/children", "divides by zero"),
        ("log(region)", "region", "holds categories"),
        ("I(region == 'nort')", "'nort'", "Is it “north”?"),
        ("ns(age, dff=3)", "dff=3", "Is it “df”?"),
        ("ns(age, df=1e6)", "ns(age, df=1e6)", "from 1 to 100"),
        ("poly(children, 3)", "poly(children, 3)", "different values"),
        ("age + log(use)", "use", "is the response"),
        ("(0 + region|site)", "(0 + region|site)", "||"),
        ("(1|site) + (age||site)", "(age||site)", "repeats"),
        ("C(age):C(income):C(dose)", "age", "limit is 100,000"),
    ],
)
def test_a_mistake_against_the_data_is_shown_at_its_place(survey, right, place, words):
    frame = survey.assign(dose=np.where(survey.index.isin([0, 1, 3, 9]), 0, survey.dose + 1))
    with pytest.raises(InputError) as caught:
        design_of(frame, f"use ~ {right}")
    message, line, marks = str(caught.value).split("\n")
    assert words in message
    assert line[marks.index("^") : len(marks)] == place


def test_a_full_stop_passes_over_roles_groups_identifiers_and_what_is_excluded(survey):
    frame = survey[["cases", "size", "time", "age", "dose", "site"]].assign(id=range(160), one=1)
    design = design_of(frame, "cases ~ . + (1|site)", trials="size", weights="time", exclude="dose")
    assert design.names == ("age",)


def test_excluding_a_named_column_drops_its_terms_and_says_so(survey):
    design = design_of(survey, "use ~ age * log(income) + (income||site)", exclude="income")
    assert (design.names, [group.name for group in design.groups]) == (("age",), ["site"])
    assert any("terms with “income” are left out" in note for note in design.notes)


def test_other_settings_apply(survey):
    design = design_of(
        survey,
        "urban ~ ns(age, df=2) + children + dose + age:dose + log(income)",
        event="no",
        categorical="children",
        baselines="children=2",
        unpenalised="age",
        sigma={"log( income )": 3, "children=1": 2},
    )
    assert design.classes == ("yes", "no")
    assert dict(zip(design.names, design.sigma, strict=True)) == {
        **{"ns(age, df=2)[1]": np.inf, "ns(age, df=2)[2]": np.inf, "children=0": 1, "children=1": 2},
        **{"dose": 1, "log(income)": 3, "dose:age": 1},
    }
    assert design_of(survey, "region ~ age", family="multinomial").counts.shape == (160, 3)


def test_wide_data_keep_their_interactions():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 8))).add_prefix("v").assign(y=[0, 1] * 6)
    assert len(design_of(frame, "y ~ .^2").names) == 36


def test_arrays_take_a_formula():
    x, y = np.random.default_rng(0).random((30, 3)), [0, 1] * 15
    design = from_arrays(x, y, Settings(formula="out ~ log(x3) + x1"))
    np.testing.assert_array_equal(design.encoding.encode(x).x, np.c_[np.log(x[:, 2]), x[:, 0]])
    with pytest.raises(InputError, match="sparse"):
        from_arrays(sparse.csr_array(x), y, Settings(formula="~ x1"))


def test_groups_and_new_levels(survey):
    design = design_of(survey, "use ~ (1|region/urban) + (0 + log(income)|site) + (urban||children)")
    groups = {group.name: group for group in design.groups}
    assert list(groups) == ["region", "region:urban", "log(income)|site", "children", "urban=yes|children"]
    assert design.x.shape == (160, 0)
    nested = groups["region:urban"]
    assert list(np.array(nested.levels)[nested.index]) == list(survey.region + ":" + survey.urban)
    np.testing.assert_array_equal(groups["log(income)|site"].slope, np.log(survey.income))

    rows = {"region": ["east", "west", None], "urban": "yes", "income": 2.0, "children": [2, 7, 0]}
    new = design.encoding.encode(rows)
    assert [list(group.index) for group in new.groups[:4]] == [[0, -1, -1], [1, -1, -1], [-1] * 3, [2, -1, 0]]
    assert new.usable.all()
    assert sum("new or not given" in note for note in new.notes) == 4


def test_a_column_can_be_a_number_and_a_group(survey):
    design = design_of(survey, "use ~ time + (1|time)")
    np.testing.assert_array_equal(design.x[:, 0], design.groups[0].index + 1)
    assert list(design.encoding.encode({"time": [8, 9]}).groups[0].index) == [7, -1]


def test_a_new_row_outside_a_functions_domain_is_named(survey):
    encoding = design_of(survey, "use ~ age + offset(log(income))").encoding
    new = encoding.encode({"age": [30, 40, None], "income": [0, 5, 5]})
    assert list(new.usable) == [False, True, False]
    assert "“log(income)” is not a finite number in row 0" in new.notes[-1]
    assert (list(new.x[:, 0]), list(new.offset)) == ([0, 40, 0], [0, np.log(5), 0])


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
def test_a_run_with_a_formula_reopens_and_predicts(survey, tmp_path):
    formula = "use ~ ns(age, df=2) + offset(log(time)) + (1|site)"
    run = reglogit.start(survey, formula=formula, chains=1, draws=30, burn_in=30).finish()
    run.save(tmp_path / "run.nc")
    new = survey[:4].assign(site=["e1", "n2", "new", "s1"])
    pd.testing.assert_frame_equal(reglogit.load(tmp_path / "run.nc").predict(new), run.predict(new))


def changed_record(change):
    def damage(group):
        record = json.loads(group.attrs["formula"])
        change(record)
        group.attrs["formula"] = json.dumps(record)

    return damage


@pytest.mark.parametrize(
    "damage",
    [
        lambda group: group.arrays["group_index"].put(0, 6),
        lambda group: group.arrays["group_index"].put(0, -1),
        lambda group: group.arrays["values"].put(1, 3),
        lambda group: group.arrays.update(offset=np.zeros(5)),
        lambda group: group.arrays.update(group_slope=np.zeros((1, 5))),
        lambda group: group.attrs.pop("formula"),
        changed_record(lambda record: record["learnt"].clear()),
        changed_record(lambda record: record["terms"][1].update(dropped=[9])),
        changed_record(lambda record: record.update(offsets=["open('x')"])),
        changed_record(lambda record: record["groups"][1]["cells"].append([5, 5])),
    ],
)
def test_stored_parts_that_do_not_fit_are_refused(survey, damage):
    settings = Settings(formula="use ~ ns(age, 2) + region + offset(dose) + (age||site) + (1|region:urban)")
    group = data_groups.from_design(prepare(survey, settings))
    damage(group)
    with pytest.raises((ValueError, LookupError)):
        data_groups.to_design(group, settings)
