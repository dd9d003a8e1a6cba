import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

from reglogit.data.prepare import prepare
from reglogit.model.model import Model
from reglogit.results.figures import named_draws
from reglogit.results.implied import implied
from reglogit.results.priors import log_prior, prior_draws
from reglogit.results.sensitivity import sensitivity, wider_prior
from reglogit.settings import Settings
from tests.results.fitted import DOSES, Grid, doses_run, fitted, sample_run
from tests.results.mixed import people, run_of

# 100 rows, and a treatment with an odds ratio of 3.
TRIAL = pd.DataFrame({"treated": [0, 1], "cured": [15, 28], "n": 50})


def by_arviz(run, prior):
    """[quantity, (prior, likelihood)] from ArviZ 0.23 or 1.x."""
    import arviz

    groups = {
        "posterior": {"all": named_draws(run, run.stage)[1]},
        "log_prior": {"top": prior},
        "log_likelihood": {"y": run.stage.trace("log_likelihood")},
    }
    parts = ("prior", "likelihood")
    if arviz.__version__.startswith("0."):
        data = arviz.InferenceData(**{name: arviz.dict_to_dataset(group) for name, group in groups.items()})
        return np.transpose([arviz.psens(data, component=part)["all"] for part in parts])
    return np.transpose([arviz.psense(arviz.from_dict(groups), group=part)["all"] for part in parts])


@pytest.mark.arviz
@pytest.mark.parametrize("kind", ["sampled", "fixed", "groups"])
def test_the_measure_is_that_of_arviz(kind):
    run = run_of("groups") if kind == "groups" else doses_run() if kind == "fixed" else sample_run("pima")
    if kind == "fixed":
        prior = stats.laplace.logpdf(run.model.to_data_scale(run.stage.trace("theta"))[..., 1])
    else:
        prior = stats.invgamma(2, scale=run.settings.nu_scale).logpdf(run.stage.trace("nu"))
        prior += stats.expon.logpdf(run.stage.trace("tau")).sum(axis=-1) if kind == "groups" else 0
    found = sensitivity(run).table[["prior", "likelihood"]].to_numpy()
    assert found == pytest.approx(by_arviz(run, prior), rel=0.03, abs=0.002)


def test_reweighted_means_match_quadrature():
    found, grid = sensitivity(doses_run()), Grid()
    for column, power in (("weaker", min(found.powers)), ("stronger", max(found.powers))):
        weights = grid.weights * np.exp((1 - power) * np.abs(grid.slope))
        shift = np.average(grid.slope, weights=weights) - grid.mean(grid.slope)
        row = found.table.loc["dose"]
        assert row[column] - row["mean"] == pytest.approx(shift, rel=4 * np.sqrt(2 / 1000))


def test_the_small_trial_is_caught_and_a_wider_prior_frees_it():
    run = fitted(TRIAL, response="cured", trials="n")
    found = sensitivity(run)
    assert found.resting[0] == "treated" and "“treated” rests partly on" in found.conclusion
    assert found.table.weaker["treated"] > found.table["mean"]["treated"] > found.table.stronger["treated"]
    wider = sensitivity(fitted(TRIAL, response="cured", trials="n", **wider_prior(run).changes))
    assert wider.table.prior["treated"] < found.table.prior["treated"] / 3


def test_ample_data_and_a_flat_prior_raise_nothing():
    assert sensitivity(sample_run("menarche", draws=500)).ok
    flat = fitted(DOSES, response="dead", trials="n", prior="flat", draws=100)
    assert "flat" in sensitivity(flat).conclusion and wider_prior(flat) is None


def test_weights_that_cannot_be_trusted_say_so():
    run = fitted(TRIAL, response="cured", trials="n", draws=100)
    run.stage.trace("nu")[0, 0] = 1e-4  # the prior's density there is e^−1000 of the others'
    assert "weights for the prior cannot be trusted" in sensitivity(run).notes[0]


def test_noise_is_not_taken_for_sensitivity():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(60, 50))).rename(columns="x{}".format).assign(y=np.arange(60) % 2)
    found = sensitivity(fitted(frame, response="y", nu=0.1, chains=2, draws=60, burn_in=30))
    assert found.noise > 0.05 and "chance alone" in found.notes[-1] and not found.ok


def test_a_lost_trace_of_the_likelihood_is_worked_out_again():
    run = fitted(people(), formula="y ~ age + (1 | site)", chains=2, draws=60, burn_in=30)
    expected = sensitivity(run).table.likelihood
    run.stage.trace("log_likelihood")[:] = np.nan
    assert sensitivity(run).table.likelihood.to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-4)


def test_each_imputed_table_keeps_its_share():
    for weights in sensitivity(run_of("pooled")).powers.values():
        assert weights.reshape(2, -1).sum(axis=1) == pytest.approx(0.5)


@pytest.mark.parametrize(
    "changes",
    [
        {"alpha": 0.5},
        {"prior": "horseshoe"},
        *({"prior": "normal-gamma", "gamma_shape": a} for a in (0.5, 4, 300)),
    ],
)
def test_each_priors_density_agrees_with_its_draws(changes):
    prior = Settings(**changes).prior_kind
    top = prior.log_density(np.ones(1))[0]
    near, far = (
        integrate.quad(lambda t: np.exp(prior.log_density(np.array([t]))[0] - top), *ends)[0]
        for ends in ((0, 1), (1, np.inf))
    )
    share = np.mean(np.abs(prior.draw(np.random.default_rng(0), 40_000)) < 1)
    assert share == pytest.approx(near / (near + far), abs=4 * 0.5 / 200)


def test_the_prior_on_nu_squared_is_scaled_as_declared():
    run = sample_run("menarche", nu="sample-squared")
    expected = stats.invgamma(2, scale=0.1).logpdf(run.stage.trace("nu") ** 2)
    assert np.ptp(log_prior(run, run.stage) - expected) < 1e-9


def test_what_a_ridge_implies_is_normal_and_a_slab_cuts_the_tails():
    chosen = Settings(response="y", predictors=("age", "smoke"), alpha=2, nu=2**0.5, indicator_sd=0.5)
    design = prepare(people(), chosen)
    found = implied(design, chosen)
    assert found.log_odds_ratios.reshape(-1, 2).std(axis=0) == pytest.approx([1, 2], rel=4 / 8000**0.5)
    assert 0 < found.probabilities.min() < found.probabilities.max() < 1
    slabbed = Settings(response="y", predictors=("age",), prior="horseshoe", nu=1, slab=0.5)
    assert prior_draws(Model(prepare(people(), slabbed), slabbed), 4000, np.random.default_rng(0)).std() < 0.5
