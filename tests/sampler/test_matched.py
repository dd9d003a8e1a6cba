"""The conditional logistic model, against enumeration and against its posterior on a grid."""

import numpy as np
import pytest
from scipy import sparse, special

from reglogit.experiments.evidence import Evidence
from reglogit.families.conditional import Conditional
from reglogit.model.model import Model
from reglogit.sampler.moves import birth_death
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests import quadrature
from tests.harness import run, small_design, worst
from tests.sampler.cases import PRIORS, each

# A pair, 1:2, 2:1, and 2:3 with a binomial row. The sets are interleaved, as a file may have them.
STRATA = np.array([0, 1, 2, 3, 0, 1, 2, 3, 1, 2, 3, 4, 4, 5, 5], np.int32)
CASE, CONTROL = [0, 1], [1, 0]
COUNTS = [
    CASE,
    CONTROL,
    CASE,
    [1, 1],
    CONTROL,
    CASE,
    CONTROL,
    [2, 0],
    CONTROL,
    CASE,
    CASE,
    *[CASE, CONTROL] * 2,
]
X = np.array(
    [[2, 0, 1, 1.5, 0, 1, 2, 0, 2, 3, 2, 1, 0, 0, 1], [0, 1, 0, 2, 1.5, 0, 1, 0, 0, 2, 0, 2, 0, 0, 1]]
).T
MATCHED = small_design(X, COUNTS, strata=STRATA)
BASE = Settings(
    formula="y ~ strata(set)", scaling="none", nu_shape=3, nu_scale=2, chains=2, draws=10_000, burn_in=300
)


def errors(design, **changes):
    return worst(quadrature.errors(run(design, BASE.replace(**changes))))


def random_sets(seed):
    rng = np.random.default_rng(seed)
    strata = rng.permutation(np.repeat(np.arange(12), rng.integers(2, 6, 12)))
    counts = np.eye(2)[rng.integers(0, 2, len(strata))]
    for one in range(12):
        counts[np.flatnonzero(strata == one)[:2]] = [[1, 0], [rng.integers(0, 2), 1]]
    return rng, counts, strata


@pytest.mark.parametrize("spread", [0, 1, 30, 1000])
@pytest.mark.parametrize("seed", range(3))
def test_the_likelihood_and_its_score_match_enumeration(seed, spread):
    rng, counts, strata = random_sets(seed)
    family, eta = Conditional(counts, ("no", "yes"), strata), spread * rng.normal(size=len(strata))
    right = list(quadrature.by_enumeration(eta, counts, strata))
    assert family.log_likelihood_by_set(eta[None]) == pytest.approx(right, abs=1e-9)
    nudged = eta[:, None] + 1e-5 * np.c_[np.eye(len(eta)), -np.eye(len(eta))]
    up, down = np.split(sum(quadrature.by_enumeration(nudged, counts, strata)), 2)
    assert family.score(eta[None], np.zeros(0))[0][0] == pytest.approx((up - down) / 2e-5, abs=1e-6)


@pytest.mark.parametrize("log_odds_ratio", [0, 2, -40])
def test_a_large_two_by_two_table_has_the_noncentral_hypergeometric_likelihood(log_odds_ratio):
    counts = np.array([[900.0, 300], [400, 500]])
    family = Conditional(counts, ("no", "yes"), np.zeros(2, int))
    exposed = np.arange(801)  # among the 800 cases
    ways = -sum(special.gammaln(1 + k) for k in (exposed, 900 - exposed, 800 - exposed, 400 + exposed))
    logs = ways + special.gammaln([901, 1201]).sum() + log_odds_ratio * exposed
    eta = np.array([[0.0, log_odds_ratio]])
    assert family.log_likelihood(eta, np.zeros(0)) == pytest.approx(
        500 * log_odds_ratio - special.logsumexp(logs)
    )
    assert family.score(eta, np.zeros(0))[0][0, 1] == pytest.approx(500 - special.softmax(logs) @ exposed)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_the_information_is_exact_for_one_case_or_one_control(form):
    rows = STRATA != 3
    strata = np.unique(STRATA[rows], return_inverse=True)[1]
    model = Model(small_design(form(X[rows]), np.array(COUNTS)[rows], strata=strata), BASE)
    theta = np.array([0.7, -0.4])
    by_differences = np.array(
        [model.gradient(theta - h) - model.gradient(theta + h) for h in 1e-5 * np.eye(2)]
    )
    assert model.information(theta) == pytest.approx(by_differences / 2e-5, abs=1e-7)
    assert model.information_diagonal(theta) == pytest.approx(model.information(theta).diagonal())


@each("prior", PRIORS)
def test_every_prior(prior):
    assert not errors(MATCHED, **prior)


VARIANTS = {
    "sparse": small_design(sparse.csr_array(X), COUNTS, strata=STRATA),
    "offset": small_design(X, COUNTS, strata=STRATA, offset=np.sin(np.arange(15))),
    "unpenalised": small_design(X, COUNTS, [np.inf, 1], strata=STRATA),
    "wide": small_design([[0, 2, 1], [1.5, 1, 0]], [[4, 1], [1, 3]], strata=np.zeros(2, np.int32)),
}


@each("design", VARIANTS)
@each("prior", PRIORS, "lasso", "spike-slab")
def test_variants_of_the_problem(design, prior):
    assert not errors(design, **prior, nu=0.8)


def test_annealing():
    assert not errors(MATCHED, kappa=(1, 2.5))


def test_the_marginal_likelihood():
    settings = BASE.replace(nu=0.8)
    found = Evidence(MATCHED, settings, threads=1).finish()
    assert abs(found.log_evidence - quadrature.Quadrature(MATCHED, settings).log_evidence()) < 5 * found.error


def test_births_stay_exact_under_a_poor_parabola_and_a_wrong_prior_is_rejected(monkeypatch):
    monkeypatch.setattr(birth_death, "_FLATTER", 0.05)
    assert not errors(MATCHED, **PRIORS["spike-slab"])
    fit = run(MATCHED, BASE.replace(prior="spike-slab", inclusion=0.5))
    fit.settings = fit.settings.replace(inclusion=0.4)
    assert worst(quadrature.errors(fit))


@each("prior", PRIORS, "lasso", "spike-slab")
def test_a_restored_run_makes_the_same_draws(prior):
    settings = BASE.replace(**prior, draws=50)
    cut = Simulation(MATCHED, settings, 2)
    cut.advance(120)
    restored = Simulation.reopen(cut.fit, cut.checkpoint())
    restored.finish()
    assert np.array_equal(restored.fit.stage.trace("theta"), run(MATCHED, settings).stage.trace("theta"))


def test_tall_data_take_no_shortcut_that_assumes_independent_rows():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(7000, 1, 20)) + rng.normal(size=(7000, 2, 20))
    first = (x[:, 0, 0] - x[:, 1, 0] + rng.logistic(size=7000) > 0).astype(int)
    counts, strata = np.eye(2)[np.c_[first, 1 - first].ravel()], np.arange(7000, dtype=np.int32).repeat(2)
    fit = run(small_design(x.reshape(-1, 20), counts, strata=strata), BASE.replace(prior="flat", draws=200))
    theta = fit.stage.trace("theta").reshape(-1, 20)
    assert np.abs((theta.mean(axis=0) - fit.mle.theta) / theta.std(axis=0)).max() < 0.4
