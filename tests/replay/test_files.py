import base64
import html
import json
from xml.etree import ElementTree

import numpy as np
import pytest

from reglogit.errors import InputError
from reglogit.experiments.annealing.approach import study
from reglogit.experiments.annealing.verdict import judge
from reglogit.experiments.races.race import Race
from reglogit.experiments.races.rules import Entrant, Rules
from reglogit.experiments.races.standings import conclusion, standings
from reglogit.plots.digest import Digest
from reglogit.replay.annealing import annealing_recording
from reglogit.replay.files import run_recording, run_replay
from reglogit.replay.race import race_recording
from reglogit.replay.wire import unpack
from tests.browser import click, plot, wait_for_frames
from tests.plots.test_live import simulate

HOSTILE = "</script><img src=x onerror=alert(1)>&amp;"
CHARTS = ("boxplots", "traces", "ess", "acceptance")


@pytest.fixture(scope="module")
def fit():
    return simulate(sweeps=480, rename={"glucose": HOSTILE}).fit


def opened(page, folder, text):
    (folder / "page.html").write_text(text, encoding="utf-8")
    page.goto((folder / "page.html").as_uri())
    return page


def test_the_slider_takes_all_four_charts_back(offline, tmp_path, fit):
    page = opened(offline, tmp_path, run_replay(fit, HOSTILE))
    assert page.get_by_role("heading").inner_text() == HOSTILE
    assert not page.locator("img").count()
    last = {key: plot(page, key).inner_html() for key in CHARTS}
    page.get_by_role("slider").fill("170")
    page.locator('[data-sweep="170"]').wait_for()
    assert all(plot(page, key).inner_html() != last[key] for key in CHARTS)
    then = Digest(simulate(sweeps=170).fit)
    expected = [then.quantiles(at, tuple(range(9)), "prior").T.astype("f4").tolist() for at in (0, 1)]
    assert plot(page, "boxplots").evaluate("plot => plot.boxes") == [*expected, [], []]
    assert f"{then.fit.stage.acceptance:.0%} for κ = 5." in plot(page, "acceptance").get_attribute(
        "aria-label"
    )

    page.get_by_role("button", name="Show MLE").click()
    plot(page, "boxplots").locator('[text-decoration="line-through"]').wait_for()
    plot(page, "boxplots").hover(position={"x": 400, "y": 150})
    assert HOSTILE in plot(page, "boxplots").locator(".tip").inner_text()
    for key in CHARTS:
        with page.expect_download() as download:
            plot(page, key).get_by_role("button", name="as SVG").click()
        assert "κ = 5" in "".join(ElementTree.parse(download.value.path()).getroot().itertext())


def test_it_plays_and_pauses_in_a_sandboxed_frame_in_the_dark(offline, tmp_path, fit):
    offline.emulate_media(color_scheme="dark")
    frame = f'<iframe sandbox="allow-scripts" width=960 height=540 srcdoc="{html.escape(run_replay(fit))}">'
    slide = opened(offline, tmp_path, f'<meta charset="utf-8">{frame}</iframe>').frames[1]
    box = plot(slide, "acceptance").bounding_box()
    assert box["y"] + box["height"] < 560
    assert slide.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(16, 21, 28)"
    click(slide, "Play")
    wait_for_frames(slide, "traces", 5)
    click(slide, "Pause")
    moved = """async () => {
      const frames = async (count) => { while (count--) await new Promise(requestAnimationFrame); };
      const slider = document.querySelector("input"), before = (await frames(2), slider.value);
      return await frames(20), slider.value - before;
    }"""
    assert slide.evaluate(moved) == 0
    assert 0 < int(slide.get_by_role("slider").input_value()) < 480


def test_a_replay_holds_nothing_for_each_row(fit):
    records = list(unpack(base64.b64decode(run_recording(fit).data)))
    sizes = sum(
        value.size for record in records for value in record.values() if isinstance(value, np.ndarray)
    )
    assert sizes == 480 * (2 + 2 * 9 + 2 * 3)  # sweeps, and two chains of nine boxes and of three traces
    assert max(len(json.dumps(record)) for record in records if record["kind"] != "piece") < 2 * 768


def test_there_is_no_replay_of_nothing():
    for record in (run_recording, annealing_recording):
        with pytest.raises(InputError, match="nothing to replay"):
            record(simulate().fit)


def test_an_annealing_check_ends_in_its_verdict(offline, tmp_path, fit):
    page = opened(offline, tmp_path, annealing_recording(fit).html("Annealing"))
    assert page.locator(".finding p:visible").inner_text().strip() == str(judge(study(fit)))
    assert "src=x onerror=alert" in plot(page, "density-0").locator(".gtitle").text_content()
    plot(page, "distance").hover()
    with page.expect_download() as download:
        plot(page, "distance").locator('[data-title="Save as SVG"]').click()
    assert "Furthest mean from the MAP" in "".join(
        ElementTree.parse(download.value.path()).getroot().itertext()
    )
    click(page, "Play")
    page.locator('[data-slide="2"], [data-slide="3"], [data-slide="4"]').wait_for()


def test_a_race_ends_in_its_conclusion_and_is_left_as_it_was(fit):
    race = Race(fit.design, fit.settings, Rules((Entrant("mh"), Entrant("exact")), (1, 2), 60, burn_in=10))
    race.finish()
    readings = [
        each for each in unpack(base64.b64decode(race_recording(race).data)) if each["kind"] == "reading"
    ]
    heats = standings(race)
    assert len(readings) > 10
    assert readings[-1]["text"] == conclusion(heats, heats[-1])
    assert [score.kept for heat in heats for score in heat.scores] == [60] * 4
