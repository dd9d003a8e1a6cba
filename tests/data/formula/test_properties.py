import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from reglogit.data.design.originals import values_of, varied
from reglogit.data.formula import coding, editing
from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.settings.formula.syntax import parse
from reglogit.storage import data_groups

VARIABLES = ["age", "dose", "urban", "region", "smoker", "factor(children)", "log(income)", "ns(age, df=2)"]
PIECES = [
    *VARIABLES,
    *"+-*/:^|~(),.=<!&`'\"01",
    "||",
    "%in%",
    "I(",
    "bs(",
    "poly(",
    "c(",
    "offset(",
    "factor(",
]
PIECES += ["scale(", "df=", "knots=", "TRUE", "1e400", "3", " ", "__import__(", "(1|site)"]
RIGHT = st.recursive(
    st.sampled_from(VARIABLES),
    lambda inner: st.builds("({} {} {})".format, inner, st.sampled_from("+*:/-"), inner),
    max_leaves=4,
)
EXTRA = st.sampled_from(["", " - 1", " + offset(log(time))", " + (dose||site)", " + (1|region/urban)"])
FORMULAS = st.builds("use ~ {}{}".format, RIGHT, EXTRA)
CALLS = st.recursive(
    st.sampled_from(["age", "dose", "region", "smoker", "0", "2", "1e400", "TRUE", '"east"', ".", "c()"]),
    lambda inner: st.one_of(
        st.builds(
            "({} {} {})".format, inner, st.sampled_from(["+", "/", "^", "==", "%in%", "&", ":"]), inner
        ),
        st.builds("{}={}".format, st.sampled_from(["df", "knots", "Boundary.knots", "scale", "base"]), inner),
        st.builds(
            lambda function, parts: f"{function}({', '.join(parts)})",
            st.sampled_from(
                ["I", "log", "exp", "ns", "bs", "poly", "scale", "factor", "c", "offset", "pmin"]
            ),
            st.lists(inner, min_size=1, max_size=3),
        ),
    ),
    max_leaves=5,
)


def seeded(examples):
    return settings(derandomize=True, max_examples=examples, deadline=None)


@seeded(400)
@given(st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | CALLS | CALLS.map("ns(age, {})".format))
def test_any_text_gives_a_design_or_a_message(survey, right):
    try:
        design = prepare(survey, Settings(formula=f"use ~ {right}"))
    except InputError:
        return
    assert np.isfinite(design.x).all()
    assert design.x.shape == (len(design.counts), len(set(design.names)))


@seeded(60)
@given(FORMULAS)
def test_a_stored_formula_repeats_its_design_row_by_row(survey, formula):
    chosen = Settings(formula=formula)
    design, rows = prepare(survey, chosen), [150, 3, 77]
    reopened = data_groups.to_design(data_groups.from_design(design), chosen)
    new = reopened.encoding.encode(survey.iloc[rows])
    assert reopened.names == design.names
    np.testing.assert_allclose(new.x, design.x[rows], atol=1e-12)
    if design.offset is not None:
        np.testing.assert_allclose(new.offset, design.offset[rows])
    for given_now, stored, trained in zip(new.groups, reopened.groups, design.groups, strict=True):
        assert (stored.name, stored.levels) == (trained.name, trained.levels)
        np.testing.assert_array_equal(given_now.index, trained.index[rows])
        np.testing.assert_array_equal(stored.slope, trained.slope)


@seeded(30)
@given(FORMULAS)
def test_the_sparse_form_equals_the_dense(survey, formula):
    design = prepare(survey, Settings(formula=formula))
    assume(design.names)
    x, _ = coding.matrix(design.encoding.products, design.encoding.scope(design.values), dense=False)
    x.check_format(full_check=True)
    np.testing.assert_array_equal(x.toarray(), design.x)


