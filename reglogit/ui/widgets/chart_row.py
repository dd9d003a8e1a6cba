"""Charts side by side, which stack in a narrow window."""

import streamlit as st

from reglogit.plots.theme import Figure
from reglogit.ui.widgets.chart import chart


def chart_row(
    figures: dict[str, Figure], height: int | None = None, widths: list[float] | None = None
) -> None:
    if not figures:
        return
    columns = st.columns(widths or len(figures), gap="medium")
    for column, (key, figure) in zip(columns, figures.items(), strict=True):
        with column:
            chart(figure, key, height)
