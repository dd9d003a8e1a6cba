import re
import sys
from urllib.parse import urlencode
from xml.etree import ElementTree

import pytest

from reglogit.plots.digest import Digest
from reglogit.replay.choice import ChartChoice
from reglogit.ui.sample.monitor import monitor_of
from reglogit.ui.shell.navigation import PAGES
from reglogit.ui.shell.presets import PRESETS
from tests.browser import (
    ROOT,
    SERVE,
    click,
    finish_short_run,
    plot,
    select,
    serving,
    status,
    until,
    wait_for_frames,
    wait_for_status,
)
from tests.plots.test_live import simulate

SHORT = {"draws": 30, "burn_in": 10, "chains": 2, "pace": "full"}
FAILS_WITH_SEED_13 = """
from reglogit.sampler.simulation import Simulation
sound = Simulation.advance_for
def failing(self, seconds, limit=None):
    if self.settings.seed == 13 and self.sweeps_done > 600:
        raise FloatingPointError("put here by a test")
    return sound(self, seconds, limit)
Simulation.advance_for = failing
"""
LOSE_AN_UPDATE = """() => {
  const hear = reglogitUpdates.push;
  let count = 0;
  reglogitUpdates.push = (update) => {
    const pieces = new TextDecoder().decode(update.data).includes('"piece"');
    if (pieces && ++count === 2) window.lost = true;
    else hear(update);
  };
}"""


def schedule(app):
    return next(box for box in app.text_input if box.label == "Schedule of κ")


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    app.session_state.workspace.run.worker.wait()
    assert not app.run().exception
    return app.session_state.workspace.run.fit


def test_the_controls_step_skip_finish_extend_and_reset(open_app, monkeypatch):
    monkeypatch.setattr("reglogit.ui.widgets.controls._ECHO", 0)
    app = open_app(**SHORT)
    assert press(app, "1 sweep").sweeps_done == 1
    app.number_input("sweeps").set_value(12)
    assert press(app, "n sweeps").sweeps_done == 13
    assert "Metropolis–Hastings λ, pdf" in app.get("progress")[0].proto.text
    assert press(app, "Next κ").stage.kappa == 5
    assert press(app, "Start").sweeps_done == 13 + 3 * 40
    assert press(app, "Go on to κ").kappas == [1, 5, 10, 20, 100]
    app.number_input("added-draws").set_value(7)
    assert press(app, "More draws").stage.kept == 37
    assert schedule(app).value == "1,5,10,20,100"
    assert "3, 30, 30, 30 and 37 draws" in app.sidebar.caption[0].value
    assert "Start" not in [button.label for button in app.button]
    press(app, "Reset")
    tab = app.session_state.workspace
    assert (tab.run.worker.sweeps_done, len(tab.earlier)) == (0, 1)


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_runs_and_says_what_there_is_to_see(open_app, name):
    app = open_app(pace="full")
    app.selectbox("preset").select(name).run()
    assert PRESETS[name].sentence in [text.value for text in app.markdown]
    assert press(app, "1 sweep").sweeps_done == 1
    assert not app.error


def test_in_the_opening_preset_stuck_rows_are_a_lesson(open_app, monkeypatch):
    monkeypatch.setattr("reglogit.draws.stage.Stage.stuck_rows", [3, 4])
    for seed, changes, lesson in [(31, {}, True), (32, {"draws": 50}, False)]:
        app = open_app(seed=seed, **changes)
        fit = press(app, "1 sweep")
        until(lambda fit=fit: not monitor_of(fit).catch_up(fit, ChartChoice(), moving=False))
        text = " ".join(part.value for part in app.run().markdown)
        assert "stuck in 2 of 768 rows" in text
        assert ("The price of a high κ" in text) == lesson


def test_a_refused_setting_is_undone_with_the_reason(open_app):
    app = open_app()
    schedule(app).input("1,-5").run()
    assert "kappa must be" in app.error[0].value
    assert schedule(app).value == "1,5,10,20"


def test_what_has_no_meaning_is_disabled_with_the_reason(open_app):
    app = open_app()
    app.selectbox("setting-prior").select("horseshoe").run()
    assert app.session_state.workspace.settings.kappa == (1,)
    assert schedule(app).disabled
    assert app.slider[0].disabled
    assert any("no useful mode" in caption.value for caption in app.caption)


def test_every_setting_has_help(open_app):
    app = open_app()
    widgets = [*app.sidebar.text_input, *app.sidebar.selectbox, *app.sidebar.toggle, *app.sidebar.slider]
    assert len(widgets) > 12
    assert all(widget.help for widget in widgets if widget.key != "preset")


