import streamlit as st

from reglogit.ui.data.preview import preview, verdict
from reglogit.ui.data.roles import predictor_roles, response_roles
from reglogit.ui.data.source import choose_source
from reglogit.ui.shell.navigation import open_page

tab = open_page()
choose_source(tab)
roles, table = st.columns([5, 9], gap="medium")
with roles:
    with st.container(border=True):
        st.subheader("What to predict", anchor=False)
        response_roles(tab)
    with st.container(border=True):
        st.subheader("What to predict it from", anchor=False)
        predictor_roles(tab)
with table:
    verdict(tab)
    preview(tab)
