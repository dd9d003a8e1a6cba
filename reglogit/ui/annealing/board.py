"""The Annealing page's verdict and charts. Frames only show what threads beside the run have worked out."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np
import pandas as pd
import streamlit as st

from reglogit.experiments.annealing import modes
from reglogit.experiments.annealing.approach import Annealing, study, target_of
from reglogit.experiments.annealing.verdict import (
    TOLERANCE,
    AnnealingVerdict,
    NextStep,
    judge,
    selection_sentence,
)
from reglogit.findings import Finding
from reglogit.plots import annealing as plots
from reglogit.plots import modes as mode_plots
from reglogit.plots.live import blank
from reglogit.plots.theme import Figure
from reglogit.results.cautions import cautions
from reglogit.ui.jobs.background import Background, background
from reglogit.ui.jobs.shared import memo, origin
from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.shell.text import Kind, literal, message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.chart import chart, chart_row
from reglogit.ui.widgets.findings import show_findings
from reglogit.ui.widgets.runs import live_in_a_crowd

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.model.mode import Mode
    from reglogit.sampler.simulation import Simulation

T = TypeVar("T")

BANDS, MOST_DENSITIES = 9, 3
_TONES: dict[str, Kind] = {"converged": "success", "stuck": "error", "no mode": "info"}
_TITLES = {"distance": "Distance to the mode", "excess": "Excess over the minimum", "spreads": "Spread"}


@dataclass(frozen=True)
class AnnealingOptions:
    densities: tuple[int, ...] = ()  # by default, a coefficient that stays and one that goes
    tolerance: float = TOLERANCE


@dataclass(frozen=True)
class AnnealingReport:
    annealing: Annealing
    verdict: AnnealingVerdict
    figures: dict[str, Figure]
    warnings: Sequence[Finding]
    contest: modes.Contest | None = None
    selection: tuple[str, pd.DataFrame] | None = None


def options(tab: Workspace) -> AnnealingOptions:
    simulation = tab.run.simulation
    with st.popover("Options", icon=":material/tune:", disabled=simulation is None):
        if simulation is None:
            return AnnealingOptions()
        names = tuple(simulation.fit.model.names)
        chosen = st.multiselect(
            "Densities of",
            names,
            key=f"densities-{hash(names)}",
            max_selections=MOST_DENSITIES,
            placeholder="The largest and the smallest",
            help="These coefficients also come first in the panels further down.",
            persist_state="session",
            width=340,
        )
        tolerance = st.number_input(
            "Tolerance",
            1e-30,
            value=tab.settings.tolerance or TOLERANCE,
            step=0.001,
            format="%g",
            key=f"annealing-tolerance-{tab.settings.tolerance}",
            help="How near the MAP every mean must be, in log odds per standard deviation of its predictor. "
            "0.01 is an error of 1% in an odds ratio.",
            persist_state="session",
            required=True,
        )
    return AnnealingOptions(tuple(names.index(name) for name in chosen), tolerance)


def board(tab: Workspace, choice: AnnealingOptions) -> None:
    worker, every = tab.run.worker, QUEUE.frame_seconds

    def version() -> tuple[object, ...]:
        simulation = worker.job
        return (worker.place(every), simulation.sweeps_total, choice) if simulation else ()

    def drawn() -> tuple[object, ...]:
        """Below α = 1 the densities are marked with a mode that annealing may better."""
        report = background("annealing", worker.job).value
        return *version(), report.annealing.target if report and tab.settings.alpha < 1 else None

    def pending() -> bool:
        slow, quick = background("annealing", worker.job), background("densities", worker.job)
        return worker.job is not None and (slow.behind(version()) or quick.behind(drawn()))

    def draw(simulation: "Simulation | None") -> None:
        slow: Background[AnnealingReport] = background("annealing", simulation)
        quick: Background[list[Figure]] = background("densities", simulation)
        report = slow.value
        if simulation is not None:
            fit, at, marked = simulation.fit, version(), drawn()
            slow.request(at, _shared(fit, "report", at, lambda: _report(fit, choice, report)), worker.playing)
            work = _shared(fit, "densities", marked, lambda: _densities(fit, choice, report))
            quick.request(marked, work, worker.playing)
        with st.container(key="verdict"):
            if error := slow.error or quick.error:
                message(error, "error")
            else:
                _verdict(tab, report, settled=not worker.busy and not slow.behind(version()))
        figures = report.figures if report else {}
        with st.container():
            if tab.settings.alpha < 1 and tab.settings.power_prior:
                titles = {"descents": "Annealing from several starts", "finishes": "The mode reached"}
                chart_row({key: figures.get(key) or blank(title) for key, title in titles.items()}, 330)
        chart_row({f"density-{i}": f for i, f in enumerate(quick.value or [blank("Densities by κ")])}, 240)
        chart_row({key: figures.get(key) or blank(title) for key, title in _TITLES.items()}, 290)
        if report and "bands" in figures:
            _coefficients(report)

    live_in_a_crowd(worker, draw, every, pending=pending)
    if (report := background("annealing", worker.job).value) and not (worker.busy or pending()):
        show_findings(tab, report.warnings, "annealing", refit=True)


def _shared(fit: "Fit", subject: str, version: Hashable, work: Callable[[], T]) -> Callable[[], T]:
    """The same work, done once for all tabs that follow this run."""
    if origin(fit) is fit:
        return work
    return lambda: memo(origin(fit), subject, 12).get(version, work)


def _verdict(tab: Workspace, report: AnnealingReport | None, settled: bool) -> None:
    worker = tab.run.worker
    verdict = report.verdict if report else None
    finished = worker.job is not None and worker.job.finished
    # What is wrong with the target is known before any draw, but seeing it happen is part of the lesson.
    if not (
        report
        and verdict
        and ((settled and (report.annealing.stages or finished)) or verdict.kind == "no mode")
    ):
        st.info(_waiting(report, worker.playing, worker.sweeps_done), icon=":material/hourglass_empty:")
        return
    step = verdict.step
    if step and not (finished or step.changes):
        step = None  # Start goes on with the stages that are planned
    lead = (
        verdict.headline if finished or verdict.kind == "no mode" else f"So far: {verdict.headline.lower()}"
    )
    text = f"**{lead}.** {literal(verdict.finding)}"
    text += f"  \n{literal(report.contest)}" if report.contest else ""
    tone = _TONES.get(verdict.kind, "warning")
    if tone == "error" and report.contest and report.contest.lead >= 0:
        tone = "warning"  # the other chains found the best mode
    if step is None:
        getattr(st, tone)(text)
        return
    box, button = st.columns([4, 1], vertical_alignment="center")
    getattr(box, tone)(text)
    if button.button(step.label, key="next-step", type="primary", width="stretch", wrap=True):
        _take(tab, step)
        st.rerun()


def _waiting(report: AnnealingReport | None, playing: bool, sweeps: int) -> str:
    if not (playing or sweeps):
        return "Press **Start**, or pick an example. The verdict appears here when the run stops."
    if report and report.annealing.target and report.annealing.stages:
        annealing = report.annealing
        return (
            f"At κ = {annealing.kappas[-1]:,g} the furthest mean is {annealing.distances()[0][-1]:.2g} "
            f"from the {annealing.target_name}. The verdict comes when the run stops."
        )
    return "The verdict needs draws from after the burn-in."


def _take(tab: Workspace, step: NextStep) -> None:
    if step.changes:
        restart(tab, step.changes)
    elif not tab.run.worker.busy:  # a click can arrive twice
        tab.run.worker.do(step.extend, then_start=True)


def restart(tab: Workspace, changes: dict[str, object]) -> None:
    tab.update(**changes)
    tab.run.worker.start()


def _coefficients(report: AnnealingReport) -> None:
    st.space("xsmall")
    left, right = st.columns([3, 2], gap="medium")
    with left:
        chart(report.figures["bands"], "bands")
    with right:
        st.markdown("**Kept and dropped**")
        if report.selection is None:
            st.markdown("Nothing is set to exactly zero here: only a powered penalty with α ≤ 1 does that.")
            return
        sentence, table = report.selection
        st.markdown(literal(sentence))
        number = st.column_config.NumberColumn
        columns = {
            "annealing": st.column_config.TextColumn("Draws", help="Kept: the mean stands clear of zero."),
            "slope": number("Slope", format="%.2f", help="Of log sd on log κ: −½ if kept, −1/α if dropped."),
            "optimiser": st.column_config.TextColumn("Optimiser", help="Dropped: exactly zero at the MAP."),
            "optimum": number("MAP", format="%.3g"),
        }
        shown = table[list(columns)].rename_axis("Coefficient")
        st.dataframe(shown, column_config=columns, height=min(38 + 35 * len(table), 353))


def _report(fit: "Fit", choice: AnnealingOptions, earlier: AnnealingReport | None) -> AnnealingReport:
    annealing = study(fit, earlier.annealing if earlier else None)
    verdict = judge(annealing, choice.tolerance)
    if not (annealing.target and annealing.stages):
        return AnnealingReport(annealing, verdict, {}, [])
    ranking = _ranking(fit, annealing.target)
    columns = list(dict.fromkeys([*choice.densities, *ranking[: BANDS - 1], ranking[-1]]))[:BANDS]
    figures = {
        "distance": plots.distance(annealing, choice.tolerance),
        "excess": plots.excess(annealing),
        "spreads": plots.spreads(annealing),
        "bands": plots.bands(annealing, columns),
    }
    if contest := modes.contest(annealing, earlier.contest if earlier else None):
        figures |= {
            "descents": mode_plots.descents(annealing, contest),
            "finishes": mode_plots.finishes(contest),
        }
    selection = None
    if annealing.droppable.any():
        table = annealing.selection().sort_values("optimum", key=np.abs, ascending=False, kind="stable")
        selection = selection_sentence(annealing), table
    return AnnealingReport(annealing, verdict, figures, cautions(fit), contest, selection)


def _densities(fit: "Fit", choice: AnnealingOptions, report: AnnealingReport | None) -> list[Figure]:
    target = report.annealing.target if report and fit.settings.alpha < 1 else target_of(fit)
    ranking = _ranking(fit, target)
    columns: list[int | None] = list(choice.densities or dict.fromkeys([ranking[0], ranking[-1]]))
    columns += [None] * fit.model.samples_nu
    figures = [plots.densities(fit, column, target) for column in columns]
    for figure in figures[1:]:
        figure["layout"]["showlegend"] = False
    return figures


def _ranking(fit: "Fit", target: "Mode | None") -> list[int]:
    """The coefficients by their size at the target, the intercepts second to last and the smallest last."""
    model = fit.model
    size = np.abs(model.standardised(target.theta)) if target else np.zeros(len(model.names))
    level = [name.endswith("(intercept)") or name.startswith("(cut ") for name in model.names]
    slopes = [int(j) for j in np.argsort(-size, kind="stable") if not level[j]]
    levels = [j for j in range(len(model.names)) if level[j]]
    return [*slopes[:-1], *levels, *slopes[-1:]] if len(slopes) > 1 else [*slopes, *levels]
