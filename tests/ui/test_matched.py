"""A matched study on its way through the app."""

from tests.test_matched_sets import FILE
from tests.ui.test_data import choose, upload
from tests.ui.test_results_pages import press, said, show


def test_from_the_file_to_every_page(open_app):
    app = open_app("data")
    upload(app, "infert.csv", FILE.read_bytes())
    tab = choose(app, "data-response", "case")
    press(app, "Fit as matched sets")
    assert tab.design.is_matched and tab.design.names == ("induced", "spontaneous")
    assert choose(app, "data-strata", []).settings.intercept
    assert choose(app, "data-strata", ["stratum"]).design.is_matched

    press(app.switch_page("pages/results.py").run(), "Run it now")
    for name in ("Densities and pairs", "Convergence", "Sensitivity", "Compare models", "Fit"):
        show(app, name)
    assert "Each set left out in turn" in [header.value for header in app.header]
    for page, words in (
        ("predict", "absolute risk"),
        ("compare", "no race"),
        ("annealing", ""),
        ("learn", ""),
    ):
        assert not app.switch_page(f"pages/{page}.py").run().exception
        assert words in said(app)
