"""Whether a user's own file is fitted with the recommended settings or with the paper's."""

import streamlit as st

from reglogit.errors import InputError
from reglogit.settings import FIELDS, Settings, leave_prior, recommended
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound, refusal

_STARTS = {"recommended": "Recommended", "paper": "The paper's defaults"}


def _is_recommended(settings: Settings) -> bool:
    return all(getattr(settings, name) == value for name, value in settings.recommended().items())


def _without_recommended(settings: Settings, prior: bool) -> Settings:
    own = leave_prior() | {"prior": None} if prior else {}
    return settings.replace(**dict.fromkeys(recommended.recommended(settings)) | own)


def starting_values(tab: Workspace) -> None:
    settings = tab.settings
    advised = settings.recommended()
    current = None
    if _is_recommended(settings):
        current = "recommended"
    elif not settings.changed().keys() & {*advised, "prior"}:
        current = "paper"

    def chosen(start: str | None) -> None:
        try:
            plain = _without_recommended(settings, prior=start == "paper")
            tab.use(tab.source, plain if start == "paper" else plain.replace(recommended=True))
        except InputError as error:
            st.session_state["refusal-start"] = str(error)

    listing = "\n".join(f"- {FIELDS[name].label}: {str(value).lower()}" for name, value in advised.items())
    with st.container(horizontal=True, vertical_alignment="center"):
        bound(
            st.segmented_control,
            "data-start",
            current,
            chosen,
            label="Settings to start from",
            options=list(_STARTS),
            format_func=_STARTS.__getitem__,
            required=True,
            label_visibility="collapsed",
        )
        words = {
            "recommended": "A gentler prior, natural baselines, and sampling until it converges.",
            "paper": "These shrink the effects of a small model hard.",
            None: "You have settings of your own.",
        }
        help_text = f"Recommended stands for these settings, which the Sample page can change:\n\n{listing}"
        st.caption(words[current], help=help_text, width="stretch")
    refusal("start")
