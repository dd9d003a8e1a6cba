"""The short cuts that `auto` takes past many rows change its cost, and not its target."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from reglogit.families.family import logistic
from reglogit.model.model import Model
from reglogit.sampler.moves.hamiltonian import envelope, linear_tails, surrogate
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests.harness import disagreement, reference_errors, run, run_reference, small_design, worst
from tests.sampler.cases import each
from tests.sampler.test_same_draws import assert_same, restored


def design(rows=1100, trials=1, offset=False, slope=0.8, intercept=0.0, tails=30, width=2, seed=1):
    rng = np.random.default_rng(seed)
    x, shift = rng.standard_t(tails, (rows, width)), rng.normal(size=rows) * offset
    successes = rng.binomial(trials, logistic(intercept + slope * x[:, 0] + shift))
    return small_design(x, np.c_[trials - successes, successes], offset=shift if offset else None)


def of_kind(simulation, kind):
    return next(own for own in simulation.chains[0].kept().values() if isinstance(own, kind))


@pytest.fixture
def bounded(monkeypatch):
    monkeypatch.setattr(envelope, "_FEWEST_CELLS", 0)


@pytest.fixture
def partly_read(monkeypatch):
    monkeypatch.setattr(linear_tails, "_FEWEST_CELLS", 0)
    monkeypatch.setattr(surrogate, "LARGEST", 0)


CASES = {
    "binary": (design(), {}),
    "binomial with an offset": (design(trials=3, offset=True), {}),
    "no signal, so that rescaling is used": (design(slope=0), {}),
    "horseshoe": (design(), {"prior": "horseshoe"}),
    "annealed": (design(), {"kappa": (1, 5)}),
    "far start": (design(), {"start": {"x0": 3.0}}),
}


@settings(derandomize=True, deadline=None, max_examples=30)
@given(
    st.builds(
        design,
        rows=st.just(3000),
        trials=st.integers(1, 5),
        offset=st.booleans(),
        slope=st.floats(0, 2),
        intercept=st.floats(-3, 3),
        tails=st.integers(3, 30),
        width=st.integers(1, 3),
        seed=st.integers(0, 1000),
    )
)
def test_the_log_likelihood_is_within_the_slack_of_the_cubic(data):
    model, rng = Model(data, Settings()), np.random.default_rng(1)
    expansion = envelope._expand(model)
    assume(expansion)
    d = rng.normal(size=(40, model.size))
    distance = expansion.reach * rng.uniform(0.01, 1, 40)
    d *= np.sqrt(distance / ((d @ expansion.information) * d).sum(axis=1))[:, None]
    a, b = np.triu_indices(model.size)
    powers = np.c_[np.ones(40), d / 2, d[:, a] * d[:, b] / 3]
    cubic = expansion.height + ((powers @ expansion.terms.T) * d).sum(axis=1)
    slack = distance * ((d @ expansion.fourth) * d).sum(axis=1)
    assert (np.abs(model.log_likelihood(expansion.centre + d) - cubic) <= slack).all()


@each("case", CASES, "binary", "binomial with an offset", "no signal, so that rescaling is used", "horseshoe")
def test_bounds_decide_as_the_rows_do(case, bounded):
    chosen = Settings(chains=1, burn_in=0, draws=600, **case[1])
    quick, reading = Simulation(case[0], chosen), Simulation(case[0], chosen)
    for simulation in (quick, reading):  # long steps, for many close decisions
        simulation.chains[0].kept()["metric0"].mean_log_step = 0.3
    test, settled = of_kind(quick, envelope.Decision), 0
    while quick.advance(1):
        settled += test.bounded
        of_kind(reading, envelope.Decision).slack = np.inf
        reading.advance(1)
    assert settled > 100 and quick.fit.stage.acceptance < 0.9
    np.testing.assert_allclose(quick.fit.stage.trace("theta"), reading.fit.stage.trace("theta"), atol=1e-9)


@each("case", CASES)
def test_bounded_runs_record_exact_figures_however_they_are_cut(case, bounded):
    chosen = Settings(chains=2, burn_in=70, draws=250, **case[1])
    whole, cut = run(case[0], chosen, threads=2), Simulation(case[0], chosen)
    assert "catch_up" in cut.chains[0].sweep.workspace
    for sweeps in (1, 2, 17, 50, 3, 247, 5):
        cut.advance(sweeps)
        cut = restored(cut)
    cut.finish()
    assert_same(whole, cut.fit)
    for stage in whole.stages:
        exact = whole.model.log_likelihood(stage.trace("theta", burn_in=True))
        np.testing.assert_allclose(stage.trace("log_likelihood", burn_in=True), exact, rtol=1e-12)


@pytest.mark.parametrize("accurate", [True, False])
@each("case", CASES)
def test_exact_traces_change_no_draw(case, accurate, bounded, monkeypatch):
    if not accurate:
        monkeypatch.setattr(envelope.TaylorBounds, "is_accurate", lambda *_: False)
    chosen = Settings(chains=2, burn_in=300, draws=100, **case[1])
    exact, rough = run(case[0], chosen), Simulation(case[0], chosen)
    rough.exact_traces = False
    rough.finish()
    assert of_kind(rough, surrogate.Surrogate).in_use or accurate
    for ours, theirs in zip(exact.stages, rough.fit.stages, strict=True):
        np.testing.assert_array_equal(ours.trace("theta"), theirs.trace("theta"))
        assert (ours.trace("log_likelihood") != theirs.trace("log_likelihood")).any()


@each("case", CASES)
def test_bounded_runs_have_the_posterior_of_the_others(case, monkeypatch):
    chosen = Settings(chains=2, draws=8000, **case[1])
    plain = run(case[0], chosen)
    monkeypatch.setattr(envelope, "_FEWEST_CELLS", 0)
    assert not worst(disagreement(run(case[0], chosen.replace(seed=2)), plain))


def test_two_classes_fitted_as_multinomial_keep_their_sign(bounded):
    fit = run(design(), Settings(family="multinomial", chains=1, burn_in=100, draws=100))
    theta = fit.stage.trace("theta")
    assert theta[..., 1].max() < 0
    np.testing.assert_allclose(fit.stage.trace("log_likelihood"), fit.model.log_likelihood(theta))


def test_bounds_on_a_reference(bounded, monkeypatch):
    monkeypatch.setattr(envelope, "_WIDEST_TYPICAL", np.inf)
    fit = run_reference("pima-lasso-fixed", chains=2, draws=6000)
    assert not worst(reference_errors("pima-lasso-fixed", fit))


def test_the_gradient_from_rows_outside_the_linear_tails_is_close_and_survives_a_restart(partly_read):
    data = design(rows=2000, trials=2, offset=True, slope=2, tails=2, width=6)
    chosen = Settings(chains=1, burn_in=200, draws=300)
    cut = Simulation(data, chosen)
    for sweeps in (140, 30, 100):
        cut.advance(sweeps)
        cut = restored(cut)
    cut.finish()
    assert_same(run(data, chosen), cut.fit)
    own, model = of_kind(cut, linear_tails.LinearTails), cut.fit.model
    assert own.in_use and 0 < own.chosen.mean() <= 0.5
    assert cut.fit.stage.acceptance > 0.8
    linear_tails.approximate_gradient.on(own)()
    exact = model.gradient(own.point.theta)
    assert np.linalg.norm(own.gradient - exact) < 0.2 * np.linalg.norm(exact)
