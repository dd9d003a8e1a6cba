import pandas as pd
import pytest
from playwright.sync_api import expect

from reglogit.experiments.lessons.course import EXERCISES
from reglogit.settings import Settings
from reglogit.ui.shell.sources import Source
from tests.browser import click, plot, wait_for_frames, wait_for_status


def words(elements):
    return " ".join(element.value for element in elements).replace("\\", "").replace("\u2060", "")


def test_the_three_lessons_in_a_browser(page):
    page.goto("/learn?pace=fast")
    wait_for_status(page, "Ready")
    for symbol, value in [
        ("omega", "ω₂ ="),
        ("lambda", "λ ="),
        ("z", "z ="),
        ("beta", "β₂ ="),
        ("nu", "ν ="),
    ]:
        expect(page.locator(f".st-key-draw-{symbol}")).not_to_contain_text(value)
        click(page, "Next step")
        expect(page.locator(f".st-key-draw-{symbol}")).to_contain_text(value)
    click(page, "Start")
    wait_for_frames(page, "learn-walk", 1)
    wait_for_status(page, "Finished")
    expect(page.get_by_text("The chain matches the target")).to_be_visible()

    page.get_by_role("slider", name="Power κ").press("ArrowRight")  # the chain follows, and so does the link
    expect(plot(page, "learn-walk")).to_contain_text("κ = 2")
    page.wait_for_url("**learn_kappa=2*")

    page.get_by_text("One λ, close up").click()
    plot(page, "learn-slice")
    wait_for_status(page, "Ready")
    click(page, "Start")
    wait_for_status(page, "Finished")
    expect(page.get_by_text("Both histograms match")).to_be_visible()
    click(page, "Draw more")
    wait_for_status(page, "1,600 updates")

    page.get_by_text("A mixture of normals").click()
    plot(page, "learn-bias")
    wait_for_status(page, "Ready")
    click(page, "n sweeps")
    expect(page.get_by_text("The average of 100 normal curves")).to_be_visible()


def test_a_button_sets_an_exercise_and_its_link(open_app):
    app = open_app("learn", learn_lesson="exercises")
    app.button(key="exercise-6").click().run()
    assert app.select_slider(key="learn-terms").value == 100
    assert [key for key in app.query_params if key.startswith("learn_")] == ["learn_exercise"]


@pytest.mark.parametrize("number", range(1, len(EXERCISES) + 1))
def test_an_exercise_opens_from_its_link(open_app, number):
    app, exercise = open_app("learn", learn_exercise=number), EXERCISES[number - 1]
    assert not app.exception and not app.warning
    assert exercise.task in words(app.markdown)
    assert all(app.session_state[f"learn-{name}"] == value for name, value in exercise.knobs.items())


def test_a_bad_link_gets_a_message_and_the_default(open_app):
    app = open_app("learn", learn_kappa="1e9", learn_x="height", learn_alpha="0.5", learn_what="1")
    assert all(f"learn_{name} was ignored" in words(app.warning) for name in ("kappa", "x", "what"))
    assert [app.session_state[f"learn-{name}"] for name in ("kappa", "x", "alpha")] == [1, "glucose", 0.5]


def test_the_lessons_follow_the_users_own_data(open_app):
    app = open_app("learn", learn_x="age")
    frame = pd.DataFrame({"**dose**": range(12), "cured": list("nnnynnyynyyy")})
    app.session_state.workspace.use(Source("trial.csv", frame), Settings(response="cured", event="y"))
    app.run()
    assert not app.exception
    assert [menu.value for menu in app.sidebar.selectbox] == ["**dose**", "(intercept)"]
    assert "trial.csv, 12 observations" in words(app.caption)


def test_rows_with_nothing_to_draw_get_a_message(open_app):
    app = open_app("learn", data="spambase", learn_x="num3d", learn_rows=10)
    assert not app.exception
    assert "Use more rows" in words(app.error)
