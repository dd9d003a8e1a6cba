"""Seconds from launching `reglogit app` to the first moving chart, against a PyMC script with nutpie."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

from playwright.sync_api import sync_playwright

from reglogit.data.samples import sample_path
from tests.browser import FLAGS, click, find_chromium, serving

APP = (sys.executable, "-m", "reglogit", "app", "--port")
MOVING = "() => document.querySelector('[data-chart=boxplots] path.box')"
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


def seconds_to_first_chart(cache: str) -> float:
    """With this compile cache. The browser is already open, and Start is pressed as soon as it appears."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS).new_page()
        page.set_viewport_size({"width": 1440, "height": 900})
        page.set_default_timeout(600_000)
        began = time.perf_counter()
        with serving(APP, REGLOGIT_CACHE=cache) as (url, _):
            page.goto(url, wait_until="commit")
            click(page, "Start")
            page.wait_for_function(MOVING, polling=20)
            return time.perf_counter() - began


def nutpie_seconds() -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, "-c", NUTPIE, sample_path("pima")], check=True, capture_output=True)
    return time.perf_counter() - began


def report() -> Iterator[str]:
    """nutpie gets its own caches filled first. Ours is empty once, and then as that launch left it."""
    peer = min(nutpie_seconds() for _ in range(3))
    with tempfile.TemporaryDirectory() as cache:
        empty = seconds_to_first_chart(cache)
        warm = statistics.median(seconds_to_first_chart(cache) for _ in range(3))
    yield f"nutpie, from import to result: {peer:.1f} s"
    yield f"cached: {warm:.1f} s → {warm / peer:.2f} × nutpie; target 0.25 ×"
    yield f"empty cache: {empty:.1f} s → {empty / peer:.2f} × nutpie; target 1 ×"
