import json

import plotly.graph_objects as go
import pytest

from reglogit.experiments.studies.figures import FigureJob, modes
from reglogit.ui.studies.choice import GalleryChoice, read_link
from reglogit.ui.studies.gallery import GALLERY, RunFigure
from tests.browser import click, plot, wait_for_status

RUN_FIGURES = [name for name, exhibit in GALLERY.items() if isinstance(exhibit, RunFigure)]


def test_a_figure_is_one_click_and_a_study_fills_in_from_its_link(page):
    page.goto("/studies")
    click(page, "Show Figure 5")
    plot(page, "figure-5-2").get_by_text("slice moves in").wait_for()
    page.wait_for_url("**paper=figure-5*")
    page.goto("/studies?paper=figure-6&repeats=2&cases=9,100")
    wait_for_status(page, "Finished · 4 data sets")
    plot(page, "wide-100").locator(".boxlayer .trace").first.wait_for(state="attached")
    with page.expect_download() as download:
        click(page, "Download the repeats")
    records = json.loads(download.value.path().read_text())
    assert {(record["repeat"], record["case"]) for record in records} == {
        (1, "9"),
        (1, "100"),
        (2, "9"),
        (2, "100"),
    }
    page.get_by_text("Mean absolute error", exact=True).first.click()
    plot(page, "wide-9").get_by_text("Mean absolute error (lower is better)").wait_for()


def test_the_gallery_has_the_papers_numbers():
    numbers = [exhibit.number for exhibit in GALLERY.values()]
    assert sorted(numbers) == [*(f"Figure {number}" for number in range(2, 8)), "Table 1"]
    assert list(GALLERY) == [number.lower().replace(" ", "-") for number in numbers]


@pytest.mark.parametrize("name", RUN_FIGURES)
def test_a_figure_comes_from_runs_with_the_papers_settings(name):
    exhibit = GALLERY[name]
    job = FigureJob(exhibit.runs, seed=1)
    while not job.finished:
        job.advance_for(1)
    first = job.fits[0]
    assert (first.settings.sampler, first.settings.scaling, first.stage.done) == ("mh", "unit-norm", 1000)
    assert all(exhibit.number in go.Figure(panel).layout.title.text for panel in exhibit.draw(job.fits))
    assert "paper" in exhibit.runs.compare(job.fits)
    if first.settings.nu == 6:
        assert modes(first)[0] == pytest.approx(
            [-6.79, 15.57, 97.76, -1.97, 0, -0.76, 50.12, 11.31, 4.78], abs=0.01
        )


def test_every_choice_survives_its_link_and_a_bad_link_gets_a_message():
    for choice in [*map(GalleryChoice.of, [None, *GALLERY]), GalleryChoice("figure-7", 3, ("mh", "plain"))]:
        assert read_link(choice.link()) == (choice, [])
    for key, value in (("paper", "figure-1"), ("repeats", "101"), ("cases", "9,10"), ("cases", "")):
        (complaint,) = read_link({"paper": "figure-6", key: value})[1]
        assert key in complaint


def test_a_link_to_a_long_study_waits_for_start(open_app):
    app = open_app("studies", paper="figure-7", cases="interactions")
    assert not any(worker.busy for worker in app.session_state.workspace.workers)
    assert "Start" in [button.label for button in app.button]
