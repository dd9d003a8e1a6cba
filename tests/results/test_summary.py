import numpy as np
import pytest

import reglogit
from reglogit.results.diagnostics import load_arviz
from tests.results.runs import small_run, small_table, three_classes

pytestmark = [pytest.mark.arviz, pytest.mark.filterwarnings("error::RuntimeWarning")]


@pytest.fixture(scope="module")
def run():
    return small_run(small_table(rows=200), kappa=[1, 20], chains=4, draws=2000, burn_in=300).finish()


def test_the_table_describes_the_posterior_draws(run):
    table, draws = run.summary(interval=0.8), run.draws(1)
    assert list(table.index) == ["(intercept)", "a", "b", "c", "(nu)"]
    for column, expected in (
        ("mean", draws.mean()),
        ("sd", draws.std()),
        ("lower", draws.quantile(0.1)),
        ("upper", draws.quantile(0.9)),
    ):
        np.testing.assert_allclose(table[column], expected)
    assert table.loc["a", "odds_ratio"] == pytest.approx(np.exp(draws["a"].mean()))
    assert table.loc["b", "p_sign"] == max((draws["b"] > 0).mean(), (draws["b"] < 0).mean())
    assert table.loc[["(intercept)", "(nu)"], "odds_ratio"].isna().all()
    assert table["map"].iloc[:4].tolist() == run.map.tolist()
    assert table["mle"].iloc[:4].tolist() == run.mle.tolist()


def test_arviz_finds_the_same_diagnostics_in_the_export(run):
    arviz, exported, table = load_arviz(), run.to_arviz(), run.summary()
    assert list(exported.posterior["coefficient"].values) == list(table.index[:4])
    np.testing.assert_allclose(arviz.ess(exported)["beta"], table["ess_bulk"][:4])
    np.testing.assert_allclose(arviz.rhat(exported)["nu"], table.loc["(nu)", "r_hat"])
    np.testing.assert_allclose(arviz.mcse(exported)["beta"], table["mcse"][:4])


def test_the_exported_log_likelihood_adds_up_to_the_samplers(run):
    pointwise = run.to_arviz(log_likelihood=True).log_likelihood["counts"]
    np.testing.assert_allclose(pointwise.sum("row"), run._fit.stages[0].trace("log_likelihood"))


def test_other_stages_are_never_presented_as_uncertainty(run):
    table = run.summary(20)
    assert not {"sd", "lower", "upper", "p_sign"} & set(table)
    np.testing.assert_allclose(table["spread"], run.draws(20).std())
    assert "uncertainty" in table.attrs["caption"]
    assert "not uncertainty" in str(run.verdict(20))
    with pytest.raises(reglogit.InputError, match="kappa = 1"):
        small_run(kappa=5).finish().to_arviz()


def test_the_table_is_on_the_scale_of_the_data():
    frame = small_table()
    plain, scaled = (small_run(f).finish().summary() for f in (frame, frame.assign(a=frame["a"] * 2.0**60)))
    assert scaled.loc["a", "mean"] * 2.0**60 == pytest.approx(plain.loc["a", "mean"])
    assert scaled.loc["a", "ess_tail"] == pytest.approx(plain.loc["a", "ess_tail"])


def test_the_table_follows_a_growing_stage():
    run = small_run().finish()
    before = run.summary()["mean"]
    after = run.add_draws(10).finish().summary()["mean"]
    assert (before != after).all()
    np.testing.assert_allclose(after, run.draws().mean())


def test_spike_and_slab_has_exact_zeros_and_no_map():
    run = small_run(prior="spike-slab", draws=400).finish()
    table, included = run.summary(), run.draws()[["a", "b", "c"]] != 0
    assert table["inclusion"].dropna().tolist() == included.mean().tolist()
    assert table.loc["b", "inclusion"] < 0.9 < table.loc["a", "inclusion"]
    assert run.top_models()["probability"].iloc[0] == included.value_counts(normalize=True).max()
    assert run.map is None
    assert "map" not in table


@pytest.mark.parametrize(
    ("family", "names"),
    [
        ("ordinal", ["(cut 1)", "(cut 2)", "a", "b"]),
        ("multinomial", [f"{c}: {x}" for c in ("low", "mid") for x in ("(intercept)", "a", "b")]),
    ],
)
def test_several_classes_have_their_names_and_odds_for_slopes_alone(family, names):
    table = small_run(three_classes(), family=family, levels="low,mid,high", nu=1).finish().summary()
    assert list(table.index) == names
    assert list(table["odds_ratio"].notna()) == ["(" not in name for name in names]


def test_synthetic_data_bring_their_truth():
    run = small_run(reglogit.make_synthetic(predictors=2), response="successes", trials="trials").finish()
    assert run.summary()["truth"].dropna().to_dict() == {"(intercept)": 1, "x1": 2, "x2": -3}


def test_a_long_run_has_converged(run):
    assert run.verdict().ok
    assert not run.warnings()


def test_a_short_run_is_told_how_much_more_to_draw():
    run = small_run(chains=4, burn_in=300).finish()
    for _ in range(3):
        found = run.verdict()
        if found.ok:
            break
        assert found.kind == "draw more"
        assert str(found) in run.warnings()
        run.add_draws(found.more_draws).finish()
    assert run.verdict().ok
    assert len(run.draws()) > 4 * 40


def test_a_frozen_chain_is_stuck():
    run = small_run(draws=1000).finish()
    run._fit.stage.trace("theta")[0, :, 2] = 0.1
    assert run.verdict().kind == "stuck"
    assert any("stuck" in text and "“b”" in text for text in run.warnings())


def test_rows_that_proposals_cannot_reach_are_stuck():
    run = small_run(sampler="mh", kappa=[1, 300], nu=5, thinning=1, draws=300).finish()
    assert run.verdict(300).kind == "stuck"
    assert run.verdict(1).kind != "stuck"


def test_chains_in_different_places_have_not_converged():
    run = small_run(draws=1000).finish()
    run._fit.stage.trace("theta")[0, :, 1] += 3
    assert "have not converged" in str(run.verdict())


def test_a_run_with_few_draws_or_none_says_so():
    run = small_run(chains=1)
    assert run.verdict().kind == "no draws"
    with pytest.raises(reglogit.InputError, match="no draws yet"):
        run.summary()
    run.advance(31)
    assert run.summary()[["sd", "ess_bulk", "r_hat"]].isna().all(axis=None)
    assert run.verdict().kind == "draw more"


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("factor(k) * s", {"k": "0", "s": "u"}),
        ("0 + s + C(k)", {"k": "0"}),
        ("a:s", {}),
        ("a + a:s", {"s": "u"}),
    ],
)
def test_only_a_level_without_a_coefficient_is_a_baseline(terms, expected):
    frame = small_table().assign(k=[0, 1, 2] * 20, s=["u", "v"] * 30)
    assert small_run(frame, formula=f"y ~ {terms}").finish().summary().attrs["baselines"] == expected
