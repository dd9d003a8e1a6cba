"""Trajectories that take ν along, which `auto` uses for many parameters, forced on few."""

import numpy as np
import pytest

from reglogit.sampler.moves.hamiltonian import joined_nu, metric
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests.harness import disagreement, reference_errors, run, run_reference, worst
from tests.sampler.cases import each, leave_nu_to_trajectories
from tests.sampler.test_many_rows import design, of_kind
from tests.sampler.test_non_centred import JOINT, joint_errors
from tests.sampler.test_same_draws import assert_same, restored


@pytest.fixture
def joined(monkeypatch):
    monkeypatch.setattr(metric, "_LARGE", 0)
    monkeypatch.setattr(metric, "_STEADY", np.inf)


@each("case", JOINT, "lasso", "ridge", "multinomial", "ordinal")
def test_the_joint_distribution(case, joined, monkeypatch):
    leave_nu_to_trajectories(monkeypatch)
    assert not worst(joint_errors(*case))


def test_a_reference(joined, monkeypatch):
    leave_nu_to_trajectories(monkeypatch)
    assert not worst(reference_errors("pima-defaults", run_reference("pima-defaults", chains=2, draws=6000)))


@pytest.mark.parametrize("changes", [{"alpha": 1.5}, {"power_prior": False}, {"nu": 0.5}], ids=str)
def test_a_power_posterior_is_that_of_the_plain_sweep(changes, joined, monkeypatch):
    data, chosen = design(rows=150, width=8), Settings(chains=2, draws=5000, kappa=3, **changes)
    plain = run(data, chosen.replace(sampler="exact", seed=2))
    leave_nu_to_trajectories(monkeypatch)
    assert not worst(disagreement(run(data, chosen), plain))


def test_many_parameters_take_nu_along_and_a_restart_changes_no_draw():
    data, chosen = design(rows=700, width=200, trials=4), Settings(chains=1, burn_in=200, draws=40)
    cut = Simulation(data, chosen)
    for sweeps in (15, 60, 140):
        cut.advance(sweeps)
        cut = restored(cut)
    cut.finish()
    assert of_kind(cut, joined_nu.JoinedNu).inverse_mass and cut.fit.stage.acceptance > 0.6
    assert_same(run(data, chosen), cut.fit)
