"""Showing text that a user supplied. Streamlit reads labels and messages as Markdown."""

import re
from collections.abc import Sequence
from typing import Literal

import streamlit as st

Kind = Literal["info", "success", "warning", "error"]

_MARKUP = re.compile(r"[\\`*_{}\[\]<>#|~$&]|^\s*[-+=]|(?<=^\d)[.)]")
# Streamlit finds links, icons, emoji and arrows after reading escapes, so an invisible joiner breaks these.
_FOUND_LATER = re.compile(r":(?=[\w/+-])|@|www(?=\.)|-(?=[->])|[<>~](?=[-=])", re.IGNORECASE)
_ICONS = {"info": "info", "success": "check_circle", "warning": "warning", "error": "error"}


def literal(text: object) -> str:
    """Return Markdown that shows exactly this text, on one line."""
    joined = _FOUND_LATER.sub("\\g<0>\u2060", " ".join(str(text).split()))
    return _MARKUP.sub(r"\\\g<0>", joined)


def message(text: object, kind: Kind = "warning") -> None:
    """Show a coloured box with text that may quote the user, such as an InputError."""
    getattr(st, kind)(literal(text), icon=f":material/{_ICONS[kind]}:")


def messages(texts: Sequence[object], kind: Kind = "warning") -> None:
    """Show several messages in one box, so that the page's content stays in sight."""
    if len(texts) == 1:
        message(texts[0], kind)
    elif texts:
        getattr(st, kind)(bullets(texts), icon=f":material/{_ICONS[kind]}:")


def bullets(texts: Sequence[object]) -> str:
    return "\n".join(f"- {literal(text)}" for text in texts)
