"""No input hangs a kernel or gives a draw that is not finite."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.errors import InputError, SamplerError
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests.harness import error_of_mean, run, small_design, worst
from tests.sampler.cases import PRIORS, SAMPLERS, each

X = np.array([[0, 1.5], [1, 0], [2.5, 2], [0, 0], [3, 0.5]])
COUNTS = np.array([[3, 1], [2, 2], [1, 3], [3, 0], [1, 2]])
NARROW = small_design(X, COUNTS)
BASE = Settings(scaling="none", chains=1, burn_in=20, draws=20, slice_cap=200)
WITH_DRUM = SAMPLERS | {"drum": {"sampler": "drum"}}


def assert_finite(fit):
    for stage in fit.stages:
        for name in ("theta", "nu", "log_posterior"):
            assert np.isfinite(stage.trace(name, burn_in=True)).all(), name


@each("sampler", WITH_DRUM)
@pytest.mark.parametrize("size", [1e3, 1e8, 1e15, -1e15])
def test_huge_linear_predictors(size, sampler):
    assert_finite(run(NARROW, BASE.replace(**sampler, start={"x0": size})))


@each("sampler", SAMPLERS)
@pytest.mark.parametrize("multiplicity", [0.01, 1e6])
def test_extreme_multiplicities(multiplicity, sampler):
    assert_finite(run(small_design(X, COUNTS * multiplicity), BASE.replace(**sampler)))
    assert_finite(run(NARROW, BASE.replace(**sampler, kappa=multiplicity, nu=1)))


@each("sampler", SAMPLERS, "auto", "pdf exact")
@each("prior", PRIORS)
def test_chains_leave_coefficients_of_exactly_zero(prior, sampler):
    fit = run(NARROW, BASE.replace(**prior, **sampler, start={"x0": 0, "x1": 0}, draws=200))
    assert_finite(fit)
    assert (abs(fit.stage.trace("theta")).max(axis=1) > 1e-3).all()


def powers(low, high):
    return st.floats(low, high).map(lambda power: 10**power)


@settings(derandomize=True, deadline=None, max_examples=150)
@given(
    sampler=st.sampled_from(list(SAMPLERS.values())),
    prior=st.sampled_from([*PRIORS.values(), {"alpha": 0.01}, {"alpha": 1.9999}]),
    kappa=st.just(1) | powers(-12, 8),
    nu=st.sampled_from(["sample", "sample-squared"]) | powers(-30, 30),
    scale=powers(-9, 9),
    multiplicity=powers(-2, 6),
    rows=st.sampled_from([2, 5]),
)
def test_anything_ends_in_finite_draws_or_a_message(sampler, prior, kappa, nu, scale, multiplicity, rows):
    design = small_design(X[:rows] * scale, COUNTS[:rows] * multiplicity)
    try:
        simulation = Simulation(design, BASE.replace(**sampler, **prior, kappa=kappa, nu=nu, thinning=2))
    except InputError:
        return
    try:
        simulation.finish()
    except SamplerError as error:
        assert "draws so far are kept" in str(error)
    assert_finite(simulation.fit)


def test_auto_mixes_along_duplicate_columns_at_a_high_kappa():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(300, 3))
    event = rng.random(300) < 1 / (1 + np.exp(x[:, 1] - x[:, 0]))
    design = small_design(np.column_stack([x, x[:, 0]]), np.column_stack([~event, event]))
    theta = run(design, Settings(kappa=(1, 1000), chains=2)).stage.trace("theta")
    # The data fix the sum of two equal columns' coefficients, and the lasso does not say how it is split.
    share = theta[..., 1] / (theta[..., 1] + theta[..., 4])
    assert not worst({"mean": error_of_mean(share, 1 / 2), "square": error_of_mean(share**2, 1 / 3)})
