"""From a person's own file to results, predictions and a saved run, in Chromium."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import reglogit
from tests.browser import click, frames, plot

expect = pytest.importorskip("playwright.sync_api").expect

NAMES = ["=1+1", "<b>x</b>", "a_b$"]


def patients(rows, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(rows, 3)).round(3), columns=NAMES)
    frame["Région"] = rng.choice(["Nord", "Sud", "Île"], rows)
    eta = 1.5 * frame[NAMES[0]] - frame[NAMES[1]] + (frame["Région"] == "Sud")
    return frame.assign(outcome=np.where(rng.random(rows) < expit(eta), "yes", "no"))


def save_messily(frame, path):
    """As Excel does in much of Europe, under a title and with empty rows."""
    text = frame.to_csv(sep=";", decimal=",", index=False, lineterminator="\r\n")
    path.write_bytes(f"Étude 2024\r\n\r\n{text}\r\n\r\n".encode("cp1252"))
    return path


def downloaded(page, label, folder):
    with page.expect_download() as download:
        click(page, label)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def go(page, name):
    page.get_by_test_id("stHeader").get_by_role("link", name=name).click()
    page.get_by_role("heading", name=name, exact=True).wait_for()


def test_from_a_messy_file_to_downloaded_predictions(window, page, tmp_path, monkeypatch):
    training, new = patients(200, 1), patients(60, 2)
    training.loc[3, NAMES[1]] = np.nan
    new.loc[5, "Région"] = "Atlantide"
    page.goto("/data?pace=full")
    page.get_by_text("Your own file").click()
    page.locator("input[type=file]").set_input_files(save_messily(training, tmp_path / "study.csv"))
    expect(page.get_by_text("study.csv was read as")).to_contain_text("semicolon")
    click(page, "Go on to sampling")
    click(page, "Start")
    page.get_by_test_id("stProgress").filter(has_text="Finished").first.wait_for()

    go(page, "Results")
    expect(page.locator(".st-key-verdict")).to_contain_text("can be used")
    for name in NAMES:
        expect(plot(page, "forest")).to_contain_text(name)
    click(page, "Download")
    labels = ("Saved run", "Report", "Table, CSV", "Table, LaTeX", "Draws, CSV", "Python script")
    saved, report, table, latex, draws, script = (downloaded(page, label, tmp_path) for label in labels)
    page.keyboard.press("Escape")

    go(page, "Predict")
    page.get_by_text("A file", exact=True).click()
    shuffled = save_messily(new.iloc[:, ::-1], tmp_path / "new.csv")
    page.locator(".st-key-predict-file input[type=file]").set_input_files(shuffled)
    expect(page.get_by_text("not seen in training")).to_contain_text("Atlantide")
    expect(plot(page, "roc")).to_contain_text("AUC 0.")
    predictions = pd.read_csv(downloaded(page, "Download predictions", tmp_path))

    # The clean table in Python gives the same draws, and so the same predictions.
    monkeypatch.chdir(tmp_path)
    with pytest.warns(reglogit.RegLogitWarning):
        clean = reglogit.fit(training, response="outcome", recommended=True)
        expected, means = clean.predict(new).probability, clean.summary()["mean"].to_numpy()
        scope = {}
        exec(script.read_text(encoding="utf-8"), scope)
        for same in (scope["run"], reglogit.load(saved)):
            assert same.summary()["mean"].to_numpy() == pytest.approx(means)
    assert predictions.probability.to_numpy() == pytest.approx(expected.to_numpy(), nan_ok=True)
    assert predictions.probability.isna().sum() == 1
    assert pd.read_csv(table)["mean"].to_numpy() == pytest.approx(means)
    assert "'=1+1" in predictions.columns and "'=1+1" in pd.read_csv(draws).columns
    assert r"a\_b\$" in latex.read_text(encoding="utf-8")

    offline = window.new_page()
    offline.goto(report.as_uri())
    for name in NAMES:
        expect(offline.get_by_role("table").first).to_contain_text(name)
        expect(offline.locator(".chart").first).to_contain_text(name)
    expect(offline.locator(".chart:not(:has(.main-svg)), main b")).to_have_count(0)

    page.goto("/results")
    click(page, "Open a saved run")
    page.locator("input[type=file]").set_input_files(saved)
    expect(plot(page, "forest")).to_contain_text("Région=Sud")


def test_a_cold_link_gives_results_in_one_click_and_a_typed_row_moves_the_curve(page):
    page.goto("/results?data=menarche&draws=200&burn_in=100")
    click(page, "Run it now")
    expect(plot(page, "forest")).to_contain_text("Age")
    for role, name, key, text in (
        ("radio", "Effects", "effect-curve", "Average probability"),
        ("radio", "Densities and pairs", "nu", "Posterior"),
        ("tab", "Can I trust it?", "ess-growth", "Bulk"),
        ("radio", "Sensitivity", "sensitivity", "Weaker"),
        ("radio", "Fit", "predictive-check", "Observed"),
        ("tab", "Is there a better model?", "forests", "Run 1: Lasso"),
        ("tab", "What does it say?", "nu", "Posterior"),  # the view that was left
    ):
        page.get_by_role(role, name=name, exact=True).click()
        expect(plot(page, key)).to_contain_text(text)
    go(page, "Predict")
    drawn = frames(page, "curve")
    page.get_by_role("spinbutton", name="Age").fill("16")
    page.keyboard.press("Enter")
    expect(page.get_by_test_id("stMetricValue")).to_have_text(re.compile(r"^99\.\d%"))
    expect(plot(page, "curve")).not_to_have_attribute("data-frames", str(drawn))


def test_on_a_phone_a_legend_stays_clear_of_its_title(page):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto("/results?data=housing&draws=60&burn_in=60")
    click(page, "Run it now")
    title, legend = (plot(page, "forest").locator(part).bounding_box() for part in (".gtitle", ".legend"))
    assert title["y"] + title["height"] <= legend["y"]
