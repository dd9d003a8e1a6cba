"""The Learn page's exercises and glossary."""

import streamlit as st

from reglogit.experiments.lessons import course
from reglogit.ui.learn.knobs import Knobs
from reglogit.ui.shell.workspace import Workspace


def exercises(tab: Workspace, knobs: Knobs) -> None:
    st.markdown("To set one for a class, open it and share the address, which carries its settings.")
    for first in range(0, len(course.EXERCISES), 2):
        for number, column in enumerate(st.columns(2, border=True), first + 1):
            exercise = course.EXERCISES[number - 1]
            column.markdown(f"## {number}. {exercise.title}\n{exercise.task}")
            column.button("Open", key=f"exercise-{number}", on_click=knobs.set_exercise, args=(number,))


def glossary(tab: Workspace, knobs: Knobs) -> None:
    entries = [f"**{term}**  \n{meaning}" for term, meaning in course.GLOSSARY.items()]
    half = (len(entries) + 1) // 2
    for column, part in zip(st.columns(2, gap="large"), (entries[:half], entries[half:]), strict=True):
        column.markdown("\n\n".join(part))
