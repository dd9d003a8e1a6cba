"""The top of a page that offers ready-made examples: its title, the examples, and a sentence on them."""

import functools
from collections.abc import Callable
from pathlib import Path

import streamlit as st

from reglogit.ui.widgets.fields import bound, pills


def title_and_examples(
    title: str,
    label: str,
    examples: dict[str, str],
    shown: str | None,
    chosen: Callable[[str | None], object],
) -> None:
    """Show the examples' titles as pills, or on a phone, where those would take several lines, as a list.

    `chosen` gets an example's name, or None for a click on the one that is shown.
    """
    with st.container(horizontal=True, vertical_alignment="center", wrap=False, key="showcase"):
        st.html(f"<style>{_style()}</style>")
        st.title(title, anchor=False, width="content")
        with st.container(width="stretch", key="example-pills"):
            pills(label, examples, shown, chosen)
        with st.container(width="stretch", key="example-list"):
            bound(
                st.selectbox,
                f"{label.lower()}-list",
                shown,
                chosen,
                label=f"List of {label.lower()}",
                options=list(examples),
                format_func=examples.__getitem__,
                placeholder=label,
                label_visibility="collapsed",
                filter_mode=None,
            )


def sentence(markdown: str) -> None:
    """Say what there is to see. A presenter says it aloud, so it is hidden then."""
    with st.container(key="showcase-sentence"):
        st.markdown(markdown)


@functools.cache
def _style() -> str:
    return Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
