"""Under a prior on terms, a multinomial fit does not depend on which class is the baseline."""

import numpy as np
import pandas as pd
import pytest
from scipy import special

import reglogit
from reglogit.results.predictive import posterior_draws, training_log_probabilities
from reglogit.run import fit_of
from reglogit.settings import PRIOR_KINDS, Settings
from tests import harness
from tests.harness import error_of_mean, mean_and_error, small_design, worst
from tests.sampler.cases import SAMPLERS, each

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
ORDERS = ["a,b,c,d", "d,c,b,a"]


def table(rows=90, noise=1, seed=0):
    """Only the class d differs from the others, which is where the choice of baseline matters most."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(rows, 1 + noise))).add_prefix("x")
    frame["g"] = rng.choice(list("pqr"), rows)
    scores = np.outer(1.5 * frame.x0 + (frame.g == "q"), [0, 0, 0, 1]) + rng.gumbel(size=(rows, 4))
    return frame.assign(y=np.array(list("abcd"))[scores.argmax(axis=1)])


def fitted(frame, levels, **changes):
    settings = {"recommended": True, "until_converged": False, "chains": 2, "draws": 1500} | changes
    return reglogit.fit(frame, "y", family="multinomial", levels=levels, **settings)


def disagreement(frame, **changes):
    """Between the fitted probabilities of some rows under two baselines, in Monte Carlo standard errors."""
    found = []
    for seed, levels in enumerate(ORDERS):
        fit = fit_of(fitted(frame, levels, seed=seed, **changes))
        logs = training_log_probabilities(fit, posterior_draws(fit, fit.stage, None), slice(6))
        found.append(np.exp(logs[..., np.argsort(fit.design.classes)]).reshape(2, -1, 24))
    return worst(
        {at: error_of_mean(found[0][..., at], *mean_and_error(found[1][..., at])) for at in range(24)}
    )


@pytest.mark.parametrize("prior", PRIOR_KINDS)
def test_under_every_prior_the_fitted_probabilities_do_not_depend_on_the_baseline(prior):
    assert not disagreement(table(), prior=prior)


@pytest.mark.parametrize(
    "changes", [{"focus": "x0"}, {"unpenalised": "x1"}, {"intercept_sd": 0.3}, {"sampler": "exact"}], ids=str
)
def test_nor_do_they_under_other_settings(changes):
    assert not disagreement(table(), **changes)


def test_nor_on_wide_data():
    assert not disagreement(table(rows=24, noise=30), draws=3000)


def test_on_columns_they_do():
    assert disagreement(table(), prior_on="columns")


def test_the_table_still_compares_each_class_with_the_baseline():
    frame = table()
    last, first = (fitted(frame, levels, draws=100, adapt_prior=False, nu=0.5) for levels in ORDERS)
    usual = fitted(frame, ORDERS[0], draws=100, prior_on="columns")
    pd.testing.assert_series_equal(last.mle, usual.mle)
    assert last.map["a: x0"] == pytest.approx(-first.map["d: x0"], abs=1e-5)
    draws = last.draws()
    scores = [draws[f"{name}: (intercept)"] + draws[f"{name}: x0"] for name in "abc"]
    by_hand = special.softmax(np.column_stack([*scores, np.zeros(len(draws))]), axis=1).mean(axis=0)
    row = pd.DataFrame({"x0": [1.0], "x1": [0.0], "g": [fit_of(last).design.encoding.columns[2].levels[0]]})
    assert last.predict(row).to_numpy()[0, :4].astype(float) == pytest.approx(by_hand)
    effect = last.effects().loc["d: x0", "mean"]
    up, down = (last.predict(frame.assign(x0=frame.x0 + h))["probability: d"].mean() for h in (0.01, -0.01))
    assert effect == pytest.approx((up - down) / 0.02, rel=0.01)


@each("sampler", SAMPLERS, "auto", "pdf exact", "cdf mh")
@pytest.mark.parametrize("copies", [1, 3], ids=["narrow", "wide"])
def test_the_posterior_is_that_of_a_grid(sampler, copies):
    """Under the ridge the two slopes are normal with correlation ½, and equal columns add their variances."""
    x, counts = np.array([-1.0, 1.0]), np.array([[4, 1, 2], [1, 3, 3]])
    prior = {"prior_on": "terms", "alpha": 2, "nu": 1.2 / copies**0.5}
    settings = Settings(family="multinomial", **prior, **sampler, chains=2, draws=8000)
    fit = harness.run(small_design(np.tile(x[:, None], copies), counts), settings)
    a, b, s, t = np.ix_(*[np.linspace(-4.5, 4.5, 31)] * 4)
    logs = -(s * s - s * t + t * t) / (1.5 * 1.2**2)
    for value, (first, second, _), total in zip(x, counts, counts.sum(axis=1), strict=True):
        one, two = a + s * value, b + t * value
        logs = logs + first * one + second * two - total * np.log(1 + np.exp(one) + np.exp(two))
    mass, beta = (
        special.softmax(logs),
        fit.model.to_data_scale(fit.stage.trace("theta")).reshape(2, -1, 2, 1 + copies),
    )
    draws = [beta[..., 0, 0], beta[..., 1, 0], beta[..., 0, 1:].sum(axis=-1), beta[..., 1, 1:].sum(axis=-1)]
    errors = {}
    for at, (found, node) in enumerate(zip(draws, (a, b, s, t), strict=True)):
        errors |= {(at, k): error_of_mean(found**k, (mass * node**k).sum()) for k in (1, 2)}
    assert not worst(errors)
