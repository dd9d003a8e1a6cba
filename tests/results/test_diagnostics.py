import numpy as np
import pytest
from scipy.signal import lfilter

from reglogit.results.diagnostics import MEASURES, bulk_ess, diagnose

pytestmark = [pytest.mark.arviz, pytest.mark.filterwarnings("error::RuntimeWarning")]


def autoregression(rho, shape=(4, 5000)):
    noise = np.random.default_rng(0).normal(size=shape) * np.sqrt(1 - rho**2)
    return lfilter([1], [1, -rho], noise, axis=1)


@pytest.mark.parametrize("rho", [0, 0.8])
def test_an_autoregression_has_its_known_ess_and_error(rho):
    found = diagnose(autoregression(rho, (4, 5000, 12)))
    ess = 20_000 * (1 - rho) / (1 + rho)
    for name, exact in (("ess_bulk", ess), ("mcse", ess**-0.5)):
        assert abs(found[name].mean() - exact) < 4 * found[name].std(ddof=1) / np.sqrt(12)
    assert (found["r_hat"] < 1.01).all()


@pytest.mark.parametrize("unit", [1e-25, 1e25])
def test_units_change_only_the_error(unit):
    draws = autoregression(0.9, (4, 500))
    plain, scaled = diagnose(draws), diagnose(draws * unit)
    for name in MEASURES:
        assert scaled[name] / (unit if name == "mcse" else 1) == pytest.approx(plain[name], rel=1e-4)


def test_chains_that_disagree_have_a_large_r_hat():
    assert diagnose(autoregression(0, (4, 200)) + np.arange(4)[:, None])["r_hat"] > 1.3


@pytest.mark.parametrize("constant", [slice(None), slice(1)])
def test_a_constant_chain_has_no_effective_draws(constant):
    draws = autoregression(0, (4, 200))
    draws[constant] = 0.25
    found = diagnose(draws)
    assert found["ess_bulk"] == found["ess_tail"] == bulk_ess(draws, spike=True) == 0
    assert np.isnan([found["r_hat"], found["mcse"]]).all()


def test_resting_in_the_spike_is_not_being_stuck():
    draws = autoregression(0, (4, 200))
    draws[draws < 2] = draws[0] = 0
    assert bulk_ess(draws, spike=True) > 100
    assert np.isnan(bulk_ess(draws * 0, spike=True))


@pytest.mark.parametrize("draws", [np.zeros((4, 0)), autoregression(0, (4, 3)), np.full((2, 50), np.inf)])
def test_too_few_draws_give_nan(draws):
    assert np.isnan(list(diagnose(draws).values())).all()


def test_one_chain_has_an_ess_but_no_r_hat():
    found = diagnose(autoregression(0, (1, 1000)))
    assert found["ess_bulk"] > 500
    assert np.isnan(found["r_hat"])
