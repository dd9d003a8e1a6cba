"""The top of the Results page: which stage is shown, whether to trust it, and the next step."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from reglogit.plots.theme import kappa_label
from reglogit.results.summary import choose_stage, subject
from reglogit.results.verdict import Verdict, all_warnings, verdict
from reglogit.ui.settled import hurry, remembered, simulation_of
from reglogit.ui.text import literal, message
from reglogit.ui.workspace import Run, Workspace

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation
    from reglogit.sampler.stage import Stage

_KINDS = {"converged": "success", "stuck": "error"}
_MOST_BUTTONS = 5


def stage_choice(run: Run) -> "Stage":
    simulation = simulation_of(run)
    main = choose_stage(simulation)
    kappas = list(dict.fromkeys(stage.kappa for stage in simulation.stages if stage.kept))
    if len(kappas) == 1:
        return main
    shared = {
        "format_func": kappa_label,
        "label_visibility": "collapsed",
        "key": f"stage-{run.number}-{main.kappa}",
    }
    if len(kappas) <= _MOST_BUTTONS:
        kappa = st.segmented_control("Stage", kappas, default=main.kappa, required=True, **shared)  # type: ignore[call-overload]
    else:
        kappa = st.selectbox("Stage", kappas, kappas.index(main.kappa), width=150, **shared)  # type: ignore[call-overload]
    return choose_stage(simulation, kappa)


def verdict_box(tab: Workspace, run: Run, stage: "Stage") -> None:
    simulation = simulation_of(run)
    found = remembered(run, "verdict", lambda fitted: verdict(fitted, stage), stage.kappa)
    with st.container(horizontal=True, vertical_alignment="center", key="verdict"):
        message(found, _KINDS.get(found.kind, "warning"))  # type: ignore[arg-type]
        if step := _next_step(tab, run, stage, found):
            st.button(step[0], type="primary", on_click=step[1])
    notes = [text for text in remembered(run, "warnings", all_warnings) if text != str(found)]
    if notes:
        title = f"{len(notes)} more thing{'s' * (len(notes) > 1)} to know about this run"
        with st.expander(title, expanded=found.ok and len(notes) < 3, icon=":material/warning:"):
            st.markdown("\n".join(f"- {literal(note)}" for note in notes))
    st.caption(literal(f"{run.label}. {subject(simulation)}"))


def without_posterior(run: Run) -> None:
    message(
        "This needs draws at κ = 1, the posterior itself. The spread at any other κ is not uncertainty.",
        "info",
    )
    if any(kappa == 1 for kappa in simulation_of(run).kappas[len(simulation_of(run).stages) - 1 :]):
        st.button(
            "Run on to κ = 1",
            type="primary",
            on_click=hurry,
            args=(run,),
            disabled=simulation_of(run).finished,
        )
    else:
        st.button("Add a stage at κ = 1", type="primary", on_click=_errand(run, lambda job: job.add_stage(1)))


def _next_step(
    tab: Workspace, run: Run, stage: "Stage", found: Verdict
) -> tuple[str, Callable[[], None]] | None:
    simulation, settings = simulation_of(run), run.settings

    def again(**changes: object) -> Callable[[], None]:
        def start() -> None:
            tab.use(run.source, settings.replace(**changes))
            hurry(tab.run)

        return start

    if found.kind in ("stuck", "divergent"):
        sampler = "exact" if settings.sampler == "auto" else "auto"
        return f"Run again with {sampler}", again(sampler=sampler)
    if not simulation.finished and (found.ok or not stage.finished):
        return "Finish the run", lambda: hurry(run)
    if not found.more_draws:
        return None
    if stage is simulation.stage:
        return f"Add {found.more_draws:,} draws", _errand(run, lambda job: job.add_draws(found.more_draws))
    return f"Run again with {stage.kept + found.more_draws:,} draws", again(
        draws=stage.kept + found.more_draws
    )


def _errand(run: Run, change: Callable[["Simulation"], object]) -> Callable[[], None]:
    def start() -> None:
        if not run.worker.busy:
            run.worker.pace = "full"
            run.worker.do(change, then_start=True)

    return start
