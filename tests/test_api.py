import pickle
import subprocess
import sys
import warnings

import numpy as np
import pytest
from scipy import sparse

import reglogit
from reglogit import InputError, RegLogitWarning, Settings
from reglogit.converging import ConvergingSimulation
from tests.browser import ROOT
from tests.results.runs import assert_same_draws, small_run, small_table

QUICK = Settings(chains=2, draws=40, burn_in=30)
TABLE = small_table()
X, Y = TABLE[["a", "b", "c"]], TABLE["y"]


def test_importing_and_asking_for_help_load_nothing_heavy():
    code = (
        "import contextlib, sys, reglogit.cli\n"
        "reglogit.Settings(), reglogit.InputError\n"
        "with contextlib.suppress(SystemExit): reglogit.cli.main(['fit', '--help'])\n"
        "sys.exit(str({'numpy', 'pandas', 'numba', 'rich', 'streamlit'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, encoding="utf-8")
    assert "--burn-in N" in done.stdout
    assert done.stderr.strip() == "set()"


def test_the_manual_names_the_whole_public_api():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    members = [f"run.{name}" for name in dir(reglogit.Run) if not name.startswith("_")]
    assert [name for name in (*reglogit.__all__, *members) if f"`{name}" not in manual] == []
    assert all(getattr(reglogit, name).__name__ == name for name in reglogit.__all__)
    assert not hasattr(reglogit, "Simulation")


def test_every_form_of_data_gives_the_same_draws(tmp_path):
    TABLE.to_parquet(tmp_path / "table.parquet")
    expected = small_run().finish()
    forms = [(TABLE, "y"), (X, Y), (X.to_numpy(), list(Y)), (TABLE.to_dict("list"), "y")]
    for data, y in [*forms, (tmp_path / "table.parquet", "y"), (expected, None)]:
        settings = expected.settings if y is None else QUICK
        np.testing.assert_allclose(
            reglogit.start(data, y, settings=settings).finish().draws(), expected.draws()
        )
    np.testing.assert_allclose(reglogit.start(sparse.coo_matrix(X), Y).map, expected.map, atol=1e-7)


def test_counts_may_be_values_or_a_column():
    counts = np.arange(60) % 3 + 1
    repeated = reglogit.start(TABLE.loc[TABLE.index.repeat(counts)], "y").map
    for run in (
        reglogit.start(TABLE.assign(n=counts), "y", weights="n"),
        reglogit.start(TABLE, "y", weights=counts),
        reglogit.start(X.assign(n=counts), Y, weights="n"),
        reglogit.start(X.to_numpy(), (Y == "yes") * counts, trials=counts, weights=None),
    ):
        np.testing.assert_allclose(run.map, repeated, atol=1e-7)


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        ((TABLE,), {}, "Name the response"),
        ((X.to_numpy(),), {}, "Give the response"),
        ((X.to_numpy(), Y), {"weights": "n"}, "no column 'n'"),
        ((TABLE, Y), {}, "among the predictors"),
        ((X, Y[:5]), {}, "one value for each"),
        ((X, Y), {"kapa": 2}, "Is it kappa"),
        ((X, Y), {"threads": 0}, "threads must be"),
        ((X, Y), {"settings": {}}, "reglogit.Settings"),
        (("absent.csv", "y"), {}, "cannot be opened"),
        ((None, Y), {}, "dimensions"),
    ],
)
def test_bad_input_is_refused_by_name(arguments, keywords, message):
    with pytest.raises(InputError, match=message):
        reglogit.fit(*arguments, **keywords)


def test_a_runs_data_take_another_prior_but_no_other_columns():
    run = small_run()
    assert_same_draws(reglogit.start(run, prior="ridge").finish(), small_run(prior="ridge").finish())
    with pytest.raises(InputError, match="predictors cannot change"):
        reglogit.start(run, predictors="a")


def test_a_runs_collinear_data_refuse_a_flat_prior():
    a = np.arange(12.0)
    run = reglogit.start({"a": a, "twice": 2 * a, "y": a % 2}, "y")
    with pytest.raises(InputError, match="collinear"):
        reglogit.start(run, prior="flat")


