"""Has the browser ask for a fragment's next frame only once it has had the last.

With `st.fragment(run_every=...)` a browser asks however far behind the server is. Twenty tabs can then keep
it so busy that the message to stop asking never leaves.
"""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from reglogit.ui.shell.workspace import workspace

_SECONDS_PER_TAB = 0.04  # between one tab's frames, for each tab that is asking for frames
_LONGEST, _RECENT = 5.0, 8.0  # seconds between frames at most, and for which a tab counts as asking

_last_asked: dict[str, float] = {}


def in_this_crowd(seconds: float) -> float:
    """Lengthen the wait for this tab's next frame, if many tabs want frames, to leave time for clicks."""
    now = _last_asked[workspace().identity] = time.monotonic()
    for tab, asked in list(_last_asked.items()):
        if asked < now - _RECENT:
            _last_asked.pop(tab, None)
    return max(seconds, min(_SECONDS_PER_TAB * len(_last_asked), _LONGEST))


def ticker(key: str, seconds: float | None, on_tick: Callable[[], object] = lambda: None) -> None:
    """Call this last in a fragment, to run it again after that many seconds. None ends the frames."""
    data = {"seconds": seconds, "sent": seconds and time.monotonic()}  # A repeated message is not heard.
    _component()(key=f"ticker-{key}", data=data, on_more_change=on_tick)


@functools.cache
def _component() -> Any:
    lines = Path(__file__).with_suffix(".js").read_text(encoding="utf-8").splitlines()
    script = "\n".join(line for line in lines if not line.lstrip().startswith(("/", "*")))  # sent each time
    return st.components.v2.component("reglogit_ticker", js=script, isolate_styles=False)
