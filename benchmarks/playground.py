"""The Pima preset in the playground at full speed, against the Python sampler on one thread."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from reglogit.sampler.simulation import Simulation
from reglogit.site.playground import FILE, playground_page
from reglogit.ui.shell.presets import DEFAULT, PRESETS
from tests.browser import FLAGS, find_chromium

_REPEATS = 5
# From the press of Start to the verdict, with the charts drawn all the while.
_PLAY = """async () => {
    const status = document.getElementById("status");
    const began = performance.now();
    document.getElementById("start").click();
    await new Promise((done) => {
        const watcher = new MutationObserver(() => status.textContent.startsWith("Finished") && done());
        watcher.observe(status, { childList: true });
    });
    return (performance.now() - began) / 1000;
}"""


def _in_python() -> float:
    preset = PRESETS[DEFAULT]
    simulation = Simulation(preset.source.design(preset.settings), preset.settings, threads=1)
    began = time.perf_counter()
    simulation.finish()
    return time.perf_counter() - began


def report() -> Iterator[str]:
    from playwright.sync_api import sync_playwright

    _in_python()  # to load the compiled code
    pairs = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        file = Path(folder, FILE)
        file.write_text(playground_page(), encoding="utf-8")
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[*FLAGS, "--disable-gpu"])
        for _ in range(_REPEATS):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(f"{file.as_uri()}#preset={DEFAULT}&pace=full")
            page.get_by_text("Sweep 0 of").wait_for()
            in_browser = page.evaluate(_PLAY)
            page.close()
            pairs.append((in_browser, _in_python()))
    in_browser, in_python = map(statistics.median, zip(*pairs, strict=True))
    yield f"{in_browser:.2f} s against {in_python:.2f} s → {in_browser / in_python:.1f} × Python; target 4 ×"
