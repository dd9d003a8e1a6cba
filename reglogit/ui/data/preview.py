"""What the Data page reports: whether there is a model, what to know about it, and the columns and rows."""

import pandas as pd
import streamlit as st

from reglogit.data.cells import holds_numbers, label
from reglogit.data.design.guessing import Profile
from reglogit.plots import theme
from reglogit.ui.data.roles import chosen_predictors, leave_out
from reglogit.ui.data.source import profiles_of
from reglogit.ui.shell.navigation import go_to
from reglogit.ui.shell.text import bullets, literal, message
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import change
from reglogit.wording import FILE_ROW, counted, joined, quoted

_ROWS_SHOWN, _COLUMNS_SHOWN, _ROWS_AT_ONCE, _ROW_HEIGHT = 1000, 200, 12, 35
_COSTLY_GAPS = 0.2  # the share of rows that one column may cost before it is pointed out
_KINDS = {"mistyped": "Number, with text"}


def verdict(tab: Workspace) -> None:
    if tab.problem:
        message(tab.problem, "error")
        _remedies(tab)
        _costly_gaps(tab)
        return
    design, family = tab.design, tab.settings.family
    response = design.encoding.response
    name, first, last = (
        f"**{literal(text)}**" for text in (response.name, design.classes[0], design.classes[-1])
    )
    target = {
        "binary": f"The event is {name} = {last}.",
        "multinomial": f"The response {name} has {len(design.classes)} classes, with {last} as the baseline.",
        "ordinal": f"The response {name} rises from {first} to {last}.",
    }[family]
    if response.trials:
        target = f"The event is what {name} counts, out of **{literal(response.trials)}**."
    sources = counted(len(design.encoding.columns), "predictor")
    if len(design.names) != len(design.encoding.columns):
        sources += f" ({len(design.names):,} columns once encoded)"
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader(f"{literal(tab.source.name)} is ready", anchor=False)
            if st.button("Go on to sampling", type="primary", icon=":material/arrow_forward:"):
                go_to("sample")
        st.markdown(f"{target} The model uses {counted(len(design.counts), 'row')} and {sources}.")
        _costly_gaps(tab)
        if design.notes:
            st.info(bullets(design.notes), title="Worth knowing")


def _remedies(tab: Workspace) -> None:
    """One click for the commonest refusal: text among numbers."""
    for name, about in profiles_of(tab.source).items():
        if about.kind == "mistyped" and f"{quoted(name)} should hold numbers" in str(tab.problem):
            st.button(
                f"Count the text in {literal(name)} as missing",
                on_click=change,
                args=("numeric", {"numeric": (*tab.settings.numeric, name)}),
            )


def _costly_gaps(tab: Workspace) -> None:
    """A mostly empty column, such as one for remarks, takes most rows with it: too grave for a mere note."""
    if tab.source.frame is None:
        return
    rows, profiles, chosen = len(tab.source.frame), profiles_of(tab.source), chosen_predictors(tab)
    costly = [name for name in chosen if name in profiles and profiles[name].missing > _COSTLY_GAPS * rows]
    if not 0 < len(costly) < len(chosen):
        return
    gaps = joined([f"{quoted(name)} in {profiles[name].missing:,}" for name in costly[:4]], 4, len(costly))
    words, action = st.columns([3, 1], vertical_alignment="center")
    with words:
        message(f"Many of the {rows:,} rows are lost to missing values: {gaps}.")
    text = "Leave that column out" if len(costly) == 1 else "Leave those columns out"
    action.button(text, key="data-gaps", on_click=leave_out, args=(tab, costly), width="stretch", wrap=True)


def preview(tab: Workspace) -> None:
    frame = tab.source.frame
    if frame is None:
        return
    columns, rows = st.tabs([counted(frame.shape[1], "column"), counted(len(frame), "row")])
    with columns:
        table = _column_table(tab)
        st.dataframe(
            table,
            hide_index=True,
            height=_ROW_HEIGHT * (min(len(table), _ROWS_AT_ONCE) + 1) + 3,
            placeholder="",
            column_config={
                "Distribution": st.column_config.BarChartColumn(
                    width=130, y_min=0, color=theme.BLUE, help="A histogram, or how often each level occurs."
                )
            },
        )
    with rows:
        shown = frame.iloc[:_ROWS_SHOWN, :_COLUMNS_SHOWN]
        texts = {
            name: shown[name].map(label, "ignore") for name in shown if not holds_numbers(shown[name].dtype)
        }
        shown = pd.DataFrame({name: texts.get(name, shown[name]) for name in shown})
        st.dataframe(shown.rename_axis("Row"), hide_index=frame.index.name != FILE_ROW, placeholder="")
        if shown.shape != frame.shape:
            st.caption(f"The first {len(shown):,} rows of {shown.shape[1]:,} columns.")


def _column_table(tab: Workspace) -> pd.DataFrame:
    settings, profiles = tab.settings, profiles_of(tab.source)
    chosen = set(chosen_predictors(tab))
    used = chosen if tab.problem else {column.name for column in tab.design.encoding.columns}
    roles = {settings.response: "Response", settings.trials: "Trials", settings.weights: "Counts"}
    truth = {} if tab.problem else tab.design.truth

    def role(name: str) -> str:
        if name in used:
            return "Unpenalised" if name in settings.unpenalised else "Predictor"
        return roles.get(name, "Left out")

    def kind(about: Profile) -> str:
        if about.name in (*settings.categorical, *settings.numeric):
            return "Category" if about.name in settings.categorical else "Number"
        return "Constant" if about.distinct == 1 else _KINDS.get(about.kind, about.kind.capitalize())

    special_first = sorted(
        profiles.values(), key=lambda about: (about.name != settings.response, about.name not in roles)
    )
    return pd.DataFrame(
        {
            "Column": about.name,
            "Role": role(about.name),
            "Type": kind(about),
            "Distribution": list(about.bars),
        }
        | {"Values": _values(about), "Missing": about.missing}
        | ({"True coefficient": truth.get(about.name)} if truth else {})
        for about in special_first
    )


def _values(about: Profile) -> str:
    if about.levels and about.kind != "category":
        return f"{about.distinct:,} values, such as {theme.shorten(about.levels[0], 16)}"
    if about.levels:
        return joined([theme.shorten(level, 16) for level in about.levels[:3]], 3, about.distinct)
    low, high = (
        f"{value:,.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}" for value in (about.low, about.high)
    )
    return ["", low, f"{low} and {high}"][about.distinct] if about.distinct < 3 else f"{low} to {high}"
