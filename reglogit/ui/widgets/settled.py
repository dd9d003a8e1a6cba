"""For pages that study a run at rest: waiting for it, and remembering what was worked out from it."""

import weakref
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reglogit.ui.jobs.shared import once
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.controls import live
from reglogit.ui.widgets.runs import need_run

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

T = TypeVar("T")

_MEMORY: "weakref.WeakKeyDictionary[TabRun, dict[str, tuple[Hashable, Any]]]" = weakref.WeakKeyDictionary()


def settled_run(tab: Workspace, top: DeltaGenerator) -> TabRun:
    """Return a run with draws that is not moving, so that the whole page describes the same draws."""
    newest = tab.run.worker
    if tab.runs and not tab.run.has_draws and (newest.playing or newest.error):  # not yet past its burn-in
        live(newest, lambda _: None, "newest")
        if newest.playing:
            _while_running(tab.run)
    run = need_run(tab, top)
    if not (tab.run.has_draws or tab.problem or newest.error or _same_model(run, tab.run)):
        _offer_the_newest(tab, run)
    worker = run.worker
    if worker.playing:
        _while_running(run)
    worker.wait(2)
    if worker.busy:
        live(worker, lambda _: None, "settling")
        st.stop()
    if worker.error:
        message(f"The run stopped early. {worker.error}", "error")
    return run


def _same_model(first: TabRun, second: TabRun) -> bool:
    return first.source is second.source and first.settings == second.settings


def _offer_the_newest(tab: Workspace, shown: TabRun) -> None:
    """Say that an earlier run is shown, so that it is not taken for the answer to the last change."""
    with st.container(horizontal=True, vertical_alignment="center", border=True):
        st.markdown(
            f":orange[:material/history:] This is **run {shown.number}**, from before your last change. "
            f"{literal(tab.source.name)} has no draws yet with the current settings.",
            width="stretch",
        )
        st.button("Run it now", on_click=hurry, args=(tab.run,))


def _while_running(run: TabRun) -> None:
    with st.container(horizontal=True):
        if run.worker.pace != "full":
            st.button("Finish at full speed", type="primary", on_click=hurry, args=(run,))
        st.button("Pause and look", on_click=run.worker.pause)
    st.stop()


def describe(tab: Workspace, run: TabRun, sentence: str) -> None:
    """Show a caption, which names the run unless a choice of runs above does."""
    st.caption(literal(f"{run.label}. {sentence}" if tab.runs == [tab.run] else sentence))


def hurry(run: TabRun) -> None:
    run.worker.pace = "full"
    run.worker.start()


def fit_of(run: TabRun) -> "Fit":
    assert run.simulation is not None
    return run.simulation.fit


def remembered(run: TabRun, subject: str, work: Callable[["Fit"], T], inputs: Hashable = None) -> T:
    """Return `work(fit)`, done again only when the run grows or `inputs` change. Tabs may share it."""
    fit, known = fit_of(run), _MEMORY.setdefault(run, {})
    version = (fit.sweeps_done, fit.sweeps_total, inputs)
    if subject not in known or known[subject][0] != version:
        with st.spinner("Working it out…"):
            known[subject] = version, once(fit, subject, lambda: work(fit), inputs)
    return known[subject][1]


def interval_choice(disabled: bool = False) -> float:
    return st.selectbox(
        "Interval",
        (0.5, 0.8, 0.9, 0.95, 0.99),
        3,
        format_func="{:.0%} intervals".format,
        key="interval",
        label_visibility="collapsed",
        filter_mode=None,
        disabled=disabled,
        width=150,
        persist_state="session",
    )
