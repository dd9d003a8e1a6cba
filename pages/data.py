import streamlit as st

from reglogit.ui.data.predictors import predictor_roles
from reglogit.ui.data.preview import preview
from reglogit.ui.data.response import response_roles
from reglogit.ui.data.source import choose_source
from reglogit.ui.data.terms import model_terms
from reglogit.ui.data.verdict import verdict
from reglogit.ui.shell.navigation import open_page

tab = open_page()
choose_source(tab)
roles, table = st.columns([5, 9], gap="medium")
with roles:
    with st.container(border=True):
        st.header("What to predict", anchor=False)
        response_roles(tab)
    if tab.settings.response is not None:
        with st.container(border=True):
            st.header("What to predict it from", anchor=False)
            predictor_roles(tab)
with table:
    with st.container(key="data-verdict"):  # so that what follows keeps its place, and the keyboard's focus
        verdict(tab)
    with st.container(gap="xsmall"):
        model_terms(tab)
    preview(tab)
