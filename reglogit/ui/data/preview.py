"""The columns and rows of the data, with the part that each column plays."""

import pandas as pd
import streamlit as st

from reglogit.data.cells import holds_numbers, label
from reglogit.data.design.guessing import Profile
from reglogit.plots import theme
from reglogit.ui.data.choices import chosen_predictors, terms
from reglogit.ui.data.source import profiles_of
from reglogit.ui.shell.workspace import Workspace
from reglogit.wording import FILE_ROW, counted, joined

_ROWS_SHOWN, _COLUMNS_SHOWN, _ROWS_AT_ONCE, _ROW_HEIGHT = 1000, 200, 12, 35
_KINDS = {"mistyped": "Number, with text"}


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
                "Values": st.column_config.TextColumn(width=230),
                "Missing": st.column_config.NumberColumn(width=70),
                "Distribution": st.column_config.BarChartColumn(
                    width=130, y_min=0, color=theme.BLUE, help="A histogram, or how often each level occurs."
                ),
            },
        )
    with rows:
        shown = frame.iloc[:_ROWS_SHOWN, :_COLUMNS_SHOWN]
        texts = {
            name: shown[name].map(label, "ignore") for name in shown if not holds_numbers(shown[name].dtype)
        }
        texts |= {name: shown[name].sparse.to_dense() for name in shown if hasattr(shown[name], "sparse")}
        shown = pd.DataFrame({name: texts.get(name, shown[name]) for name in shown})
        st.dataframe(shown.rename_axis("Row"), hide_index=frame.index.name != FILE_ROW, placeholder="")
        if shown.shape != frame.shape:
            st.caption(f"The first {len(shown):,} rows of {shown.shape[1]:,} columns.")


def _column_table(tab: Workspace) -> pd.DataFrame:
    settings, profiles = tab.settings, profiles_of(tab.source)
    chosen = set(chosen_predictors(tab))
    used = chosen if tab.problem else {column.name for column in tab.design.encoding.columns}
    roles = {settings.response: "Response", settings.trials: "Trials", settings.failures: "Failures"}
    roles[settings.weights] = "Weights" if settings.relative_weights else "Counts"
    beside = [term for term in terms(tab, settings.formula or "~ 1") if term.kind in ("offset", "group")]
    roles |= {term.columns[-1]: term.kind.capitalize() for term in beside if term.columns}
    roles |= dict.fromkeys(settings.strata, "Matched set")
    truth = {} if tab.problem else tab.design.truth

    def role(name: str) -> str:
        if name in used and (name in chosen or name not in roles):
            if name in settings.focus:
                return "Main interest"
            return "Unpenalised" if name in settings.unpenalised else "Predictor"
        return roles.get(name, "Auxiliary" if name in settings.auxiliary else "Left out")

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
