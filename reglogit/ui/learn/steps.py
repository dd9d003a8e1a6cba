"""The five steps of the sweep, each beside a picture of its conditional."""

import functools
from dataclasses import dataclass
from typing import Any

import streamlit as st

from reglogit.experiments.lessons.course import Caption
from reglogit.experiments.lessons.walk import Walk
from reglogit.plots.learn import steps

# In a low window only one step is open, and the others show just their titles.
STYLE = """<style>
[class*="st-key-step-"] { border-left: 4px solid rgba(135,145,158,0.25); padding: 4px 0 4px 12px; }
[class*="st-key-step-"]:has(.stMarkdownBadge) { border-color: #e69f00; background: rgba(230,159,0,0.09); }
[class*="st-key-step-"] .katex { font-size: 1.08em; }
[class*="st-key-step-"] [data-testid="stMarkdownContainer"] { margin-bottom: 0; }
[class*="st-key-step-"] [data-testid="stMarkdownContainer"] p { margin: 0; font-size: 0.92rem; }
@media (max-height: 850px) {
  [class*="st-key-step-"]:not(:has(.stMarkdownBadge)) :is(p + p, [class*="st-key-draw-"]) { display: none; }
  .st-key-steps:not(:has(.stMarkdownBadge)) .st-key-step-beta :is(p + p, .st-key-draw-beta) {
    display: block;
  }
}
</style>"""


@dataclass(frozen=True)
class Step:
    symbol: str
    text: str
    svg: str


def describe(walk: Walk | None, captions: dict[str, Caption], row: int) -> list[Step]:
    moments = walk.moments if walk else {}
    latest = next(reversed(moments.values()), None)
    found = []
    for symbol, caption in captions.items():
        moment = moments.get(symbol)
        badge = " :orange-badge[now]" if moment and moment is latest and walk and walk.stepping else ""
        lines = [caption.title + badge, caption.formula and f"${caption.formula}$", caption.meaning]
        draws = walk.drawn(moment, row) if walk and moment else []
        svg = steps.conditional_svg(draws, symbol, bool(moment and latest and moment.sweep == latest.sweep))
        found.append(Step(symbol, "\n\n".join(filter(None, lines)), svg))
    return found


def show(step: Step) -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="xsmall", key=f"step-{step.symbol}"):
        st.markdown(step.text, width="stretch")
        _picture()(key=f"draw-{step.symbol}", data=step.svg, width=steps.WIDTH, height=steps.HEIGHT)


@functools.cache
def _picture() -> Any:
    """Shows SVG, which must hold none of the user's text. `st.html` would strip it."""
    script = "export default ({ data, parentElement }) => { parentElement.innerHTML = data; }"
    return st.components.v2.component("reglogit_picture", js=script, isolate_styles=False)
