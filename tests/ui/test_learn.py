"""The Learn page: the tab's data, its link and its theme. tests/lessons has the lessons themselves."""

import json

import pandas as pd
from playwright.sync_api import expect

from reglogit.settings import Settings
from reglogit.ui.shell.sources import Source
from tests.browser import click, settle
from tests.lessons.test_files import moves, press, shows


def sent(app):
    [lessons] = (each for each in app.get("bidi_component") if "lessons" in each.proto.component_name)
    return json.loads(lessons.proto.json)["data"]


def test_a_lesson_follows_the_link_and_never_calls_the_server(page):
    messages = []
    page.on("websocket", lambda socket: socket.on("framesent", lambda frame: messages.append(frame)))
    page.goto("/learn?data=menarche&learn_kappa=5&learn_sampler=slice")
    shows(page, kappa=5, sampler="slice", x="Age", y="(intercept)")
    settle(page)
    before = len(messages)
    page.get_by_role("slider", name="Power κ").press("Home")
    page.wait_for_url("**data=menarche*learn_kappa=1*")
    press(page, "6. Annealing")
    moves(page)
    page.get_by_role("slider", name="Power κ").press("End")
    page.wait_for_url("**learn_lesson=annealing*learn_kappa=1000")
    assert len(messages) == before > 0

    for title in ("Data", "Learn"):  # the lesson outlasts a change of page, and a reload
        page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        page.wait_for_function("(title) => document.title.startsWith(title)", arg=title)
        settle(page)
    page.wait_for_url("**learn_kappa=1000")
    page.reload()
    shows(page, kappa=1000, x="Age")
    expect(page.get_by_role("heading", level=1)).to_have_text("6 · Annealing")
    with page.expect_download() as download:
        click(page, "Download the lessons")
    assert '"name": "Age"' in download.value.path().read_text(encoding="utf-8")


def test_the_lessons_follow_the_users_own_data(open_app):
    app = open_app("learn", learn_x="age")
    frame = pd.DataFrame({"**dose**": range(12), "cured": list("nnnynnyynyyy")})
    app.session_state.workspace.use(Source("trial.csv", frame), Settings(response="cured", event="y"))
    data = sent(app.run())
    assert (data["source"], data["event"]) == ("trial.csv", "cured = y")
    assert [column["name"] for column in data["columns"]] == ["**dose**"]


def test_a_link_can_name_any_coefficient_of_wide_data(open_app):
    data = sent(open_app("learn", data="spambase", learn_x="num3d"))
    assert "num3d" in [column["name"] for column in data["columns"]]
