import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse, special

from tests.model.cases import models, random_model

quick = settings(max_examples=30, derandomize=True, deadline=None)


def some_point(model):
    theta = model.null_fit()
    theta[: model.slopes_end] += np.random.default_rng(0).normal(size=model.slopes_end) / 2
    return theta


def derivative(function, theta):
    return np.array([function(theta + h) - function(theta - h) for h in 1e-6 * np.eye(len(theta))]) / 2e-6


@quick
@given(models())
def test_gradient_and_information_are_the_derivatives(model):
    theta = some_point(model)
    information = model.information(theta)
    np.testing.assert_allclose(model.gradient(theta), derivative(model.log_likelihood, theta), 1e-5, 1e-5)
    np.testing.assert_allclose(information, -derivative(model.gradient, theta), 1e-5, 1e-5)
    np.testing.assert_allclose(model.information_diagonal(theta), information.diagonal())


@quick
@given(models())
def test_reported_coefficients_give_the_textbook_probabilities(model):
    theta, x = some_point(model), sparse.csr_array(model.design.x).toarray()
    values = model.to_data_scale(theta)
    if model.settings.family == "ordinal":
        cuts, beta = np.split(values, [model.family.increments + 1])
        expected = np.diff(special.expit(cuts - (x @ beta)[:, None]), prepend=0, append=1)
    else:
        full = np.c_[np.ones(len(x)), x] if model.settings.intercept else x
        eta, zero = full @ values.reshape(model.family.blocks, -1).T, np.zeros(len(x))
        expected = special.softmax(np.c_[zero, eta] if len(eta.T) == 1 else np.c_[eta, zero], axis=1)
    for rows in (None, x, sparse.csr_array(x)):
        np.testing.assert_allclose(np.exp(model.log_probabilities(theta, rows)), expected, atol=1e-12)
    np.testing.assert_allclose(model.from_data_scale(values), theta, atol=1e-12)


@quick
@given(models())
def test_the_penalty_acts_on_the_scaled_coefficients(model):
    theta, x = some_point(model), sparse.csr_array(model.design.x).toarray()
    weights = model.design.counts.sum(axis=1)
    sd = np.sqrt(np.diag(np.atleast_2d(np.cov(x.T, aweights=weights, bias=True))))
    divisor = {"standardize": sd, "unit-norm": np.linalg.norm(x, axis=0), "none": 1}[model.settings.scaling]
    slopes = np.array(["(" not in name for name in model.names])
    expected = (model.to_data_scale(theta)[slopes].reshape(model.family.blocks, -1) * divisor).ravel()
    np.testing.assert_allclose((theta / model.prior_scale)[model.penalised], expected)
    np.testing.assert_allclose(model.to_prior_scale(theta)[slopes], expected)


@quick
@given(models())
def test_the_null_fit_is_best_among_fits_without_slopes(model):
    np.testing.assert_allclose(model.gradient(model.null_fit())[~model.penalised], 0, atol=1e-9)


@pytest.mark.parametrize("family", ["binary", "multinomial", "ordinal"])
def test_huge_log_odds_stay_finite(family):
    model = random_model(1, family)
    theta = model.null_fit() + 1e15 * model.penalised
    assert np.isfinite([model.log_likelihood(theta), *model.gradient(theta)]).all()


def test_cut_points_out_of_order_are_impossible():
    model = random_model(1, "ordinal")
    theta = model.null_fit()
    theta[-2:] = theta[-1], theta[-2]
    assert model.log_likelihood(theta) == -np.inf
