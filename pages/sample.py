"""The sampler at work."""

import streamlit as st

from reglogit.replay.files import EXPLANATION
from reglogit.results.summary import reading
from reglogit.ui.sample.dashboard import chart_options, dashboard
from reglogit.ui.sample.player import load_player
from reglogit.ui.shell.navigation import open_page, page_link
from reglogit.ui.shell.text import literal
from reglogit.ui.widgets.chart_replay import run_replay_button
from reglogit.ui.widgets.controls import controls
from reglogit.ui.widgets.headline import headline
from reglogit.ui.widgets.runs import need_design
from reglogit.ui.widgets.sidebar import settings_sidebar

tab = open_page()
settings_sidebar(tab)
need_design(tab)
tab.prepare()
worker = tab.run.worker
if not worker.playing:
    worker.wait(0.1)  # a small run is then ready, which saves drawing the page twice

with st.container(key="sample-top"):
    load_player()
    with st.container(horizontal=True, vertical_alignment="center", key="headline"):
        st.title("Sample", anchor=False, width="content")
        st.markdown(headline(tab), width="stretch")
        choice = chart_options(worker.job)
    controls(worker)
    dashboard(tab, choice)

if worker.sweeps_done and not worker.playing:
    with st.container(horizontal=True, vertical_alignment="center"):
        if tab.run.has_draws:
            page_link("results", "See the results")
            if max(tab.settings.kappa) > 1:
                page_link("annealing", "Has the annealing converged?")
        run_replay_button(tab.run, choice)
named = literal(reading(tab.run.fit)) if tab.run.fit else ""
st.caption(f"{named} {EXPLANATION} The keys **S**, **P** and **N** start, pause and make the next sweep.")
