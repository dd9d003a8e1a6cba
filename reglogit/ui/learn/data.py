"""The small problem that the lessons cut from the tab's data, and the knobs that choose it."""

import numpy as np
import streamlit as st

from reglogit.errors import InputError
from reglogit.experiments.lessons.problem import cut_out, left_out
from reglogit.experiments.lessons.target import Target, posterior
from reglogit.ui.jobs.shared import memo
from reglogit.ui.learn.knobs import Knobs
from reglogit.ui.shell import presets
from reglogit.ui.shell.navigation import page_link
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import Workspace
from reglogit.wording import joined


def prior_knobs(knobs: Knobs) -> None:
    for name in ("kappa", "alpha", "nu"):
        knobs.slider(name)
    knobs.toggle("sample_nu")


def choose_target(tab: Workspace, knobs: Knobs, with_row: bool = False) -> tuple[Target, int]:
    """Shows the knobs that choose the data. Returns the target, and the row to watch."""
    if not tab.design.names:
        message("The lessons draw two coefficients, and this model has only an intercept.", "info")
        pima = presets.PRESETS[presets.DEFAULT]
        st.button("Use the Pima data", on_click=tab.use, args=(pima.source, pima.settings))
        page_link("data", "Or add a predictor")
        st.stop()
    with knobs.panel.expander("Data and coefficients"):
        knobs.menu("x")
        knobs.menu("y")
        knobs.slider("rows")
        if with_row:
            knobs.choice("row")
        page_link("data", "Use your own data")
    knobs.panel.caption("A new target starts the lesson's run again.")
    try:
        cut = (knobs["x"], knobs["y"]), knobs["rows"]
        problem = memo(tab.design, "problem", 8).get(cut, lambda: cut_out(tab.design, *cut))
    except InputError as error:
        message(f"{error} Both are among the settings, under Data and coefficients.", "error")
        st.stop()
    target = Target(problem, knobs["kappa"], knobs["alpha"], knobs["nu"], knobs["sample_nu"])
    by_fit = np.argsort(problem.mu(posterior(target).peak))
    place = {"worst": 0, "median": len(by_fit) // 2, "best": -1}[knobs["row"]]
    return target, int(by_fit[place])


def about_data(tab: Workspace, target: Target) -> str:
    problem = target.problem
    held = f", with the intercept held at c = {problem.offset:.2f}" if problem.penalised.all() else " (c = 0)"
    return literal(
        f"Data: {tab.source.name}, {len(problem.y)} observations of {problem.event} against the rest, "
        f"standardised{held}."
    )


def own_model(tab: Workspace) -> None:
    """Says so, above the pictures, where the lesson's model lacks a part of the user's."""
    if parts := left_out(tab.design):
        st.caption(f":material/info: The lessons fit a small model of their own, {joined(parts)}.")
