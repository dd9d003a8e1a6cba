"""Fixtures for the app: one server and one browser for all tests, and the app without a browser."""

import os
import sys

import pytest

from tests.browser import FLAGS, ROOT, find_chromium, serving

PATIENCE = int(os.environ.get("REGLOGIT_TEST_PATIENCE", 180))  # seconds; a first run compiles the sampler


def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.browser)


@pytest.fixture(scope="session")
def browser():
    chromium = find_chromium()
    if chromium is None:
        give_up = pytest.fail if os.environ.get("CI", "").lower() == "true" else pytest.skip
        give_up("Chromium is not on PATH, so the app cannot be driven in a browser.")
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=FLAGS)


@pytest.fixture(scope="session")
def app_url(browser):
    with serving() as (url, _):
        yield url


@pytest.fixture
def window(browser, app_url):
    """A browser window, whose `new_page()` opens a tab. The test fails if a tab asks another host."""
    context = browser.new_context(base_url=app_url, viewport={"width": 1440, "height": 900})
    context.set_default_timeout(PATIENCE * 1000)
    requests = []
    context.on("request", lambda request: requests.append(request.url))
    yield context
    crashes = [text for tab in context.pages for text in tab.get_by_test_id("stException").all_inner_texts()]
    context.close()
    assert not crashes
    assert not [url for url in requests if url.startswith("http") and "//127.0.0.1:" not in url]


@pytest.fixture
def page(window):
    """An empty tab: begin with `page.goto("/results?data=iris")`."""
    return window.new_page()


@pytest.fixture
def offline(browser):
    """A tab with no server behind it, in which nothing may go wrong or be fetched."""
    window = browser.new_context(offline=True, viewport={"width": 1280, "height": 720})
    page, faults = window.new_page(), []
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("request", lambda request: request.url.startswith("http") and faults.append(request.url))
    yield page
    window.close()
    assert not faults


@pytest.fixture
def open_app(monkeypatch):
    """`open_app("results", data="iris")` gives an AppTest. Its workspace is `session_state.workspace`."""
    from streamlit.testing.v1 import AppTest

    opened = []
    # Streamlit leaves app.py as __main__, which any process spawned by a later test would run.
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])

    def open_at(name="sample", **link):
        app = AppTest.from_file(str(ROOT / "app.py"), default_timeout=PATIENCE)
        app.query_params.update({key: str(value) for key, value in link.items()})
        if name != "sample":
            app.switch_page(f"pages/{name}.py")
        opened.append(app.run())
        return app

    yield open_at
    for app in opened:
        app.session_state.workspace.pause_all()
