import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.errors import InputError
from reglogit.settings import Settings
from reglogit.settings.formula.syntax import name, parse
from reglogit.settings.formula.terms import expand


def terms(right, dot=()):
    found = expand(parse(f"y ~ {right}").right, dot).terms
    return " ".join(":".join(node.text for node in term) for term in found)


@pytest.mark.parametrize(
    ("right", "expected"),
    [
        ("a:b + c + b:a", "c a:b"),
        ("a * b * c - a:b:c", "a b c a:b a:c b:c"),
        ("(a + b + c)^2 - b", "a c a:b a:c b:c"),
        ("(a + b)**9", "a b a:b"),
        ("(a + b)/c", "a b a:b:c"),
        ("a/b/c", "a a:b a:b:c"),
        ("a - a + a", "a"),
        (". - p + log( p )", "q log(p)"),
        (".^2", "p q p:q"),
    ],
)
def test_the_algebra_of_terms(right, expected):
    assert terms(right, ["p", "q"]) == expected


@pytest.mark.parametrize(
    ("right", "intercept"),
    [
        ("x", True),
        ("0 + x", False),
        ("-1 + x", False),
        ("x - 1 + 1", True),
        ("x - 0", True),
        ("(0 + x|g)", True),
    ],
)
def test_the_intercept(right, intercept):
    assert Settings(formula=f"y ~ {right}").intercept is intercept


@pytest.mark.parametrize(
    ("formula", "place", "words"),
    [
        ("y ~ a + (1 + x|g)", "(1 + x|g)", "(1 + x || g)"),
        ("y ~ (x|g)", "(x|g)", "(x || g)"),
        ("y ~ body mass", "mass", "backticks"),
        ("y ~ log(a", "(", "never closed"),
        ("y ~ a)", ")", "never opened"),
        ("y ~ a + age^2", "age^2", "I(age^2)"),
        ("y ~ age/10", "age/10", "I(age/10)"),
        ("y ~ a + * b", "*", "missing"),
        ("y ~ x + 1|g", "x + 1|g", "brackets"),
        ("y ~ a:(1|g)", "(1|g)", "on its own"),
        ("y ~ a - offset(b)", "offset(b)", "on its own"),
        ("y ~ (1|log(g))", "log(g)", "is a column"),
        ("y ~ 'a b'", "'a b'", "backticks"),
        ("y ~ d$x", "$", "cannot hold"),
        ("log(y) ~ x", "log(y)", "left side"),
        ("y ~ " + "a + " * 200 + "2b" + " + a" * 200, "2b", "cannot hold"),
    ],
)
def test_a_mistake_is_shown_at_its_place(formula, place, words):
    with pytest.raises(InputError) as caught:
        Settings(formula=formula)
    message, line, marks = str(caught.value).split("\n")
    assert words in message
    assert line[marks.index("^") : len(marks)] == place


@pytest.mark.parametrize(
    ("right", "words"),
    [
        ("a + " * 3000 + "a", "characters"),
        ("(" * 2000 + "a" + ")" * 2000, "nested"),
        ("-" * 2000 + "a", "nested"),
        ("a:" * 2000 + "a", "nested"),
        ("*".join(f"x{i}" for i in range(30)), "too many terms"),
        ("(" + "+".join(f"x{i}" for i in range(500)) + ")^1e9", "too many terms"),
        ("+".join(f"(1|g{i})" for i in range(30)), "at most 20"),
    ],
    ids=range(7),
)
def test_limits(right, words):
    with pytest.raises(InputError, match=words):
        Settings(formula=f"y ~ {right}")


def test_the_formula_gives_the_roles_and_clashes_aloud():
    counts = Settings(formula="cbind(s, f) ~ 0 + x")
    assert (counts.response, counts.failures, counts.intercept) == ("s", "f", False)
    assert Settings(**counts.changed()) == counts
    assert counts.replace(formula="y ~ x") == Settings(formula="y ~ x")
    assert Settings(formula="cbind(s, n - s) ~ x").trials == "n"
    assert Settings(formula="~ x", response="y").response == "y"
    assert not Settings(formula="y ~ I(a > 1 | b > 1)").has_groups
    for clash in ({"predictors": "x"}, {"interactions": True}, {"response": "z"}, {"trials": "n"}):
        with pytest.raises(InputError, match=next(iter(clash))):
            Settings(formula="cbind(s, f) ~ x", **clash)


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.text(max_size=12))
def test_any_name_can_be_spelt(column):
    assert parse(f"y ~ {name(column)}").right.columns == (column,)
