"""Which sampler, and why?"""

import streamlit as st

from reglogit.ui.compare import board
from reglogit.ui.compare import setup as race_setup
from reglogit.ui.compare.sidebar import race_sidebar
from reglogit.ui.shell.navigation import open_page, page_link
from reglogit.ui.shell.text import message
from reglogit.ui.widgets.controls import controls

tab = open_page()
setup = race_setup.current_setup(tab)
with st.sidebar:
    race_sidebar(tab, setup)
    page_link("data", "Use your own data")

st.subheader("Which sampler, and why?", anchor=False)
race_setup.lineups(tab, setup, then=lambda: board.start_afresh(tab))
worker = board.race_worker(tab, setup)
refusal, outdated = board.refusal(tab, setup), board.outdated(tab, setup)

with st.container(horizontal=True, vertical_alignment="center"):
    if refusal:
        message(refusal, "error")
    elif outdated:
        st.markdown("**The set-up has changed.** The race below is the earlier one.", width="stretch")
        st.button("Race the new set-up", type="primary", on_click=board.start_afresh, args=(tab,))
    else:
        st.markdown(board.headline(setup), width="stretch")
        board.prepare(tab, setup, worker)
    choice = board.options(worker.job)

if outdated or not refusal:
    timed = (worker.job or setup).rules.seconds is not None
    controls(worker, lambda: board.clear(tab), steps=not timed)
    board.board(worker, choice)
board.earlier_races()

st.caption(
    "ESS is the number of independent draws that would be as good, for the coefficient that mixes worst. "
    "A sampler's time is the CPU time of its set-up, burn-in and sampling, never of pacing, compiling or "
    "drawing. A row is stuck when its λ hardly moves, or when the mean of its 1/λ strays from the value that "
    "it must have. The traces of λ come from a short, untimed copy of each sampler."
)
