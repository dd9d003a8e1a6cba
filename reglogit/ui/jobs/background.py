"""A value that is too slow for a frame, worked out again on a thread whenever its inputs change."""

import logging
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

import streamlit as st

from reglogit.findings import Finding

T = TypeVar("T")


def analysis_failed(error: Exception) -> Finding:
    """Log an error in an analysis beside a run, and return the warning that the page shows for it."""
    logging.getLogger("reglogit").error("An analysis beside a run failed", exc_info=error)
    kind = type(error).__name__
    text = f"The analysis failed ({kind}: {error}). The draws are kept."
    return Finding("analysis-failed", text, facts={"error": kind})


def _usual_rest(took: float) -> float:
    return min(3 * took, 5.0)  # capped, since the first time the work waits for imports


class Background(Generic[T]):
    def __init__(self, subject: object, rest: Callable[[float], float] = _usual_rest) -> None:
        """`rest` gives the seconds to wait beside a moving job, from those that the work took."""
        self.subject, self._rest = subject, rest
        self.value: T | None = None
        self.error: str | None = None
        self._version: Hashable = object()
        self._thread: threading.Thread | None = None
        self._due = 0.0

    def behind(self, version: Hashable) -> bool:
        return self._version != version

    def request(self, version: Hashable, work: Callable[[], T], moving: bool = False) -> T | None:
        """Return the latest value at once. If it is not of this version, a newer one is on its way."""
        idle = not (self._thread and self._thread.is_alive())
        if idle and self.behind(version) and not (moving and time.monotonic() < self._due):
            self._thread = threading.Thread(
                target=self._work, args=(version, work), name="reglogit-background", daemon=True
            )
            self._thread.start()
        return self.value

    def wait(self) -> None:
        if self._thread:
            self._thread.join()

    def _work(self, version: Hashable, work: Callable[[], T]) -> None:
        began = time.monotonic()
        try:
            self.value, self.error = work(), None
        except Exception as error:
            self.value, self.error = None, analysis_failed(error)
        now = time.monotonic()
        self._due, self._version = now + self._rest(now - began), version


def background(name: str, subject: object) -> Background[Any]:
    """Return this tab's background value of that name. It starts afresh for another subject."""
    key = f"background-{name}"
    if key not in st.session_state or st.session_state[key].subject is not subject:
        st.session_state[key] = Background(subject)
    return st.session_state[key]
