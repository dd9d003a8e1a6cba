"""Has the annealing converged?"""

import streamlit as st

from reglogit.experiments.annealing.verdict import SCHEDULE
from reglogit.ui.annealing import examples
from reglogit.ui.annealing.board import AnnealingOptions, board, options, restart
from reglogit.ui.shell.navigation import open_page, page_link
from reglogit.ui.shell.text import message
from reglogit.ui.widgets.chart_replay import annealing_replay_button
from reglogit.ui.widgets.controls import controls
from reglogit.ui.widgets.fields import why_not
from reglogit.ui.widgets.headline import headline
from reglogit.ui.widgets.runs import need_design
from reglogit.ui.widgets.showcase import sentence
from reglogit.ui.widgets.sidebar import settings_sidebar

tab = open_page()
settings_sidebar(tab)
settings, worker = tab.settings, tab.run.worker

examples.examples(tab)
need_design(tab)
if settings.has_groups or settings.impute:
    message(
        f"{settings.replace(sampler='auto').why_unused('kappa')} Pick an example above to see annealing.",
        "info",
    )
    page_link("sample", "Sample this model as it is")
    st.stop()
tab.prepare()

example = examples.current(tab)
sentence(examples.EXAMPLES[example].sentence if example else headline(tab))


def own_controls() -> AnnealingOptions:
    if not (settings.anneals or worker.sweeps_done or why_not(settings, kappa=SCHEDULE)):
        st.button(f"Anneal up to κ = {SCHEDULE[-1]:,g}", on_click=restart, args=(tab, {"kappa": SCHEDULE}))
    return options(tab)


choice = controls(worker, more=own_controls)
board(tab, choice)
annealing_replay_button(tab.run, choice.tolerance)

st.caption(
    "Raising the posterior to the power κ leaves its mode where it is, and squeezes all else towards it. "
    "The mode comes from a deterministic optimiser. Coefficients and distances are in log odds per standard "
    "deviation (sd) of the predictor, and bars are two Monte Carlo standard errors (MCSE). "
    "Only the spread at κ = 1 is uncertainty."
)
