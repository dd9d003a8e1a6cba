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

_SPACING = 0.04  # seconds between the frames of all tabs together, which leaves time for their clicks
_LONGEST = 5.0  # seconds between one tab's frames, at most

_next_turn = 0.0  # the time from which the next frame may be booked


def in_this_crowd(seconds: float) -> float:
    """Book this tab's next frame, and return the wait for it: these seconds, or longer in a class.

    Turns are evenly spaced, so that tabs which were delayed together do not all ask again together.
    """
    global _next_turn
    now = time.monotonic()
    _next_turn = min(max(_next_turn + _SPACING, now), now + _LONGEST)
    return max(seconds, _next_turn - now)


def ticker(key: str, seconds: float | None, on_tick: Callable[[], object] = lambda: None) -> None:
    """Call this last in a fragment, to run it again after that many seconds. None ends the frames."""
    data = {"seconds": seconds, "sent": seconds and time.monotonic()}  # A repeated message is not heard.
    _component()(key=f"ticker-{key}", data=data, on_more_change=on_tick)


@functools.cache
def _component() -> Any:
    lines = Path(__file__).with_suffix(".js").read_text(encoding="utf-8").splitlines()
    script = "\n".join(line for line in lines if not line.lstrip().startswith(("/", "*")))  # sent each time
    return st.components.v2.component("reglogit_ticker", js=script, isolate_styles=False)
