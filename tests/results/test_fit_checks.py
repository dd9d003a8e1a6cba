import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from reglogit.errors import InputError
from reglogit.results.coefficients import coefficients, largest
from reglogit.results.loo import loo
from reglogit.results.replication import conclusion, misfits, predictive_checks
from reglogit.results.selection import inclusion, top_models
from tests.results.fitted import DOSES, LASSO, Grid, doses_run, fitted, sample_run

EFFECTIVE_DRAWS = 1000  # of 4,000: a cautious count for the standard errors
SHORT = {"draws": 150, "burn_in": 150}


def refitted_without(row, dead):
    """One case's exact left-out log probability, and the standard error of its estimate."""
    counts = np.array([DOSES.n - DOSES.dead, DOSES.dead])
    counts[dead, row] -= 1
    full, rest = Grid(), Grid(counts[1], counts[0])
    p = full.probability(DOSES.dose[row]) if dead else 1 - full.probability(DOSES.dose[row])
    return np.log(rest.mean(p)), full.sd(1 / p) / full.mean(1 / p) / EFFECTIVE_DRAWS**0.5


@pytest.mark.arviz
def test_loo_matches_refitting_without_each_trial():
    result, counts = loo(doses_run()), doses_run().design.counts
    exact, errors = np.array([refitted_without(*cell) for cell in np.argwhere(counts)]).T
    assert (np.abs(result.pointwise - exact) < 4 * errors).all()
    assert 4 * result.cases @ errors < result.p_loo < 2.5  # so the fit to all the data would fail the test
    each = np.repeat(exact, result.cases.astype(int))
    assert result.se == pytest.approx(np.sqrt(36 * each.var()), rel=0.05)
    assert result.scores.log_loss == pytest.approx(-result.elpd / 36)
    assert not result.warnings


@pytest.mark.arviz
@pytest.mark.parametrize("family", ["binary", "multinomial", "ordinal"])
def test_frequency_counts_give_the_same_loo_in_every_family(family):
    cases = np.r_[DOSES.n - DOSES.dead, DOSES.dead]
    frame = pd.DataFrame({"dose": [*DOSES.dose] * 2, "y": np.repeat([0, 1], 6), "count": cases})
    result = loo(fitted(frame, response="y", weights="count", family=family, **LASSO))
    cells = np.argwhere(doses_run().design.counts)
    exact, errors = np.array([refitted_without(*cell) for cell in cells]).T
    weights = doses_run().design.counts[tuple(cells.T)]
    assert result.elpd == pytest.approx(weights @ exact, abs=4 * weights @ errors)


@pytest.mark.arviz
def test_an_influential_row_gets_a_warning():
    frame = pd.DataFrame({"x": np.linspace(-1, 1, 30), "y": [0, 1] * 15, "only": [0] * 29 + [1]})
    result = loo(fitted(frame, response="y", nu=1000, scaling="none"))
    assert result.rows[result.unreliable].tolist() == [29]
    assert "Pareto k is above 0.7 in 1 of 30 rows" in result.warnings[0]


@pytest.mark.arviz
def test_loo_compares_the_same_rows_only():
    good, poor = loo(sample_run("pima")), loo(sample_run("pima", nu=0.001))
    difference, error = good.minus(poor)
    assert difference > 2 * error > 0
    with pytest.raises(InputError, match="different rows"):
        good.minus(loo(doses_run()))


@pytest.mark.parametrize("check", [loo, predictive_checks])
def test_checks_need_enough_draws_at_kappa_one(check):
    with pytest.raises(InputError, match="at κ = 1, and this run has none"):
        check(sample_run("pima", nu=6, kappa=20))
    with pytest.raises(InputError, match="Draw more"):
        check(sample_run("pima", draws=5))


def simulated(eta_of, trials=1, rows=600):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.normal(size=(rows, 2)), columns=["a", "b"]).assign(n=trials)
    frame["y"] = rng.binomial(trials, expit(eta_of(frame, rng)))
    return predictive_checks(fitted(frame, response="y", trials="n", **SHORT))


def test_the_predictive_check_passes_the_true_model():
    checks = simulated(lambda f, rng: f.a - f.b, trials=10, rows=80)
    assert {check.column for check in checks} == {"a", "b", None}
    assert "look like the real data" in conclusion(checks)


def test_the_predictive_check_finds_a_missed_curve():
    checks = simulated(lambda f, rng: f.a + f.b**2 - 1)
    assert [check.column for check in misfits(checks)] == ["b"]
    assert "“b”" in conclusion(checks)


def test_the_predictive_check_finds_overdispersion():
    checks = simulated(lambda f, rng: f.a + rng.normal(size=len(f)), trials=20, rows=80)
    assert None in [check.column for check in misfits(checks)]


def test_rows_of_a_frequency_table_are_pooled_before_the_check():
    checks = predictive_checks(sample_run("housing"))
    assert len(next(check for check in checks if check.column is None).labels) == 24
    assert not misfits(checks)


@pytest.mark.parametrize("data", ["pima", "iris", "housing"])
def test_inclusion_counts_the_exact_zeros_of_the_right_coefficients(data):
    run = sample_run(data, prior="spike-slab")
    shares, slopes = inclusion(run), largest(run, run.stage, 99)
    assert sorted(shares.index) == sorted(slopes) and not any("(" in name for name in slopes)
    draws = coefficients(run, run.stage, shares.index).draws
    assert shares.to_numpy() == pytest.approx((draws != 0).mean(axis=(0, 1)))
    models = top_models(run, 10**6)
    assert models.probability.is_monotonic_decreasing
    assert models.probability @ models["size"] == pytest.approx(shares.sum())
