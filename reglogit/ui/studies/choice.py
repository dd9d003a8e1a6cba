"""Which of the paper's figures the Studies page shows, and the part of the link that says so."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import streamlit as st

from reglogit.experiments.studies.plan import STUDIES
from reglogit.parsing import Converter, names, one_of, whole
from reglogit.ui.shell import links
from reglogit.ui.shell.page_links import page_part
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.studies.gallery import GALLERY, RepeatedStudy

_STATE = "gallery-choice"
_KEYS = ("paper", "repeats", "cases")


@dataclass(frozen=True)
class GalleryChoice:
    paper: str | None = None  # None shows the whole gallery
    repeats: int = 1
    cases: tuple[str, ...] = ()

    @classmethod
    def of(cls, paper: str | None) -> "GalleryChoice":
        exhibit = GALLERY.get(paper or "")
        return (
            cls(paper, exhibit.repeats, exhibit.cases) if isinstance(exhibit, RepeatedStudy) else cls(paper)
        )

    @property
    def is_quick(self) -> bool:
        """Whether it may start unasked. A whole class may open one link at once."""
        usual = GalleryChoice.of(self.paper)
        return self.repeats <= usual.repeats and set(self.cases) <= set(usual.cases)

    def link(self) -> dict[str, str]:
        usual, values = GalleryChoice.of(self.paper), {"paper": self.paper} if self.paper else {}
        if self.repeats != usual.repeats:
            values["repeats"] = str(self.repeats)
        if self.cases != usual.cases:
            values["cases"] = ",".join(self.cases)
        return values


def read_link(query: dict[str, str]) -> tuple[GalleryChoice, list[str]]:
    """Read a link. Whatever cannot be used is left at its default, with a complaint."""
    complaints = []

    def value(key: str, convert: Converter, default: Any) -> Any:
        try:
            return convert(query[key][: links.VALUE_LENGTH]) if key in query else default
        except ValueError as need:
            complaints.append(f"The link's {key} was ignored, and the default is used. It must be {need}.")
            return default

    choice = GalleryChoice.of(value("paper", one_of(*GALLERY), None))
    if isinstance(exhibit := GALLERY.get(choice.paper or ""), RepeatedStudy):
        study = STUDIES[exhibit.study]

        def cases(text: str) -> tuple[str, ...]:
            given = set(map(one_of(*study.cases), names(text) or [""]))
            return tuple(case for case in study.cases if case in given)

        repeats = value("repeats", whole(1, study.repeats), choice.repeats)
        choice = GalleryChoice(choice.paper, repeats, value("cases", cases, choice.cases))
    return choice, complaints


def current_choice(tab: Workspace) -> GalleryChoice:
    """Read the choice from the link at first, and mirror it there from then on."""
    return page_part(tab, _STATE, _KEYS, read_link, GalleryChoice.link)


def choose(paper: str | None) -> None:
    st.session_state[_STATE] = GalleryChoice.of(paper)


def adjust(**changes: Any) -> None:
    st.session_state[_STATE] = dataclasses.replace(st.session_state[_STATE], **changes)