def test_steps_and_copies_give_the_draws_of_one_go():
    run = small_run(kappa=[1, 5], threads=1)
    assert (run.advance(), run.advance(80), run.finished) == (1, 80, False)
    assert "81 of 140 sweeps" in repr(run)
    assert_same_draws(pickle.loads(pickle.dumps(run)).finish(), small_run(kappa=[1, 5]).finish())
    with pytest.raises(InputError, match="sweeps must be"):
        run.advance(-1)


def test_fit_warns_of_lost_rows_and_of_a_short_run_and_is_otherwise_quiet():
    with pytest.warns(RegLogitWarning) as caught:
        reglogit.fit(TABLE.assign(a=TABLE["a"].mask(TABLE.index == 3)), "y", settings=QUICK)
    short, *notes = (str(warning.message) for warning in caught)
    assert "effective sample size" in short and "until_converged=True" in short
    assert any("Left out 1 row" in note for note in notes)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error", category=RegLogitWarning):
        assert reglogit.fit(reglogit.load_sample("pima"), "diabetes", draws=2000).verdict().ok


def test_a_failure_keeps_the_draws(monkeypatch):
    def fail(simulation):
        simulation.advance(50)
        raise reglogit.SamplerError("It stopped.")

    monkeypatch.setattr(ConvergingSimulation, "finish", fail)
    with pytest.raises(reglogit.SamplerError) as caught:
        reglogit.fit(X, Y, settings=QUICK)
    assert len(caught.value.run.draws()) == 2 * 20


def test_latents_are_kept_on_request():
    latents = small_run(sampler="exact", representation="cdf", keep_latents=True).finish().latents()
    assert latents["lambda"].shape == latents["z"].shape == (2, 40, 60)
    assert (latents["lambda"] > 0).all()
    with pytest.raises(InputError, match="keep_latents"):
        small_run().finish().latents()


def test_predictions_average_the_draws_and_warn_of_unusable_rows():
    run = small_run(draws=60).finish()
    draws = run.draws()
    expected = (1 / (1 + np.exp(-draws["(intercept)"] - draws[["a", "b", "c"]] @ X.iloc[0]))).mean()
    with pytest.warns(RegLogitWarning, match="cannot be predicted"):
        found = run.predict(X.head(2).assign(b=[X["b"][0], np.nan]))["probability"]
    np.testing.assert_allclose(found, [expected, np.nan])


@pytest.mark.parametrize("kind", ["forest", "boxplots", "traces"])
def test_plots_show_the_chosen_coefficients(kind):
    run = small_run(small_table(["first", "second", "third"]), kappa=[1, 5]).finish()
    shown = run.plot(kind, ["second"]).to_json()
    assert "second" in shown
    assert "first" not in shown
    assert "first" in run.plot(kind).to_json()
    with pytest.raises(InputError, match="Is it “second”"):
        run.plot(kind, ["secnd"])


def test_a_column_named_by_a_number_can_be_the_response():
    frame = small_table().set_axis(range(4), axis=1)
    assert reglogit.start(frame, 3).settings.response == "3"


def test_failures_may_be_values():
    girls = reglogit.load_sample("menarche")
    by_trials = reglogit.start(girls, "Menarche", trials="Total")
    by_failures = reglogit.start(
        girls[["Age"]], girls["Menarche"], failures=girls["Total"] - girls["Menarche"]
    )
    np.testing.assert_allclose(by_failures.mle, by_trials.mle)


def test_recommended_suits_the_prior_to_wide_data_unless_one_is_chosen():
    wide = small_table([f"x{j}" for j in range(40)])
    assert reglogit.start(small_run(), recommended=True).settings.alpha == 1
    chosen = small_run(wide, recommended=True).settings
    assert chosen.alpha < 0.6 and chosen.slab == 2.5 and not chosen.adapt_prior
    assert reglogit.start(wide, settings=chosen, recommended=True).settings == chosen
    for given in ({"prior": "lasso"}, {"alpha": 1}, {"nu_scale": 1}, {"kappa": "1,5"}, {"nu": 1}):
        assert small_run(wide, recommended=True, **given).settings.alpha == 1
