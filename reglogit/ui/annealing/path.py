"""The regularisation path, which has a live region of its own since it does not wait for the draws."""

from typing import TYPE_CHECKING

import streamlit as st

from reglogit.experiments.annealing import modes
from reglogit.plots import modes as mode_plots
from reglogit.plots.live import blank
from reglogit.ui.annealing.board import restart
from reglogit.ui.jobs.background import Background, background
from reglogit.ui.jobs.shared import once
from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import EAGER_CELLS, Workspace
from reglogit.ui.widgets.chart import chart

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


def regularisation_path(tab: Workspace) -> None:
    fit, worker = tab.run.fit, tab.run.worker
    if fit is None or not tab.settings.applies("alpha") or not fit.model.penalised.any():
        return
    if fit.design.x.size > EAGER_CELLS and not st.toggle("Work out the regularisation path"):
        return
    found: Background[tuple[modes.Path, dict[str, float]]] = background("path", worker)

    def version() -> float | None:
        return worker.built.fit.stage.fixed_nu

    def changing() -> bool:
        return found.behind(version()) or (worker.playing and fit.model.samples_nu)

    polling = changing()

    @st.fragment(run_every=max(2 * QUEUE.frame_seconds, 2) if polling else None)
    def frame() -> None:
        fit = worker.built.fit
        value = found.request(
            version(), lambda: once(fit, "path", lambda: _path(fit), version(), moving=True)
        )
        with st.container(key="live-path"):
            if found.error:
                message(found.error, "error")
            draws = modes.posterior_of_nu(fit)
            made = value and mode_plots.regularisation(value[0], fit.model.names, draws, value[1])
            chart(made or blank("Regularisation path"), "path", 380)
        if polling and not changing():
            st.rerun()

    frame()
    if not fit.model.samples_nu:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.caption("ν is fixed in this run, so it has no posterior to draw on the path.", width="content")
            st.button("Run again with ν sampled", on_click=restart, args=(tab, {"nu": "sample"}))


def _path(fit: "Fit") -> tuple[modes.Path, dict[str, float]]:
    assert fit.mode
    nu, fixed = fit.mode.nu, fit.stage.fixed_nu is not None
    name = "joint mode: ν" if not fixed else "plug-in ν" if fit.model.samples_nu else "fixed ν"
    return modes.regularisation_path(fit.model, nu), {name: nu}
