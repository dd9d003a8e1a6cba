"""Seconds from launching `reglogit app` to the first moving chart, against a PyMC script with nutpie."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

from reglogit.data.samples import sample_path
from tests.browser import FLAGS, click, find_chromium, serving

APP = (sys.executable, "-m", "reglogit", "app", "--port")
MOVING = "() => document.querySelector('path.box')"
BARE = """
import plotly.graph_objects as go, streamlit as st
if st.button("Start"):
    st.plotly_chart(go.Figure(go.Box(y=[1, 2, 3])))
"""
NUTPIE = """
import sys, nutpie, pandas, pymc
x = pandas.read_csv(sys.argv[1])
y = (x.pop("diabetes") == "pos").to_numpy(int)
x = ((x - x.mean()) / x.std()).to_numpy()
with pymc.Model() as model:
    beta = pymc.Laplace("beta", 0, pymc.InverseGamma("nu", 2, 0.1), shape=8)
    pymc.Bernoulli("y", logit_p=pymc.Flat("intercept") + x @ beta, observed=y)
nutpie.sample(nutpie.compile_pymc_model(model), chains=4, progress_bar=False)
"""


def seconds_to_first_chart(cache: str, app: tuple[str, ...] = APP) -> float:
    """With this compile cache. The browser is already open, and Start is pressed as soon as it appears."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS).new_page()
        page.set_viewport_size({"width": 1440, "height": 900})
        page.set_default_timeout(600_000)
        began = time.perf_counter()
        with serving(app, REGLOGIT_CACHE=cache) as (url, _):
            page.goto(url, wait_until="commit")
            click(page, "Start")
            page.wait_for_function(MOVING, polling=20)
            return time.perf_counter() - began


def nutpie_seconds() -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", NUTPIE, sample_path("pima")], check=True, capture_output=True)
    return time.perf_counter() - began


def _one_round() -> tuple[float, ...]:
    with tempfile.TemporaryDirectory() as cache:
        script = Path(cache, "bare.py")
        script.write_text(BARE)
        empty, cached = seconds_to_first_chart(cache), seconds_to_first_chart(cache)
        options = ("--server.address=127.0.0.1", "--browser.gatherUsageStats=false", "--server.port")
        bare = (sys.executable, "-m", "streamlit", "run", str(script), *options)
        return nutpie_seconds(), cached, empty, seconds_to_first_chart(cache, bare)


def report() -> Iterator[str]:
    """Medians of five rounds. nutpie gets its own caches filled first."""
    nutpie_seconds()
    peer, cached, empty, bare = np.median([_one_round() for _ in range(5)], axis=0)
    yield f"nutpie, from import to result: {peer:.1f} s"
    yield f"cached: {cached:.1f} s → {cached / peer:.2f} × nutpie; target 0.25 ×"
    yield f"empty cache: {empty:.1f} s → {empty / peer:.2f} × nutpie; target 1 ×"
    yield f"a Streamlit app of one button and one fixed chart: {bare:.1f} s → {bare / peer:.2f} × nutpie"
