"""The lessons as files on disk, in Chromium."""

import dataclasses
import html
import json
import re

import pytest
from playwright.sync_api import expect

from reglogit.lessons.data import lesson_data
from reglogit.lessons.pages import LESSONS, lesson_page
from tests.browser import violations
from tests.lessons.conftest import sample_design


@pytest.fixture(scope="module")
def file(pima, tmp_path_factory):
    path = tmp_path_factory.mktemp("lessons") / "lesson.html"
    path.write_text(lesson_page(pima, "learn_lesson=model"), encoding="utf-8")
    return path


@pytest.fixture
def visit(browser, file):
    """Opens the file at a link. The test fails on any error in the page, or any request beyond the file."""
    contexts, faults = [], []

    def open_at(link="", path=file, **options):
        contexts.append(browser.new_context(**{"viewport": {"width": 1280, "height": 720}} | options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: faults.append(error))
        page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
        page.goto(f"{path.as_uri()}#{link}")
        return page

    yield open_at
    for context in contexts:
        context.close()
    assert not faults


def shows(page, **values):
    """Wait for a picture that was made from these values."""
    for name, value in values.items():
        pattern = re.escape(f'"{name}":{json.dumps(value)}') + "[,}]"
        expect(page.locator("canvas")).to_have_attribute("data-values", re.compile(pattern))


def moves(page, pictures=5):
    canvas = page.locator("canvas[data-frames]")
    wanted = int(canvas.get_attribute("data-frames")) + pictures
    canvas.evaluate(
        """async (canvas, wanted) => {
            const first = canvas.toDataURL();
            while (canvas.dataset.frames < wanted || canvas.toDataURL() === first) {
                await new Promise((go) => setTimeout(go, 50));
            }
        }""",
        wanted,
    )


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_a_student_goes_through_the_whole_course_on_a_projector(visit):
    page = visit()
    for number, lesson in enumerate(LESSONS, 1):
        expect(page.get_by_role("heading", level=1)).to_have_text(f"{number} · {lesson.title}")
        moves(page)
        while page.get_by_role("heading", level=2).inner_text() != "Question":
            page.locator(".live > *").first.wait_for()
            assert page.evaluate("document.documentElement.scrollHeight <= innerHeight")
            page.keyboard.press("PageDown")
        said = []
        for answer in page.locator(".answers button").all():
            answer.click()
            said.append(page.get_by_role("status").locator("b").inner_text().strip())
        assert sorted(said) == ["Not quite.", "Not quite.", "Right."]
        expect(page.locator("nav .passed")).to_have_count(number)
        page.keyboard.press("PageDown")
    expect(page.get_by_role("heading", level=1)).to_have_text("Exercises")
    assert len(page.workers) == 1


def test_the_keyboard_moves_a_slider_and_the_point_and_the_link_follows(visit):
    page = visit("learn_lesson=annealing&learn_kappa=5")
    page.get_by_role("slider", name="Power κ").press("Home")
    shows(page, kappa=1)
    page.wait_for_url("**learn_kappa=1")
    page.reload()
    shows(page, kappa=1)
    page = visit(reduced_motion="reduce")
    reading = page.locator("dd").first
    before = reading.inner_text()
    for _ in range(8):
        page.locator("canvas").press("ArrowRight")
    expect(reading).not_to_have_text(before)


@pytest.mark.parametrize(
    ("link", "title", "values"),
    [
        ("learn_kappa=5&learn_sampler=slice", "Gibbs", {"kappa": 5, "sampler": "slice", "sample_nu": True}),
        ("learn_lesson=sweep&learn_row=worst&learn_alpha=0.5", "Gibbs", {"row": "worst", "alpha": 0.5}),
        ("learn_lesson=lambda&learn_lambda_kappa=20", "One λ", {"lambda_kappa": 20, "representation": "cdf"}),
        ("learn_lesson=mixture&learn_terms=442&learn_nu=0.15", "mixture", {"terms": 442, "nu": 0.15}),
        ("learn_x=mass&learn_y=(intercept)&learn_rows=200", "model", {"x": "mass", "rows": 200}),
        ("learn_exercise=2&learn_kappa=100", "Exercise 2", {"kappa": 100, "sampler": "exact"}),
    ],
)
def test_links_of_earlier_releases_set_up_their_lesson(visit, pima, tmp_path, link, title, values):
    path = tmp_path / "lessons.html"
    path.write_text(lesson_page(pima), encoding="utf-8")
    page = visit(link, path)
    shows(page, **values)
    expect(page.get_by_role("heading", level=1)).to_contain_text(title)
    expect(page.locator(".notices")).to_be_empty()


def test_every_exercise_opens_and_keeps_its_answer_folded(visit):
    page = visit("learn_lesson=exercises")
    press(page, "Open exercise 1")
    for _ in range(3):
        press(page, "Step")
    expect(page.locator(".step [aria-current]")).to_have_text("β")
    expect(page.get_by_text("Only the β step moves it")).to_be_hidden()
    for values in [
        {"kappa": 1, "sampler": "exact"},
        {"kappa": 5},
        {"lambda_kappa": 1},
        {"kappa": 100},
        {"terms": 100},
    ]:
        press(page, "Next exercise")
        shows(page, **values)
    page.wait_for_url("**#learn_exercise=6")


def test_a_bad_link_gets_a_message_and_the_default(visit):
    page = visit("learn_lesson=sweep&learn_kappa=1e9&learn_x=height&learn_alpha=0.5&learn_constructor=1")
    shows(page, kappa=1, x="glucose", alpha=0.5)
    for name in ("kappa", "x", "constructor"):
        expect(page.get_by_role("alert")).to_contain_text(f"learn_{name} was ignored")


def test_reduced_motion_opens_on_a_full_and_still_picture(visit):
    page = visit("learn_lesson=metropolis", reduced_motion="reduce")
    expect(page.locator("dd").first).to_have_text(re.compile(r"^[1-9]\d+$"))
    still = page.locator("canvas").get_attribute("data-frames")
    page.wait_for_timeout(300)
    assert page.locator("canvas").get_attribute("data-frames") == still
    press(page, "Play")
    moves(page)


@pytest.mark.parametrize("link", ["learn_lesson=sweep&learn_screen=2", "learn_lesson=glossary"])
@pytest.mark.parametrize("theme", ["light", "dark"])
def test_a_phone_needs_no_sideways_scrolling_and_axe_finds_nothing(visit, link, theme):
    phone = {"viewport": {"width": 360, "height": 740}, "has_touch": True, "reduced_motion": "reduce"}
    page = visit(link, color_scheme=theme, bypass_csp=True, **phone)
    page.locator(".step, .glossary").wait_for()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert not violations(page)


@pytest.mark.parametrize("policy", ["", "worker-src 'none'"], ids=["sandboxed", "without workers"])
def test_a_lesson_plays_in_a_slides_frame(visit, file, tmp_path, policy):
    slide = tmp_path / "slide.html"
    source = (
        f'srcdoc="{html.escape(file.read_text(encoding="utf-8"))}"' if policy else f'src="{file.as_uri()}"'
    )
    slide.write_text(
        f'<meta charset="utf-8"><meta http-equiv="Content-Security-Policy" content="{policy}">'
        f'<iframe sandbox="allow-scripts" width="960" height="540" {source}></iframe>',
        encoding="utf-8",
    )
    frame = visit(path=slide).frame_locator("iframe")
    press(frame, "6. Annealing")
    frame.get_by_role("slider", name="Power κ").press("End")
    shows(frame, kappa=1000)
    moves(frame)


def test_a_users_names_stay_text(visit, tmp_path):
    name = "</script><img src=x onerror=alert(1)>{prior:"
    design = sample_design("menarche")
    design = dataclasses.replace(design, names=(name,), classes=("no", name))
    path = tmp_path / "own.html"
    path.write_text(lesson_page(lesson_data(design, name)), encoding="utf-8")
    page = visit(path=path)
    shows(page, x=name)
    assert name in page.locator(".about").text_content() and not page.locator("img").count()
