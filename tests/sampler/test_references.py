"""Real data, against posteriors that were computed without any of these samplers."""

import pytest

from reglogit.results.cautions import cautions
from tests.harness import REFERENCES, reference_errors, run_reference, worst
from tests.sampler import misprints
from tests.sampler.cases import SAMPLERS, each

SMALL = [case for case in REFERENCES if case != "spambase-defaults"]


@pytest.mark.parametrize("sampler", ["auto", "exact"])
@pytest.mark.parametrize("case", SMALL)
def test_every_case(case, sampler):
    draws = 1000 if sampler == "exact" and case.startswith("pima") else 4000
    fit = run_reference(case, sampler=sampler, chains=2, draws=draws, burn_in=200)
    assert not worst(reference_errors(case, fit))


@pytest.mark.parametrize("case", ["menarche-binomial", "housing-ordinal"])
def test_other_families_in_the_cdf_representation(case):
    fit = run_reference(case, representation="cdf", sampler="exact", kappa=1, chains=2, draws=10_000)
    assert not worst(reference_errors(case, fit))


def test_spambase_with_george():
    fit = run_reference("spambase-defaults", chains=2, draws=2000)
    errors = reference_errors("spambase-defaults", fit)
    assert "mean of george at κ = 1" in errors
    assert not worst(errors)


@pytest.mark.parametrize("kappa", [1, 20])
@each("sampler", SAMPLERS, *list(SAMPLERS)[1:])
def test_the_six_gibbs_samplers_on_pima(sampler, kappa):
    short = {
        "chains": 1,
        "draws": 2000,
        "burn_in": 100,
        "slice_cap": 100 if kappa > 1 else None,
    }  # any cap is exact
    fit = run_reference("pima-lasso-fixed", **sampler, kappa=kappa, **short)
    assert not worst(reference_errors("pima-lasso-fixed", fit))
    if kappa == 1:
        assert not [warning for warning in cautions(fit) if "stuck" in warning]


@each("sampler", SAMPLERS, "pdf mh", "cdf mh")
def test_the_check_rejects_the_printed_weights(sampler, monkeypatch):
    misprints.printed_weights(monkeypatch)
    fit = run_reference("pima-lasso-fixed", **sampler, kappa=1, chains=1, draws=1500, burn_in=100)
    assert abs(reference_errors("pima-lasso-fixed", fit)["mean of glucose at κ = 1"]) > 5


def test_the_check_rejects_a_slightly_different_penalty():
    assert worst(reference_errors("pima-lasso-fixed", run_reference("pima-lasso-fixed", nu=6.5, kappa=1)))


@pytest.mark.parametrize("case", [case for case in REFERENCES if "map" in REFERENCES[case]])
def test_the_mode(case):
    fit = run_reference(case, kappa=1, chains=1, draws=1, burn_in=0)
    mode = dict(zip(fit.model.names, fit.model.to_data_scale(fit.mode.theta), strict=True))
    for name, right in REFERENCES[case]["map"].items():
        sd = REFERENCES[case]["stages"][0]["coefficients"][name]["sd"]
        assert mode[name] == pytest.approx(right, abs=1e-3 * sd * (right != 0)), name


def test_mh_is_called_stuck_on_spambase():
    fit = run_reference("spambase-defaults", sampler="mh", chains=1, draws=200, burn_in=50)
    assert any("stuck" in warning for warning in cautions(fit))
    assert fit.stage.acceptance > 0.5, "the mean acceptance hides it"


@each("sampler", SAMPLERS, "pdf mh", "cdf mh", "pdf slice", "cdf slice")
def test_short_runs_on_pima_are_not_called_stuck(sampler):
    fit = run_reference("pima-defaults", **sampler, chains=2, draws=120, burn_in=20)
    assert not len(fit.stage.stuck_rows)