@seeded(40)
@given(st.just(None) | FORMULAS, st.booleans(), st.integers(0, 99))
def test_varying_one_column_equals_encoding_afresh(survey, formula, interactions, pick):
    plain = {"response": "use", "predictors": "age,region,urban,dose", "interactions": interactions}
    design = prepare(survey, Settings(formula=formula) if formula else Settings(**plain))
    encoding = design.encoding
    assume(encoding.columns)
    column = encoding.columns[pick % len(encoding.columns)]
    change = varied(encoding, values_of(design), column.name, 1)
    afresh = encoding.encode(survey.assign(**{column.name: column.levels[1] if column.levels else 1}))
    x = design.x.copy()
    x[:, change.positions] = change.x
    np.testing.assert_allclose(x, afresh.x)
    np.testing.assert_array_equal(values_of(design), encoding.encode(survey).values)
    np.testing.assert_equal((change.offset, change.slopes), (afresh.offset, [g.slope for g in afresh.groups]))


def meaning(formula):
    return {frozenset(term.text.split(":")) for term in editing.terms_of(formula)}


@seeded(100)
@given(FORMULAS, st.sampled_from([*VARIABLES, "age:urban"]))
def test_an_edit_changes_its_own_term_alone(formula, term):
    own = frozenset(term.split(":"))
    assert parse(f"use ~ {parse(formula).right.text}") == parse(formula)
    assert meaning(editing.add_term(formula, term)) == meaning(formula) | {own}
    assert meaning(editing.remove_term(formula, term)) == meaning(formula) - {own}
    assert (
        Settings(formula=editing.remove_term(formula, term)).intercept == Settings(formula=formula).intercept
    )


@seeded(150)
@given(FORMULAS, st.sampled_from(["age", "urban", "income"]))
def test_a_column_leaves_with_its_terms_and_no_others(formula, column):
    def fixed(text):
        return [term for term in editing.terms_of(text) if term.kind != "group"]

    after = editing.without_column(formula, column)
    assert {frozenset(term.text.split(":")) for term in fixed(after)} == {
        frozenset(term.text.split(":")) for term in fixed(formula) if column not in term.columns
    }
    assert all(column not in term.columns for term in editing.terms_of(after))


@pytest.mark.parametrize(
    ("edit", "formula", "arguments", "expected"),
    [
        (editing.add_term, "y ~ 1", ["x"], "y ~ x"),
        (editing.add_term, "y ~ a + (1|g)", ["a:b"], "y ~ a + a:b + (1 | g)"),
        (editing.remove_term, "y ~ .", ["a"], "y ~ . - a"),
        (editing.remove_term, "y ~ (1|g)", ["(1 | g)"], "y ~ 1"),
        (editing.replace_term, "y ~ a*b + log(a)", ["a", "ns(a, df=3)"], "y ~ ns(a, df=3) * b + log(a)"),
        (editing.replace_term, "y ~ .", ["a", "log(a)"], "y ~ . - a + log(a)"),
        (editing.as_group, "y ~ x * `the site`", ["the site"], "y ~ x + (1 | `the site`)"),
        (editing.without_column, "y ~ (x||a/b) + (0+x|c)", ["x"], "y ~ (1 || a/b)"),
        (editing.with_response, "y ~ x", ["s", "f"], "cbind(s, f) ~ x"),
    ],
)
def test_edits_keep_the_rest_as_written(edit, formula, arguments, expected):
    assert edit(formula, *arguments) == expected


@pytest.mark.parametrize("interactions", [False, True])
@pytest.mark.parametrize("predictors", [None, "age,region,body mass"])
def test_settings_written_as_a_formula_give_the_same_design(survey, predictors, interactions):
    frame = survey[["use", "age", "region", "body mass", "smoker"]]
    plain = Settings(response="use", predictors=predictors, interactions=interactions)
    written = plain.replace(**editing.changes_for(plain, editing.formula_of(plain)))
    before, after = prepare(frame, plain), prepare(frame, written)
    assert sorted(before.names) == sorted(after.names)
    np.testing.assert_array_equal(before.x, after.x[:, [after.names.index(name) for name in before.names]])
