"""Gives a session its workspace: the one that this browser tab had before, or a new one from its link."""

import functools
import secrets
import threading
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from reglogit.replay.scripts import bundle
from reglogit.ui.shell import links
from reglogit.ui.shell.keeper import KEEPER
from reglogit.ui.shell.workspace import Workspace

# What pages keep in the session's state and would miss after a reload. No widget's key belongs here.
PAGE_STATE = (
    "upload",
    "new-rows",
    "made-runs",
    "last-fixed-nu",
    "race-setup",
    "race-title",
    "race-key",
    "race-attempts",
    "earlier-races",
    "gallery-choice",
    "gallery-inputs",
)
_DROPPED = (
    "This tab's file and runs are no longer on the server, so it has started again from its link. The server "
    "keeps an absent tab's work for {minutes:,} minutes, unless it restarts or runs short of room. "
    "Download a saved run to keep it for longer."
)


def arrive() -> Workspace:
    """Return this tab's workspace. The script stops here while the browser is asked for its key."""
    state = st.session_state
    if "workspace" not in state:
        state["workspace"] = _claimed(_ask() if st.context.cookies.get("reglogit_seen") == "1" else {})
    tab: Workspace = state["workspace"]
    if state.get("visit", tab.visit) != tab.visit:  # a copy of this tab took its work while it was away
        state.clear()
        tab = state["workspace"] = _from_link()
        tab.notices.append(
            "This tab's work has moved to its duplicate, so it has started again from its link."
        )
    if not KEEPER.holds(state.get("key", "")):
        state["key"], state["visit"] = KEEPER.keep(tab, _connection()), tab.visit
        KEEPER.watch()
    note_pages(tab)
    worked = not tab.source.link or "upload" in state or any(w.sweeps_done or w.playing for w in tab.workers)
    _messenger()(key="tab-key", data={"key": state["key"], "worked": worked}, on_back_change=lambda: None)
    return tab


def note_pages(tab: Workspace) -> None:
    tab.pages = {name: st.session_state[name] for name in PAGE_STATE if name in st.session_state}


def _ask() -> dict[str, Any]:
    data = {"question": st.session_state.setdefault("question", secrets.token_hex(4))}
    claim = _messenger()(key="tab-question", data=data, on_claim_change=lambda: None).claim
    if claim is None:
        st.stop()
    return claim if isinstance(claim, dict) else {}


def _claimed(claim: dict[str, Any]) -> Workspace:
    key = str(claim.get("key"))
    if claim.get("open") and KEEPER.in_use(key):  # a duplicated tab, which leaves the first one its work
        return _from_link()
    if (tab := KEEPER.hand_over(key)) is None:
        tab = _from_link()
        if claim.get("worked"):
            tab.notices.append(_DROPPED.format(minutes=KEEPER.allowance.absent_minutes))
        return tab
    tab.visit += 1
    st.session_state.update(tab.pages)
    return tab


def _from_link() -> Workspace:
    link = links.read(st.query_params.to_dict())
    tab = Workspace(link.source, link.settings, link.pace, link.stage_sweeps)
    tab.presenting, tab.notices = link.presenting, list(link.complaints)
    return tab


def _connection() -> Callable[[], bool]:
    """Return a function, for any thread, that tells whether this session's browser is connected.

    Streamlit has no public way to ask. If its private one changes, a browser counts as connected until
    Streamlit discards its session, so an absent tab's runs pause some minutes later than usual.
    """
    try:
        return _ask_the_runtime()
    except (ImportError, AttributeError, TypeError):
        marker = weakref.ref(st.session_state.setdefault("session-marker", threading.Event()))
        return lambda: marker() is not None


def _ask_the_runtime() -> Callable[[], bool]:
    from streamlit.runtime import get_instance
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    context: Any = get_script_run_ctx()
    connected = functools.partial(get_instance().is_active_session, context.session_id)
    connected()  # If it is going to fail, it must do so here.
    return connected


@functools.cache
def _messenger() -> Any:
    script = bundle(Path(__file__).with_suffix(".js"))
    return st.components.v2.component("reglogit_tab", js=script)
