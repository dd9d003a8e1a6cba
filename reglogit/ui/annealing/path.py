"""The regularisation path, which has a live region of its own since it does not wait for the draws."""

from typing import TYPE_CHECKING

import streamlit as st

from reglogit.experiments.annealing import modes
from reglogit.plots import modes as mode_plots
from reglogit.plots.live import blank
from reglogit.ui.annealing.board import restart
from reglogit.ui.jobs.background import Background, background
from reglogit.ui.shell.workspace import EAGER_CELLS, Workspace
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.text import message

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation


def regularisation_path(tab: Workspace) -> None:
    simulation, worker = tab.run.simulation, tab.run.worker
    if simulation is None or tab.settings.prior != "bridge" or not simulation.model.penalised.any():
        return
    if simulation.design.x.size > EAGER_CELLS and not st.toggle("Work out the regularisation path"):
        return
    found: Background[tuple[modes.Path, dict[str, float]]] = background("path", simulation)

    def version() -> float | None:
        return simulation.stage.fixed_nu

    polling = found.behind(version()) or worker.playing

    @st.fragment(run_every=1 if polling else None)
    def frame() -> None:
        value = found.request(version(), lambda: _path(simulation))
        with st.container(key="live-path"):
            if found.error:
                message(found.error, "error")
            draws = modes.posterior_of_nu(simulation)
            made = value and mode_plots.regularisation(value[0], simulation.model.names, draws, value[1])
            chart(made or blank("Regularisation path"), "path", 380)
        if polling and not (found.behind(version()) or worker.playing):
            st.rerun()

    frame()
    if not simulation.model.samples_nu:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("ν is fixed in this run, so it has no posterior to draw on the path.", width="content")
            st.button("Run again with ν sampled", on_click=restart, args=(tab, {"nu": "sample"}))


def _path(simulation: "Simulation") -> tuple[modes.Path, dict[str, float]]:
    assert simulation.mode
    nu, fixed = simulation.mode.nu, simulation.stage.fixed_nu is not None
    name = "joint mode: ν" if not fixed else "plug-in ν" if simulation.model.samples_nu else "fixed ν"
    return modes.regularisation_path(simulation.model, nu), {name: nu}
