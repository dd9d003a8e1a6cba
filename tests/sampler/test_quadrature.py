"""Small problems, against their posteriors on a grid."""

import itertools

import numpy as np
import pytest
from scipy import sparse, special

from reglogit.settings import Settings
from tests import quadrature
from tests.harness import disagreement, error_of_mean, reference_problem, run, small_design, worst
from tests.sampler.cases import PRIORS, SAMPLERS, each, lean_on_single_steps

X = np.array([[0, 1.5], [1, 0], [2.5, 2], [0, 0], [3, 0.5]])
COUNTS = [[3, 1], [2, 2], [1, 3], [3, 0], [1, 2]]
NARROW = small_design(X, COUNTS)
WIDE = small_design([[0, 2], [1.5, 1]], [[5, 2], [1, 4]])
THREE = [[3, 1, 0], [1, 2, 1], [1, 1, 3], [2, 1, 1], [0, 1, 2]]
BASE = Settings(scaling="none", nu_shape=3, nu_scale=2, chains=2, draws=15_000, burn_in=300)
AUTO_AND_EXACT = each("sampler", SAMPLERS, "auto", "pdf exact")


def check(design, **changes):
    fit = run(design, BASE.replace(**changes))
    assert not worst(quadrature.errors(fit))
    return fit


@each("prior", PRIORS, "bridge 0.5", "horseshoe", "normal-gamma")
def test_the_grid_is_fine_enough(prior):
    design, settings = small_design(X[:, :1], COUNTS), BASE.replace(**prior, intercept_sd=3)
    used, finer = (quadrature.Quadrature(design, settings, step=step) for step in (0.2, 0.05))
    assert used.expectations() == pytest.approx(finer.expectations(), abs=1e-4)
    assert used.log_evidence() == pytest.approx(finer.log_evidence(), abs=1e-3)


@AUTO_AND_EXACT
@pytest.mark.parametrize("nu", [0.7, "sample", "sample-squared"])
@each("prior", PRIORS)
def test_every_prior(prior, nu, sampler):
    check(NARROW, **prior, **sampler, nu=nu)


@each("sampler", SAMPLERS)
@pytest.mark.parametrize("kappa", [0.1, 0.6, 1.7])
def test_fractional_powers(kappa, sampler):
    check(NARROW, **sampler, kappa=kappa, nu=0.7, slice_cap=50)


@AUTO_AND_EXACT
@pytest.mark.parametrize("nu", ["sample", "sample-squared", "plug-in"])
@each("prior", PRIORS, "lasso", "ridge", "bridge 0.5", "bridge 1.5")
def test_annealing_with_every_handling_of_nu(prior, nu, sampler):
    fit = check(NARROW, **prior, **sampler, nu=nu, kappa=(1, 2.5), draws=10_000)
    first, second = fit.stages
    assert second.fixed_nu == (pytest.approx(first.trace("nu").mean()) if nu == "plug-in" else None)


@AUTO_AND_EXACT
@pytest.mark.parametrize(
    ("prior", "kappa"),
    [
        ("lasso", 2.5),
        ("bridge 0.5", 2.5),
        *itertools.product(["ridge", "horseshoe with slab", "spike-slab"], [0.2]),
    ],
)
def test_powering_the_likelihood_alone(prior, kappa, sampler):
    check(NARROW, **PRIORS[prior], **sampler, kappa=kappa, power_prior=False, intercept_sd=2)


VARIANTS = {
    "no intercept": (NARROW, {"intercept": False}),
    "relative scales": (small_design(X, COUNTS, [0.3, 4]), {"kappa": 1.5}),
    "unpenalised": (small_design(X, COUNTS, [np.inf, 1]), {"kappa": 1.5}),
    "powered intercept prior": (small_design(X, COUNTS, [np.inf, 1]), {"intercept_sd": 0.8, "kappa": 2}),
    "fractional counts": (small_design(X, np.multiply(COUNTS, 0.7)), {}),
    "flattened": (NARROW, {"flatten": True, "kappa": 1.5}),
    "sparse": (small_design(sparse.csr_array(X), COUNTS), {}),
    "wide": (WIDE, {"kappa": 1.5}),
    "wide, unpenalised": (small_design(WIDE.x, WIDE.counts, [np.inf, 1]), {}),
    "wide, sparse": (small_design(sparse.csr_array(WIDE.x), WIDE.counts), {}),
    "wide, no intercept": (small_design([[0, 2, 1], [1.5, 1, -1]], WIDE.counts), {"intercept": False}),
    "ordinal": (small_design(X[:, :1], THREE), {"family": "ordinal", "kappa": 1.5}),
    "multinomial": (
        small_design(X[:, :1], THREE),
        {"family": "multinomial", "intercept": False, "kappa": 1.5},
    ),
}


@each("sampler", SAMPLERS, "auto", "pdf exact", "pdf mh", "cdf slice")
@each("variant", VARIANTS)
def test_variants_of_the_problem(variant, sampler):
    design, changes = variant
    check(design, **changes, **sampler, slice_cap=50, draws=10_000)


@each("variant", VARIANTS, "no intercept", "sparse", "wide")
@each("prior", PRIORS, "lasso", "horseshoe", "spike-slab")
def test_drum(prior, variant):
    design, changes = variant
    check(design, **changes | {"kappa": 1}, **prior, sampler="drum")


@each("variant", VARIANTS, "no intercept", "relative scales", "powered intercept prior", "fractional counts")
@each("prior", PRIORS, "lasso", "ridge", "bridge 1.5", "flat")
def test_steps_on_single_coefficients(prior, variant, monkeypatch):
    lean_on_single_steps(monkeypatch)
    design, changes = variant
    fit = check(small_design(sparse.csr_array(design.x), design.counts, design.sigma), **changes, **prior)
    assert 0.2 < fit.stage.trace("single_acceptance").mean() < 0.7


