import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.model.mode import best_nu, find_mode, objective, path
from tests.model.cases import model_of, models, random_model, sample_model

REFERENCES = json.loads((Path(__file__).parents[1] / "references.json").read_text())
quick = settings(max_examples=60, derandomize=True, deadline=None)
ALPHAS = st.sampled_from([0.1, 0.5, 0.9, 1, 1, 1, 1.01, 1.2, 1.5, 2])


def assert_stationary(model, mode):
    """The Karush-Kuhn-Tucker conditions, in units of the score's standard deviation."""
    assert mode.converged
    alpha, theta = model.settings.alpha, mode.theta
    weights = (mode.nu * model.prior_scale) ** -alpha
    score = model.gradient(theta) - model.fixed_precision * theta
    slack = 1e-5 * np.sqrt(model.design.counts.sum())
    # Just above α = 1 the slope leaps near zero, so let θ be off by a hair.
    for side in (-1, 1):
        near = theta + side * 1e-9
        pull = alpha * weights * np.sign(near) * np.abs(near) ** (alpha - 1)
        checked = (theta != 0) | (alpha >= 1)
        assert (side * (score - pull) < slack + 1e-4 * np.abs(pull) * (alpha != 1))[checked].all()


@pytest.mark.parametrize("case", [name for name, case in REFERENCES.items() if "map" in case])
def test_reference_modes(case):
    file, *words = REFERENCES[case]["arguments"].split()
    options = {name[2:]: value for name, value in zip(words[::2], words[1::2], strict=True)}
    model = sample_model(file.removesuffix(".csv"), **options)
    mode = find_mode(model, None if model.samples_nu or model.settings.nu == "sample" else model.settings.nu)
    found = dict(zip(model.names, model.to_data_scale(mode.theta), strict=True))
    assert found == pytest.approx(REFERENCES[case]["map"], rel=1e-5, abs=0)
    assert not mode.collapsed


@pytest.mark.parametrize(("alpha", "nu"), [(1, 0.02), (1, 1), (2, 0.1), (2, 3)])
def test_scikit_learn_agrees(alpha, nu):
    from sklearn.linear_model import LogisticRegression

    model = sample_model("pima", alpha=alpha)
    x = model.design.x
    options = {"C": nu, "l1_ratio": 1, "solver": "saga"} if alpha == 1 else {"C": nu**2 / 2}
    theirs = LogisticRegression(**{"solver": "newton-cholesky"} | options, tol=1e-12, max_iter=10**4)
    theirs.fit((x - x.mean(axis=0)) / x.std(axis=0), model.design.counts[:, 1])
    ours = model.to_prior_scale(find_mode(model, nu).theta)
    np.testing.assert_allclose(ours, np.r_[theirs.intercept_, theirs.coef_[0]], atol=1e-6, rtol=0)
    np.testing.assert_array_equal(ours[1:] == 0, theirs.coef_[0] == 0)


@quick
@given(models(columns=(1, 30), alpha=ALPHAS, intercept_sd=st.sampled_from([None, 0.5])), st.floats(-3, 3))
def test_fixed_modes_are_stationary(model, power):
    assert_stationary(model, find_mode(model, 10**power))


@quick
@given(models(rows=(20, 300), columns=(1, 6), alpha=ALPHAS, nu=st.sampled_from(["sample", "sample-squared"])))
def test_joint_modes_are_stationary_in_nu_too(model):
    mode = find_mode(model, None)
    for local in filter(None, [mode, mode.rival]):
        assert_stationary(model, local)
        around = objective(model, np.tile(local.theta, (3, 1)), local.nu * np.array([0.999, 1, 1.001]))
        assert around.argmin() == 1
        assert around[1] == pytest.approx(local.objective)
        assert mode.objective <= local.objective


@settings(quick, max_examples=25)
@given(models(rows=(20, 300), columns=(1, 6), alpha=st.sampled_from([1, 2])))
def test_no_point_of_the_path_beats_the_joint_mode(model):
    profile = [mode.objective for mode in path(model, np.geomspace(1e-3, 1e3, 25))]
    assert find_mode(model, None).objective <= min(profile) + 1e-8


@pytest.mark.parametrize("alpha", [0.5, 1, 1.5, 2])
@pytest.mark.parametrize("family", ["binary", "multinomial", "ordinal"])
def test_wide_problems_need_no_square_matrix(family, alpha):
    model = random_model(2, family, rows=20, columns=2000, stored="sparse", alpha=alpha)
    tracemalloc.start()
    mode = find_mode(model, 2.0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 2000**2 / 10
    assert_stationary(model, mode)


@pytest.mark.parametrize("alpha", [1, 2])
def test_noise_collapses_and_signal_does_not(alpha):
    rng = np.random.default_rng(0)
    x = rng.normal(size=(200, 7))
    noise = find_mode(model_of(x, rng.integers(2, size=200), alpha=alpha), None)
    signal = find_mode(model_of(x, 1 * (3 * x[:, 0] > rng.logistic(size=200)), alpha=alpha), None)
    assert noise.collapsed and noise.fitted is noise
    assert not signal.collapsed and signal.fitted is signal


def test_a_fitted_mode_that_loses_to_zero_is_the_rival():
    mode = find_mode(sample_model("pima", scaling="unit-norm", nu_scale=1e-6), None)
    assert mode.collapsed and not mode.theta[1:].any()
    assert mode.fitted is mode.rival and not mode.rival.collapsed
    assert mode.rival.nu == pytest.approx(23, rel=0.01)


def test_duplicate_columns_share_one_effect():
    single = random_model(3, rows=200, columns=3)
    double = model_of(np.tile(single.design.x, 2), single.design.counts)
    mode = find_mode(double, 1.0)
    assert_stationary(double, mode)
    np.testing.assert_allclose(mode.theta[1:4] + mode.theta[4:], find_mode(single, 1.0).theta[1:], atol=1e-8)


def test_below_alpha_one_the_start_picks_the_mode():
    model = sample_model("pima", alpha=0.5, nu=0.05)
    start = find_mode(model, 0.05).theta * [name != "glucose" for name in model.names]
    local = find_mode(model, 0.05, start)
    assert_stationary(model, local)
    assert local.theta[model.names.index("glucose")] == 0
    assert local.objective > find_mode(model, 0.05).objective


@pytest.mark.parametrize("nu", [1e-30, 1e30])
@pytest.mark.parametrize("alpha", [0.01, 1, 1.5, 2])
def test_extreme_penalties_give_the_null_fit_or_the_mle(alpha, nu):
    model = random_model(0, rows=200, alpha=alpha)
    mode = find_mode(model, nu)
    assert mode.converged
    limit = model.null_fit() if nu < 1 else find_mode(random_model(0, rows=200, prior="flat"), None).theta
    if alpha >= 1:
        np.testing.assert_allclose(mode.theta, limit, atol=1e-7)


def test_the_path_keeps_the_order_asked_for():
    model, nus = sample_model("housing"), [1.0, 0.001, 0.02]
    for nu, mode in zip(nus, path(model, nus), strict=True):
        np.testing.assert_allclose(mode.theta, find_mode(model, nu).theta, atol=1e-8)


def test_best_nu_matches_the_conjugate_mode():
    model = sample_model("pima")
    assert best_nu(model, np.ones(9)) == pytest.approx((8 + 0.1) / (8 + 2 + 1))
