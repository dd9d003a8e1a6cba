"""The Compare page's first screen: the standings in words, and the race in the browser's player."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st

from reglogit.experiments.races.standings import quantities
from reglogit.plots.theme import kappa_label
from reglogit.replay.race_tape import SILENCE, RaceChoice, RaceFeed, RaceTape
from reglogit.replay.scripts import bundle, style
from reglogit.ui.compare.details import RaceDetails, details
from reglogit.ui.compare.following import RaceFollower
from reglogit.ui.jobs.shared import memo
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.shell.text import literal, message
from reglogit.ui.widgets.controls import live

_FEED = "race-feed"
_FRAME = 0.6  # seconds between updates, which the browser plays smoothly
# A component's code travels with each update, so this one only hands the update to the player.
_HAND_OVER = """export default (update) => {
  (window.reglogitRaceUpdates ??= []).push(update);
};"""


def options(follower: RaceFollower | None) -> tuple[RaceChoice, int | None]:
    """Offer what the charts follow, and the stage that the details describe."""
    with st.popover("Charts", icon=":material/tune:", disabled=follower is None):
        if follower is None:
            return RaceChoice(), None
        race = follower.shared.latest
        names, rows = tuple(quantities(race)), race.design.x.shape[0]
        shared: dict[str, Any] = {"persist_state": "session", "width": 300}
        name = st.selectbox(
            "Coefficient",
            names,
            None,
            placeholder="The largest effect",
            key=f"race-coefficient-{hash(names)}",
            help="For the traces, boxplots, density and autocorrelation.",
            **shared,
        )
        row = position = None
        if any(lane.shadow for lane in race.lanes):
            about = "Counted from 1, among the rows that the model uses."
            row = st.number_input(
                "Row whose λ is traced",
                1,
                rows,
                None,
                placeholder="The stickiest",
                key=f"race-row-{rows}",
                help=about,
                **shared,
            )
        if len(race.kappas) > 1:
            position = st.selectbox(
                "Stage",
                range(len(race.kappas)),
                None,
                format_func=lambda position: kappa_label(race.kappas[position]),
                placeholder="The latest",
                key=f"race-stage-{race.kappas}",
                help="The stage that the closing sentence and the details describe.",
                **shared,
            )
    return RaceChoice(None if name is None else names.index(name), row and row - 1), position


def board(
    worker: Worker[RaceFollower], choice: RaceChoice, position: int | None, title: str
) -> RaceDetails | None:
    """Show the race, and return its details if it has stopped."""
    stopped = not worker.busy
    found = details(worker.job, position) if worker.job and worker.sweeps_done and stopped else None

    def draw(follower: RaceFollower | None) -> None:
        with st.container(key="verdict"):
            _standings(worker, found, stopped)
        _player(follower, choice, title, worker.playing)

    _components()[0](key="race-code", height=0)
    live(worker, draw, "race", every=_FRAME, where=literal(title))
    return found


def _standings(worker: Worker[RaceFollower], found: RaceDetails | None, stopped: bool) -> None:
    finished = stopped and worker.state == "finished"
    if found:
        message(
            found.sentence if finished else f"So far: {found.sentence}",
            "success" if found.is_sound else "warning",
        )
    elif finished:
        message("No entrant got far enough past its burn-in to be judged. Give the race more draws or time.")
    else:
        text = "Press **Start**, or pick a race. Who wins, and why, appears here."
        if worker.job and (worker.playing or worker.sweeps_done):
            so_far = worker.job.shared.scoreboard.sentence_at(worker.sweeps_done)
            text = literal(so_far) or "Measuring begins after the burn-in."
        st.info(text, icon=":material/hourglass_empty:")


def _player(follower: RaceFollower | None, choice: RaceChoice, title: str, moving: bool) -> None:
    data = SILENCE
    if follower is None:
        _start_again()
    else:
        steps, shared = follower.sweeps_done, follower.shared
        tape, feed = (
            memo(shared, "tapes", 8).get(choice, lambda: RaceTape(choice)),
            st.session_state.get(_FEED),
        )
        if feed is None or feed.tape is not tape:
            feed = st.session_state[_FEED] = RaceFeed(tape, shared.scoreboard)
        data = feed.update(shared.latest, min(steps, shared.latest.sweeps_done), title, moving, follower.name)
    _components()[1](key="race-tape", data=data, on_lost_change=_start_again)


def _start_again() -> None:
    st.session_state.pop(_FEED, None)


@functools.cache
def _components() -> tuple[Callable[..., Any], Callable[..., Any]]:
    declare = functools.partial(st.components.v2.component, isolate_styles=False)
    script = Path(__file__).with_name("player.js")
    css = style("player", "race") + script.with_suffix(".css").read_text(encoding="utf-8")
    return declare("reglogit_race_code", js=bundle(script), css=css), declare("reglogit_race", js=_HAND_OVER)
