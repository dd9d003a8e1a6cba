import numpy as np
import pytest
from scipy.signal import lfilter

from reglogit.results.diagnostics import MEASURES, bulk_ess, diagnose, load_arviz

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


def by_arviz(chains):
    arviz = load_arviz()
    if hasattr(arviz, "Numba"):
        arviz.Numba.disable_numba()  # its helpers take seconds to compile
    # The quantile of 0.23 can round to just below a tied value, so the tails are given as indicators.
    tails = [arviz.ess(1.0 * (chains <= end), method="mean") for end in np.quantile(chains, [0.05, 0.95])]
    untied = len(np.unique(chains)) == chains.size and (chains.size - 1) % 20
    return {
        "ess_bulk": arviz.ess(chains, method="bulk"),
        "ess_tail": arviz.ess(chains, method="tail", prob=(0.05, 0.95)) if untied else min(tails),
        "r_hat": arviz.rhat(chains, method="rank") if len(chains) > 1 else np.nan,
        "mcse": arviz.mcse(chains, method="mean"),
    }


@pytest.mark.filterwarnings("ignore::RuntimeWarning:arviz")
@pytest.mark.parametrize("shape", [(4, 1000), (4, 333), (1, 501), (2, 8), (3, 9), (2, 27), (7, 30), (2, 203)])
def test_every_measure_is_arvizs(shape):
    plain = [autoregression(rho, shape) for rho in (-0.9, -0.3, 0, 0.5, 0.9, 0.999)]
    apart = plain[3] + np.arange(shape[0])[:, None]
    rejections = np.repeat(plain[3], 3, axis=1)[:, : shape[1]]
    spike = np.where(plain[4] > 0.3, plain[2], 0)
    spike[0, 0], spike[1:2] = 1, 0  # a constant chain
    quantities = [*plain, apart, rejections, spike, plain[2].round(1), np.exp(5 * plain[4])]
    found = diagnose(np.dstack(quantities * 4), spike=True)  # enough to be cut into batches
    for at, chains in enumerate(quantities):
        for name, expected in by_arviz(chains).items():
            np.testing.assert_allclose(
                found[name][at :: len(quantities)], expected, 1e-8, err_msg=f"{name} {at}"
            )
