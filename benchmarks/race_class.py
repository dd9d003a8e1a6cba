"""A class on the Compare page, on a server where nobody has opened that page before.

One student is Chromium, whose pictures are counted while the light clients of classroom.py play beside it.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from playwright.sync_api import sync_playwright

from benchmarks.classroom import PATIENCE, server_of, teach
from tests.browser import FLAGS, ROOT, click, find_chromium, frames, wait_for_status

LINK = "/compare?seed=3"
SPREAD = 5  # seconds over which the class presses Start
CHARTS = ("race-traces", "race-boxplots")


def report(students: int = 30) -> Iterator[str]:
    with server_of(ROOT) as server, sync_playwright() as playwright, ThreadPoolExecutor(1) as pool:
        page = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS).new_page()
        page.set_viewport_size({"width": 1366, "height": 768})
        page.set_default_timeout(PATIENCE * 1000)
        others = pool.submit(teach, server, [LINK] * students, SPREAD)
        page.goto(server.url + LINK)
        wait_for_status(page, "Ready")
        before, began = {key: frames(page, key) for key in CHARTS}, time.perf_counter()
        click(page, "Start")
        wait_for_status(page, "Finished")
        seconds = time.perf_counter() - began
        for key, count in before.items():
            yield f"pictures a second, {key}: {(frames(page, key) - count) / seconds:.1f}; target 10"
        lesson = others.result()
    yield f"{students} who start within {SPREAD} s: {lesson}"
    yield f"Chromium takes {seconds:.1f} s, beside them"
    yield f"different verdicts: {len({student.verdict for student in lesson.students})}"
