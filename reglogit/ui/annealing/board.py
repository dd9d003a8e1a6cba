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
from reglogit.ui.annealing import path
from reglogit.ui.jobs.background import Background, background
from reglogit.ui.jobs.shared import memo, origin
from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.shell.text import Kind, literal, message
from reglogit.ui.shell.workspace import EAGER_CELLS, Workspace
from reglogit.ui.widgets.chart import chart, chart_row
from reglogit.ui.widgets.controls import live
from reglogit.ui.widgets.findings import show_findings

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.model.mode import Mode
    from reglogit.sampler.simulation import Simulation

T = TypeVar("T")

BANDS, MOST_DENSITIES = 9, 3
_TONES: dict[str, Kind] = {"converged": "success", "stuck": "error", "no mode": "info"}
_TITLES = {
    "offsets": "Each mean's distance from the mode",
    "distance": "Furthest mean from the mode",
    "excess": "Excess over the minimum",
    "spreads": "How fast each sd shrinks",
    "descents": "Annealing from several starts",
    "finishes": "The mode reached from each start",
}
_FIRST_HEIGHT, _SECOND_HEIGHT = 265, 205  # of the first two rows of charts, in pixels at least
_SHARES, _SHARES_WHEN_PRESENTING = (0.34, 0.26), (0.55, 0.33)  # and as shares of the window's height
_MOST_TABLE_ROWS = 15  # that are shown without scrolling


@dataclass(frozen=True)
class AnnealingOptions:
    densities: tuple[int, ...] = ()  # by default, a coefficient that stays and one that goes
    tolerance: float = TOLERANCE
    with_path: bool = True


@dataclass(frozen=True)
class AnnealingReport:
    annealing: Annealing
    verdict: AnnealingVerdict
    figures: dict[str, Figure]
    warnings: Sequence[Finding]
    contest: modes.Contest | None = None
    selection: tuple[str, pd.DataFrame] | None = None


def options(tab: Workspace) -> AnnealingOptions:
    simulation, small = tab.run.simulation, tab.design.x.size <= EAGER_CELLS
    with st.popover("Options", icon=":material/tune:", disabled=simulation is None):
        if simulation is None:
            return AnnealingOptions(with_path=small)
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
        with_path = small or st.toggle(
            "Work out the regularisation path", key="path", persist_state="session"
        )
    return AnnealingOptions(tuple(names.index(name) for name in chosen), tolerance, with_path)


def board(tab: Workspace, choice: AnnealingOptions) -> None:
    run, worker = tab.run, tab.run.worker
    with_path = choice.with_path and path.has_path(tab)
    contested = tab.settings.alpha < 1 and tab.settings.power_prior
    first_share, second_share = _SHARES_WHEN_PRESENTING if tab.presenting else _SHARES

    def version() -> tuple[object, ...]:
        job = worker.job
        return (worker.place(QUEUE.frame_seconds), job.sweeps_total, job.finished, choice) if job else ()

    def drawn() -> tuple[object, ...]:
        """The densities follow the verdict, and below α = 1 a mode that annealing may better."""
        report = background("annealing", worker.job).value
        return (
            *version(),
            _named(report, worker.playing),
            report.annealing.target if report and contested else None,
        )

    def pending() -> bool:
        slow, quick = background("annealing", worker.job), background("densities", worker.job)
        behind = worker.job is not None and (slow.behind(version()) or quick.behind(drawn()))
        return behind or (with_path and path.is_behind(tab))

    def draw(simulation: "Simulation | None") -> None:
        if tab.run is not run:  # A ν has been chosen on the path.
            st.rerun()
        slow: Background[AnnealingReport] = background("annealing", simulation)
        quick: Background[list[Figure]] = background("densities", simulation)
        report = slow.value
        if simulation is not None:
            fit, at, marked, named = simulation.fit, version(), drawn(), _named(report, worker.playing)
            slow.request(at, _shared(fit, "report", at, lambda: _report(fit, choice, report)), worker.playing)
            work = _shared(fit, "densities", marked, lambda: _densities(fit, choice, report, named))
            quick.request(marked, work, worker.playing)
        with st.container(key="verdict"):
            if error := slow.error or quick.error:
                message(error, "error")
            else:
                _verdict(tab, report, settled=not worker.busy and not slow.behind(version()))
        figures = report.figures if report else {}

        def charts(*keys: str) -> dict[str, Figure]:
            return {key: figures.get(key) or blank(_TITLES[key]) for key in keys}

        with st.container(gap=None):
            if contested:
                chart_row(charts("descents", "finishes"), _FIRST_HEIGHT + 40, share=first_share)
        left, right = st.columns([2, 3], gap="medium") if with_path else (st.container(), None)
        with left:
            chart(charts("offsets")["offsets"], "offsets", _FIRST_HEIGHT, share=first_share)
        if right:
            with right:
                path.regularisation_path(tab, _FIRST_HEIGHT, first_share)
        densities = quick.value or [blank("Densities by κ")]
        chart_row(
            {f"density-{i}": figure for i, figure in enumerate(densities)}, _SECOND_HEIGHT, share=second_share
        )
        chart_row(charts("distance", "excess", "spreads"), 290)
        if report and "bands" in figures:
            _coefficients(report)

    live(worker, draw, "annealing", pending=pending, every=QUEUE.frame_seconds)
    if (report := background("annealing", worker.job).value) and not (worker.busy or pending()):
        show_findings(tab, report.warnings, "annealing", refit=True)


