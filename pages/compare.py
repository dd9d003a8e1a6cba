"""Which sampler, and why?"""

import streamlit as st

from reglogit.findings import Finding
from reglogit.ui.compare import board, entry
from reglogit.ui.compare import setup as race_setup
from reglogit.ui.compare.sidebar import race_sidebar
from reglogit.ui.shell.navigation import open_page, page_link
from reglogit.ui.shell.text import message
from reglogit.ui.widgets.chart_replay import race_replay_button
from reglogit.ui.widgets.controls import controls
from reglogit.ui.widgets.findings import show_findings

tab = open_page()
setup = race_setup.current_setup(tab)
with st.sidebar:
    race_sidebar(tab, setup)
    page_link("data", "Use your own data")

with st.container(horizontal=True, vertical_alignment="center", wrap=False):
    st.title("Compare", anchor=False, width="content")
    with st.container(width="stretch"):
        race_setup.lineups(tab, setup, then=lambda: entry.start_afresh(tab))
worker = entry.race_worker(tab, setup)
refusal, outdated = entry.refusal(tab, setup), entry.outdated(tab, setup)

with st.container(horizontal=True, vertical_alignment="center"):
    if isinstance(refusal, Finding):
        show_findings(tab, [refusal], "race")
    elif refusal:
        message(refusal, "error")
    elif outdated:
        st.markdown("**The set-up has changed.** The race below is the earlier one.", width="stretch")
        st.button("Race the new set-up", type="primary", on_click=entry.start_afresh, args=(tab,))
    else:
        st.markdown(entry.headline(setup), width="stretch")
        entry.prepare(tab, setup, worker)
    choice = board.options(worker.job)

if outdated or not refusal:
    timed = (worker.job or setup).rules.seconds is not None
    controls(worker, lambda: entry.clear(tab), steps=not timed)
    board.board(worker, choice)
    race_replay_button(worker, st.session_state["race-title"])
board.earlier_races()

st.caption(
    "ESS is the number of independent draws that would be as good, for the quantity that mixes worst. "
    "A sampler's time is the CPU time of its set-up, burn-in and sampling, never of pacing, compiling or "
    "drawing. A row is stuck when its λ hardly moves, or when the mean of its 1/λ strays from the value that "
    "it must have. The traces of λ come from a short, untimed copy of each sampler."
)
