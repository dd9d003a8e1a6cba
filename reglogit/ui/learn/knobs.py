"""The Learn page's own settings: their widgets, and their place in the link as `learn_kappa=5` and so on."""

import functools
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from reglogit.data.design.design import Design
from reglogit.experiments.lessons.course import EXERCISES
from reglogit.experiments.lessons.problem import candidates
from reglogit.parsing import as_text
from reglogit.ui.jobs.shared import memo
from reglogit.ui.shell.workspace import Workspace
from reglogit.ui.widgets.fields import bound

LESSONS = {
    "sweep": "1 · The Gibbs sweep",
    "lambda": "2 · One λ, close up",
    "mixture": "3 · A mixture of normals",
    "exercises": "Exercises",
    "glossary": "Glossary",
}
_PREFIX = "learn_"
_KAPPAS = (1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 50.0, 100.0)
_NAMES = {"mh": "MH", "worst": "Worst", "median": "Median", "best": "Best"}


@dataclass(frozen=True)
class Knob:
    label: str
    options: Sequence[Any]
    default: Any
    help: str = ""


KNOBS = {
    "lesson": Knob("Lesson", list(LESSONS), "sweep"),
    "exercise": Knob("Exercise", range(len(EXERCISES) + 1), 0),
    "kappa": Knob("Power κ", _KAPPAS, 1.0, "1 is the posterior, and more closes in on its peak."),
    "lambda_kappa": Knob("Power κ", _KAPPAS, 10.0, "A larger κ moves λ's target away from its prior."),
    "alpha": Knob(
        "Penalty exponent α",
        [tenths / 10 for tenths in range(3, 21)],
        1.0,
        "1 is the lasso and 2 the ridge; below 1 is sparser still.",
    ),
    "nu": Knob(
        "Penalty scale ν",
        (0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 0.7, 1.0, 2.0, 3.0, 5.0, 10.0),
        1.0,
        "Smaller shrinks more. While ν is sampled, this is where its prior peaks.",
    ),
    "sample_nu": Knob("Sample ν", (True, False), True, "Adds the ν step. The contours then average over ν."),
    "zoom": Knob("Zoom in on the target", (True, False), False, "Otherwise the view stays that of κ = 1."),
    "representation": Knob(
        "Representation",
        ("cdf", "pdf"),
        "cdf",
        "The cdf form has a latent z beside each λ; the pdf form needs none.",
    ),
    "sampler": Knob(
        "λ step",
        ("mh", "slice", "exact"),
        "mh",
        "MH and slice propose from λ's prior. Exact needs no proposals.",
    ),
    "row": Knob(
        "Row shown, by its fit",
        ("worst", "median", "best"),
        "median",
        "Every row has its own λ and z. This picks the one to watch, by how well the peak predicts it.",
    ),
    "terms": Knob(
        "Terms kept K",
        (1, 2, 3, 5, 10, 20, 50, 100, 200, 442, 1000),
        3,
        "Where the infinite sum that makes λ is cut. The paper suggests 100, and its R package uses 442.",
    ),
    "rows": Knob(
        "Rows",
        (10, 20, 40, 60, 100, 200, 400),
        60,
        "A fixed random sample. With few rows the prior matters more.",
    ),
}


class Knobs:
    """One tab's choices. They outlast a change of page, and the two coefficients follow a change of data."""

    def __init__(self, tab: Workspace, design: Design, top: DeltaGenerator) -> None:
        self._top = top if tab.presenting else None
        names = memo(design, "candidates", 1).get(None, lambda: candidates(design))
        help_text = "Of the data chosen on the Data page. Those most correlated with the response come first."
        self._knobs = KNOBS | {
            "x": Knob("Coefficient β₁", names, names[0], help_text),
            "y": Knob("Coefficient β₂", names, names[min(1, len(names) - 1)], help_text),
        }
        if "learn" not in st.session_state:
            st.session_state["learn"] = self._read_link(tab)
            if tab.notices:
                self._write_link()
                st.rerun()  # notices are drawn above the page
        self._write_link()

    @functools.cached_property
    def panel(self) -> DeltaGenerator:
        """Where the knobs go. Presenting hides the sidebar, but a teacher still needs them."""
        return self._top.popover("Settings", icon=":material/tune:") if self._top else st.sidebar

    def __getitem__(self, name: str) -> Any:
        knob = self._knobs[name]
        value = st.session_state["learn"].get(name, knob.default)
        return value if value in knob.options else knob.default

    def set_exercise(self, number: int) -> None:
        data = {name: self[name] for name in ("x", "y", "rows")}
        st.session_state["learn"] = {**data, **EXERCISES[number - 1].knobs, "exercise": number}

    def leave_exercise(self) -> None:
        self.set("exercise", 0)

    def set(self, name: str, value: Any) -> None:
        other = {"x": "y", "y": "x"}.get(name)
        if other and self[other] == value:
            st.session_state["learn"][other] = self[name]
        st.session_state["learn"][name] = value
        if name == "lesson":
            self.leave_exercise()

    def slider(self, name: str) -> None:
        self._show(name, st.select_slider, options=self._knobs[name].options, format_func="{:g}".format)

    def toggle(self, name: str) -> None:
        self._show(name, st.toggle)

    def menu(self, name: str) -> None:
        self._show(name, st.selectbox, options=self._knobs[name].options)

    def choice(self, name: str, names: Mapping[str, str] = _NAMES, **extra: Any) -> None:
        extra = {"options": self._knobs[name].options, "required": True, "width": "stretch", **extra}
        self._show(name, st.segmented_control, format_func=lambda word: names.get(word, word), **extra)

    def _show(self, name: str, widget: Any, **extra: Any) -> None:
        knob, change = self._knobs[name], functools.partial(self.set, name)
        bound(widget, f"learn-{name}", self[name], change, label=knob.label, help=knob.help or None, **extra)

    def _read_link(self, tab: Workspace) -> dict[str, Any]:
        values = {}
        for key, text in st.query_params.to_dict().items():
            if not key.startswith(_PREFIX):
                continue
            name = key.removeprefix(_PREFIX)
            allowed = (
                {as_text(option): option for option in self._knobs[name].options}
                if name in self._knobs
                else {}
            )
            if text in allowed:
                values[name] = allowed[text]
                continue
            listed = ", ".join(list(allowed)[:20])
            why = (
                f"It must be one of {listed}, not {reprlib.repr(text)}."
                if allowed
                else "There is no such setting."
            )
            tab.notices.append(f"The link's {key[:40]} was ignored, and the default is used. {why}")
        exercise = values.get("exercise")
        return {**(EXERCISES[exercise - 1].knobs if exercise else {}), **values}

    def _write_link(self) -> None:
        """What differs from the defaults, which an exercise changes."""
        defaults = {name: knob.default for name, knob in self._knobs.items()}
        defaults |= EXERCISES[self["exercise"] - 1].knobs if self["exercise"] else {}
        shown = st.query_params.to_dict()
        wanted = {key: text for key, text in shown.items() if not key.startswith(_PREFIX)}
        wanted |= {_PREFIX + name: as_text(self[name]) for name in defaults if self[name] != defaults[name]}
        if wanted != shown:
            st.query_params.from_dict(wanted)