def _named(report: AnnealingReport | None, playing: bool) -> int | None:
    """Return the coefficient that the verdict names, once that is shown."""
    return report.verdict.coefficient if report and not playing else None


def _shared(fit: "Fit", subject: str, version: Hashable, work: Callable[[], T]) -> Callable[[], T]:
    """Return the same work, done once for all tabs that follow this run."""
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
            f"from the {annealing.target_name}, in log odds per sd. The verdict comes when the run stops."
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
            "optimum": number("MAP", format="%.3g", help="In log odds per sd of the predictor."),
        }
        shown = table[list(columns)].rename_axis("Coefficient")
        st.dataframe(
            shown, column_config=columns, height="content" if len(table) <= _MOST_TABLE_ROWS else 400
        )


def _report(fit: "Fit", choice: AnnealingOptions, earlier: AnnealingReport | None) -> AnnealingReport:
    annealing = study(fit, earlier.annealing if earlier else None)
    verdict = judge(annealing, choice.tolerance)
    if not (annealing.target and annealing.stages):
        return AnnealingReport(annealing, verdict, {}, [])
    ranking = _ranking(fit, annealing.target)
    columns = list(dict.fromkeys([*choice.densities, *ranking[: BANDS - 1], ranking[-1]]))[:BANDS]
    figures = {
        "offsets": plots.offsets(annealing, choice.tolerance, verdict.coefficient),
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


def _densities(
    fit: "Fit", choice: AnnealingOptions, report: AnnealingReport | None, named: int | None
) -> list[Figure]:
    """Plot any that the verdict names, and then the chosen coefficients or the largest and the smallest."""
    target = report.annealing.target if report and fit.settings.alpha < 1 else target_of(fit)
    ranking = _ranking(fit, target)
    columns: list[int | None] = [] if named is None else [named]
    columns = list(dict.fromkeys([*columns, *(choice.densities or (ranking[0], ranking[-1]))]))
    if fit.model.samples_nu:
        columns.append(None)
    figures = [plots.densities(fit, column, target) for column in columns]
    for figure in figures[1:]:
        figure["layout"]["showlegend"] = False
    return figures


def _ranking(fit: "Fit", target: "Mode | None") -> list[int]:
    """Order the slopes by their size at the target, with the intercepts just before the smallest."""
    model = fit.model
    size = np.abs(model.standardised(target.theta)) if target else np.zeros(len(model.names))
    level = [name.endswith("(intercept)") or name.startswith("(cut ") for name in model.names]
    slopes = [int(j) for j in np.argsort(-size, kind="stable") if not level[j]]
    levels = [j for j in range(len(model.names)) if level[j]]
    return [*slopes[:-1], *levels, *slopes[-1:]] if len(slopes) > 1 else [*slopes, *levels]
