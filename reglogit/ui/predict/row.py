"""The Predict page for one typed row: its fields, its probability and the curve through it."""

from typing import Any

import numpy as np
import streamlit as st

from reglogit.data.design.columns import Column
from reglogit.plots.goodness import probability_curve
from reglogit.results.coefficients import strongest_columns
from reglogit.results.prediction import Prediction, curve, predict
from reglogit.ui.shell.text import literal, message
from reglogit.ui.shell.workspace import Run
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered

_MOST_FIELDS = 12


def typed_row(run: Run, interval: float, method: str) -> None:
    fit = fit_of(run)
    encoding = fit.design.encoding
    ranked = remembered(run, "strongest", strongest_columns)
    form, answer = st.columns([2, 3], gap="medium")
    with form, st.container(border=True):
        st.subheader("Describe one case", anchor=False)
        # Runs on the same columns share their fields, so that a typed row can be tried on each.
        suffix = str(hash(encoding.columns))
        row = encoding.typical_row() | _fields(encoding.columns, ranked, suffix)
    with answer:
        made = predict(fit, row, interval, method)
        _answer(made, encoding.response.name)
        name = st.selectbox(
            "How the probability changes with",
            ranked,
            key=f"curve-{suffix}",
            help="Over the range seen in training, with the other predictors as you have set them.",
            persist_state="session",
        )
        along = curve(fit, name, row, interval, method)
        chart(probability_curve(along, name, (row[name], made)), "curve")


def _fields(columns: tuple[Column, ...], ranked: list[str], suffix: str) -> dict[str, Any]:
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
    row, wanted = {}, set(names)
    for order, column in enumerate(column for column in columns if column.name in wanted):
        if order % 2 == 0:
            cells = st.columns(2)
        with cells[order % 2]:
            row[column.name] = _field(column, f"field-{suffix}-{hash(column.name)}")
    st.caption("Every predictor starts at its median, or at its commonest level.")
    return row


def _field(column: Column, key: str) -> Any:
    label = literal(column.name)
    if column.levels:
        start = column.levels.index(str(column.typical))
        return st.selectbox(label, column.levels, start, key=key, persist_state="session")
    decade = int(np.floor(np.log10(column.high - column.low or 1)))
    return st.number_input(
        label,
        value=round(float(column.typical), 4 - decade),
        step=10.0 ** (decade - 1),
        format="%.15g",
        key=key,
        help=f"From {column.low:.6g} to {column.high:.6g} in training.",
        persist_state="session",
    )


def _answer(made: Prediction, response: str) -> None:
    likeliest = sorted(made.shown, key=lambda c: -made.probabilities[0, c])[:4]
    with st.container(horizontal=True):
        for c in sorted(likeliest) if made.usable[0] else ():
            event = made.classes[c] if made.classes[c] == response else f"{response} = {made.classes[c]}"
            with st.container(border=True, gap=None):
                st.metric(
                    literal(f"Probability of {event}" if made.binary else event),
                    _percent(made.probabilities[0, c]),
                )
                if made.interval:
                    ends = f"{_percent(made.lower[0, c])} to {_percent(made.upper[0, c])}"
                    kind = " interval" * (len(likeliest) < 4)  # four cards leave no room for the word
                    st.caption(literal(f"{made.interval:.0%}{kind}: {ends}"))
    for note in made.notes:
        message(note)


def _percent(probability: float) -> str:
    return "< 0.1%" if probability < 0.001 else "> 99.9%" if probability > 0.999 else f"{probability:.1%}"
