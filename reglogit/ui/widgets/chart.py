"""A Plotly chart that updates in place. `st.plotly_chart` flickers and forgets its zoom on every change."""

import functools
import importlib.util
from pathlib import Path
from typing import Any

import streamlit as st
import streamlit.components.v1

from reglogit.replay.figures import content
from reglogit.replay.scripts import bundle


def chart(figure: Any, key: str, height: int | None = None, alt: str | None = None) -> None:
    """Draw a figure dict or a `go.Figure`, in the page's theme, under a key that is unique on the page.

    Zoom and legend choices last until the figure's `layout.uirevision` changes.
    `alt` is one plain sentence for those who cannot see it; by default the figure gives that.
    """
    data = content(figure, key, height, alt)
    data["library"] = _library_url()
    _component()(key=f"chart-{key}".replace("__", "_"), data=data, height=data["layout"]["height"])


@functools.cache
def _component() -> Any:
    script = bundle(Path(__file__).with_suffix(".js"))
    return st.components.v2.component("reglogit_chart", js=script, isolate_styles=False)


@st.cache_resource(show_spinner=False)
def _library_url() -> str:
    """Serve plotly.js from the installed package, so that the app works offline."""
    package = importlib.util.find_spec("plotly")
    assert package and package.origin
    folder = Path(package.origin).parent / "package_data"
    served = streamlit.components.v1.declare_component("plotly", path=folder)
    size = (folder / "plotly.min.js").stat().st_size  # an upgrade must not meet the browser's old copy
    return f"component/{served.name}/plotly.min.js?{size}"
