"""The marginal likelihood, against quadrature."""

import numpy as np
import pytest

from reglogit.errors import InputError
from reglogit.experiments.evidence import Evidence
from reglogit.settings import Settings
from tests.harness import small_design
from tests.quadrature import Quadrature
from tests.sampler.cases import PRIORS, each

X = np.array([[0, 1.5], [1, 0], [2.5, 2], [0, 0], [3, 0.5]])
BINARY = small_design(X, [[12, 3], [8, 8], [3, 11], [12, 1], [3, 9]])
THREE = small_design(X[:, :1], [[6, 2, 0], [2, 4, 2], [2, 2, 6], [4, 2, 2], [0, 2, 4]])
BASE = Settings(scaling="none", nu_shape=3, nu_scale=2, intercept_sd=3)
CASES = {
    **{name: (BINARY, prior) for name, prior in PRIORS.items()},
    "bridge 0.25": (BINARY, {"alpha": 0.25, "nu": 0.001}),
    "prior on ν²": (BINARY, {"nu": "sample-squared"}),
    "unpenalised": (small_design(X, BINARY.counts, [np.inf, 2]), {"nu": 0.3}),
    "wide": (small_design(X[1:3], [[9, 4], [3, 11]]), {}),
    "ordinal": (THREE, {"family": "ordinal"}),
    "multinomial": (THREE, {"family": "multinomial", "intercept": False}),
}


def exact(design, settings):
    return Quadrature(design, settings, step=0.15).log_evidence()


@each("case", CASES)
def test_it_matches_quadrature_within_its_error(case):
    design, settings = case[0], BASE.replace(**case[1])
    estimate = Evidence(design, settings, threads=1).finish()
    assert not estimate.warnings
    assert estimate.error < 0.15
    assert abs(estimate.log_evidence - exact(design, settings)) < 4 * estimate.error


def test_the_stated_error_is_the_real_one():
    settings = BASE.replace(prior="horseshoe")
    estimates = [Evidence(BINARY, settings.replace(seed=seed), 200, 1).finish() for seed in range(16)]
    right = exact(BINARY, settings)
    scores = np.array([(estimate.log_evidence - right) / estimate.error for estimate in estimates])
    assert 0.4 < np.sqrt(np.mean(scores**2)) < 1.7


def test_the_curve_over_nu():
    curve = Evidence(BINARY, BASE, threads=1).over_nu([0.02, 0.6, 20])
    for nu, estimate in zip(curve.nus, curve.finish(), strict=True):
        assert abs(estimate.log_evidence - exact(BINARY, BASE.replace(nu=nu))) < 4 * estimate.error
    assert curve.finished and curve.progress == 1


def test_the_default_curve_lies_around_the_posterior_of_nu():
    evidence = Evidence(BINARY, BASE)
    nus = evidence.over_nu().nus
    assert nus[4] == pytest.approx(evidence.typical_nu)
    assert np.log(nus[4]) == pytest.approx(Quadrature(BINARY, BASE).expectations()["log nu"], abs=0.15)


def test_steps_and_the_runs_own_schedule_change_nothing():
    annealed = BASE.replace(kappa=(1, 5), nu="plug-in", sampler="mh", representation="cdf", draws=7)
    stepped, progress = Evidence(BINARY, annealed, draws=40), []
    while not stepped.finished:
        stepped.advance_for(0.001)
        progress.append(stepped.progress)
    assert stepped.estimate == Evidence(BINARY, BASE, draws=40).finish()
    assert progress == sorted(progress) and progress[0] < 0.2 and progress[-1] == 1


def test_the_intercepts_prior_is_stated():
    assert "sd 10 on the intercept" in Evidence(BINARY, Settings()).prior_note


def test_a_prior_too_wide_for_the_ladder_is_reported():
    estimate = Evidence(BINARY, BASE.replace(nu=1e16), draws=100).finish()
    assert estimate.error == np.inf
    assert "upper bound" in estimate.warnings[0]


def test_what_has_no_meaning_is_refused():
    with pytest.raises(InputError, match="flat prior is improper"):
        Evidence(BINARY, Settings(prior="flat"))
    with pytest.raises(InputError, match="does not depend on ν"):
        Evidence(BINARY, BASE.replace(prior="flat")).over_nu()
    with pytest.raises(InputError, match="numbers for nu"):
        Evidence(BINARY, BASE).over_nu(["sample"])
    with pytest.raises(InputError, match="at least 40 draws"):
        Evidence(BINARY, BASE, draws=5)
