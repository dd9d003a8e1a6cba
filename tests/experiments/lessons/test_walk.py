import dataclasses

import numpy as np
import pytest
from scipy import stats

from reglogit.experiments.lessons.findings import about_walk
from reglogit.experiments.lessons.problem import cut_out
from reglogit.experiments.lessons.target import SHARES, Target, surface
from reglogit.experiments.lessons.walk import SYMBOLS, Walk
from reglogit.model.mode import find_mode
from reglogit.sampler.simulation import Simulation
from tests.experiments.lessons.conftest import sample_design


def run(target, representation="pdf", sampler="exact", sweeps=800):
    walk = Walk(target, representation, sampler)
    walk.sweeps_total = sweeps
    walk.advance_for()
    return walk


def batch_error(series):
    return series.reshape(30, -1, *series.shape[1:]).mean(axis=1).std(axis=0, ddof=1) / 30**0.5


@pytest.mark.parametrize("representation", ["cdf", "pdf"])
@pytest.mark.parametrize("sampler", ["mh", "slice", "exact"])
def test_single_steps_give_the_samplers_own_draws(representation, sampler):
    problem = cut_out(sample_design("pima"), ("(intercept)", "glucose"), 20)
    walk = Walk(Target(problem, kappa=2, sample_nu=True), representation, sampler)
    symbols = [symbol for symbol in SYMBOLS if symbol != "z" or representation == "cdf"]
    for symbol in symbols * 20:
        walk.step()
        assert list(walk.moments)[-1] == symbol
    walk.step()
    assert walk.advance_for(limit=10) == 10
    simulation = Simulation(problem.design, walk.simulation.settings)
    simulation.advance(30)
    np.testing.assert_array_equal(walk.path[1:], simulation.fit.stage.trace("theta", burn_in=True)[0])


@pytest.mark.parametrize(
    ("kappa", "alpha", "representation", "sampler"),
    [(1, 1, "cdf", "mh"), (5, 0.5, "pdf", "slice"), (100, 1.9, "cdf", "exact"), (20, 0.3, "pdf", "exact")],
)
def test_each_value_is_drawn_from_the_curve_shown(problem, kappa, alpha, representation, sampler):
    walk, ranks = run(Target(problem, kappa, alpha, 0.5, True), representation, sampler, 50), []
    for _ in range(250):
        for _ in range(3):  # MH and the slice step remember their last λ
            walk.sweep()
        draws = [draw for moment in walk.moments.values() for draw in walk.drawn(moment, row=7)]
        ranks.append([draw.curve.cdf(draw.value) for draw in draws])
    assert len(ranks[0]) == 6 + walk.cdf
    assert stats.kstest(ranks, "uniform", axis=0).pvalue.min() > 1e-4


@pytest.mark.parametrize(
    ("kappa", "alpha", "nu", "sample_nu", "representation"),
    [
        (1, 1, 1, True, "cdf"),
        (20, 1, 0.1, False, "pdf"),  # the peak is on an axis
        (1, 0.5, 0.03, False, "pdf"),
        (3, 2, 0.1, True, "pdf"),
        (1, 0.3, 0.1, True, "pdf"),
    ],
)
def test_the_contours_hold_their_share_of_the_chain(problem, kappa, alpha, nu, sample_nu, representation):
    target = Target(problem, kappa, alpha, nu, sample_nu)
    exact, draws = surface(target), run(target, representation, sweeps=4550).draws
    inside = target.log_density(draws)[:, None] > [exact.level(share) for share in SHARES]
    series = np.column_stack([draws, inside])
    assert np.all(np.abs(series.mean(axis=0) - [*exact.mean, *SHARES]) < 4.5 * batch_error(series))
    for share, outline in exact.contours.items():
        heights = target.log_density(outline[np.isfinite(outline[:, 0])])
        assert np.median(np.abs(heights - exact.level(share))) < 0.02


@pytest.mark.parametrize(("alpha", "nu"), [(1, 1), (1, 0.1), (1, 0.02), (2, 0.3), (1.5, 0.2)])
def test_the_peak_is_the_optimisers_mode_with_its_zeros(problem, alpha, nu):
    target = Target(dataclasses.replace(problem, offset=0.0), 5, alpha, nu)
    mode = find_mode(Walk(target, "pdf", "exact").simulation.fit.model, nu)
    np.testing.assert_allclose(surface(target).peak, mode.theta, atol=1e-4)
    np.testing.assert_array_equal(surface(target).peak == 0, mode.theta == 0)


def test_the_finding_tells_good_runs_from_bad(problem):
    assert "Too early" in about_walk(run(Target(problem), sweeps=100)).text
    assert about_walk(run(Target(problem, sample_nu=True), "cdf", "mh")).kind == "success"
    assert about_walk(run(Target(problem, 100))).kind == "success"
    stuck = run(Target(problem, 100), sampler="mh", sweeps=300)
    assert "stuck" in about_walk(stuck).text
    exact = surface(stuck.target)
    assert np.any(np.abs(stuck.draws.mean(axis=0) - exact.mean) > exact.sd)  # as the exercise promises
    astray = run(Target(problem))
    astray.target = Target(problem, nu=0.3)
    assert "does not match" in about_walk(astray).text
    astray.path = list(np.repeat(astray.path[:16], 50, axis=0))
    assert "too slowly" in about_walk(astray).text


def test_drawing_more_twice_doubles_the_run_once(problem):
    walk = run(Target(problem), sweeps=60)
    walk.lengthen()
    walk.lengthen()
    assert walk.advance_for() == 60
