"""The Predict page for an exported model, which has no run behind it."""

import streamlit as st

from reglogit.errors import InputError
from reglogit.results.naming import outcome_of
from reglogit.results.performance import on_new_rows
from reglogit.results.prediction import predict
from reglogit.results.scores import held_out
from reglogit.ui.predict.file import choose_file, show_predictions, show_scores
from reglogit.ui.predict.row import typed_row, way_choice
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.saved import OPEN_MODEL, OpenModel, open_saved_run
from reglogit.ui.widgets.settled import interval_choice


def exported_model(tab: Workspace, opened: OpenModel) -> None:
    model = opened.model
    with st.container(horizontal=True, vertical_alignment="center"):
        st.title("Predict", anchor=False, width="content")
        way = way_choice()
        st.space("stretch")
        interval = interval_choice()
        st.button("Close the model", on_click=st.session_state.pop, args=(OPEN_MODEL, None))
        open_saved_run(tab)
    st.caption(literal(f"{opened.name}, fitted to {model.provenance.rows:,} rows. {model.basis}"))
    if way == "row":
        typed_row(model, list(model.provenance.strongest), interval)
        return
    with st.container(border=True):
        chosen = choose_file(tab, model.encoding)
    if chosen is None:
        return
    (name, frame, version), of = chosen, outcome_of(model.encoding.response, model.has_event)
    try:
        if not opened.latest or opened.latest[0] != (version, interval):
            opened.latest = (version, interval), predict(model, frame, interval)
        show_predictions(tab, name, frame, opened.latest[1], of)
        if scores := held_out(model, frame, opened.latest[1]):
            show_scores(scores, on_new_rows(model, scores, interval), "", checked=False)
    except InputError as error:
        message(error, "error")
