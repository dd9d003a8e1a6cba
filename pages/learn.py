"""How does the sampler work?"""

import streamlit as st

from reglogit.ui.learn import lessons, reading
from reglogit.ui.learn.knobs import LESSONS, Knobs
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.widgets.runs import need_design

tab = open_page()
tab.leave_example()
top = st.container(horizontal=True, vertical_alignment="center", key="learn-top")
top.title("Learn", anchor=False, width="content")
knobs = Knobs(tab, need_design(tab), top)
with top:
    knobs.choice("lesson", LESSONS, label_visibility="collapsed")
show = {
    "sweep": lessons.sweep_lesson,
    "lambda": lessons.lambda_lesson,
    "mixture": lessons.mixture_lesson,
    "exercises": reading.exercises,
    "glossary": reading.glossary,
}
show[knobs["lesson"]](tab, knobs)
