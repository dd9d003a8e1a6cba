"""For pages that need data, or draws, before they can show anything, and that draw them on the server."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reglogit.data.design.design import Design
from reglogit.ui.shell.navigation import page_link
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.controls import live
from reglogit.ui.widgets.unlike import unlike


def need_design(tab: Workspace) -> Design:
    """Return the design. If there is none, the page says why and ends."""
    if tab.problem:
        message(tab.problem, "error")
        page_link("data", "Choose the data and their columns")
        st.stop()
    return tab.design


def need_run(tab: Workspace, top: DeltaGenerator) -> TabRun:
    """Return a run with draws. If there is none, the page offers to make one, and ends.

    A choice among several runs goes into `top`.
    """
    runs = {run.number: run for run in tab.runs}
    worker = tab.run.worker
    if not runs:
        need_design(tab)
        message(
            f"There are no draws yet. One click samples {tab.source.name} with the current settings.", "info"
        )
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Run it now", type="primary", on_click=_hurry, args=(tab,), disabled=worker.playing)
            page_link("sample", "Or watch it on the Sample page")
        if worker.playing or worker.error:
            live(worker, lambda simulation: None)
        st.stop()
    run = next(iter(runs.values()))
    if len(runs) > 1 or run is not tab.run:
        labels = {number: run.label + unlike(run, runs.values()) for number, run in runs.items()}
        chosen = top.selectbox(
            "Run",
            list(runs),
            format_func=labels.__getitem__,
            key=f"run-of-{run.number}",
            label_visibility="collapsed",
            persist_state="session",
        )
        run = runs[chosen]
    if run.worker.playing:
        live(run.worker, lambda simulation: st.caption("The page is drawn again when the run stops."))
    return run


def _hurry(tab: Workspace) -> None:
    tab.run.worker.pace = "full"
    tab.run.worker.start()
