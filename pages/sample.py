"""The sampler at work."""

import streamlit as st

from reglogit.ui.sample.dashboard import chart_options, dashboard
from reglogit.ui.shell.navigation import open_page, page_link
from reglogit.ui.widgets.controls import controls
from reglogit.ui.widgets.headline import headline
from reglogit.ui.widgets.runs import need_design
from reglogit.ui.widgets.sidebar import settings_sidebar

tab = open_page()
settings_sidebar(tab)
need_design(tab)
tab.prepare()
worker = tab.run.worker

with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="headline"):
    st.markdown(headline(tab), width="stretch")
    choice = chart_options(worker.job)
controls(worker)
dashboard(tab, choice)

if tab.run.has_draws and not worker.playing:
    with st.container(horizontal=True):
        page_link("results", "See the results")
        if max(tab.settings.kappa) > 1:
            page_link("annealing", "Has the annealing converged?")
st.caption(
    "A box holds the middle half of the draws and its whiskers 95% of them; it is hollow during burn-in. "
    "The MAP is the penalised optimum and the MLE the unpenalised one. Only the spread at κ = 1 is "
    "uncertainty: above it, the draws are a way to find the mode. Drag to zoom, and double-click to go back."
)
