"""What every page shares: the menu, the style, the link and the messages."""

import contextvars
import functools
import logging
from pathlib import Path

import streamlit as st

from reglogit.ui.shell import links
from reglogit.ui.shell.folder import app_folder
from reglogit.ui.shell.hosting import set_up_server
from reglogit.ui.shell.returning import arrive, note_pages
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import Workspace, workspace

PAGES = {  # first learning and watching, then a person's own analysis, and then the paper
    "learn": ("Learn", "school"),
    "sample": ("Sample", "play_circle"),
    "compare": ("Compare", "compare_arrows"),
    "annealing": ("Annealing", "compress"),
    "data": ("Data", "table"),
    "results": ("Results", "analytics"),
    "predict": ("Predict", "target"),
    "studies": ("Studies", "science"),
}
HOME = "sample"

_inside_app = contextvars.ContextVar("inside_app", default=False)


def _is_news(record: logging.LogRecord) -> bool:
    """Leave out Streamlit's note on a timer's request that was on its way as its live region ended."""
    return not str(record.msg).startswith("The fragment with id %s does not exist anymore")


logging.getLogger("streamlit.runtime.app_session").addFilter(_is_news)


def open_page() -> Workspace:
    """Call this first on every page. Beside a folder named pages, a cold link skips app.py."""
    if not _inside_app.get():
        run_app()
        st.stop()
    return workspace()


def page_link(name: str, label: str | None = None) -> None:
    """Show a link to another page. The tab's data and runs come along."""
    st.page_link(_page(name), label=label)


def go_to(name: str) -> None:
    st.switch_page(_page(name))


def run_app() -> None:
    set_up_server()
    # First, and an icon of our own: Streamlit would fetch a page's icon from the internet.
    icon = _own_file("icon.svg")
    st.set_page_config(page_icon=icon, layout="wide")
    st.logo(_own_file("logo.svg"), icon_image=icon)
    # Streamlit gives the default page no address but the root, so its own name leads there.
    alias = st.Page(lambda: go_to(HOME), title="Sample", url_path=HOME, visibility="hidden")
    page = st.navigation([*map(_page, PAGES), alias], position="top")
    st.set_page_config(f"{page.title} · reglogit")
    st.html(f"<style>{_own_file('style.css')}</style>")
    with st.container(key="shell"):
        tab = arrive()
        if links.went_back():
            tab.return_to(st.query_params.to_dict())
        tab.exploring = False  # until this page shows the settings
        if page is alias:
            page.run()
        _presenting(tab)
    links.mirror(tab.link())
    with st.container(key="notices"):  # always there, so that the page below keeps its place
        for notice in tab.notices:
            message(notice)
        if tab.notices:
            st.button("Dismiss", icon=":material/close:", type="tertiary", on_click=tab.notices.clear)
        while tab.news:
            st.toast(literal(tab.news.pop(0)), icon=":material/history:")
    token = _inside_app.set(True)
    try:
        page.run()
    finally:
        _inside_app.reset(token)
    links.mirror(tab.link())
    note_pages(tab)


def _presenting(tab: Workspace) -> None:
    on = not tab.presenting
    st.button(
        "Present" if on else "Stop presenting",
        key=f"present-{'on' if on else 'off'}",  # the style sheet looks for it
        icon=":material/co_present:" if on else ":material/close_fullscreen:",
        type="tertiary",
        on_click=setattr,
        args=(tab, "presenting", on),
    )


@functools.cache
def _own_file(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")


@functools.cache
def _script(name: str) -> Path:
    return app_folder() / "pages" / f"{name}.py"


def _page(name: str) -> st.Page:
    title, icon = PAGES[name]
    path = "home" if name == HOME else name
    return st.Page(_script(name), title=title, icon=f":material/{icon}:", url_path=path, default=name == HOME)
