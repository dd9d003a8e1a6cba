import json

from tests.browser import click, frames, until, wait_for_status


def test_a_small_study_fills_in(page):
    page.goto("/studies")
    page.get_by_label("Repeats", exact=True).fill("2")
    page.keyboard.press("Enter")
    wait_for_status(page, "Ready")
    empty = frames(page, "study")
    click(page, "Start")
    wait_for_status(page, "Finished · 6 data sets")
    until(lambda: frames(page, "study") > empty)
    with page.expect_download() as download:
        click(page, "Download the repeats")
    records = json.loads(download.value.path().read_text())
    assert {(record["repeat"], record["case"]) for record in records} == {
        (repeat, case) for repeat in (1, 2) for case in ("9", "100", "1000")
    }
    page.get_by_text("Mean absolute error", exact=True).first.click()
    page.get_by_text("Mean absolute error (lower is better)").wait_for()