def sweeps_shown(page):
    return int(re.search(r"Sweep ([\d,]+) of", page.locator(".moment").inner_text())[1].replace(",", ""))


def settle(page):
    """The picture trails the sampler."""
    page.wait_for_function(
        """() => {
          const { sweep, position } = document.querySelector("[data-player]")?.dataset ?? {};
          return position > 0 && sweep === position;
        }"""
    )


def wait_for_counter(page, text):
    page.locator(".moment").filter(has_text=text).wait_for()


def on_a_projector(page):
    boxes = [plot(page, key).bounding_box() for key in ("boxplots", "traces", "ess", "acceptance")]
    row = page.locator(".st-key-controls").bounding_box()
    return max(box["y"] + box["height"] for box in boxes) <= 720 and row["height"] < 60


def test_keys_move_the_charts_and_a_zoom_is_kept(page):
    page.set_viewport_size({"width": 1280, "height": 720})
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto("/?pace=slow")
    wait_for_status(page, "Ready")
    page.keyboard.press("s")
    wait_for_status(page, " left")
    for key in ("boxplots", "traces"):
        wait_for_frames(page, key, 3)
    until(lambda: on_a_projector(page))
    boxplots = plot(page, "boxplots")
    box = boxplots.bounding_box()
    page.mouse.move(box["x"] + 200, box["y"] + 60)
    page.mouse.down()
    page.mouse.move(box["x"] + 500, box["y"] + 200, steps=4)
    page.mouse.up()
    boxplots.get_by_text("pedigree").wait_for(state="detached")
    wait_for_frames(page, "boxplots", 3)
    page.keyboard.press("p")
    wait_for_status(page, "Paused")
    settle(page)
    assert not boxplots.get_by_text("pedigree").count()
    assert not [url for url in requests if "plotly.min.js" in url]

    before = sweeps_shown(page)
    page.keyboard.press("n")
    wait_for_counter(page, f" {before + 1:,} of")
    page.get_by_role("link", name="Data").first.click()
    page.wait_for_url("**/data?*nu=6*")
    page.get_by_role("link", name="Sample").first.click()
    wait_for_counter(page, f" {before + 1:,} of")
    settle(page)


def test_a_lost_update_and_a_reload_are_made_good(page):
    link = {"seed": 8, "kappa": "1,5", "draws": 150, "burn_in": 10, "chains": 2}
    page.goto(f"/?data=menarche&pace=fast&{urlencode(link)}")
    wait_for_status(page, "Ready")
    click(page, "1 sweep")
    wait_for_status(page, "Paused")
    settle(page)
    page.evaluate(LOSE_AN_UPDATE)
    click(page, "Start")
    simulation = simulate("menarche", 320, **link)
    expected = [
        Digest(simulation.fit).quantiles(at, (0, 1), "prior").T.astype("f4").tolist() for at in (0, 1)
    ]
    for go_on in (lambda: page.wait_for_function("window.lost"), page.reload):
        go_on()
        wait_for_status(page, "Finished")
        settle(page)
        assert plot(page, "boxplots").evaluate("plot => plot.boxes") == expected
    page.set_viewport_size({"width": 1280, "height": 720})
    until(lambda: on_a_projector(page))
    with page.expect_download() as download:
        click(page, "Download a replay")
    assert 'id="recording"' in download.value.path().read_text(encoding="utf-8")


def test_a_preset_chosen_during_a_run_stays_chosen(page):
    page.goto("/?pace=slow")
    click(page, "Start")
    wait_for_status(page, "Running")
    select(page, "Preset", "Menarche")
    wait_for_status(page, "Running · Auto")
    page.wait_for_url(lambda url: url.endswith("/?data=menarche&kappa=1%2C5%2C20&seed=1&pace=slow"))
    page.get_by_text("Earlier runs", exact=True).click()
    page.get_by_role("button", name="Run 1: Pima").click()
    wait_for_counter(page, "of 4,400")


