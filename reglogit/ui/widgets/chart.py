"""A Plotly chart that updates in place. `st.plotly_chart` flickers and forgets its zoom on every change."""

import atexit
import functools
import importlib.resources
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st
import streamlit.components.v1

from reglogit.replay.figures import content
from reglogit.replay.scripts import bundle

_LIBRARY = "plotly.min.js"


def chart(
    figure: Any,
    key: str,
    height: int | None = None,
    alt: str | None = None,
    on_pick: Callable[[float], object] | None = None,
    share: float = 0,
) -> None:
    """Draw a figure dict or a `go.Figure`, in the page's theme, under a key that is unique on the page.

    Zoom and legend choices last until the figure's `layout.uirevision` changes.
    `alt` is one plain sentence for those who cannot see it; by default the figure gives that.
    A click calls `on_pick` with the x of the point under the pointer.
    In a tall, wide window the chart grows to this `share` of its height.
    """
    data = content(figure, key, height, alt)
    data["library"] = _library_url()
    data |= {"pickable": on_pick is not None, "share": share}
    name = f"chart-{key}".replace("__", "_")

    def picked() -> None:
        x = st.session_state[name].get("pick")
        if on_pick and isinstance(x, int | float):
            on_pick(x)

    listeners = {"on_pick_change": picked} if on_pick else {}
    _component()(key=name, data=data, height="content" if share else data["layout"]["height"], **listeners)


def chart_row(
    figures: dict[str, Any], height: int | None = None, widths: list[float] | None = None, share: float = 0
) -> None:
    """Draw charts side by side. They stack in a narrow window."""
    if not figures:
        return
    columns = st.columns(widths or len(figures), gap="medium")
    for column, (key, figure) in zip(columns, figures.items(), strict=True):
        with column:
            chart(figure, key, height, share=share)


@functools.cache
def _component() -> Any:
    script = bundle(Path(__file__).with_suffix(".js"))
    return st.components.v2.component("reglogit_chart", js=script, isolate_styles=False)


@st.cache_resource(show_spinner=False)
def _library_url() -> str:
    """Serve plotly.js from the installed package, so that the app works offline."""
    from plotly.offline import get_plotlyjs, get_plotlyjs_version

    folder = Path(str(importlib.resources.files("plotly"))) / "package_data"
    if not (folder / _LIBRARY).is_file():  # Plotly does not promise to keep it there.
        folder = Path(tempfile.mkdtemp(prefix="reglogit-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        (folder / _LIBRARY).write_text(get_plotlyjs(), encoding="utf-8")
    served = streamlit.components.v1.declare_component("plotly", path=folder)
    # The version keeps an upgrade from meeting the browser's old copy.
    return f"component/{served.name}/{_LIBRARY}?{get_plotlyjs_version()}"
