"""The Sample, Data and Predict pages on a projector and on a phone."""

from tests.browser import finish_short_run, plot, settle, until, violations, wait_for_status

SHORT = "/?kappa=1,5&draws=100&burn_in=20&pace=full"
OFF_THE_EDGE = """() => [...document.querySelectorAll('[data-testid="stMain"] *')].filter((element) => {
  const box = element.getBoundingClientRect();
  return box.width && box.right > innerWidth + 1 && !element.closest('svg, [data-testid="stDataFrame"]');
}).map((element) => element.outerHTML.slice(0, 100))"""


def bottom(element):
    box = element.bounding_box()
    return box["y"] + box["height"]


def test_a_presenter_has_a_large_picture_and_can_change_the_run(page):
    page.set_viewport_size({"width": 1920, "height": 1080})
    finish_short_run(page, f"{SHORT}&present=1")
    strip = page.locator(".st-key-presenter")
    strip.get_by_text("exact", exact=True).click()
    plot(page, "boxplots").get_by_text("Previous run: MH → exact").wait_for()
    until(lambda: plot(page, "boxplots").bounding_box()["height"] > 450)
    for size in ({"width": 1920, "height": 1080}, {"width": 1280, "height": 720}):
        page.set_viewport_size(size)
        until(lambda: bottom(plot(page, "traces")) <= strip.bounding_box()["y"])
    assert [strip.get_by_label(symbol).input_value() for symbol in "κνα"] == ["1,5", "6", "1"]


def test_on_a_dark_phone_a_controls_effect_is_in_view(page):
    page.set_viewport_size({"width": 390, "height": 844})
    page.emulate_media(color_scheme="dark")
    finish_short_run(page, SHORT)
    assert not page.evaluate(OFF_THE_EDGE)
    page.get_by_test_id("stExpandSidebarButton").click()
    sheet = page.get_by_test_id("stSidebar")
    sheet.get_by_text("cdf", exact=True).click()
    plot(page, "boxplots").get_by_text("Previous run: pdf → cdf").wait_for()
    wait_for_status(page, "Finished")
    until(lambda: bottom(plot(page, "boxplots")) <= sheet.bounding_box()["y"])

    sheet.get_by_text("Predict", exact=True).click()
    page.get_by_role("spinbutton").first.wait_for()
    assert bottom(page.get_by_test_id("stMetric")) <= 844
    sheet.get_by_text("Data", exact=True).click()
    page.get_by_test_id("stDataFrame").and_(page.locator('[data-scrolls*="columns"]')).first.wait_for()
    settle(page)
    assert (
        page.locator(".st-key-data-verdict").bounding_box()["y"]
        < page.get_by_text("What to predict", exact=True).bounding_box()["y"]
    )
    assert not page.evaluate(OFF_THE_EDGE)
    assert not violations(page)
