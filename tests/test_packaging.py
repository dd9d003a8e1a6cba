import os
import re
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import streamlit

from reglogit.ui.shell import launch
from tests.browser import ROOT, click, plot, serving, wait_for_status


def test_the_app_listens_on_loopback_without_usage_statistics(monkeypatch):
    calls = []
    monkeypatch.setattr(streamlit.App, "run", lambda app, config: calls.append(config))
    monkeypatch.setattr(sys, "argv", [])
    launch.serve()
    assert (calls[0]["server.address"], calls[0]["browser.gatherUsageStats"]) == ("127.0.0.1", False)
    config = tomllib.loads((ROOT / ".streamlit/config.toml").read_text())  # for `streamlit run app.py`
    assert (config["server"]["address"], config["browser"]["gatherUsageStats"]) == ("127.0.0.1", False)


@pytest.mark.skipif("REGLOGIT_WHEEL" not in os.environ, reason="REGLOGIT_WHEEL names no built wheel")
def test_the_wheel_runs_from_another_folder(page, tmp_path):
    site, elsewhere = tmp_path / "site", tmp_path / "elsewhere"
    elsewhere.mkdir()
    zipfile.ZipFile(Path(os.environ["REGLOGIT_WHEEL"])).extractall(site)
    packed = site / "reglogit" / "_app"
    for pattern in ("pages/*.py", "sample_data/*"):
        assert {path.name for path in packed.glob(pattern)} == {path.name for path in ROOT.glob(pattern)}
    command = [sys.executable, "-m", "reglogit", "app", "--port"]
    with serving(command, elsewhere, PYTHONPATH=str(site)) as (url, _):
        page.goto(f"{url}/?draws=30&burn_in=10&pace=full")
        click(page, "Start")
        wait_for_status(page, "Finished")
        plot(page, "boxplots").locator("path.box").first.wait_for()
        ink = "plot => getComputedStyle(plot).color"
        assert plot(page, "boxplots").evaluate(ink) == "rgb(27, 36, 48)"  # the packed theme's
        page.close()


def test_the_tests_that_the_makefile_names_exist():
    paths = re.findall(r"\btests/[\w/.]+", (ROOT / "Makefile").read_text())
    assert paths and not [path for path in paths if not (ROOT / path).exists()]
