"""Seconds from launching `reglogit app` to the first moving chart: python -m benchmarks.launch"""

import sys
import tempfile
import time

from playwright.sync_api import sync_playwright

from tests.browser import FLAGS, click, find_chromium, serving

APP = (sys.executable, "-m", "reglogit", "app", "--port")
MOVING = "() => document.querySelector('[data-chart=boxplots] path.box')"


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


def launch_seconds(repeats: int = 3) -> dict[str, float]:
    """With an empty cache, and then the median with the cache that this launch has filled."""
    with tempfile.TemporaryDirectory() as cache:
        empty = seconds_to_first_chart(cache)
        warm = sorted(seconds_to_first_chart(cache) for _ in range(repeats))
    return {"empty": empty, "warm": warm[repeats // 2]}


if __name__ == "__main__":
    for kind, seconds in launch_seconds().items():
        print(f"{kind} cache: {seconds:.1f} s")
