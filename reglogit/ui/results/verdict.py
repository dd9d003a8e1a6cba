"""The top of the Results page: which stage is shown, whether to trust it, and the next step."""

import textwrap
from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from reglogit.plots.theme import kappa_label
from reglogit.results.assessment import Assessment, assess
from reglogit.results.summary import against, choose_stage, subject
from reglogit.results.verdict import Verdict
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import TabRun, Workspace
from reglogit.ui.widgets.findings import show_findings
from reglogit.ui.widgets.settled import describe, fit_of, hurry, remembered
from reglogit.wording import counted

if TYPE_CHECKING:
    from reglogit.draws.stage import Stage
    from reglogit.sampler.simulation import Simulation

_BADGES = {
    "ok": ("green", "check"),
    "caution": ("orange", "warning"),
    "serious": ("red", "error"),
    None: ("gray", "remove"),
}
_MOST_BUTTONS, _MOST_WARNINGS = 5, 2


def stage_choice(run: TabRun) -> "Stage":
    fit = fit_of(run)
    main = choose_stage(fit)
    kappas = list(dict.fromkeys(stage.kappa for stage in fit.stages if stage.kept))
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
    return choose_stage(fit, kappa)


def verdict_box(tab: Workspace, run: TabRun, stage: "Stage") -> None:
    fit = fit_of(run)
    found = remembered(run, "assessment", lambda fitted: assess(fitted, stage), stage.kappa)
    step = _next_step(tab, run, stage, found.verdict)
    with st.container(key="verdict"):
        words, *action = st.columns([5, 1] if step else 1, vertical_alignment="center")
    with words:
        _headline(found)
    if step:
        action[0].button(step[0], type="primary", on_click=step[1], width="stretch", wrap=True)
    shown = min(found.pressing, _MOST_WARNINGS if found.verdict.ok else 1)
    show_findings(tab, found.warnings[:shown], "results", run, refit=True)
    if rest := found.warnings[shown:]:
        first = literal(textwrap.shorten(rest[0], 90, placeholder=" …"))
        with st.expander(f"**{counted(len(rest), 'more thing')} to know** · {first}", icon=":material/info:"):
            show_findings(tab, rest, "results-rest", run, refit=True)
    describe(tab, run, f"{subject(fit)} {against(fit)}".strip())


def _headline(found: Assessment) -> None:
    badges = []
    for name, aspect in found.aspects.items():
        colour, icon = _BADGES[aspect.level]
        badges.append(f":{colour}-badge[:material/{icon}: {name.capitalize()}: {aspect.status}]")
    box = {"ok": st.success, "caution": st.warning, "serious": st.error}[found.level]
    box(f"**{literal(found.headline)}** {literal(found.about_chains)}  \n{' '.join(badges)}")


def without_posterior(run: TabRun) -> None:
    message(
        "This needs draws at κ = 1, the posterior itself. The spread at any other κ is not uncertainty.",
        "info",
    )
    if any(kappa == 1 for kappa in fit_of(run).kappas[len(fit_of(run).stages) - 1 :]):
        st.button(
            "Run on to κ = 1",
            type="primary",
            on_click=hurry,
            args=(run,),
            disabled=fit_of(run).finished,
        )
    else:
        st.button("Add a stage at κ = 1", type="primary", on_click=_errand(run, lambda job: job.add_stage(1)))


def _next_step(
    tab: Workspace, run: TabRun, stage: "Stage", found: Verdict
) -> tuple[str, Callable[[], None]] | None:
    """A run goes on where it can, since a remedy starts again from nothing."""
    fit, remedy = fit_of(run), next(iter(found.remedies), None)
    only_longer = remedy is None or remedy.changes.keys() <= {"until_converged", "max_draws"}
    if only_longer and not fit.finished and (found.ok or not stage.finished):
        return "Finish the run", lambda: hurry(run)
    if only_longer and found.more_draws and stage is fit.stage:
        return f"Add {found.more_draws:,} draws", _errand(run, lambda job: job.add_draws(found.more_draws))
    if remedy is None:
        return None

    def again() -> None:
        tab.use(run.source, run.settings.replace(**remedy.changes))
        hurry(tab.run)

    return remedy.label, again


def _errand(run: TabRun, change: Callable[["Simulation"], object]) -> Callable[[], None]:
    def start() -> None:
        if not run.worker.busy:
            run.worker.pace = "full"
            run.worker.do(change, then_start=True)

    return start
