"""The Results and Predict pages, without a browser."""

import pytest

from reglogit.experiments.evidence import Estimate
from reglogit.experiments.priors_compared import comparison, conclusion
from reglogit.results.loo import loo
from reglogit.results.prediction import predict
from reglogit.sampler.simulation import Simulation
from reglogit.storage import saved as storage
from reglogit.ui.widgets.batch import batch_worker
from tests.results.fitted import sample_run

SHORT = {"draws": 60, "burn_in": 60}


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
    for tab in ("Densities and pairs", "Convergence", "Compare priors", "Fit"):
        show(app, tab)
    assert app.metric[0].value.startswith(f"−{-loo(run).elpd:,.1f}")
    assert not app.switch_page("pages/predict.py").run().exception
    expected = predict(run, run.design.encoding.typical_row()).probabilities[0]
    assert f"{expected.max():.1%}" in [metric.value for metric in app.metric]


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
        app.session_state["results-tab"] = "Compare priors"
        press(show(app, "Compare priors"), button, batch_worker)
    table = show(app, "Compare priors").dataframe[0].value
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
