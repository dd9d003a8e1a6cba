"""A Plotly chart that updates in place. `st.plotly_chart` flickers and forgets its zoom on every change."""

import base64
import functools
import importlib.util
import math
from pathlib import Path
from typing import Any

import numpy as np
import streamlit as st
import streamlit.components.v1

from reglogit.plots import theme

_SHORT = 64  # longer arrays travel as bytes, which is many times quicker than as text


def chart(figure: Any, key: str, height: int | None = None) -> None:
    """Draw a figure dict or a `go.Figure`, in the page's theme, under a key that is unique on the page.

    Zoom and legend choices last until the figure's `layout.uirevision` changes.
    """
    figure = figure if isinstance(figure, dict) else figure.to_dict()
    layout = {name: value for name, value in figure.get("layout", {}).items() if name != "template"}
    height = height or layout.get("height") or 360
    content = {
        "key": key,
        "data": _plain(figure.get("data", [])),
        "layout": _plain({"uirevision": key, **layout, "height": height}),
        "ink": theme.INK,
        "paper": theme.PAPER,
        "palette": theme.PALETTE,
        "library": _library_url(),
    }
    _component()(key=f"chart-{key}".replace("__", "_"), data=content, height=height)


@functools.cache
def _component() -> Any:
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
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


def _plain(value: Any) -> Any:
    """The same value in types that JSON holds; numbers that are not finite become gaps."""
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    array = np.asarray(value)
    if array.ndim == 1 and array.size > _SHORT and array.dtype.kind in "fiu":
        return {"dtype": "f8", "bdata": base64.b64encode(array.astype("<f8").tobytes()).decode()}
    return str(value) if array.dtype == object and array.ndim == 0 else _plain(array.tolist())
