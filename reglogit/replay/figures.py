"""A Plotly figure as js/figure.js takes it: plain JSON, with a sentence that stands in for the picture."""

import base64
import html
import math
import re
from typing import Any

import numpy as np

from reglogit.plots import theme
from reglogit.wording import joined

_SHORT = 64  # longer arrays travel as bytes, which is many times quicker than as text


def content(figure: Any, key: str, height: int | None = None, alt: str | None = None) -> dict[str, Any]:
    """The sentence is `alt`, or else the layout's `meta["alt"]`, or else made from its title and axes."""
    figure = figure if isinstance(figure, dict) else figure.to_dict()
    layout = {name: value for name, value in figure.get("layout", {}).items() if name != "template"}
    data, meta = figure.get("data", []), layout.pop("meta", None) or {}
    return {
        "key": key,
        "data": plain(data),
        "layout": plain({"uirevision": key, **layout, "height": height or layout.get("height") or 360}),
        "alt": alt or meta.get("alt") or _described(data, layout),
        "colours": {"ink": theme.INK, "paper": theme.PAPER, "palette": theme.PALETTE},
    }


def plain(value: Any) -> Any:
    """The same value in types that JSON holds; numbers that are not finite become null."""
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    array = np.asarray(value)
    if array.ndim == 1 and array.size > _SHORT and array.dtype.kind in "fiu":
        return {"dtype": "f8", "bdata": base64.b64encode(array.astype("<f8").tobytes()).decode()}
    return str(value) if array.dtype == object and array.ndim == 0 else plain(array.tolist())


def _described(data: list[dict[str, Any]], layout: dict[str, Any]) -> str:
    title = _title(layout) or "A chart"
    if not data:
        return f"{title}: there is nothing to show yet."
    axes = " against ".join(filter(None, (_title(layout.get(name, {})) for name in ("yaxis", "xaxis"))))
    names = list(dict.fromkeys(_unmarked(trace["name"]) for trace in data if trace.get("name")))
    if axes:
        title += f": {axes}"
    return f"{title}, showing {joined(names)}." if names else f"{title}."


def _title(part: dict[str, Any]) -> str:
    title = part.get("title") or ""
    return _unmarked(title.get("text", "") if isinstance(title, dict) else title)


def _unmarked(text: object) -> str:
    return html.unescape(" ".join(re.sub("<[^>]*>", " ", str(text)).split()))
