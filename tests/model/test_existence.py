import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.errors import InputError
from reglogit.model import existence
from reglogit.model.existence import check_proper, find_mle, nu_escapes
from tests.model.cases import model_of, random_model, sample_model


def joint_separation(ties):
    """x1 + x2 tells the classes apart, though neither does alone. x3 has no part in it."""
    rng = np.random.default_rng(0)
    x = rng.integers(-5, 6, size=(300, 3)).astype(float)
    total = x[:, 0] + x[:, 1] + (0 if ties else 0.5)
    return x, np.where(total == 0, rng.integers(2, size=300), total > 0)


def has_maximum(model):
    """By Stiemke's lemma: positive weights balance the margins, and the columns are independent."""
    from scipy.optimize import linprog

    margins = existence._margins(model, np.eye(model.size))
    balanced = linprog(np.zeros(margins.shape[1]), A_eq=margins, b_eq=np.zeros(model.size), bounds=(1, None))
    return balanced.success and np.linalg.matrix_rank(margins, tol=1e-9) == model.size


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.sampled_from(["binary", "multinomial", "ordinal"]), st.integers(1, 4))
def test_existence_agrees_with_a_linear_programme(seed, family, columns):
    rng, classes = np.random.default_rng(seed), 2 if family == "binary" else 3
    rows = rng.integers(4, 25)
    x = np.r_[np.zeros((1, columns)), np.ones((1, columns)), rng.integers(3, size=(rows - 2, columns))]
    y = rng.permutation(np.r_[np.arange(classes), rng.integers(classes, size=rows - classes)])
    model = model_of(x, y, family=family)
    mle = find_mle(model)
    assert (mle is not None) == has_maximum(model)
    if mle:
        np.testing.assert_allclose(model.gradient(mle.theta), 0, atol=1e-7)


@pytest.mark.parametrize(
    ("name", "exists"), [("pima", True), ("spambase", True), ("housing", True), ("iris", False)]
)
def test_newton_alone_settles_the_samples(name, exists, monkeypatch):
    monkeypatch.delattr(existence, "_separating_direction")
    assert (find_mle(sample_model(name)) is not None) == exists


def test_the_mle_ignores_the_prior():
    model = sample_model("pima", nu=0.01, intercept_sd=0.1)
    assert model.to_data_scale(find_mle(model).theta)[[0, 2]] == pytest.approx([-8.4047, 0.0351637], rel=1e-5)


def test_a_wild_value_is_not_separation():
    plain = random_model(0, rows=300, columns=2)
    slope = plain.to_data_scale(find_mle(plain).theta)[1]
    wild = model_of(np.r_[plain.design.x, [[999_999 * np.sign(slope), 0]]], [*plain.design.counts, [0, 1]])
    assert wild.to_data_scale(find_mle(wild).theta)[1] == pytest.approx(slope, rel=1e-4)


def test_too_many_columns_have_no_mle():
    assert find_mle(random_model(0, rows=20, columns=50)) is None
    with pytest.raises(InputError, match="20 rows cannot identify"):
        check_proper(random_model(0, rows=20, columns=50, prior="flat"))


@pytest.mark.parametrize("ties", [False, True])
def test_separation_is_refused_under_a_flat_prior_alone(ties):
    x, y = joint_separation(ties)
    assert find_mle(model_of(x, y)) is None
    for changes in ({"prior": "flat"}, {"sigma": [np.inf, np.inf, 1]}):
        with pytest.raises(InputError, match=r"separated by “x[12]” and “x[12]”:"):
            check_proper(model_of(x, y, **changes))
    check_proper(model_of(x, y, sigma=[np.inf, 1, np.inf]))
    check_proper(model_of(x, y, prior="flat", intercept_sd=10))


def test_collinear_columns_are_named():
    base = random_model(0, rows=100, columns=3).design
    model = model_of(np.c_[base.x, base.x[:, 0] - 2 * base.x[:, 2] + 7], base.counts, prior="flat")
    assert find_mle(model) is None
    with pytest.raises(InputError, match="collinear") as error:
        check_proper(model)
    assert [f"“x{at}”" in str(error.value) for at in (1, 2, 3, 4)] == [True, False, True, True]


def test_flat_intercepts_cost_nothing(monkeypatch):
    monkeypatch.setattr(existence, "_maximise", lambda model: pytest.fail("it optimised"))
    check_proper(sample_model("housing"))


@pytest.mark.parametrize(
    ("changes", "escapes"),
    [
        ({}, True),
        ({"family": "ordinal"}, True),
        ({"nu": 1}, False),
        ({"nu_shape": 2.5}, False),
        ({"nu": "sample-squared"}, False),
        ({"intercept_sd": 10}, False),
        ({"kappa": 2}, False),
    ],
)
def test_nu_escapes_when_three_classes_are_separated(changes, escapes):
    model = model_of(np.arange(30), np.arange(30) // 10, **{"family": "multinomial"} | changes)
    assert nu_escapes(model) == escapes


def test_nu_stays_with_two_classes_or_with_overlap():
    assert not nu_escapes(model_of(np.arange(30), np.arange(30) // 15))
    assert not nu_escapes(sample_model("iris"))


def test_nu_escapes_on_any_wide_multinomial():
    x = np.random.default_rng(0).normal(size=(20, 500))
    assert nu_escapes(model_of(x, np.arange(20) % 3, family="multinomial"))
