"""The sampler at work."""

import streamlit as st

from reglogit.replay.files import EXPLANATION
from reglogit.results.summary import reading
from reglogit.ui.sample.dashboard import chart_options, dashboard
from reglogit.ui.sample.player import load_player
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.shell.text import literal
from reglogit.ui.widgets.headline import headline
from reglogit.ui.widgets.runs import need_design
from reglogit.ui.widgets.sidebar import settings_sidebar

tab = open_page()
settings_sidebar(tab)
need_design(tab)
tab.prepare()
worker = tab.run.worker
worker.settle(0.3)  # A small run is then ready, or has its first draws, which saves drawing the page twice.

with st.container(key="sample-top"):
    load_player()
    with st.container(horizontal=True, vertical_alignment="center", key="headline"):
        st.title("Sample", anchor=False, width="content")
        st.markdown(headline(tab), width="stretch")
        choice = chart_options(worker.job)
    dashboard(tab, choice)

named = literal(reading(tab.run.fit)) if tab.run.fit else ""
st.caption(f"{named} {EXPLANATION} The keys **S**, **P** and **N** start, pause and make the next sweep.")
