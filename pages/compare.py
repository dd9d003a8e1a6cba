"""Which sampler, and why?"""

import streamlit as st

from reglogit.findings import Finding
from reglogit.ui.compare import board, details, entry
from reglogit.ui.compare import setup as race_setup
from reglogit.ui.compare.sidebar import race_settings
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.shell.text import message
from reglogit.ui.widgets.chart_replay import race_replay_button
from reglogit.ui.widgets.controls import controls
from reglogit.ui.widgets.findings import show_findings
from reglogit.ui.widgets.showcase import sentence

tab = open_page()
tab.leave_example()
setup = race_setup.current_setup(tab)
race_settings(tab, setup)
race_setup.lineups(tab, setup, then=lambda: entry.start_afresh(tab))
worker = entry.race_worker(tab, setup)
refusal, outdated = entry.refusal(tab, setup), entry.outdated(tab, setup)
title = st.session_state["race-title"]

with st.container(horizontal=True, vertical_alignment="center", key="race-notice"):
    if isinstance(refusal, Finding):
        show_findings(tab, [refusal], "race")
    elif refusal:
        message(refusal, "error")
    elif outdated:
        st.markdown("**The set-up has changed.** The race below is the earlier one.", width="stretch")
        st.button("Race the new set-up", type="primary", on_click=entry.start_afresh, args=(tab,))
    else:
        entry.prepare(tab, setup, worker)
        worker.settle(0.3)  # A small race is then ready, which saves drawing the page twice.

if outdated or not refusal:
    sentence("" if outdated else entry.headline(setup))
    rules = worker.job.shared.latest.rules if worker.job else setup.rules
    choice, position = controls(
        worker,
        lambda: entry.clear(tab),
        steps=rules.seconds is None,
        next_kappa=len(rules.kappa) > 1,
        seed=False,
        more=lambda: board.options(worker.job),
    )
    if found := board.board(worker, choice, position, title):
        details.show_details(worker.built, found, choice)
        race_replay_button(worker.built.race, title, choice)
    if worker.job and worker.job.borrowed:
        st.caption(
            "This race was run once for everyone on this link, and its times are those measured then. "
            "Reset and Start give new ones."
        )
details.earlier_races()

st.caption(
    "ESS is the number of independent draws that would be as good, for the quantity that mixes worst. "
    "A sampler's time is the CPU time of its set-up, burn-in and sampling, never of pacing, compiling or "
    "drawing. A row is stuck when its λ hardly moves, or when the mean of its 1/λ strays from the value that "
    "it must have. The traces of λ come from a short, untimed copy of each sampler."
)
