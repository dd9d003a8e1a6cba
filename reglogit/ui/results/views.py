"""The Results page's two levels of choice: a tab for each question, and the views that answer it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import streamlit as st

from reglogit.results.predictive import posterior_stage
from reglogit.ui.results.verdict import without_posterior
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.fields import bound
from reglogit.ui.widgets.settled import fit_of

# The name of the open view. It is no widget's state, so it outlasts a refit and a change of page.
OPEN_VIEW = "results-tab"
_QUESTION = "results-question"


@dataclass(frozen=True)
class View:
    name: str
    draw: Callable[[], object]
    applies: bool = True
    needs_posterior: bool = True


def show_views(run: TabRun, questions: Mapping[str, Sequence[View]]) -> None:
    """Draw the tabs and the one view that is open. A question without a view that applies is left out."""
    offered = {
        question: found
        for question, views in questions.items()
        if (found := {view.name: view for view in views if view.applies})
    }
    state = st.session_state
    question = next((each for each in offered if state.get(OPEN_VIEW) in offered[each]), next(iter(offered)))
    views, key = offered[question], f"results-view-{list(offered).index(question)}"
    name = state[OPEN_VIEW] if state.get(OPEN_VIEW) in views else next(iter(views))
    last_views = state.setdefault("results-last-views", {})
    last_views[question] = name
    if state.get(_QUESTION) != question:
        state[_QUESTION] = question

    def change_question() -> None:
        views, last = offered[state[_QUESTION]], last_views.get(state[_QUESTION])
        state[OPEN_VIEW] = last if last in views else next(iter(views))

    def change_view(chosen: str) -> None:
        state[OPEN_VIEW] = chosen

    tabs = st.tabs(list(offered), key=_QUESTION, on_change=change_question)
    with tabs[list(offered).index(question)]:
        if len(views) > 1:
            bound(
                st.pills,
                key,
                name,
                change_view,
                label="View",
                options=list(views),
                required=True,
                label_visibility="collapsed",
            )
        if views[name].needs_posterior and not posterior_stage(fit_of(run)):
            without_posterior(run)
        else:
            views[name].draw()
