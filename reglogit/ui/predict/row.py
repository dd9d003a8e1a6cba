"""The Predict page for one typed row: its fields, its probability and the curve through it."""

from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from reglogit.data.design.columns import Column
from reglogit.data.formula.binding import EACH_ROW
from reglogit.plots.goodness import probability_curve
from reglogit.results.naming import outcome_of, percent
from reglogit.results.portable import NO_GROUP
from reglogit.results.prediction import Forecaster, Prediction, curve, predict
from reglogit.ui.shell.text import literal, message
from reglogit.ui.widgets.chart import chart

_WAYS = {"row": ":material/edit: One typed row", "file": ":material/upload_file: A file"}
_MOST_FIELDS, _MOST_LISTED = 12, 2000
_NEW = "A new group"
_MARKS = {
    "new group": "For a new group: this averages over the groups that there could be, and the interval "
    "includes how much they differ.",
    "imputed": "This averages over what the unknown values could be, given the others.",
}
_SAID_BY_MARKS = ("new-group", "prediction-imputed")  # warnings that say the same of a file's rows


def way_choice() -> str:
    """Ask whether to predict a typed row or a file."""
    first = "file" if "new-rows" in st.session_state else "row"  # a file outlasts a reload
    return st.segmented_control(
        "What to predict", list(_WAYS), default=first, required=True, format_func=_WAYS.__getitem__,
        key="predict-way", label_visibility="collapsed", persist_state="session",
    )  # fmt: skip


def typed_row(model: Forecaster, ranked: list[str], interval: float) -> None:
    """`ranked` names the predictors, the strongest first."""
    encoding = model.encoding
    form, answer = st.columns([2, 3], gap="medium")
    with form, st.container(border=True):
        st.header("Describe one case", anchor=False)
        # Runs on the same columns share their fields, so that a typed row can be tried on each.
        suffix = str(hash(encoding.columns))
        row = encoding.typical_row() | _fields(encoding.columns, ranked, suffix, model.imputes)
        for column in encoding.group_columns:
            if column.name != EACH_ROW and column.levels != (NO_GROUP,):
                row[column.name] = _group(column, f"group-{suffix}-{hash(column)}")
    with answer:
        made = predict(model, pd.DataFrame([row]), interval)
        _answer(made, encoding.response.name)
        if not ranked:
            return
        name = st.selectbox(
            "How the probability changes with",
            ranked,
            key=f"curve-{suffix}",
            help="Over the range seen in training, with the other predictors as you have set them.",
            persist_state="session",
        )
        along, here = (
            curve(model, name, row, interval),
            None if row[name] is None else (row[name], made),
        )
        chart(probability_curve(along, name, here, outcome_of(encoding.response, model.has_event)), "curve")


def _fields(columns: tuple[Column, ...], ranked: list[str], suffix: str, imputes: bool) -> dict[str, Any]:
    names = ranked
    if len(columns) > _MOST_FIELDS:
        names = st.multiselect(
            f"Predictors to set, of {len(columns):,}",
            ranked,
            ranked[:6],
            key=f"fields-{suffix}",
            help="Those with the largest effects come first.",
            max_selections=60,
            persist_state="session",
        )
    left_out = set(ranked) - set(names)  # a column that is only in an offset is always asked for
    row: dict[str, Any] = {}
    for order, column in enumerate(column for column in columns if column.name not in left_out):
        if order % 2 == 0:
            cells = st.columns(2)
        with cells[order % 2]:
            disabled = imputes and column.name in st.session_state.get(f"unknown-{suffix}", ())
            row[column.name] = field(column, f"field-{suffix}-{hash(column.name)}", disabled=disabled)
    if imputes:
        hint = "The prediction averages over what these could be, given the others."
        unknown = st.multiselect(
            "Not known for this case", list(row), key=f"unknown-{suffix}", help=hint, placeholder="None"
        )
        row |= dict.fromkeys(unknown)
    st.caption(
        "Every predictor starts at its median, or at its commonest level."
        if row
        else "The model has no predictor."
    )
    return row


def _group(column: Column, key: str) -> str | None:
    hint = "For a new group, the prediction averages over how groups differ."
    if len(column.levels) > _MOST_LISTED:
        return (
            st.text_input(literal(column.name), key=key, help=hint, placeholder=_NEW, persist_state="session")
            or None
        )
    return st.selectbox(
        literal(column.name),
        column.levels,
        None,
        key=key,
        help=hint,
        placeholder=_NEW,
        persist_state="session",
    )


def field(
    column: Column, key: str, label: str | None = None, start: float | None = None, disabled: bool = False
) -> Any:
    """It starts at the typical value, or at `start`, which for a category is a level's position."""
    label = literal(label or column.name)
    if column.levels:
        at = column.levels.index(str(column.typical)) if start is None else int(start)
        return st.selectbox(label, column.levels, at, key=key, disabled=disabled, persist_state="session")
    decade = int(np.floor(np.log10(column.high - column.low or 1)))
    return st.number_input(
        label,
        value=round(float(column.typical if start is None else start), 4 - decade),
        step=10.0 ** (decade - 1),
        format="%.15g",
        key=key,
        help=f"From {column.low:.6g} to {column.high:.6g} in training.",
        disabled=disabled,
        persist_state="session",
    )


def _answer(made: Prediction, response: str) -> None:
    likeliest = sorted(made.shown, key=lambda c: -made.probabilities[0, c])[:4]
    with st.container(
        horizontal=True, key="probabilities"
    ):  # On a phone they stay at the foot of the screen.
        for c in sorted(likeliest) if made.usable[0] else ():
            event = made.classes[c] if made.classes[c] == response else f"{response} = {made.classes[c]}"
            with st.container(border=True, gap=None):
                st.metric(
                    literal(f"Probability of {event}" if made.binary else event),
                    percent(made.probabilities[0, c]),
                )
                if made.interval:
                    ends = f"{percent(made.lower[0, c])} to {percent(made.upper[0, c])}"
                    kind = " credible interval" if len(likeliest) < 3 else ""  # more cards leave no room
                    st.caption(literal(f"{made.interval:.0%}{kind}: {ends}"))
    marked = [
        _MARKS[name] for name, rows in made.marks.items() if name in _MARKS and rows[0] and made.usable[0]
    ]
    for text in marked:
        st.caption(text)
    for note in made.notes:
        if not (marked and note.code in _SAID_BY_MARKS):
            message(note)
