"""Buttons that take a page's charts away as one HTML file, which is made when it is asked for."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING

import streamlit as st

from reglogit.results.diagnostics import FEWEST_DRAWS

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.experiments.races.race import Race
    from reglogit.replay.choice import ChartChoice
    from reglogit.replay.race_tape import RaceChoice
    from reglogit.ui.shell.workspace import TabRun

ABOUT = "One HTML file with Play, Pause and a slider. It works offline, and holds none of your rows."


def file_stem(run: "TabRun") -> str:
    name = re.sub(r"\.\w+$", "", run.source.name)
    return re.sub(r"\W+", "-", name).strip("-").lower()[:60] + f"-run{run.number}"


def run_replay_button(run: "TabRun", choice: "ChartChoice") -> None:
    def make() -> str:
        from reglogit.replay.files import run_replay

        return run_replay(run.worker.built.fit, run.source.name, choice)

    _button(make, f"{file_stem(run)}-replay", ready=run.worker.sweeps_done > 0 and not run.worker.playing)


def annealing_replay_button(run: "TabRun", tolerance: float) -> None:
    def make() -> str:
        from reglogit.replay.annealing import annealing_recording

        return annealing_recording(run.worker.built.fit, tolerance).html(f"Annealing: {run.source.name}")

    ready = run.fit is not None and _measurable(run.fit) and not run.worker.playing
    _button(make, f"{file_stem(run)}-annealing", ready)


def race_replay_button(race: "Race", title: str, choice: "RaceChoice") -> None:
    def make() -> str:
        from reglogit.replay.race import race_recording

        return race_recording(race, choice).html(title)

    _button(make, "race", ready=True)


def _measurable(fit: "Fit") -> bool:
    return any(stage.kept >= FEWEST_DRAWS for stage in fit.stages)


def _button(make: Callable[[], str], stem: str, ready: bool) -> None:
    st.download_button(
        "Download a replay",
        make,
        f"{stem}.html",
        "text/html",
        icon=":material/download:",
        help=ABOUT if ready else "It can be taken once the run has stopped, with some draws.",
        on_click="ignore",
        disabled=not ready,
    )
