"""The Compare page's race: making it, describing it and clearing it away."""

from collections import Counter
from typing import TYPE_CHECKING

import streamlit as st

from reglogit.errors import InputError
from reglogit.findings import Finding, Remedy
from reglogit.parsing import as_text
from reglogit.ui.compare.details import details
from reglogit.ui.compare.following import RaceFollower, SharedRace
from reglogit.ui.compare.setup import LINEUPS, Setup
from reglogit.ui.jobs.shared import Commons
from reglogit.ui.jobs.worker import Worker
from reglogit.ui.shell.workspace import EAGER_CELLS, Workspace

if TYPE_CHECKING:
    from reglogit.experiments.races.race import Race

_EARLIER_RACES = 12
_SHARED_RACES = Commons()


def race_worker(tab: Workspace, setup: Setup) -> Worker[RaceFollower]:
    source, model = setup.target(tab)

    def build() -> "Race":
        from reglogit.experiments.races.race import Race

        return Race(source.design(model), model, setup.rules)

    shared = SharedRace(build)
    if source.key:  # whoever races again wants new times, so each attempt is a race of its own
        attempt = st.session_state.get("race-attempts", Counter())[source.key, model, setup.rules]
        shared = _SHARED_RACES.get((source.key, model, setup.rules, attempt), lambda: SharedRace(build))
    worker = tab.worker("race", shared.follow, (source, model, setup), shared)
    if not worker.sweeps_done and not worker.playing:
        st.session_state["race-title"] = describe(tab, setup)
        st.session_state["race-key"] = source.key, model, setup.rules
    return worker


def outdated(tab: Workspace, setup: Setup) -> bool:
    return tab.outdated("race", (*setup.target(tab), setup))


def refusal(tab: Workspace, setup: Setup) -> str | None:
    """Say why this race cannot be run, if it cannot."""
    try:
        setup.rules.settings(setup.target(tab)[1])
    except InputError as error:
        if setup.target(tab)[1].strata:
            return "Matched sets have only the auto sampler, so there is no race. Choose other data."
        pooled = setup.target(tab)[1].impute
        return (
            Finding("race-imputed", str(error), Remedy("Use the complete rows", {"impute": None}))
            if pooled
            else str(error)
        )
    return None if setup.data else tab.problem


def prepare(tab: Workspace, setup: Setup, worker: Worker[RaceFollower]) -> None:
    if setup.data or tab.design.x.size <= EAGER_CELLS:
        worker.prepare()


def clear(tab: Workspace) -> None:
    """Make way for a new race. What the last one showed is kept."""
    worker = race_worker(tab, st.session_state["race-setup"])
    worker.pause()
    if worker.job and worker.sweeps_done:
        st.session_state.setdefault("race-attempts", Counter())[st.session_state["race-key"]] += 1
        if found := details(worker.job):
            earlier = [(st.session_state["race-title"], found.sentence, found.table)]
            earlier += st.session_state.get("earlier-races", [])
            st.session_state["earlier-races"] = earlier[:_EARLIER_RACES]
    tab.drop(worker)


def start_afresh(tab: Workspace) -> None:
    clear(tab)
    setup = st.session_state["race-setup"]
    if not refusal(tab, setup):
        race_worker(tab, setup).start()


def race_again(tab: Workspace) -> None:
    """After a change of set-up on this page, begin the new race at once if one was running or finished."""
    setup = st.session_state["race-setup"]
    worker = race_worker(tab, setup)
    if (worker.playing or worker.state == "finished") and outdated(tab, setup) and not refusal(tab, setup):
        start_afresh(tab)


def describe(tab: Workspace, setup: Setup) -> str:
    """Name the data and the target, in plain text."""
    source, model = setup.target(tab)
    nu = "ν sampled" if isinstance(model.nu, str) else f"ν = {as_text(model.nu)}"
    prior = model.prior_label("bridge with α = {alpha:g}") + ("" if model.applies("alpha") else " prior")
    parts = [source.name, prior, nu] if model.applies("nu") else [source.name, prior]
    return ", ".join([*parts, "with groups"] if model.has_groups else parts)


def headline(setup: Setup) -> str:
    lineup = LINEUPS.get(setup.lineup or "")
    if lineup and (lineup.data != "spambase" or setup.data == lineup.data):
        return lineup.sentence
    return "The entrants take turns on one thread, and each is timed by its own CPU clock."
