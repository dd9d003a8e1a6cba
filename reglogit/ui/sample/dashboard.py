"""The Sample page's charts, and the choice of what they show."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import streamlit as st

from reglogit.plots import live as figures
from reglogit.ui.sample.monitor import Monitor
from reglogit.ui.shell.text import messages
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.controls import live

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

BOXES, MOST_BOXES = 12, 40
TRACES, MOST_TRACES = 2, 4
UPPER, LOWER = 340, 270  # heights that fit a window of 1440 × 900
_SCALES = {"prior": "As the prior sees them", "data": "In the data's units"}


@dataclass(frozen=True)
class Choice:
    """Where no coefficient is chosen, the most important are shown."""

    boxes: tuple[int, ...] = ()
    traces: tuple[int, ...] = ()
    scale: str = "prior"


def chart_options(simulation: "Simulation | None") -> Choice:
    with st.popover("Charts", icon=":material/tune:", disabled=simulation is None):
        if simulation is None:
            return Choice()
        names = tuple(simulation.fit.model.names)

        def pick(label: str, most: int, default: str) -> tuple[int, ...]:
            chosen = st.multiselect(
                label,
                names,
                key=f"{label}-{hash(names)}",
                max_selections=most,
                placeholder=default,
                help=f"Up to {most}. Importance is the effect of one standard deviation of the predictor.",
                persist_state="session",
                width=380,
            )
            return tuple(names.index(name) for name in chosen)

        boxes = pick("Boxplots", MOST_BOXES, "All" if len(names) <= BOXES else f"The {BOXES} most important")
        traces = pick("Traces", MOST_TRACES, "The most important")
        scale = st.radio(
            "Coefficients",
            list(_SCALES),
            format_func=_SCALES.__getitem__,
            key="chart-scale",
            help="The prior acts on the scaled columns, where coefficients can be compared, as in the paper.",
            persist_state="session",
        )
    return Choice(boxes, traces, scale)


def dashboard(tab: Workspace, choice: Choice) -> None:
    worker = tab.run.worker

    def pending() -> bool:
        if worker.job is None:
            return False
        monitor = _monitor(worker.job)
        return monitor.behind(_boxes(monitor, choice), choice.scale)

    def draw(simulation: "Simulation | None") -> None:
        if simulation is None:
            _lay_out(*map(figures.blank, ("Coefficients by κ", "Traces", "Effective draws", "Acceptance")))
            return
        monitor = _monitor(simulation)
        digest, boxes = monitor.digest, _boxes(monitor, choice)
        traces = choice.traces or tuple(digest.ranking()[:TRACES])
        _lay_out(
            figures.boxplots(digest, boxes, choice.scale),
            figures.traces(digest, traces, choice.scale),
            figures.effective_sizes(digest, monitor.smallest_ess),
            figures.acceptance(digest),
        )
        messages(monitor.warnings)
        monitor.catch_up(boxes, choice.scale, worker.playing)

    def remark() -> str:
        count = 0 if worker.job is None else len(_monitor(worker.job).warnings)
        return f":orange-badge[:material/warning: {count} note{'s' * (count > 1)} below]" if count else ""

    live(worker, draw, pending=pending, remark=remark)


def _lay_out(boxplots: dict, traces: dict, ess: dict, acceptance: dict) -> None:
    chart(boxplots, "boxplots", UPPER)
    left, middle, right = st.columns([5.6, 2.1, 2.3], gap="medium")
    with left:
        chart(traces, "traces", LOWER)
    with middle:
        chart(ess, "ess", LOWER)
    with right:
        chart(acceptance, "acceptance", LOWER)


def _boxes(monitor: Monitor, choice: Choice) -> tuple[int, ...]:
    return choice.boxes or tuple(sorted(monitor.digest.ranking()[:BOXES]))


def _monitor(simulation: "Simulation") -> Monitor:
    monitor = st.session_state.get("monitor")
    if monitor is None or monitor.fit is not simulation.fit:
        monitor = st.session_state["monitor"] = Monitor(simulation.fit)
    return monitor