def test_one_link_gives_two_tabs_the_same_run_and_nothing_shared(window):
    first, second = window.new_page(), window.new_page()
    medians = "plot => plot.boxes.map(stage => stage[0]?.[2])"
    first.goto("/?seed=5&draws=50&burn_in=10&pace=full")
    click(first, "Start")
    wait_for_status(first, "Finished")
    second.goto(first.url)
    wait_for_status(second, "Ready")
    click(second, "Start")
    for page in (first, second):
        wait_for_status(page, "Finished")
        settle(page)
        plot(page, "ess").locator(".bartext").nth(3).filter(has_text=re.compile(r"\d")).wait_for()
    assert all(plot(first, "boxplots").evaluate(medians))
    both = [plot(page, "boxplots") for page in (first, second)]
    until(lambda: both[0].evaluate(medians) == both[1].evaluate(medians))

    second.get_by_text("More settings").click()
    second.get_by_label("Seed", exact=True).fill("6")
    second.keyboard.press("Enter")
    second.get_by_text("Previous run: seed = 5 → 6").wait_for()
    second.wait_for_url("**seed=6*")
    assert "Finished" in status(first).inner_text()


def test_a_change_reruns_at_once_beside_the_previous_run_and_back_undoes_it(page):
    errors = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    finish_short_run(page, f"/annealing?{urlencode(SHORT)}")  # a deep link, and then the Sample page
    page.get_by_role("link", name="Sample").first.click()
    settle(page)
    boxes, first = plot(page, "boxplots"), page.url
    drawn = boxes.evaluate("plot => plot.boxes")
    page.get_by_role("textbox", name="Value of ν").fill("1")
    page.keyboard.press("Enter")
    boxes.get_by_text("Previous run: ν = 6 → 1").wait_for()
    wait_for_status(page, "Finished")
    assert boxes.locator("path.outline").count() == 4
    plot(page, "ess").and_(page.locator('[aria-label*="(Previous run: "]')).wait_for()
    click(page, "Pin")
    boxes.get_by_text("Pinned run 1: ν = 6 → 1").wait_for()
    with page.expect_download() as download:
        plot(page, "acceptance").get_by_role("button", name="as SVG").click()
    saved = " ".join("".join(ElementTree.parse(download.value.path()).getroot().itertext()).split())
    assert "Pinned run 1: ν = 6 → 1" in saved and "Pima diabetes. Lasso prior; ν = 1" in saved

    page.go_back()
    boxes.get_by_text("Previous run: ν = 1 → 6").wait_for()
    until(lambda: boxes.evaluate("plot => plot.boxes") == drawn)
    assert (page.url, page.get_by_role("textbox", name="Value of ν").input_value()) == (first, "6")
    page.go_forward()
    boxes.get_by_text("Pinned run 1: ν = 6 → 1").wait_for()
    assert not errors


def test_a_bad_link_gets_a_message_that_stays_text(page):
    values = {
        "nu": "**a** [b](c) $x$",
        "sampler": "www.b.test :smile: a->b",
        "prior": ":red[c] :material/home:",
    }
    page.goto("/sample?draws=99999999&" + "&".join(f"{key}={value}" for key, value in values.items()))
    wait_for_status(page, "Ready")
    alerts = page.get_by_test_id("stAlert")
    for value in [*values.values(), "link's draws was ignored"]:
        until(lambda value=value: value in " ".join(alerts.all_inner_texts()).replace("\u2060", ""))
    assert alerts.locator("a").count() == 0
    page.wait_for_url("**nu=6*")


@pytest.mark.parametrize("name", [name for name in PAGES if (ROOT / "pages" / f"{name}.py").exists()])
def test_every_page_opens_from_a_link(page, name):
    page.goto(f"/{name}?data=menarche")
    page.wait_for_url("**data=menarche&seed=1*")
    page.locator('[data-test-script-state="notRunning"]').wait_for()
    until(lambda: page.title() == f"{PAGES[name][0]} · reglogit")


def test_a_new_server_with_one_place(window):
    """A cold link, waiting, a closed tab and a failure, together because a server is slow to start."""
    with serving([sys.executable, "-c", FAILS_WITH_SEED_13 + SERVE], REGLOGIT_SAMPLERS="1") as (url, _):
        first, second = window.new_page(), window.new_page()
        first.goto(f"{url}/data?pace=slow-motion")  # before app.py has ever run
        first.get_by_test_id("stTopNavLink").filter(has_text="Sample").first.click()
        click(first, "Start")
        wait_for_status(first, "Running")
        second.goto(f"{url}/?seed=13&pace=fast")
        click(second, "Start")
        wait_for_status(second, "number 1 in the queue")
        first.close()  # its run would take 18 minutes
        second.get_by_text("put here by a test").filter(has_text="The draws so far are kept").wait_for()
        wait_for_status(second, "Stopped")
        settle(second)
        assert sweeps_shown(second) > 600
        plot(second, "boxplots").locator("path.box").first.wait_for()
        second.close()
