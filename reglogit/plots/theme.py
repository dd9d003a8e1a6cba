"""Colours and text for every chart. All colours read on both a light and a dark page."""

import functools
import html
import math
from typing import Any

import numpy as np

Figure = dict[str, Any]  # {"data": [...], "layout": {...}}; plotly.graph_objects.Figure(figure) shows it

INK = "#1b2430"  # the colour of text; the app swaps it for a light one on a dark page
PAPER = "#fffffe"  # the colour of the page, swapped likewise
MUTED = "#87919e"
SHADE = "rgba(135,145,158,0.16)"  # behind burn-in and other regions that do not count

# After Okabe and Ito's palette, whose colours people with any common colour blindness tell apart.
BLUE, GREEN, ORANGE, RED = "#1479bd", "#009e73", "#e69f00", "#d55e00"
PINK, VIOLET, SKY, BROWN = "#cc79a7", "#7f5fc9", "#56b4e9", "#97703f"
PALETTE = (BLUE, ORANGE, GREEN, PINK, SKY, RED, VIOLET, BROWN)
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")  # so that colour is never alone

KAPPA_COLOURS = {
    0.01: MUTED,
    1: BLUE,
    5: GREEN,
    10: ORANGE,
    20: RED,
    100: PINK,
    1e3: VIOLET,
    1e4: SKY,
    1e6: BROWN,
}


@functools.lru_cache(maxsize=1024)
def kappa_colour(kappa: float) -> str:
    """Return a colour that depends on κ alone, so that it is the same in every run and on every page."""
    channels = zip(*map(_channels, KAPPA_COLOURS.values()), strict=True)
    known = np.log(list(KAPPA_COLOURS))
    return "#" + "".join(f"{round(float(np.interp(math.log(kappa), known, c))):02x}" for c in channels)


def kappa_label(kappa: float) -> str:
    return f"κ = {kappa:,g}"


def series_colour(position: int) -> str:
    """Return the colour of one of several things compared: samplers, chains, priors or methods."""
    return PALETTE[position % len(PALETTE)]


def series_dash(position: int) -> str:
    return DASHES[position % len(DASHES)]


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = _channels(colour)
    return f"rgba({red},{green},{blue},{opacity:g})"


def escape(text: object) -> str:
    """Escape a user's text for ticks, legends and titles. Keep it out of `hovertemplate` itself."""
    return html.escape(str(text), quote=False).replace("$", "&#36;")


def shorten(text: str, length: int = 22) -> str:
    """Cut from the middle, since long names often differ at their ends."""
    half = (length - 1) // 2
    return text if len(text) <= length else f"{text[:half]}…{text[-half:]}"


def _channels(colour: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(colour[1:]))
