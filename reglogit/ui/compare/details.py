"""What the Compare page adds once a race has stopped: the closing sentence, the table and further charts."""

from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from reglogit.experiments.races.standings import Heat, conclusion, standings
from reglogit.plots import race as plots
from reglogit.plots.theme import Figure, kappa_label
from reglogit.replay.race_tape import RaceChoice
from reglogit.ui.compare.following import RaceFollower
from reglogit.ui.jobs.shared import memo
from reglogit.ui.shell.text import literal
from reglogit.ui.widgets.chart import chart_row

_number = st.column_config.NumberColumn
_COLUMNS: dict[str, Any] = {
    "_index": st.column_config.TextColumn("Entrant"),
    "posterior": st.column_config.TextColumn(
        "Posterior", help="Against the entrant least likely to be stuck."
    ),
    "speed": _number("ESS a second", format="%,.0f"),
    "ess": _number("ESS", format="%,.0f", help="The bulk ESS of the quantity that mixes worst."),
    "seconds": _number("CPU s", format="%.3g", help="Set-up, burn-in and sampling."),
    "sweeps": _number("Sweeps", format="%,d", help="Of all chains, burn-in included."),
    "acceptance": _number("Acceptance", format="%.3f", help="The share of proposals that are accepted."),
    "tries": _number("Tries", format="%.1f", help="The mean number that a slice step needs for one λ."),
    "stuck_rows": _number("Stuck rows", format="%,d", help="Rows whose λ the sampler fails to reach."),
    "difference": _number(
        "Largest difference",
        format="%.1f",
        help="From the reference's means, in Monte Carlo standard errors.",
    ),
}


@dataclass(frozen=True)
class RaceDetails:
    """One stage of a race that has stopped."""

    position: int
    heat: Heat
    sentence: str
    table: pd.DataFrame

    @property
    def is_sound(self) -> bool:
        return self.heat.reference is not None and len(self.heat.ranking) == len(self.heat.scores)


def details(follower: RaceFollower, position: int | None = None) -> RaceDetails | None:
    """Describe a stage, by default the latest with draws. It is done once for all tabs at this step."""

    def work() -> RaceDetails | None:
        heats = standings(follower.race, follower.shared.scoreboard.heats)
        scored = [at for at, heat in enumerate(heats) if heat.scored]
        if not scored:
            return None
        at = position if position is not None and position in scored else scored[-1]
        table = heats[at].table().dropna(axis="columns", how="all")
        return RaceDetails(
            at, heats[at], conclusion(heats, heats[at]), table[[c for c in _COLUMNS if c in table]]
        )

    return memo(follower.shared, "details", 4).get((follower.sweeps_done, position), work)


def show_details(follower: RaceFollower, found: RaceDetails, choice: RaceChoice) -> None:
    def work() -> list[dict[str, Figure]]:
        race, heat = follower.race, found.heat
        quantity = race.featured if choice.quantity is None else choice.quantity
        means = {"agreement": plots.agreement(heat)} if heat.reference else {}
        rows = [
            means | {"posteriors": plots.posteriors(heat, quantity)},
            {
                "autocorrelation": plots.autocorrelations(heat, quantity),
                "rows": plots.row_by_row(race, found.position),
            },
            {"tries": plots.tries(race, found.position)},
        ]
        return [{key: figure for key, figure in row.items() if figure["data"]} for row in rows]

    st.header(f"At {kappa_label(found.heat.kappa)} in detail", anchor=False)
    _table(found.table)
    key = follower.sweeps_done, found.position, choice.quantity
    for row in memo(follower.shared, "figures", 4).get(key, work):
        chart_row(row)


def earlier_races() -> None:
    if earlier := st.session_state.get("earlier-races"):
        with st.expander("Earlier races"):
            for title, sentence, table in earlier:
                st.markdown(f"**{literal(title)}.** {literal(sentence)}")
                _table(table)


def _table(table: pd.DataFrame) -> None:
    st.dataframe(table, column_config=_COLUMNS, placeholder="", height="content")
