"""Several pieces of slow work as one job for a worker, with a progress bar and a way to stop."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from reglogit.ui.jobs.worker import Worker
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.controls import live


@dataclass(frozen=True)
class Piece:
    status: str
    build: Callable[[], Any]  # a simulation, or anything with `advance_for`, `finished` and `progress`
    deliver: Callable[[Any], object]  # gets it when it has finished, on the worker's thread


class Batch:
    unit, sweeps_total = "per cent", 100

    def __init__(self, pieces: Sequence[Piece] = ()) -> None:
        self.pieces, self.delivered = pieces, 0
        self.current: Any = None

    @property
    def finished(self) -> bool:
        return self.delivered == len(self.pieces)

    @property
    def status(self) -> str:
        return self.pieces[min(self.delivered, len(self.pieces) - 1)].status

    @property
    def sweeps_done(self) -> int:
        current, share = self.current, 0.0
        if current is not None:
            share = (
                current.progress
                if hasattr(current, "progress")
                else current.sweeps_done / current.sweeps_total
            )
        return round(100 * (self.delivered + share) / max(len(self.pieces), 1))

    def advance_for(self, seconds: float, limit: int | None = None) -> int:
        before, piece = self.sweeps_done, self.pieces[self.delivered]
        current = self.current = self.current or piece.build()
        current.advance_for(seconds)
        if current.finished:
            piece.deliver(current)
            self.current, self.delivered = None, self.delivered + 1
        return self.sweeps_done - before


def batch_worker(tab: Workspace) -> Worker[Batch]:
    return tab.worker("batch", Batch)


def start_batch(tab: Workspace, pieces: Sequence[Piece]) -> None:
    if not batch_worker(tab).playing:
        tab.drop(batch_worker(tab))
        tab.worker("batch", lambda: Batch(pieces)).start()


def watch_batch(tab: Workspace) -> None:
    worker = batch_worker(tab)
    if worker.busy or worker.error:
        with st.container(horizontal=True, vertical_alignment="center"):
            with st.container():
                live(worker, lambda batch: None, "batch")
            st.button("Stop", icon=":material/stop:", on_click=tab.drop, args=(worker,))
