"""Serving the app on loopback and driving it in Chromium, for tests and benchmarks."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).parent.parent
FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
    "--no-first-run",
]
SERVE = "import sys; from reglogit.ui.shell.launch import serve; serve(int(sys.argv[1]))"


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(command=(sys.executable, "-c", SERVE), folder=ROOT, **environment):
    """Run `command PORT`, and yield its address and process once it listens."""
    port = free_port()
    environment = {**os.environ, "STREAMLIT_SERVER_HEADLESS": "true", **environment}
    server = subprocess.Popen([*command, str(port)], cwd=folder, env=environment, stdout=subprocess.DEVNULL)
    try:
        while True:
            if server.poll() is not None:
                raise RuntimeError("The app's server ended before it listened.")
            with contextlib.suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=1):
                break
            time.sleep(0.02)
        yield f"http://127.0.0.1:{port}", server
    finally:
        server.kill()
        server.wait()


def until(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def click(page, label):
    """Click the button with this label, whatever its icon."""
    page.get_by_role("button").filter(has=page.get_by_text(label, exact=True)).locator("visible=true").click()


def select(page, label, option):
    """Choose in a select box. Its list closes if the page moves beneath it, so it may need opening again."""
    from playwright.sync_api import TimeoutError

    box = page.get_by_test_id("stSelectbox").filter(has_text=label).get_by_role("combobox")
    for _ in range(10):
        box.click()
        with contextlib.suppress(TimeoutError):
            return page.get_by_role("option", name=option).click(timeout=3000)
        box.blur()
    raise AssertionError(f"{label} never offered {option}")


def plot(page, key):
    """The chart drawn by `chart(figure, key)`, once it is on the screen."""
    found = page.locator(f'[data-chart="{key}"][data-frames]')
    found.wait_for()
    return found


def frames(page, key):
    """How many different pictures that chart has shown."""
    return int(plot(page, key).get_attribute("data-frames"))


def wait_for_frames(page, key, count):
    wanted = [plot(page, key).element_handle(), frames(page, key) + count]
    page.wait_for_function("([plot, wanted]) => Number(plot.dataset.frames) >= wanted", arg=wanted)


def status(page):
    """The line above the progress bar."""
    return page.get_by_test_id("stProgress").first


def wait_for_status(page, text):
    status(page).filter(has_text=re.compile(re.escape(text))).wait_for()


def settle(page):
    """Wait until the page's script has run to its end."""
    page.locator('[data-test-script-state="notRunning"]').wait_for()


def finish_short_run(page, link):
    page.goto(link)
    click(page, "Start")
    wait_for_status(page, "Finished")
    settle(page)


def violations(page):
    """What axe-core finds, as {rule: [the HTML of each element]}."""
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page).response["violations"]
    return {rule["id"]: [node["html"] for node in rule["nodes"]] for rule in found}
