"""Held-out performance, as the Results page shows it for folds and the Predict page for a file."""

import streamlit as st

from reglogit.plots.validation import calibration_curves, decision_curve
from reglogit.results.performance import MEASURES, READING, Performance, figure_of
from reglogit.ui.widgets.chart import chart


def measures(performance: Performance, names: tuple[str, ...] = tuple(MEASURES)) -> None:
    """Show each estimate over its interval, and what a model without predictors would score."""
    with st.container(horizontal=True, gap="medium"):
        for name in names:
            title, meaning = MEASURES[name]
            estimate, lower, upper, null = (figure_of(name, value) for value in performance.table.loc[name])
            lines = [f"{lower} to {upper}"] if lower else []
            lines += [f"No predictors: {null}"] if null else []
            with st.container(gap=None, width=155):
                st.metric(
                    title,
                    estimate or "–",
                    help=f"{meaning} Below is its {performance.interval:.0%} interval.",
                )
                st.caption("  \n".join(lines))


def curves(performance: Performance, key: str) -> None:
    left, right = st.columns(2, gap="large")
    with left:
        chart(calibration_curves(performance), f"{key}-calibration")
    with right:
        place, events = st.container(), list(performance.events)
        event = st.selectbox("Outcome to act on", events, key=f"{key}-event") if events[1:] else events[0]
        with place:
            chart(decision_curve(performance, event), f"{key}-decision")
        st.caption(READING)
    if events[1:]:
        with st.expander("Each outcome's own figures"):
            st.dataframe(performance.events_for_display(), row_height=30)
