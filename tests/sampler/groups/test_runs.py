"""Whole runs with groups: against quadrature, however they are cut up, and what they refuse."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from reglogit.errors import InputError
from reglogit.model.existence import find_mle
from reglogit.model.groups import contribution
from reglogit.model.mode import find_mode
from reglogit.model.model import Model
from reglogit.sampler.moves.groups.approximation import Approximation, standardise
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from tests import harness
from tests.harness import grouping, run, small_design
from tests.sampler.cases import SAMPLERS, each
from tests.sampler.test_same_draws import assert_same

_rng, ROWS = np.random.default_rng(1), np.arange(60)
X = np.c_[_rng.normal(size=60), ROWS // 20]
GROUPS = grouping("a", ROWS // 10), grouping("b", ROWS % 4), grouping("x|c", ROWS // 2, X[:, 0])
DESIGN = small_design(X, _rng.integers(1, 4, (60, 2)), groups=GROUPS, offset=_rng.normal(size=60))
SHORT = Settings(chains=2, burn_in=70, draws=20)


@each("sampler", SAMPLERS, "auto", "pdf exact")
def test_pairs_with_a_large_tau_against_quadrature(sampler):
    pairs = np.array([40, 8, 12])  # with no, one and two events
    events = np.repeat([0, 1, 2], pairs)
    design = small_design(np.zeros((60, 0)), np.c_[2 - events, events], groups=(grouping("pair", ROWS),))
    stage = run(design, Settings(chains=1, draws=30_000, group_scale=3, **sampler)).stage

    intercept, log_tau = np.meshgrid(np.arange(-25, 3, 0.2), np.arange(-1.5, 3.6, 0.05))
    eta, tau = np.arange(-30, 30, 0.2), np.exp(log_tau)
    density = 0.2 * stats.norm.pdf(eta, intercept[..., None], tau[..., None])
    one, two = (density @ stats.binom.pmf(count, 2, special.expit(eta)) for count in (1, 2))
    two += stats.norm.sf(eta[-1] + 0.1, intercept, tau)
    mass = special.softmax(np.log([1 - one - two, one, two]).T @ pairs + (log_tau - tau / 3).T).T
    expected = harness.statistics([intercept / 3], log_tau)
    found = harness.statistics([stage.trace("theta")[..., 0] / 3], np.log(stage.trace("tau")[..., 0]))
    assert (mass * tau).sum() > 4
    assert not harness.worst({k: harness.error_of_mean(found[k], (mass * expected[k]).sum()) for k in found})


@pytest.mark.parametrize("changes", [{}, {"sampler": "mh"}, {"prior": "spike-slab"}], ids=str)
def test_the_same_draws_in_single_steps_on_threads_and_reopened(changes, monkeypatch):
    chosen = SHORT.replace(**changes)
    whole, stepped = run(DESIGN, chosen), Simulation(DESIGN, chosen)
    while stepped.advance(1):
        if stepped.sweeps_done in (1, 21, 30, 49, 70, 80):
            stepped = Simulation.reopen(stepped.fit, stepped.checkpoint())
    assert not stepped.fit.stage.retuned
    assert_same(whole, stepped.fit)
    monkeypatch.setattr("reglogit.sampler.simulation._WORTH_THREADS", 1e-9)
    assert_same(whole, run(DESIGN, chosen, threads=2))


def test_going_on_without_a_checkpoint():
    first = Simulation(DESIGN, SHORT.replace(draws=2000))
    first.advance(1070)
    Simulation.reopen(first.fit, None).finish()
    before, after = np.split(np.log(first.fit.stage.trace("tau")), 2, axis=1)
    assert first.fit.stage.retuned == [1070]
    errors = {
        k: harness.error_of_mean(after[..., k], *harness.mean_and_error(before[..., k])) for k in range(3)
    }
    assert not harness.worst(errors)


@each("sampler", SAMPLERS, "auto", "cdf slice")
def test_the_recorded_densities_belong_to_the_recorded_draws(sampler):
    fit = run(DESIGN, SHORT.replace(prior="flat", group_scale=2, **sampler))
    theta, tau, effects = (fit.stage.trace(name) for name in ("theta", "tau", "effects"))
    logs = fit.model.log_probabilities(theta, offset=DESIGN.offset + contribution(GROUPS, effects))
    likelihood = (logs * DESIGN.counts).sum(axis=(2, 3))
    prior = stats.norm.logpdf(effects, 0, tau.repeat([6, 4, 30], axis=2)).sum(axis=2) - tau.sum(axis=2) / 2
    assert fit.stage.trace("log_likelihood") == pytest.approx(likelihood)
    assert np.ptp(fit.stage.trace("log_posterior") - likelihood - prior) < 1e-8


@settings(derandomize=True, deadline=None, max_examples=25)
@given(st.lists(st.tuples(st.sampled_from([2, 4, 10, 20, -3, -7]), st.booleans()), min_size=1, max_size=4))
def test_a_small_problem_is_approximated_by_its_own_newton_step(terms):
    """Each grouping takes runs of so many rows, or for a negative number takes turns."""
    groups = tuple(
        grouping(str(k), ROWS // size if size > 0 else ROWS % size, X[:, 0] + k if sloped else None)
        for k, (size, sloped) in enumerate(terms)
    )
    (chain,) = Simulation(
        small_design(X, DESIGN.counts, groups=groups), Settings(chains=1, prior="flat")
    ).chains
    normal = next(own for own in chain.kept().values() if isinstance(own, Approximation))
    standardise.on(chain.state, normal)()

    x = np.r_[chain.state.current.theta, chain.effects.values]
    columns = np.c_[chain.plan.model.predictors.x, contribution(groups, np.eye(len(x) - 3)).T]
    p, trials = special.expit(columns @ x), DESIGN.counts.sum(axis=1)
    prior = np.r_[0, 0, 0, np.repeat(chain.effects.tau**-2, [len(group.levels) for group in groups])]
    precision = columns.T * (trials * p * (1 - p)) @ columns + np.diag(prior)
    slope = (DESIGN.counts[:, 1] - trials * p) @ columns - prior * x
    assert normal.z @ normal.z == pytest.approx(slope @ np.linalg.solve(precision, slope), rel=1e-5)
    assert normal.log_volume == pytest.approx(-np.linalg.slogdet(precision)[1] / 2, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"sampler": "drum"}, "no step for groups"),
        ({"kappa": "1,5"}, "κ = 1 alone"),
        ({"family": "multinomial"}, "each class"),
    ],
)
def test_what_does_not_apply_says_why(changes, reason):
    with pytest.raises(InputError, match=reason):
        Simulation(DESIGN, Settings(**changes))


def test_there_is_no_mode():
    assert find_mle(Model(DESIGN, SHORT)) is None
    with pytest.raises(InputError, match="no useful joint mode"):
        find_mode(Model(DESIGN, SHORT), 1.0)
