"""The Results and Predict pages, without a browser."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.experiments.evidence import Estimate
from reglogit.experiments.priors_compared import comparison, conclusion
from reglogit.replay.choice import ChartChoice
from reglogit.results.loo import loo
from reglogit.results.prediction import predict
from reglogit.sampler.simulation import Simulation
from reglogit.storage import saved as storage
from reglogit.ui.predict.seen import repeated_rows
from reglogit.ui.sample.monitor import monitor_of
from reglogit.ui.shell.sources import Source
from reglogit.ui.widgets.batch import batch_worker
from tests.browser import until
from tests.data.test_column_records import FOLDER as AWKWARD
from tests.results.fitted import sample_run
from tests.results.mixed import run_of

SHORT = {"draws": 60, "burn_in": 60}
OTHER_TABS = ("Effects", "Densities and pairs", "Convergence", "Sensitivity", "Compare models")


def press(app, label, worker=None):
    next(button for button in app.button if button.label.startswith(label)).click().run()
    tab = app.session_state.workspace
    (worker(tab) if worker else tab.run.worker).wait()
    assert not app.run().exception
    return app


def show(app, tab):
    app.session_state["results-tab"] = tab
    assert not app.run().exception
    return app


def views_beside(app, view):
    groups = [group.options for group in show(app, view).get("button_group") if group.label == "View"]
    return groups[0] if groups else [view]


def upload(app, label, name, content):
    next(box for box in app.get("file_uploader") if box.label.startswith(label)).upload(name, content).run()
    assert not app.exception
    return app


def said(app):
    return " ".join(box.value for boxes in (app.info, app.success, app.warning, app.error) for box in boxes)


@pytest.mark.parametrize(
    "link",
    [
        {"data": "iris", "prior": "spike-slab"},
        {"data": "housing", "prior": "horseshoe"},
        {"data": "menarche", "prior": "flat"},
    ],
    ids=lambda link: link["data"],
)
def test_every_tab_and_a_typed_row_work_for_each_family(open_app, link):
    app = press(open_app("results", **link, **SHORT), "Run it now")
    run = app.session_state.workspace.run.fit
    assert list(app.dataframe[0].value.index[: run.model.size]) == list(run.model.names)
    for tab in (*OTHER_TABS, "Fit"):
        show(app, tab)
    assert app.metric[0].value.startswith(f"−{-loo(run).elpd:,.1f}")
    assert not app.switch_page("pages/predict.py").run().exception
    expected = predict(run, run.design.encoding.typical_row()).probabilities[0]
    assert f"{expected.max():.1%}" in [metric.value for metric in app.metric]


@pytest.mark.parametrize("kind", ["intercept", "groups alone", "formula", "groups", "pooled", "release 0.1"])
def test_both_pages_work_for_each_kind_of_model(open_app, kind):
    app = open_app("results")
    if kind == "release 0.1":
        old = Path(__file__).parents[1] / "storage/saved/format-1/ordinal-finished.nc"
        simulation = storage.load(old)
    else:
        simulation = Simulation.reopen(run_of(kind), None)
    app.session_state.workspace.adopt(simulation, "run.nc")
    names = [name for first in ("Coefficients", "Fit", "Compare models") for name in views_beside(app, first)]
    assert ("Groups" in names, "Missing values" in names) == (kind.startswith("groups"), kind == "pooled")
    for name in names:
        show(app, name)
    assert not app.switch_page("pages/predict.py").run().exception
    encoding = simulation.fit.design.encoding
    asked = {field.label for field in (*app.main.number_input, *app.main.selectbox)}
    assert asked >= {column.name for column in (*encoding.columns, *encoding.group_columns)}
    assert app.metric


def test_the_fit_tabs_button_adds_a_curve_and_compares_loo(open_app):
    app = press(open_app("results", data="pima", predictors="age,glucose", **SHORT), "Run it now")
    before = loo(app.session_state.workspace.run.fit).elpd
    press(show(app, "Fit"), "Add a curve for age")
    run = app.session_state.workspace.run
    assert "ns(age, df=3)" in run.settings.formula
    assert f"from −{-before:.1f} to −{-loo(run.fit).elpd:.1f}" in said(app) and "predicts better" in said(app)


def test_a_refit_is_as_long_as_the_run_had_become(open_app):
    app = press(open_app("results", data="pima", predictors="age,glucose", **SHORT), "Run it now")
    kept = press(app, "Add ").session_state.workspace.run.fit.stage.kept
    press(show(app, "Fit"), "Add a curve for age")
    assert app.session_state.workspace.run.fit.stage.kept == kept > SHORT["draws"]


def test_an_earlier_run_is_not_passed_off_as_the_current_one(open_app):
    app = press(open_app("results", data="pima", **SHORT), "Run it now")
    app.session_state.workspace.update(predictors=("age",))
    assert any("before your last change" in text.value for text in app.run().markdown)
    assert "glucose" not in press(app, "Run it now").dataframe[0].value.index
    assert not any("before your last change" in text.value for text in app.markdown)


def test_a_short_run_says_so_and_its_button_mends_that(open_app):
    app = press(open_app("results", data="menarche", nu=1, draws=10), "Run it now")
    assert "too few draws" in app.warning[0].value
    assert "can be used" in press(app, "Add 1,000 draws").success[0].value


def test_without_a_posterior_nothing_is_shown_as_uncertainty(open_app):
    app = press(open_app("results", data="pima", nu=6, kappa=20, **SHORT), "Run it now")
    assert not {"sd", "lower", "p_sign"} & set(app.dataframe[0].value.columns)
    assert "not uncertainty" in show(app, "Fit").info[0].value
    assert "without intervals" in said(app.switch_page("pages/predict.py").run())
    press(show(app.switch_page("pages/results.py"), "Fit"), "Add a stage at κ = 1")
    assert "lower" in show(app, "Coefficients").dataframe[0].value


def test_a_saved_run_reopens_and_a_damaged_one_loses_nothing(open_app):
    iris = sample_run("iris")
    simulation = Simulation(iris.design, iris.settings)
    simulation.finish()
    run, saved = simulation.fit, storage.to_bytes(simulation)
    app = upload(open_app("results"), "A run saved", "iris.nc", saved)
    table = app.dataframe[0].value
    means = run.model.to_data_scale(run.stage.trace("theta")).mean(axis=(0, 1))
    assert table["mean"].iloc[:-1].to_numpy() == pytest.approx(means)
    upload(app, "A run saved", "cut.nc", saved[:5000])
    assert "cut.nc was not opened" in said(app)
    assert app.dataframe[0].value.equals(table)


def test_priors_are_added_and_compared_without_losing_the_run(open_app):
    app = press(open_app("results", data="menarche", **SHORT), "Run it now")
    first = app.session_state.workspace.run
    for button in ("Add these runs", "Estimate marginal"):
        app.session_state["results-tab"] = "Compare models"
        press(show(app, "Compare models"), button, batch_worker)
    table = show(app, "Compare models").dataframe[0].value
    assert sorted(table.index) == ["Run 1: Lasso", "Run 2: Ridge", "Run 3: Horseshoe"]
    assert (table.log_evidence < table.elpd).all()  # learning the coefficients has a price
    assert app.session_state.workspace.run is first


@pytest.mark.arviz
def test_the_conclusion_follows_the_evidence():
    good, alike, poor = (loo(sample_run("pima", **changes)) for changes in ({}, {"alpha": 2}, {"nu": 0.001}))

    def concluded(other, *estimates):
        evidence = dict(zip("ab", estimates, strict=False))
        return conclusion(comparison({"a": good, "b": other}, evidence), evidence)

    assert "“a” predicts new cases best" in concluded(poor)
    assert "cannot tell" in concluded(alike)
    assert "strongly favours “b”" in concluded(alike, Estimate(-9, 0.1, ()), Estimate(-4, 0.1, ()))
    assert "share the lead" in concluded(alike, Estimate(-9, 3, ()), Estimate(-4, 0.1, ()))
    assert "not ranked" in concluded(alike, Estimate(-9, 0.1, ("poor mixing",)), Estimate(-4, 0.1, ()))


def test_bad_files_for_prediction_get_a_reason(open_app):
    app = press(open_app("predict", data="housing", **SHORT), "Run it now")
    for content, reason in (
        (b"Infl,Cont\nLow,Low\nHigh,Low\n", "lack 1 column"),
        (b"%PDF-1.4", "a PDF"),
        (b"Type,Infl,Cont,Sat\nTower,Low,Low,Thrilled\nTower,High,Low,Low\n", "cannot be scored"),
        (b"Type,Infl,Cont\nIgloo,Low,Low\nYurt,High,Low\n", "Igloo"),
    ):
        app.session_state["predict-way"] = "file"
        assert reason in said(upload(app.run(), "A file with new", "new.csv", content))


def test_a_button_reads_new_rows_by_their_codes(open_app):
    app = open_app("data", **SHORT)
    tab, frame = app.session_state.workspace, reglogit.read_table(AWKWARD / "labels-shifted.dta")
    tab.use(Source("shifted", frame), tab.settings.replace(response="y", event=None, predictors=["imd"]))
    app = press(app.switch_page("pages/predict.py").run(), "Run it now")
    app.session_state["predict-way"] = "file"
    upload(app.run(), "A file with new", "new.csv", b"imd\n1\n2\n")
    by_labels = app.dataframe[0].value["probability"].tolist()
    press(app, "Read imd by its codes")
    assert app.dataframe[0].value["probability"].iloc[0] == by_labels[1] != by_labels[0]


def test_rows_of_the_training_file_are_not_called_held_out(open_app):
    app = press(open_app("predict", data="pima", **SHORT), "Run it now")
    app.session_state["predict-way"] = "file"
    women = app.run().session_state.workspace.source.frame
    fresh = women[:40].assign(mass=women.mass + 0.01)
    upload(
        app, "A file with new rows", "mixed.csv", pd.concat([women[:20], fresh]).to_csv(index=False).encode()
    )
    assert "20 of these 60 rows" in said(app)
    assert not any("held-out" in header.value for header in app.header)


@pytest.mark.parametrize("levels", [2, 10, 40, 10**6])
def test_rows_that_are_alike_by_chance_are_not_taken_for_training_rows(levels):
    frame = pd.DataFrame(np.random.default_rng(levels).integers(levels, size=(900, 2)))
    assert repeated_rows(frame[600:], frame[:600]) == 0
    assert repeated_rows(frame[:50].astype(float), frame[:600]) == 50 * (levels > 10)


def test_runs_that_differ_only_in_their_model_are_told_apart(open_app):
    app = press(open_app("results", data="pima", formula="diabetes ~ age + mass", **SHORT), "Run it now")
    for formula in ("diabetes ~ ns(age, df=2) + mass", "diabetes ~ age"):
        tab = app.session_state.workspace
        tab.update(formula=formula)
        tab.run.worker.pace = "full"
        tab.run.worker.start()
        tab.run.worker.wait()
    assert sorted(show(app, "Compare models").dataframe[0].value.index) == [
        "Run 1: Lasso",
        "Run 2: Lasso, with ns(age, df=2)",
        "Run 3: Lasso, without mass",
    ]


def test_run_again_on_the_sample_page_does_run_again(open_app):
    app = press(
        open_app("sample", data="menarche", sampler="mh", kappa="20", pace="full", draws=200), "Start"
    )
    fit = app.session_state.workspace.run.fit
    until(lambda: not monitor_of(fit).catch_up(fit, ChartChoice(), moving=False))
    run = press(app.run(), "Run again with auto").session_state.workspace.run
    assert run.settings.sampler == "auto" and run.fit.finished


def test_contrasts_within_subgroups(open_app):
    app = open_app("results", data="housing", **SHORT)
    show(press(app, "Run"), "Contrasts")
    next(box for box in app.selectbox if box.label == "Within").set_value(0).run()
    assert not app.exception
    assert [each.value for each in app.header] == ["Differences in probability", "Do the subgroups differ?"]


def test_a_published_odds_ratio_is_added_and_removed(open_app):
    app = press(open_app("results", data="pima", predictors="age,glucose", **SHORT), "Run it now")
    for field, value in zip(show(app, "Prior knowledge").number_input, (0.9, 0.88, 0.92), strict=True):
        field.set_value(value)
    press(app.run(), "Use this prior")
    assert app.session_state.workspace.settings.informative == "age=odds(0.9, 0.88, 0.92)"
    assert any("conflicts with the data" in each.value for each in app.warning)
    assert press(app, "Remove the prior").session_state.workspace.settings.informative is None
