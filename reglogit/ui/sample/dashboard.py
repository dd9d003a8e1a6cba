"""The Sample page's charts, and the choice of what they show."""

import itertools
import math
from typing import TYPE_CHECKING

import streamlit as st

from reglogit.replay.choice import BOXES, ChartChoice
from reglogit.settings import Settings
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.sample import notes
from reglogit.ui.sample.comparison import pin_buttons
from reglogit.ui.sample.monitor import monitor_of
from reglogit.ui.sample.player import player
from reglogit.ui.shell.navigation import page_link
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.chart_replay import run_replay_button
from reglogit.ui.widgets.controls import controls, progress
from reglogit.ui.widgets.ticker import in_this_crowd

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation

MOST_BOXES, MOST_TRACES = 40, 4
_SOON, _TICK = 0.25, 1.0  # seconds between updates, while a run is prepared and while it keeps a pace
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
    """Show the controls, the player and the warnings.

    A whole class shares one interpreter, so as little as possible is run again. A click runs only this part
    of the page. The player asks for each update when it has had the last, which runs only its own part.
    """
    run, worker, page = tab.run, tab.run.worker, _page_state(tab)

    def keep_the_page_current() -> None:
        if _page_state(tab) != page:
            st.rerun()

    @st.fragment(key="dashboard")
    def controls_and_player() -> None:
        keep_the_page_current()
        shown, frames = _controls_state(run), itertools.count()

        def requested() -> None:
            if _controls_state(run) != shown:
                st.rerun("dashboard")

        @st.fragment
        def frame() -> None:
            keep_the_page_current()
            fit, busy, pending, warnings = run.fit, worker.busy, False, []
            if fit is not None:
                monitor = monitor_of(fit)
                # A pause is answered at once. The diagnostics of its very sweep follow with the next update.
                just_paused = next(frames) == 0 and worker.state == "paused"
                pending = just_paused or monitor.catch_up(fit, choice, worker.playing)
                warnings = [*monitor.look(fit).warnings, *filter(None, [monitor.error])]
            progress(worker, notes.badge(tab, warnings), _sampler_name(run.settings))
            more_to_come = busy or pending or _controls_state(run) != shown
            player(tab, choice, _next_update(worker) if more_to_come else None, requested)
            notes.show(tab, warnings)

        controls(worker, more=lambda: pin_buttons(tab))
        with st.container(key="live-sample"):
            frame()
        if worker.sweeps_done and not worker.playing:
            _ways_on(run, choice)

    controls_and_player()


def _page_state(tab: Workspace) -> tuple[object, ...]:
    """Return what the link, the sidebar and the headline depend on."""
    run = tab.run
    return run, run.fit is None, run.settings, run.stage_sweeps, tab.pace, tuple(tab.pinned)


def _controls_state(run: TabRun) -> tuple[object, ...]:
    fit = run.fit
    last_stage = fit is not None and len(fit.stages) == len(fit.kappas)
    return run.worker.playing, run.worker.busy, run.has_draws, last_stage


def _next_update(worker: "Worker[Simulation]") -> float:
    """Return the seconds until the next update."""
    if not (worker.playing and worker.sweeps_done) or worker.pace == "full":
        return in_this_crowd(_SOON)
    return min(in_this_crowd(_TICK), (worker.seconds_left or math.inf) + _SOON)


def _sampler_name(settings: Settings) -> str:
    form = f", {settings.representation} form" if settings.applies("representation") else ""
    return f"{settings.sampler_kind.label}{form}"


def _ways_on(run: TabRun, choice: ChartChoice) -> None:
    with st.container(horizontal=True, vertical_alignment="center", key="ways-on"):
        if run.has_draws:
            page_link("results", "See the results")
            if max(run.settings.kappa) > 1:
                page_link("annealing", "Has the annealing converged?")
        run_replay_button(run, choice)
