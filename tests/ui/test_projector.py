"""Every page passes axe-core, and the teaching pages fit on a projector."""

import pytest

from reglogit.ui.shell.navigation import PAGES
from tests.browser import finish_short_run, plot, settle, violations

SCREENS = [{"width": 1280, "height": 720}, {"width": 1366, "height": 768}]
RACE = "race=mh,exact&race_draws=150&race_burn_in=20"
SHORT = "kappa=1,5&draws=100&burn_in=20&pace=full"


def assert_in_sight(page, *elements):
    for screen in SCREENS:
        page.set_viewport_size(screen)
        for element in elements:
            page.wait_for_function(
                """(element) => {
                    const box = element.getBoundingClientRect();
                    const inside = box.top >= 0 && box.bottom <= innerHeight && box.right <= innerWidth;
                    return box.height > 0 && inside;
                }""",
                arg=element.element_handle(),
            )


def faults(page):
    settle(page)
    return violations(page)


def test_presenting_is_in_the_link_and_shows_the_step_beside_its_picture(page):
    page.goto("/learn?learn_exercise=1")
    size = "parseFloat(getComputedStyle(document.documentElement).fontSize)"
    page.get_by_role("button", name="Step", exact=True).click()
    before = page.evaluate(size)
    page.locator(".st-key-present-on button:visible").press("Enter")
    page.wait_for_url("**present=1*")
    page.get_by_role("button", name="Stop presenting").wait_for()
    assert page.evaluate(size) > before
    page.locator(".step [aria-current]", has_text="λ").wait_for()
    assert_in_sight(page, page.locator("canvas"), page.locator(".step"), page.locator(".pager"))
    assert "learn_exercise=1" in page.url


@pytest.mark.parametrize(
    ("link", "verdict", "chart"),
    [
        (f"/compare?{RACE}&pace=full", "effective draws a second", "race-speed"),
        (f"/annealing?{SHORT}", "κ = 5", "offsets"),
    ],
)
def test_the_verdict_and_the_main_chart_need_no_scrolling(page, link, verdict, chart):
    finish_short_run(page, f"{link}&present=1")
    box = page.locator(".st-key-verdict").filter(has_text=verdict, has_not_text="when the r")
    box.wait_for()
    page.set_viewport_size(SCREENS[0])
    page.wait_for_timeout(1000)
    assert_in_sight(page, box, plot(page, chart))
    page.get_by_role("button", name="Stop presenting").click()
    page.get_by_test_id("stSidebar").wait_for()
    assert_in_sight(page, box, plot(page, chart))
    assert not faults(page)


@pytest.mark.parametrize("theme", ["light", "dark"])
def test_axe_finds_nothing_on_any_page(page, theme):
    page.emulate_media(color_scheme=theme)
    finish_short_run(page, f"/?{SHORT}")
    found = {}
    for title, _ in PAGES.values():
        page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        page.wait_for_function("(title) => document.title.startsWith(title)", arg=title)
        page.get_by_role("heading", level=1).first.wait_for()
        found[title] = faults(page)
    assert not any(found.values()), found
