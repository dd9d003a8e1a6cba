"""Validation, a smaller model, and runs on other rows, on the Results page."""

from reglogit.ui.shell.sources import Source
from reglogit.ui.widgets.batch import batch_worker
from tests.results.mixed import people, with_gaps
from tests.ui.test_results_pages import SHORT, press, said, show


def test_a_run_is_validated_and_then_made_smaller(open_app):
    app = press(open_app("results", data="pima", predictors="glucose,mass,triceps", **SHORT), "Run it now")
    press(show(app, "Validation"), "Validate", batch_worker)
    assert 0.78 < float(next(metric.value for metric in app.metric if metric.label == "AUC")) < 0.84
    press(show(app, "A smaller model"), "Find a smaller model", batch_worker)
    press(app, "Keep 2 terms")
    assert app.session_state.workspace.run.fit.design.names == ("glucose", "mass")
    assert "selected from run 1" in said(app)


def test_a_run_on_other_rows_is_named_and_refitted_on_the_common_ones(open_app):
    app, source = open_app("results"), Source("people.csv", with_gaps(people()))
    tab = app.session_state.workspace
    for formula in ("y ~ age + smoke", "y ~ smoke"):
        tab.use(source, source.settings.replace(formula=formula, **SHORT))
        tab.run.worker.pace = "full"
        tab.run.worker.start()
        tab.run.worker.wait()
    assert "240 rows are common" in said(show(app, "Compare models"))
    table = press(app, "Refit on their common rows", batch_worker).dataframe[-1].value
    assert len(table) == 2 and table.index[1].endswith("without age")
