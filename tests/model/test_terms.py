"""Under a prior on terms, the fit depends on no baseline, order of levels, origin or unit."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import reglogit
from reglogit.data import sparse
from reglogit.data.design import expansion
from reglogit.data.formula import coding
from reglogit.data.prepare import prepare
from reglogit.model.model import Model
from reglogit.results.diagnostics import diagnose
from reglogit.results.predictive import posterior_draws, training_log_probabilities
from reglogit.run import fit_of
from reglogit.settings import PRIOR_KINDS, Settings

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")

FORMULAS = [
    "g + h + s + x + z",
    "s * x",
    "g * x + z",
    "g * h",
    "s * t",
    "g * s * x",
    "x * z + I(x^2) + I(z**2)",
    "I(x^3) + I(x*x) + x",
    "x + z + I(x * z)",
    "g * poly(x, 3, raw=TRUE)",
    "s * poly(x, 2) + ns(z, df=3)",
    "g / x",
    "s / x",
    "g / h",
    "0 + g + x + g:x",
    "g * sparse_cells",
    "x + I(x^2 / 100) + (1|h)",
]


def table(seed=0, rows=150):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "g": rng.choice(list("abcd"), rows, p=[0.4, 0.3, 0.2, 0.1]),
            "h": rng.choice(list("pqr"), rows),
            "s": rng.choice(["f", "m"], rows),
            "t": rng.choice([0.0, 1.0], rows, p=[0.7, 0.3]),
            "x": rng.gamma(3, size=rows),
            "z": rng.normal(size=rows),
            "n": rng.integers(1, 4, rows),
        }
    )
    frame["sparse_cells"] = frame.h.mask((frame.g == "a") & (frame.h == "q"), "r")  # one cell is empty
    eta = 1.2 * (frame.g != "a") + 0.5 * (frame.x - 3) * (frame.s == "m") - 1
    return frame.assign(y=1 * (rng.random(rows) < expit(eta)))


def recoded(frame, seed):
    """The same information, with the levels in another order and the numbers in other units."""
    rng, frame = np.random.default_rng(seed), frame.copy()
    for name in ("g", "h", "s", "sparse_cells"):
        levels = sorted(set(frame[name]))
        frame[name] = frame[name].map(
            dict(zip(levels, np.roll(levels, rng.integers(1, len(levels))), strict=True))
        )
    return frame.assign(x=300 + 4 * frame.x, z=frame.z / 1000 - 0.01, t=2 - frame.t)


def model_of(frame, **changes):
    settings = Settings(response="y", **{"prior_on": "terms", "indicator_sd": 0.5, "slab": 2.5} | changes)
    return Model(prepare(frame, settings), settings)


def prior_columns(model):
    """Each column times its prior scale, in an order and with a sign that do not depend on the coding."""
    scale = np.where(model.penalised, model.prior_scale, 0) + np.where(
        ~model.penalised & (model.fixed_precision > 0), model.fixed_precision.clip(1e-30) ** -0.5, 0
    )
    columns = model.predictors.columns(np.arange(model.predictors.width)) * scale[: model.predictors.width]
    key = np.random.default_rng(0).normal(size=len(columns)) @ columns
    return (columns * np.sign(key))[:, np.argsort(np.abs(key))]


def same_prior(one, other):
    one, other = prior_columns(one), prior_columns(other)
    return one.shape == other.shape and np.allclose(one, other, atol=1e-4)


@pytest.mark.parametrize("terms", FORMULAS)
def test_the_prior_acts_on_the_same_columns_however_the_table_is_coded(terms):
    for seed in range(2):
        frame, roles = table(seed), {"formula": f"y ~ {terms}", "weights": "n"}
        assert same_prior(model_of(frame, **roles), model_of(recoded(frame, seed), **roles))


@pytest.mark.parametrize(
    "roles",
    [
        {"predictors": "g,h,s,x"},
        {"predictors": "g,h,s,t,x,z", "interactions": True},
        {"predictors": "g,h,s,x,z", "focus": "g,x"},
        {"formula": "y ~ s * x + g + z", "focus": "s"},
    ],
    ids=str,
)
def test_so_it_does_without_a_formula_and_with_a_focus_but_not_on_columns(roles):
    frames = table(), recoded(table(), 0)
    assert same_prior(*(model_of(frame, **roles) for frame in frames))
    assert not same_prior(*(model_of(frame, **roles, prior_on="columns") for frame in frames))


@pytest.mark.parametrize(
    "roles", [{"formula": "y ~ g * h + g * x"}, {"predictors": "g,h,x", "interactions": True}]
)
def test_a_sparse_design_gets_the_same_prior(roles, monkeypatch):
    dense = model_of(table(), **roles, focus="x")
    for module in (expansion, coding):
        monkeypatch.setattr(module, "SPARSE_FROM_CELLS", 0)
        monkeypatch.setattr(module, "SPARSE_BELOW_DENSITY", 2)
    model = model_of(table(), **roles, focus="x")
    assert sparse.issparse(model.predictors.x) and same_prior(dense, model)
    values = np.random.default_rng(0).normal(size=len(model.names))
    assert model.to_data_scale(model.from_data_scale(values)) == pytest.approx(values)


@pytest.mark.parametrize(
    "terms",
    [
        *FORMULAS[:-1],
        "x:z + g:x",
        "g:h",
        "x:z + x:g + log(x)",
        "0 + x * z",
        "factor(n) + n:z",
        'g + relevel(g, "b"):x',
        "cut(x, 3) * s + interaction(g, h)",
    ],
)
def test_the_reported_coefficients_are_those_of_the_designs_columns(terms):
    model, rng = (
        model_of(table(), formula=f"y ~ {terms}", focus="g" if "g:" in terms else ()),
        np.random.default_rng(0),
    )
    theta, x = rng.normal(size=model.size), model.design.x
    values = model.to_data_scale(theta)
    x = np.column_stack([np.ones(len(x)), x]) if model.settings.intercept else x
    assert x @ values == pytest.approx(model.eta(model.split(theta)[0])[0], abs=1e-8)
    assert model.log_probabilities(theta, model.design.x) == pytest.approx(model.log_probabilities(theta))
    values = rng.normal(size=len(values))  # every value is possible
    assert model.to_data_scale(model.from_data_scale(values)) == pytest.approx(values)


def test_a_sigma_for_one_level_keeps_the_factors_coding():
    assert model_of(table(), predictors="g").size == 5
    assert model_of(table(), predictors="g", sigma="g=3").size == 5
    assert model_of(table(), predictors="g", sigma={"g=b": 3}).size == 4
    assert model_of(table(), predictors="g", unpenalised="g").size == 4


def fitted_probabilities(frame, **changes):
    """The posterior means in the first rows, and their Monte Carlo standard errors."""
    run = reglogit.fit(frame, formula="y ~ g + s * x + I(x^2)", recommended=True, chains=2, **changes)
    fit = fit_of(run)
    draws = np.exp(training_log_probabilities(fit, posterior_draws(fit, fit.stage, None), slice(20))[..., 1])
    return draws.mean(axis=0), diagnose(draws.reshape(2, -1, 20), ("mcse",))["mcse"]


@pytest.mark.parametrize("prior", PRIOR_KINDS)
def test_under_every_prior_the_fitted_probabilities_do_not_depend_on_the_coding(prior):
    (one, error), (other, other_error) = (
        fitted_probabilities(frame, prior=prior, until_converged=False)
        for frame in (table(), recoded(table(), 0))
    )
    assert (np.abs(one - other) < 4.5 * np.hypot(error, other_error)).all()


def test_the_mle_is_that_of_the_usual_coding():
    roles = {"formula": "y ~ g * x", "draws": 20, "burn_in": 20, "chains": 1}
    usual, on_terms = (reglogit.fit(table(), **roles, prior_on=word) for word in ("columns", "terms"))
    pd.testing.assert_series_equal(usual.mle, on_terms.mle)
    assert list(usual.summary().index) == list(on_terms.summary().index)


@pytest.mark.parametrize("sampler", ["auto", "exact"])
def test_a_factor_is_included_as_a_whole_with_the_probability_that_integration_gives(sampler):
    frame = pd.DataFrame({"g": list("abc"), "y": [4, 9, 11], "n": 20})
    roles = {"response": "y", "trials": "n", "prior": "spike-slab", "prior_on": "terms", "slab": 1.0}
    run = reglogit.fit(frame, **roles, nu=0.6, inclusion=0.4, sampler=sampler, draws=4000)
    grid, rng = np.linspace(-4, 4, 161)[:, None, None], np.random.default_rng(0)

    def evidence(effects):
        eta = grid + effects
        return np.exp((frame.y.to_numpy() * eta - 20 * np.logaddexp(0, eta)).sum(axis=-1)).mean(axis=0)

    scaled = rng.normal(0, 0.6, (20_000, 3))  # a level's effect is twice its scaled coefficient
    weight = 0.4 * np.mean(evidence(2 * scaled) * np.exp(-(scaled**2).sum(axis=1) / 2))
    expected = weight / (weight + 0.6 * evidence(np.zeros((1, 3)))[0])
    found = run.summary().inclusion.dropna()
    included = (run.draws()["g=b"].to_numpy() != 0).reshape(4, -1, 1) * 1.0
    error = np.hypot(diagnose(included, ("mcse",))["mcse"][0], 0.004)
    assert found["g=b"] == found["g=c"] == pytest.approx(expected, abs=4 * error)
