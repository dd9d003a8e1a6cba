"""The player as a part of the page: each call sends the browser what is new."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from reglogit.replay.choice import ChartChoice
from reglogit.replay.feed import Feed, silence
from reglogit.replay.scripts import bundle, style
from reglogit.ui.sample.comparison import outlines
from reglogit.ui.sample.monitor import monitor_of
from reglogit.ui.shell.workspace import Workspace

_FEED = "player-feed"
# A component's code travels with each update, so this one only hands the update to the player.
_HAND_OVER = """export default (update) => {
  (window.reglogitUpdates ??= []).push(update);
};"""


def load_player() -> None:
    """Load the player's code. Call this once on the page, outside the live region."""
    _components()[0](key="player-code", height=0)


def player(
    tab: Workspace, choice: ChartChoice, next_update: float | None, on_request: Callable[[], object]
) -> None:
    """Send the browser what is new. After `next_update` seconds it asks again, which calls `on_request`."""
    run, fit = tab.run, tab.run.fit
    if fit is None:
        _start_again()
        data = silence(next_update)
    else:
        monitor = monitor_of(fit)
        tape, feed = monitor.tape(fit, choice), st.session_state.get(_FEED)
        if feed is None or feed.tape is not tape:
            feed = st.session_state[_FEED] = Feed(tape, run.source.name)
        marks, name = monitor.look(fit).marks, f"{tab.identity} {run.number}"
        data = feed.update(fit, marks, run.worker.playing, name, outlines(tab, fit, tape), next_update)
    _components()[1](key="player", data=data, on_lost_change=_start_again, on_more_change=on_request)


def _start_again() -> None:
    st.session_state.pop(_FEED, None)


@functools.cache
def _components() -> tuple[Any, Any]:
    declare = functools.partial(st.components.v2.component, isolate_styles=False)
    here = Path(__file__)
    css = style("player") + here.with_suffix(".css").read_text(encoding="utf-8")
    code = declare("reglogit_player_code", js=bundle(here.with_suffix(".js")), css=css)
    return code, declare("reglogit_player", js=_HAND_OVER)
