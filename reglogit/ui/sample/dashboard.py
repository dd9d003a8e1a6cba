"""The Sample page's charts, and the choice of what they show."""

from typing import TYPE_CHECKING

import streamlit as st

from reglogit.findings import Finding
from reglogit.replay.choice import BOXES, ChartChoice
from reglogit.ui.sample import notes
from reglogit.ui.sample.monitor import monitor_of
from reglogit.ui.sample.player import player
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.controls import live

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

MOST_BOXES, MOST_TRACES = 40, 4
TICK, WAITING_TICK = 1.2, 0.4  # seconds between updates while it samples, and while it only prepares
_SCALES = {"prior": "As the prior sees them", "data": "In the data's units"}


def chart_options(simulation: "Simulation | None") -> ChartChoice:
    with st.popover("Charts", icon=":material/tune:", disabled=simulation is None):
        if simulation is None:
            return ChartChoice()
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
    return ChartChoice(boxes, traces, scale)


def dashboard(tab: Workspace, choice: ChartChoice) -> None:
    run, worker = tab.run, tab.run.worker

    def catch_up() -> bool:
        fit = run.fit
        return fit is not None and monitor_of(fit).catch_up(fit, choice, worker.playing)

    def warnings() -> list[Finding]:
        if (fit := run.fit) is None:
            return []
        monitor = monitor_of(fit)
        return [*monitor.look(fit).warnings, *filter(None, [monitor.error])]

    def draw(simulation: "Simulation | None") -> None:
        if tab.run is not run:  # a remedy was applied
            st.rerun()
        if worker.busy:
            catch_up()
        player(run.fit, choice, worker.playing, f"{tab.identity} {run.number}")
        notes.show(tab, warnings())

    tick = TICK if worker.playing else WAITING_TICK
    live(worker, draw, "sample", catch_up, lambda: notes.badge(tab, warnings()), tick)
