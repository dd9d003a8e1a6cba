"""Sends the lessons and a few of the tab's rows to the browser. After that the server has nothing to do."""

import functools
from pathlib import Path
from typing import Any

import streamlit as st

from reglogit.data.design.design import Design
from reglogit.lessons.data import left_out, lesson_data
from reglogit.lessons.pages import course, lesson_page
from reglogit.replay.scripts import bundle
from reglogit.ui.jobs.shared import memo
from reglogit.ui.shell import presets
from reglogit.ui.shell.navigation import page_link
from reglogit.ui.shell.text import message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.runs import need_design
from reglogit.wording import joined

_SPEED_FACTORS = {"slow-motion": 0.25, "slow": 0.5, "fast": 2, "full": 4}


def show_lessons(tab: Workspace) -> None:
    design = need_design(tab)
    data = _data(tab, design)
    if not data["columns"]:
        st.title("Learn", anchor=False)
        message("The lessons draw two coefficients, and this model has only an intercept.", "info")
        pima = presets.PRESETS[presets.DEFAULT]
        st.button("Use the Pima data", on_click=tab.use, args=(pima.source, pima.settings))
        page_link("data", "Or add a predictor")
        return
    if parts := left_out(design):
        st.caption(f":material/info: The lessons fit a small model of their own, {joined(parts)}.")
    seed = tab.settings.seed
    given = course(data, seed) | {"pace": _SPEED_FACTORS.get(tab.pace, 1)}
    _component()(key="lessons", data=given)
    if tab.presenting:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        page_link("data", "Use your own data")
        st.download_button(
            "Download the lessons",
            lambda: lesson_page(data, seed=seed),
            "lessons.html",
            "text/html",
            help="One file that works offline and in a slide. It holds a sample of these data's rows.",
            icon=":material/download:",
            type="tertiary",
            on_click="ignore",
        )


def _data(tab: Workspace, design: Design) -> dict[str, Any]:
    """A link may name coefficients that would not be sent otherwise."""
    named = (st.query_params.get("learn_x"), st.query_params.get("learn_y"))
    wanted = tuple(name for name in design.names if name in named)
    arguments = (tab.source.name, tab.settings.response, wanted)
    return memo(design, "lessons", 4).get(arguments, lambda: lesson_data(design, *arguments))


@functools.cache
def _component() -> Any:
    script = bundle(Path(__file__).with_suffix(".js"))
    return st.components.v2.component("reglogit_lessons", js=script, isolate_styles=False)
