"""The Groups tab: how much the random effects differ, and how far each is shrunk towards the others."""

import streamlit as st

from reglogit.draws.stage import Stage
from reglogit.plots.groups import READING, pooling
from reglogit.results.groups import SHARE_MEANS, group_effects, rate_name, spread_sentences
from reglogit.ui.shell.text import literal
from reglogit.ui.shell.workspace import TabRun
from reglogit.ui.widgets.chart import chart
from reglogit.ui.widgets.settled import fit_of, remembered


def groups_tab(run: TabRun, stage: Stage, interval: float) -> None:
    fit, at = fit_of(run), 0
    groups = fit.design.groups
    for sentence in spread_sentences(fit, stage, interval):
        st.markdown(literal(sentence))
    st.caption(SHARE_MEANS)
    if len(groups) > 1:
        at = st.selectbox("Grouping", range(len(groups)), format_func=lambda at: groups[at].name, width=360)
    asked = (stage, at, interval)
    chart(remembered(run, "pooling", lambda fitted: pooling(fitted, *asked), asked[1:]), "pooling")
    if groups[at].slope is None:
        st.caption(READING)
    with (box := st.expander("Each group's figures", key="group-figures", on_change="rerun")):
        if box.open:
            table = remembered(run, "group-effects", lambda fitted: group_effects(fitted, *asked), asked[1:])
            formats = {
                name: st.column_config.NumberColumn(format="%.3f") for name in table if name != "cases"
            }
            st.dataframe(table, column_config=formats, row_height=30)
            st.caption(literal(f"Effects are in log odds. The rates are of {rate_name(fit.design)}."))
