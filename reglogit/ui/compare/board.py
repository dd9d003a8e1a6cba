"""The Compare page's closing sentence and charts."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, cast

import pandas as pd
import streamlit as st

from reglogit.experiments.races.standings import Heat, conclusion, quantities, standings
from reglogit.plots import race as plots
from reglogit.plots.live import blank
from reglogit.plots.theme import Figure, kappa_label, series_colour
from reglogit.ui.compare.following import RaceFollower
from reglogit.ui.jobs.background import Background, background
from reglogit.ui.jobs.shared import memo
from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.shell.text import literal, message
from reglogit.ui.widgets.chart import chart, chart_row
from reglogit.ui.widgets.runs import live_in_a_crowd

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race

_MAIN_HEIGHT = 240  # so that the main charts fit on a projector
_CROWDED = 0.5  # seconds between frames, beyond which the lower charts wait for the end
_TITLES = {
    "speeds": "Effective draws a CPU second",
    "ess": "Effective draws",
    "autocorrelation": "Autocorrelation",
}
_number = st.column_config.NumberColumn
_COLUMNS = {
    "_index": st.column_config.TextColumn("Entrant"),
    "posterior": st.column_config.TextColumn(
        "Posterior", help="Against the entrant most likely to be right."
    ),
    "difference": _number(
        "Largest difference", format="%.1f", help="Between means, in Monte Carlo standard errors."
    ),
    "sweeps": _number("Sweeps", format="%,d", help="Of all chains, burn-in included."),
    "seconds": _number("CPU seconds", format="%.3g", help="Set-up, burn-in and sampling."),
    "ess": _number("ESS", format="%,.0f", help="The smallest bulk ESS over the coefficients, ν and τ."),
    "speed": _number("ESS a second", format="%,.0f"),
    "acceptance": _number("Acceptance", format="%.3f", help="Of MH for λ, or of auto's or dRUM's move."),
    "stuck_rows": _number(
        "Stuck rows", format="%,d", help="Rows whose λ the MH or slice step fails to sample."
    ),
}


@dataclass(frozen=True)
class RaceOptions:
    """By default the latest stage, the most telling coefficient and the stickiest row."""

    position: int | None = None
    quantity: int | None = None
    row: int | None = None


@dataclass(frozen=True)
class RaceReport:
    heats: list[Heat]
    heat: Heat | None = None
    sentence: str = ""
    table: pd.DataFrame | None = None
    figures: dict[str, Figure] = field(default_factory=dict)


def options(race: "Race | None") -> RaceOptions:
    with st.popover("Charts", icon=":material/tune:", disabled=race is None):
        if race is None:
            return RaceOptions()
        names, rows = tuple(quantities(race)), race.design.x.shape[0]
        shared = {"index": None, "persist_state": "session", "width": 300}
        position = st.selectbox(
            "Stage",
            range(len(race.kappas)),
            format_func=lambda position: kappa_label(race.kappas[position]),
            placeholder="The latest",
            key=f"race-stage-{race.kappas}",
            help="The stage that the charts and the closing sentence describe.",
            **shared,  # type: ignore[call-overload]
        )
        name = st.selectbox(
            "Coefficient",
            names,
            placeholder="The most disputed, or the slowest",
            key=f"race-coefficient-{hash(names)}",
            help="For the autocorrelation and the posterior.",
            **shared,  # type: ignore[call-overload]
        )
        row = st.number_input(
            "Row whose λ is traced",
            1,
            rows,
            None,
            placeholder="The stickiest",
            key=f"race-row-{rows}",
            help="Counted from 1, among the rows that the model uses.",
            persist_state="session",
        )
    return RaceOptions(position, name and names.index(name), row and row - 1)


def board(worker: "Worker[Race]", choice: RaceOptions) -> None:
    def picture() -> "Race":
        return cast(RaceFollower, worker.job).picture(worker.playing)

    def version() -> tuple[Any, ...]:
        race = picture()
        return race, race.sweeps_done, race.position, race.finished, choice

    def shared_report(race: "Race", at: object, earlier: RaceReport) -> RaceReport:
        return memo(race, "report", 4).get(at, lambda: _report(race, choice, earlier))

    def pending() -> bool:
        return worker.sweeps_done > 0 and background("race", worker.job).behind(version())

    def draw(race: "Race | None") -> None:
        analysis: Background[RaceReport] = background("race", race)
        report = analysis.value or RaceReport([])
        if race is not None and race.sweeps_done:
            at = version()
            analysis.request(at, lambda: shared_report(at[0], at[1:], report), worker.playing)
        with st.container(key="verdict"):
            if analysis.error:
                message(analysis.error, "error")
            else:
                _closing(worker, report, settled=not worker.busy and not pending())
        figures = report.figures
        with st.container():
            if race is not None:
                _key(race, report.heat)
        chart_row({key: figures.get(key) or blank(title) for key, title in _TITLES.items()}, _MAIN_HEIGHT)
        if report.table is None or (worker.playing and QUEUE.frame_seconds > _CROWDED):
            return
        chart_row({key: figures[key] for key in ("agreement", "posteriors")}, plots.HEIGHT, [2, 1])
        st.dataframe(report.table, column_config=_COLUMNS, placeholder="")
        for keys in (("acceptance", "speed-by-kappa"), ("rows", "tries")):
            with st.container():
                chart_row({key: figures[key] for key in keys if key in figures})
        if "lambda" in figures:
            chart(figures["lambda"], "lambda")

    live_in_a_crowd(worker, draw, QUEUE.frame_seconds, pending=pending)
    if getattr(worker.job, "borrowed", False):
        st.caption(
            "This race was run once for everyone on this link, and its times are those measured then. "
            "Reset and Start give new ones."
        )


def earlier_races() -> None:
    if earlier := st.session_state.get("earlier-races"):
        with st.expander("Earlier races"):
            for title, sentence, table in earlier:
                st.markdown(f"**{literal(title)}.** {literal(sentence)}")
                st.dataframe(table, column_config=_COLUMNS, placeholder="")


def _closing(worker: "Worker[Race]", report: RaceReport, settled: bool) -> None:
    heat, finished = report.heat, worker.state == "finished"
    if heat and settled:
        sound = len(heat.ranking) == len(heat.scores)
        message(("" if finished else "So far: ") + report.sentence, "success" if sound else "warning")
    elif finished and settled:
        message("No entrant got far enough past its burn-in to be judged. Give the race more draws or time.")
    else:
        text = "Press **Start**, or pick a race. The result appears here when it stops."
        if worker.playing or worker.sweeps_done:
            leader = (
                f"**{heat.ranking[0].name}** leads at {kappa_label(heat.kappa)}. "
                if heat and heat.ranking
                else ""
            )
            text = (
                f"{leader}The result comes when the race stops."
                if heat
                else "Measuring begins after the burn-in."
            )
        st.info(text, icon=":material/hourglass_empty:")


def _key(race: "Race", heat: Heat | None) -> None:
    """One legend for all the charts. The names are ours, never a user's."""
    entries = [
        f'<span style="color:{series_colour(i)}" aria-hidden="true">■</span> {name}'
        for i, name in enumerate(race.rules.names)
    ]
    stage = f"<b>{kappa_label(heat.kappa)}</b>" if heat else ""
    cells = "".join(f"<span>{entry}</span>" for entry in filter(None, [stage, *entries]))
    st.html(f'<div style="display:flex;flex-wrap:wrap;column-gap:1.5rem">{cells}</div>')


def _report(race: "Race", choice: RaceOptions, earlier: RaceReport) -> RaceReport:
    heats = standings(race, earlier.heats)
    scored = [position for position, heat in enumerate(heats) if heat.scored]
    if not scored:
        return RaceReport(heats)
    position = choice.position if choice.position in scored else scored[-1]
    assert position is not None
    heat = heats[position]
    quantity = heat.most_telling if choice.quantity is None else choice.quantity
    figures = {
        "speeds": plots.speeds(heat),
        "ess": plots.effective_draws(heat),
        "autocorrelation": plots.autocorrelations(heat, quantity),
        "agreement": plots.agreement(heat),
        "posteriors": plots.posteriors(heat, quantity),
    }
    optional = {
        "rows": plots.row_by_row(race, position),
        "tries": plots.tries(race, position),
        "lambda": plots.lambda_traces(race, position, choice.row),
    }
    if len(race.kappas) > 1:
        optional["acceptance"] = plots.acceptance_by_kappa(heats, race.kappas)
        optional["speed-by-kappa"] = plots.speed_by_kappa(heats, race.kappas)
    figures |= {key: figure for key, figure in optional.items() if figure["data"]}
    return RaceReport(heats, heat, conclusion(heats, heat), heat.table(), figures)
