import numpy as np
import pytest
from scipy import stats

from reglogit.experiments.lessons.closeup import CloseUp
from reglogit.experiments.lessons.conditionals import log_weights
from reglogit.experiments.lessons.findings import about_closeup
from reglogit.experiments.lessons.mixture import (
    Mixture,
    cut_target,
    log_cut_curve,
    lost_share,
    powered_logistic,
)
from reglogit.experiments.lessons.target import Target, surface


@pytest.mark.parametrize("given", [(1, True, -2.0), (10, True, 1.0), (5, False, 3.0)])
def test_the_replay_explains_every_decision_of_the_real_steps(given):
    closeup = CloseUp(*given)
    closeup.advance_for()
    for chain in closeup.chains.values():
        assert any(len(update.rejected) for update in chain.updates)
        for update in chain.updates:
            assert update.after == pytest.approx(update.proposals[-1] if update.moved else update.before)
            assert np.all(log_weights(update.rejected, *given) <= update.level)
            assert log_weights(np.array([update.after]), *given) > update.level
    assert about_closeup(closeup).kind == "success"


def test_a_target_out_of_reach_is_reported():
    closeup = CloseUp(100, False, 0.0)
    closeup.advance_for(limit=200)
    assert "MH and of the slice step cannot be trusted" in about_closeup(closeup).text
    assert any(update.tries == 1000 and not update.moved for update in closeup.chains["slice"].updates)


@pytest.mark.parametrize("kappa", [1, 20])
def test_the_normal_curves_average_to_the_powered_logistic(kappa):
    mixture = Mixture(kappa)
    mixture.advance_for()
    curves, middle = np.array(mixture.curves), slice(32, 60)
    gaps = np.abs(curves.mean(axis=0) - powered_logistic(mixture.mu, kappa))
    assert np.all(gaps[middle] <= 4.5 * stats.sem(curves)[middle] + 1e-12)


@pytest.mark.parametrize(("kappa", "terms"), [(1, 1), (1, 3), (20, 10), (100, 100)])
def test_the_cut_curve_matches_a_sum_that_is_really_cut(kappa, terms):
    j = np.arange(terms)
    weights = 2 / ((1 + j) * (kappa + j))
    lam = np.random.default_rng(1).standard_exponential((20_000, terms)) @ weights
    mu = np.log(kappa) + np.array([-1.0, -0.3, 0.5, 2.0])
    curves = stats.norm.cdf((mu + (1 - kappa) / 2 * lam[:, None]) / np.sqrt(lam[:, None]))
    gaps = curves.mean(axis=0) - np.exp(log_cut_curve(mu, kappa, terms))
    assert np.all(np.abs(gaps) < 4.5 * stats.sem(curves))
    j = np.arange(10**6)
    assert lost_share(kappa, terms) == pytest.approx(
        1 - weights.sum() / np.sum(2 / ((1 + j) * (kappa + j))), abs=1e-4
    )


def test_the_bias_grows_with_kappa_and_fades_with_more_terms(problem):
    def bias(kappa, terms):
        exact = surface(Target(problem, kappa))
        return np.abs((surface(cut_target(exact.target, terms)).mean - exact.mean) / exact.sd).max()

    assert bias(1, 1000) < 0.005 < bias(1, 100) < bias(20, 100) < bias(100, 100)
