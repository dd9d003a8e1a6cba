"""How soon a change of setting on the Sample page shows the new run's first boxes, in Chromium."""

import statistics
from collections.abc import Callable, Iterator

from playwright.sync_api import Page, sync_playwright

from benchmarks.launch import APP
from tests.browser import FLAGS, click, find_chromium, serving, settle, wait_for_status

ROUNDS = 5
# The browser's own clock runs from the user's key or click to the first frame with a box of another run.
STOPWATCH = """() => {
  const player = document.querySelector("[data-player]"), before = player.dataset.run;
  let began;
  for (const type of ["keydown", "click"]) addEventListener(type, (event) => (began = event.timeStamp), true);
  window.seconds = new Promise((resolve) => {
    const look = () =>
      player.dataset.run !== before && player.querySelector("path.box")?.getAttribute("d")
        ? resolve((performance.now() - began) / 1000)
        : requestAnimationFrame(look);
    look();
  });
}"""


def type_nu(page: Page, turn: int) -> None:
    page.get_by_role("textbox", name="Value of ν").fill(str(turn + 1))
    page.keyboard.press("Enter")


def move_alpha(page: Page, turn: int) -> None:
    page.get_by_test_id("stSlider").get_by_role("slider").press("ArrowRight")


def choose(*options: str) -> Callable[[Page, int], None]:
    def chosen(page: Page, turn: int) -> None:
        page.get_by_test_id("stSidebar").get_by_text(options[turn % len(options)], exact=True).click()

    return chosen


CHANGES = {
    "ν": type_nu,
    "sampler": choose("slice", "MH"),
    "cdf or pdf": choose("cdf", "pdf"),
    "α": move_alpha,
}


def report() -> Iterator[str]:
    """Each change is made while the Pima preset is playing at its normal pace."""
    with serving(APP) as (url, _), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        for seed, (name, change) in enumerate(CHANGES.items(), 11):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(300_000)
            page.goto(f"{url}/?seed={seed}")
            click(page, "Start")
            times = []
            for turn in range(ROUNDS):
                wait_for_status(page, " left")
                page.wait_for_timeout(1000)
                settle(page)
                page.evaluate(STOPWATCH)
                change(page, turn)
                times.append(page.evaluate("window.seconds"))
            page.close()
            later = f"then {statistics.median(times[1:]):.2f} s (at most {max(times[1:]):.2f} s)"
            yield f"{name}: {times[0]:.2f} s the first time on this server, {later}; target 0.7 s"
