"""Trajectories on β / ν and ν: their target, and when they give way to the usual moves."""

import numpy as np
import pytest
from scipy import sparse

from reglogit.families.family import logistic
from reglogit.sampler.moves.hamiltonian import non_centred
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests import joint
from tests.harness import disagreement, reference_errors, run, run_reference, small_design, worst
from tests.sampler import misprints
from tests.sampler.cases import each, leave_nu_to_trajectories
from tests.sampler.test_joint import NARROW, WIDE
from tests.sampler.test_same_draws import assert_same, restored

THROUGH_THE_ROWS = "Normal draw of β, through the rows"


@pytest.fixture
def always(monkeypatch):
    """On any problem, and with steps cut into parts half of the time."""
    for name in ("_FEWEST_ROWS", "_SHORTEST_BURN_IN", "_NARROWEST", "_LEAST_STEP"):
        monkeypatch.setattr(non_centred, name, 0)
    for name, value in {"_WIDEST": np.inf, "_OFTEN": 1, "_CALM": 1}.items():
        monkeypatch.setattr(non_centred, name, value)
    leave_nu_to_trajectories(monkeypatch)


def square(effect, width=120):
    rng = np.random.default_rng(1)
    x = rng.normal(size=(100, width))
    successes = rng.binomial(1, logistic(effect * (x[:, 0] - x[:, 1])))
    return small_design(x, np.c_[1 - successes, successes])


JOINT = {
    "lasso": (NARROW, [2, 1, 1], 2, {}, {}),
    "ridge": (NARROW, [2, 1, 1], 2, {"alpha": 2, "nu": "sample-squared"}, {}),
    "wide": (WIDE, [2, 2], 2, {"nu": "sample-squared"}, {"sigma": [1, np.inf, 0.5, 2]}),
    "sparse with an offset": (sparse.csr_array(NARROW), [2, 1, 1], 2, {}, {"offset": np.array([1, 0, -0.5])}),
    "multinomial": ([[0], [1.5]], [1, 1], 3, {"family": "multinomial"}, {}),
    "ordinal": ([[0], [1.5]], [1, 1], 4, {"family": "ordinal"}, {}),
}


def joint_errors(x, trials, classes, changes, more):
    return joint.errors(x, trials, classes, Settings(**changes), **more)


@each("case", JOINT)
def test_the_joint_distribution(case, always):
    assert not worst(joint_errors(*case))


def test_a_wrong_energy_is_caught(always, monkeypatch):
    misprints.trajectories_that_penalise_the_intercept(monkeypatch)
    assert worst(joint_errors(*JOINT["lasso"]))


def test_a_reference(always):
    fit = run_reference("pima-defaults", chains=2, draws=6000)
    assert non_centred.NAME in fit.stage.rates
    assert not worst(reference_errors("pima-defaults", fit))


@pytest.mark.parametrize("width", [80, 120])
def test_a_square_problem_has_the_posterior_of_the_usual_moves(width, monkeypatch):
    chosen = Settings(chains=2, draws=2500)
    fit = run(square(0.7, width), chosen)
    assert non_centred.NAME in fit.stage.rates and THROUGH_THE_ROWS not in fit.stage.rates
    assert fit.stage.acceptance > 0.6
    monkeypatch.setattr(non_centred, "_FEWEST_ROWS", np.inf)
    assert not worst(disagreement(fit, run(square(0.7, width), chosen.replace(seed=2))))


def test_separated_classes_bring_back_the_usual_moves():
    stage = run(square(8), Settings(chains=2, draws=50)).stage
    assert non_centred.NAME not in stage.rates and THROUGH_THE_ROWS in stage.rates
    assert stage.acceptance is None and not stage.trace("leapfrogs").any()


@pytest.mark.parametrize("effect", [0.7, 8])
def test_a_restart_changes_no_draw(effect):
    chosen = Settings(chains=2, burn_in=200, draws=60, kappa=(1, 2))
    cut = Simulation(square(effect), chosen)
    for sweeps in (15, 60, 140):
        cut.advance(sweeps)
        cut = restored(cut)
    cut.finish()
    assert_same(run(square(effect), chosen), cut.fit)
