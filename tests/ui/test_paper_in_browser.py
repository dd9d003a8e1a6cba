"""From the Results page to a pasted table and a Word report, and from an exported model to a prediction."""

import docx
import pytest

from tests.browser import click, settle
from tests.storage.handed_over import HOSTILE, fitted, trial

pytestmark = pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
PASTE = """async () => {
    const [item] = await navigator.clipboard.read();
    return Promise.all(["text/html", "text/plain"].map(async (kind) => (await item.getType(kind)).text()));
}"""


def open_file(page, path):
    page.goto("/results")
    click(page, "Open a saved run")
    page.locator("input[type=file]").set_input_files(path)


def download(page, label, path):
    with page.expect_download() as arriving:
        click(page, label)
    arriving.value.save_as(path)
    return path


def test_the_table_takes_a_unit_and_leaves_by_the_clipboard_and_as_word(page, tmp_path):
    from playwright.sync_api import expect

    fitted("no intercept").save(tmp_path / "run.nc")
    open_file(page, tmp_path / "run.nc")
    page.get_by_role("radio", name="Table for a paper").click()
    expect(page.get_by_role("cell", name="age, per 10")).to_be_visible()
    page.get_by_role("textbox", name="age").first.fill("5")
    page.keyboard.press("Enter")
    expect(page.get_by_role("cell", name="age, per 5")).to_be_visible()
    expect(page.get_by_role("cell", name=HOSTILE)).to_be_visible()
    settle(page)

    page.context.grant_permissions(["clipboard-read"])
    page.get_by_role("button", name="Copy for Word or Excel").click()
    formatted, plain = page.evaluate(PASTE)
    assert "border-bottom" in formatted and "<img" not in formatted and "\nage, per 5\t300\t" in plain
    report = docx.Document(download(page, "Word report", tmp_path / "report.docx"))
    assert "age, per 5" in [row.cells[0].text for row in report.tables[0].rows]


def test_an_exported_model_opens_and_predicts_a_typed_row_and_a_file(page, tmp_path):
    from playwright.sync_api import expect

    run = fitted("curved")
    run.export_model(tmp_path / "model.json")
    open_file(page, tmp_path / "model.json")
    expect(page.get_by_text("model.json, fitted to 300 rows")).to_be_visible()
    expect(page.get_by_test_id("stMetric")).to_contain_text("Probability of y = 1")
    trial(30, seed=4).to_csv(tmp_path / "new.csv", index=False)
    page.get_by_role("radio", name="A file").click()
    page.locator(".st-key-predict-file input[type=file]").set_input_files(tmp_path / "new.csv")
    expect(page.get_by_text("Predictions for 30 of 30 rows")).to_be_visible()
    expect(page.get_by_text("How well it predicts 30 cases")).to_be_visible()
    click(page, "Close the model")
    expect(page.get_by_role("button", name="Run it now")).to_be_visible()
