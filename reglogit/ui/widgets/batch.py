"""Several pieces of slow work as one job for a worker, with a progress bar and a way to stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Protocol, TypeVar

import streamlit as st

from reglogit.ui.jobs.job import Sampling
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.controls import live


class Estimating(Protocol):
    """Work that cannot count its steps ahead, and so guesses the share that is done."""

    @property
    def finished(self) -> bool: ...
    @property
    def progress(self) -> float: ...
    def advance_for(self, seconds: float) -> None: ...


W = TypeVar("W", bound=Sampling | Estimating)


@dataclass(frozen=True)
class Piece(Generic[W]):
    status: str
    build: Callable[[], W]
    deliver: Callable[[W], object]  # gets it when it has finished, on the worker's thread


class WorkList:
    unit, sweeps_total = "per cent", 100

    def __init__(self, pieces: Sequence[Piece[Any]] = ()) -> None:
        self.pieces, self.delivered = pieces, 0
        self.current: Sampling | Estimating | None = None

    @property
    def finished(self) -> bool:
        return self.delivered == len(self.pieces)

    @property
    def status(self) -> str:
        return self.pieces[min(self.delivered, len(self.pieces) - 1)].status

    @property
    def sweeps_done(self) -> int:
        current, share = self.current, 0.0
        if isinstance(current, Sampling):
            share = current.sweeps_done / current.sweeps_total
        elif current is not None:
            share = current.progress
        return round(100 * (self.delivered + share) / max(len(self.pieces), 1))

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        before, piece = self.sweeps_done, self.pieces[self.delivered]
        current = self.current = self.current or piece.build()
        current.advance_for(seconds)
        if current.finished:
            piece.deliver(current)
            self.current, self.delivered = None, self.delivered + 1
        return self.sweeps_done - before


def batch_worker(tab: Workspace) -> Worker[WorkList]:
    return tab.worker("batch", WorkList)


def start_batch(tab: Workspace, pieces: Sequence[Piece[Any]]) -> None:
    if not batch_worker(tab).playing:
        tab.drop(batch_worker(tab))
        tab.worker("batch", lambda: WorkList(pieces)).start()


def watch_batch(tab: Workspace) -> None:
    worker = batch_worker(tab)
    if worker.busy or worker.error:
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                live(worker, lambda batch: None, "batch")
            st.button("Stop", icon=":material/stop:", on_click=tab.drop, args=(worker,))
