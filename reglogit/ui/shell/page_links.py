"""The part of a link that belongs to one page, such as a race's entrants."""

from collections.abc import Callable, Collection
from typing import TypeVar

import streamlit as st

from reglogit.ui.shell import links
from reglogit.ui.shell.workspace import Workspace

T = TypeVar("T")


def page_part(
    tab: Workspace,
    name: str,
    keys: Collection[str],
    read: Callable[[dict[str, str]], tuple[T, list[str]]],
    write: Callable[[T], dict[str, str]],
) -> T:
    """Return `st.session_state[name]`, and show it under these keys of the address.

    It is read from the address at first, and again after Back. `read` also returns its complaints.
    """
    shown = st.query_params.to_dict()
    first = name not in st.session_state
    if first or links.went_back():
        st.session_state[name], complaints = read(shown)
        if complaints and first:
            tab.notices += complaints
            st.rerun()
    value: T = st.session_state[name]
    wanted = {key: text for key, text in shown.items() if key not in keys} | write(value)
    if wanted != shown:
        st.query_params.from_dict(wanted)
    return value