@pytest.mark.parametrize("family", ["multinomial", "ordinal"])
def test_steps_on_single_coefficients_in_other_families_with_two_classes(family, monkeypatch):
    lean_on_single_steps(monkeypatch)
    assert "Steps on single coefficients" in check(VARIANTS["sparse"][0], family=family).stage.rates


def test_the_check_rejects_a_slightly_different_power():
    fit = run(NARROW, BASE.replace(kappa=1.15))
    fit.stage.kappa = 1.0
    assert worst(quadrature.errors(fit))


@AUTO_AND_EXACT
@each("prior", PRIORS, "lasso", "horseshoe")
def test_the_wide_path_equals_the_narrow_one_on_repeated_rows(prior, sampler):
    rng = np.random.default_rng(1)
    x, sigma = rng.normal(size=(6, 12)), [np.inf, np.inf, *np.ones(10)]
    counts, settings = rng.integers(1, 5, (6, 2)), BASE.replace(**prior, **sampler, draws=8000)
    wide = run(small_design(x, counts, sigma), settings)
    narrow = run(
        small_design(np.tile(x, (4, 1)), np.tile(counts / 4, (4, 1)), sigma), settings.replace(seed=2)
    )
    assert ["Normal draw of β, through the rows" in fit.stage.rates for fit in (wide, narrow)] == [
        True,
        False,
    ]
    assert not worst(disagreement(wide, narrow))


@each("sampler", SAMPLERS, "auto", "pdf exact", "cdf mh")
@pytest.mark.parametrize("family", ["multinomial", "ordinal"])
def test_two_classes_give_the_binary_posterior(family, sampler):
    counts = np.array(COUNTS)[:, ::-1] if family == "multinomial" else COUNTS  # its baseline comes last
    fit = run(small_design(X, counts), BASE.replace(family=family, **sampler))
    assert not worst(disagreement(fit, check(NARROW, **sampler, seed=2)))


def log_marginal(x, y, sds):
    """Of a logistic regression with normal priors, by Gauss-Hermite quadrature around its mode."""
    mode = np.zeros(x.shape[1])
    for _ in range(15):
        p = special.expit(x @ mode)
        information = (x.T * p * (1 - p)) @ x + np.diag(sds**-2.0)
        mode += np.linalg.solve(information, x.T @ (y - p) - mode / sds**2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(4)
    grid = np.array(list(itertools.product(range(4), repeat=len(mode))))
    root = np.linalg.cholesky(np.linalg.inv(information))
    beta = mode + nodes[grid] @ root.T
    logs = special.log_expit((2 * y - 1) * (beta @ x.T)).sum(axis=1) - ((beta / sds) ** 2).sum(axis=1) / 2
    logs += (nodes[grid] ** 2 / 2 + np.log(weights[grid] / np.sqrt(2 * np.pi))).sum(axis=1)
    return special.logsumexp(logs) + np.log(root.diagonal() / sds).sum()


@each("sampler", SAMPLERS, "auto", "pdf exact", "cdf mh")
def test_inclusion_probabilities_match_all_models(sampler):
    pima, _ = reference_problem("pima-defaults")
    x, counts = pima.x[:150, [0, 2, 3, 6, 7]], pima.counts[:150]
    columns = np.c_[np.ones(len(x)), (x - x.mean(axis=0)) / x.std(axis=0)]
    models = np.array(list(itertools.product([True], *[[False, True]] * 5)))
    sds = np.r_[2, np.full(5, 0.6)]
    logs = [log_marginal(columns[:, chosen], counts[:, 1], sds[chosen]) for chosen in models]
    chances = special.softmax(logs + models.sum(axis=1) * special.logit(0.4))

    settings = BASE.replace(**PRIORS["spike-slab"], **sampler, scaling="standardize", nu=0.6, intercept_sd=2)
    included = run(small_design(x, counts), settings.replace(draws=8000)).stage.trace("theta") != 0
    errors = {j: error_of_mean(included[..., j], chances @ models[:, j]) for j in range(1, 6)}
    for i in np.argsort(-chances)[:4]:
        errors[f"model {i}"] = error_of_mean((included == models[i]).all(axis=2), chances[i])
    assert not worst(errors)


@pytest.mark.parametrize("offset", [None, np.array([0.8, -1.5])], ids=["plain", "offset"])
@pytest.mark.parametrize("changes", [{}, {"alpha": 2, "nu": "sample-squared"}], ids=["lasso", "ridge"])
def test_steps_on_the_rows(changes, offset, monkeypatch):
    monkeypatch.setattr("reglogit.sampler.moves.rows._FEWEST_ROWS", 0)
    fit = check(small_design(WIDE.x, WIDE.counts, offset=offset), **changes, draws=5000)
    assert "Steps on each row's log odds, and on ν" in fit.stage.rates


@pytest.mark.parametrize("repeated", [False, True])
def test_steps_on_more_rows_agree_with_the_plain_sweep(repeated, monkeypatch):
    monkeypatch.setattr("reglogit.sampler.moves.rows._FEWEST_ROWS", 0)
    rng = np.random.default_rng(1)
    x = rng.normal(size=(7, 12))
    x[0] = x[int(repeated)]
    design = small_design(x, rng.integers(1, 4, (7, 2)))
    plain = run(design, BASE.replace(sampler="exact", seed=2, draws=60_000))
    assert not worst(disagreement(run(design, BASE), plain))
