"""How the lessons answer a slider in headless Chromium without a GPU, and what they cost the server."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from reglogit.lessons.pages import LESSONS, lesson_files
from reglogit.ui.shell.presets import DEFAULT, PRESETS
from tests.browser import FLAGS, find_chromium, serving, settle

_SCREEN = {"width": 1280, "height": 720}
_FIRST_SLIDER = ".body > .knobs input[type=range]"
# Drags from end to end, moving at every frame. Then it times single moves, until the canvas shows each.
_DRAG = """async (slider, seconds) => {
    const canvas = slider.getRootNode().querySelector("canvas");
    const move = (share) => {
        slider.value = Math.round(share * slider.max);
        slider.dispatchEvent(new Event("input"));
    };
    slider.focus();
    const [start, first] = [performance.now(), canvas.dataset.frames];
    for (let share = 0; share < 1; share = (performance.now() - start) / 1000 / seconds) {
        move(share);
        await new Promise(requestAnimationFrame);
    }
    const rate = (1000 * (canvas.dataset.frames - first)) / (performance.now() - start);
    const delays = [];
    const shown = () => JSON.parse(canvas.dataset.values)[slider.name];
    for (const share of [0.15, 0.85, 0.35, 0.65, 0.05, 0.95, 0.45]) {
        await new Promise((go) => setTimeout(go, 70));
        const [moved, before] = [performance.now(), shown()];
        move(share);
        await new Promise((done) => {
            const watcher = new MutationObserver(() => shown() !== before && done(watcher.disconnect()));
            watcher.observe(canvas, { attributes: true });
        });
        await new Promise(requestAnimationFrame); // the frame that carries it to the screen
        delays.push(performance.now() - moved);
    }
    return [rate, delays];
}"""


def report() -> Iterator[str]:
    from playwright.sync_api import sync_playwright

    preset = PRESETS[DEFAULT]
    files = lesson_files(preset.source.design(preset.settings), preset.source.name)
    yield f"largest file: {max(len(text.encode()) for text in files.values()) / 1e6:.2f} MB; target 1"
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=[*FLAGS, "--disable-gpu"])
        page = browser.new_page(viewport=_SCREEN)  # type: ignore[arg-type]
        rates, delays = [], []
        for lesson in LESSONS:
            file = Path(folder, lesson.file)
            file.write_text(files[lesson.file], encoding="utf-8")
            page.goto(file.as_uri())
            for name, rate, delay in _screens(page):
                rates.append(rate)
                delays.append(delay)
                yield f"{lesson.key}, {name}: {rate:.0f} pictures a second, {delay:.0f} ms"
        yield f"pictures a second: median {statistics.median(rates):.0f}, least {min(rates):.0f}; target 50"
        yield f"delay in ms: median {statistics.median(delays):.0f}, most {max(delays):.0f}; target 50"
        yield from _server(page)


def _screens(page: Any) -> Iterator[tuple[str, float, float]]:
    """Yield the title, the rate and the median delay of each screen that has a slider, up to the question."""
    while (title := page.get_by_role("heading", level=2).inner_text()) != "Question":
        page.locator(".live > *").first.wait_for()
        if page.locator(_FIRST_SLIDER).count():
            rate, delays = page.locator(_FIRST_SLIDER).first.evaluate(_DRAG, 2)
            yield title, rate, statistics.median(delays)
        page.get_by_role("button", name="Next", exact=True).click()


def _server(page: Any) -> Iterator[str]:
    import psutil

    with serving() as (url, server):

        def cpu_seconds() -> float:
            return sum(psutil.Process(server.pid).cpu_times()[:2])

        for student in ("first", "second"):
            opening = cpu_seconds()
            page = page.context.browser.new_page(viewport=_SCREEN)
            page.goto(f"{url}/learn?learn_lesson=annealing", timeout=120_000)
            page.locator("canvas[data-frames]").wait_for(timeout=120_000)
            settle(page)
            page.wait_for_timeout(1000)
            if student == "first":  # who waits for the server's imports
                page.close()
        loaded = cpu_seconds()
        rate, _ = page.locator(_FIRST_SLIDER).first.evaluate(_DRAG, 10)
        yield f"in the app: {rate:.0f} pictures a second"
        playing = cpu_seconds() - loaded
        yield f"server CPU: {loaded - opening:.2f} s to load, and {playing:.2f} s in 10 s of dragging"
