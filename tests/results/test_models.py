"""Results of models with groups, offsets, imputed tables, weights, or an intercept alone."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import logsumexp

import reglogit
from reglogit.experiments.annealing.approach import study
from reglogit.experiments.annealing.verdict import judge
from reglogit.results.assessment import all_warnings
from reglogit.results.diagnostics import diagnose, load_arviz
from reglogit.results.loo import loo
from reglogit.results.psis import smoothed
from reglogit.storage import exports
from reglogit.storage.arviz_groups import to_arviz
from tests.results.fitted import DOSES
from tests.results.runs import small_run, small_table, three_classes

pytestmark = [pytest.mark.arviz, pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")]
LONG = {"chains": 4, "draws": 1000, "burn_in": 300}
TABLE = small_table(rows=120).assign(g=list("pqrstu") * 20, w=[1, 2, 5] * 40)


@pytest.mark.parametrize(
    ("frame", "changes"),
    [
        (TABLE, {"predictors": "a,b"}),
        (TABLE, {"predictors": "a,b", "weights": "w"}),
        (DOSES, {"response": "dead", "trials": "n"}),
        (three_classes(), {"family": "multinomial"}),
        (TABLE, {"formula": "y ~ a + offset(b) + (1 | g)"}),
        (TABLE, {"formula": "y ~ 1"}),
    ],
)
def test_arviz_finds_the_same_loo_in_the_export(frame, changes):
    # The exact sampler repeats no draw. Ties, and the tail's length, are where ArviZ's versions differ.
    run = small_run(frame, **changes, sampler="exact", draws=500).finish()
    arviz, exported, ours = load_arviz(), run.to_arviz(log_likelihood=True), run.loo()
    theirs, old = arviz.loo(exported), arviz.__version__ < "1"
    expected = (theirs.elpd_loo, theirs.se, theirs.p_loo) if old else (theirs.elpd, theirs.se, theirs.p)
    exact = old and not run._fit.design.groups  # the groups' effects count towards ArviZ's efficiency
    np.testing.assert_allclose(
        [ours["elpd"], ours["se"], ours["p_loo"]], expected, 0, 1e-8 if exact else 0.05
    )


def test_a_fraction_of_a_count_leaves_out_only_that_fraction():
    run = small_run(TABLE.assign(w=TABLE["w"] / 10), predictors="a", weights="w", draws=2000).finish()
    exported = run.to_arviz(log_likelihood=True).log_likelihood["counts"].values
    np.testing.assert_allclose(exported.sum(axis=-1), run._fit.stage.trace("log_likelihood"))
    logs, found = exported.reshape(-1, 120).T, loo(run._fit)
    expected = logsumexp(smoothed(-logs)[0] + logs / found.cases[:, None], axis=1)
    np.testing.assert_allclose(found.pointwise, expected, atol=2e-3)


def test_replicas_follow_the_fitted_probabilities():
    run = small_run(DOSES, response="dead", trials="n", **LONG).finish()
    exported = to_arviz(run._fit, run._fit.stage, log_likelihood=True, posterior_predictive=True)
    observed, replicas = exported.observed_data["y"], exported.posterior_predictive["y"]
    assert replicas.shape == exported.log_likelihood["y"].shape == (4, 1000, *observed.shape)
    assert np.bincount(observed["row"], observed).tolist() == DOSES["dead"].tolist()
    p = run.predict(DOSES).iloc[:, 0].to_numpy()[observed["row"]]
    assert (np.abs(replicas.values.mean(axis=(0, 1)) - p) < 4 * np.sqrt(p * (1 - p) / 4000)).all()


def test_groups_have_rows_for_tau_and_a_verdict_that_covers_their_effects():
    run = small_run(TABLE, formula="y ~ a + (1 | g)", **LONG).finish()
    fit, table, posterior = run._fit, run.summary(), run.to_arviz().posterior
    assert list(table.index) == list(run.draws()) == ["(intercept)", "a", "sd(g)", "(nu)"]
    assert table.loc["sd(g)", "mean"] == pytest.approx(fit.stage.trace("tau").mean())
    assert table.loc["sd(g)", ["odds_ratio", "p_sign"]].isna().all()
    np.testing.assert_array_equal(posterior["tau"].sel(grouping="sd(g)").values.ravel(), run.draws()["sd(g)"])
    assert posterior["effects"].shape[-1] == 6
    assert run.map is run.mle is None and run.verdict().ok and not run.warnings()
    assert "group already seen" in loo(fit).question
    assert "groups" in str(judge(study(fit)))
    with pytest.raises(reglogit.InputError, match="groups"):
        run.evidence()
    run.add_draws(1).finish()._fit.stage.trace("effects")[0, :, 2] += 3
    assert "g[r]" in str(run.verdict()) and not run.verdict().ok


def test_imputed_tables_are_judged_one_by_one_and_pooled_by_rubins_rule():
    frame = small_table(rows=200)
    frame.loc[:99, "b"] = np.nan
    run = small_run(frame, impute=3, nu=5, **LONG).finish()
    run._fit.stage.trace("theta")[:4, :, 2] += 1  # so that the tables are sure to disagree
    table, draws = run.summary(), run.draws()["b"].to_numpy().reshape(3, 4, -1)
    assert run.verdict().ok and diagnose(draws.reshape(12, -1))["r_hat"] > 1.2
    assert table.loc["b", "r_hat"] == pytest.approx(max(diagnose(own)["r_hat"] for own in draws))
    between = 4 / 3 * draws.mean(axis=(1, 2)).var(ddof=1)
    share = between / (between + draws.var(axis=(1, 2)).mean())
    assert table.loc["b", "from_gaps"] == pytest.approx(share, abs=0.002)
    (warning,) = [warning for warning in all_warnings(run._fit) if warning not in run._fit.design.notes]
    assert warning.remedies[0].changes == {"impute": 20}
    assert run.to_arviz().posterior["table"].values.tolist() == [0] * 4 + [1] * 4 + [2] * 4
    for refused in (run.loo, run.evidence):
        with pytest.raises(reglogit.InputError, match="cannot be pooled"):
            refused()


@pytest.mark.parametrize("prior", ["lasso", "horseshoe", "spike-slab"])
def test_an_intercept_alone_has_its_beta_posterior(prior):
    run = small_run(pd.DataFrame({"y": [1] * 10 + [0] * 30}), formula="y ~ 1", prior=prior, **LONG).finish()
    table = run.summary()
    exact = -sum(1 / n for n in range(10, 30))  # ψ(10) − ψ(30)
    assert table["mean"].item() == pytest.approx(exact, abs=4 * table["mcse"].item())
    assert run.verdict().ok and not run.warnings()
    assert run.loo()["p_loo"] == pytest.approx(1, abs=0.2)
    assert "(intercept)" in exports.table_latex(table) + exports.table_csv(table)
