"""Boxplots and traces as still Plotly figures, in plain dicts. The moving ones are the player's."""

import textwrap
from typing import Any

import numpy as np

from reglogit.plots import theme
from reglogit.plots.digest import Digest
from reglogit.plots.theme import Figure, escape, kappa_colour, kappa_label, shorten, translucent
from reglogit.results.summary import reading

_GROUP = 0.76  # the width of one coefficient's boxes together
_LEGEND_STAGES = 8
_MARGIN = {"l": 64, "r": 8, "t": 40, "b": 36}


def blank(title: str) -> Figure:
    return {
        "data": [],
        "layout": _layout(title, None) | {"xaxis": {"visible": False}, "yaxis": {"visible": False}},
    }


def boxplots(digest: Digest, columns: tuple[int, ...], scale: str) -> Figure:
    """Plot quartiles and 95% of the draws for each coefficient and κ. A box is hollow during burn-in."""
    fit, places = digest.fit, np.arange(len(columns))
    kappas, stages = fit.kappas, list(fit.stages)
    width = _GROUP / max(len(kappas), 2)
    data: list[dict[str, Any]] = []
    for position, kappa in enumerate(kappas):
        colour, every = kappa_colour(kappa), -(-len(kappas) // _LEGEND_STAGES)
        box: dict[str, Any] = {
            "type": "box",
            "name": kappa_label(kappa),
            "uid": f"stage{position}",
            "showlegend": (len(kappas) - 1 - position) % every == 0,
            "line": {"color": colour, "width": 2},
            "fillcolor": translucent(colour, 0.45),
            "width": 0.8 * width,
            "yhoverformat": ".4g",
            "hoverinfo": "y+name",
        }
        if position < len(stages) and stages[position].done:
            box["x"] = places + (position - (len(kappas) - 1) / 2) * width
            parts = ("lowerfence", "q1", "median", "q3", "upperfence")
            box |= dict(zip(parts, digest.quantiles(position, columns, scale), strict=True))
            box |= {} if stages[position].kept else {"fillcolor": translucent(colour, 0), "opacity": 0.6}
        else:  # only its place in the legend
            box = {"name": box["name"], "uid": box["uid"], "showlegend": box["showlegend"], "y": [None]}
            box |= {"mode": "markers", "marker": {"symbol": "square-open", "size": 12, "color": colour}}
        data.append(box)
    data += [_mark(label, values[list(columns)]) for label, values in digest.marks(scale).items()]
    about = f"{len(columns)} of {len(digest.names):,}. " if len(columns) < len(digest.names) else ""
    about += escape(shorten(reading(fit, 3), 90))
    names = [escape(shorten(digest.names[column], 28)).replace(": ", ":<br>") for column in columns]
    layout = _layout("Coefficients by κ", (id(fit), columns, scale), about)
    layout["xaxis"] = {
        "tickvals": places,
        "ticktext": names,
        "range": [-0.5, len(columns) - 0.5],
        "showgrid": False,
        "zeroline": False,
        "tickfont": {"size": 15 if max(map(len, names)) * len(names) < 140 else 13},
    }
    layout["yaxis"] = {"title": {"text": scale_title(fit.settings.scaling, scale)}}
    layout["shapes"] = [_band(place - 0.5, place + 0.5, "rgba(135,145,158,0.07)") for place in places[1::2]]
    layout["showlegend"] = True
    layout["legend"] = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1.01, "yanchor": "bottom"}
    return {"data": data, "layout": layout}


def traces(digest: Digest, columns: tuple[int, ...], scale: str) -> Figure:
    """Plot the coefficients in `columns`, ν where it is drawn, and the log posterior, sweep by sweep."""
    fit = digest.fit
    rows = {row: _wrapped(digest.names[column]) for row, column in enumerate(columns)}
    rows |= {len(columns): "ν"} if fit.model.samples_nu else {}
    rows[len(columns) + 1] = "log<br>posterior"
    layout = _layout("Traces", (id(fit), columns, scale), "of each chain by sweep, with burn-in shaded")
    data, start = [], 0
    for position, stage in enumerate(list(fit.stages)):
        if not (done := stage.done):
            continue
        sweeps, values = digest.traces(position, columns, scale)
        x = np.tile(np.r_[start + sweeps, np.nan], len(values))  # NaN breaks the line between chains
        for axis, series in enumerate(rows, 1):
            y = np.pad(values[..., series], [(0, 0), (0, 1)], constant_values=np.nan).ravel()
            line = {"color": translucent(kappa_colour(stage.kappa), 0.8), "width": 1.2}
            mode = "lines" if len(sweeps) > 8 else "lines+markers"
            data.append(
                {"x": x, "y": y, "yaxis": f"y{axis}", "mode": mode, "line": line, "hoverinfo": "skip"}
            )
        layout["shapes"].append(_band(start, start + min(stage.burn_in, done), theme.SHADE))
        label = {
            "x": start,
            "y": 1,
            "yref": "paper",
            "xanchor": "left",
            "yanchor": "bottom",
            "showarrow": False,
        }
        if len(fit.kappas) <= _LEGEND_STAGES:
            font = {"color": kappa_colour(stage.kappa), "size": 13, "weight": 600}
            layout["annotations"].append({**label, "text": kappa_label(stage.kappa), "font": font})
        start += done
    for axis, name in enumerate(rows.values(), 1):
        top = 1 - (axis - 1) / len(rows)
        layout[f"yaxis{axis}" if axis > 1 else "yaxis"] = {
            "domain": [top - 1 / len(rows) + 0.06 * (axis < len(rows)), top],
            "nticks": 3,
            "zeroline": False,
            "automargin": False,
            "tickfont": {"size": 12},
        }
        label = {"x": 1, "xref": "paper", "xanchor": "left", "y": top - 0.45 / len(rows), "yref": "paper"}
        layout["annotations"].append(
            {**label, "text": name, "showarrow": False, "yanchor": "middle", "align": "left", "xshift": 4}
        )
        data.append({"x": [None], "y": [None], "yaxis": f"y{axis}"})  # an axis needs a trace to appear
        if not start:
            layout[f"yaxis{axis}" if axis > 1 else "yaxis"]["showticklabels"] = False
    end = _axis_end(start, fit.sweeps_total)
    layout["xaxis"] = {"range": [0, end], "anchor": f"y{len(rows)}", "showgrid": False, "zeroline": False}
    layout["xaxis"] |= {"tickformat": ",d"}
    layout["margin"] = _MARGIN | {"t": 56, "r": 88, "b": 24}
    return {"data": data, "layout": layout}


def _axis_end(done: int, total: int) -> int:
    """Return the end of the axis: the whole run, but less at first so that single sweeps show."""
    end = 30
    while end < done:
        end *= 10
    return end if done and 20 * end <= total else total


def _wrapped(name: str) -> str:
    return "<br>".join(map(escape, textwrap.wrap(shorten(name, 24), 12)))


def _mark(label: str, values: np.ndarray) -> dict[str, Any]:
    places = np.arange(len(values))
    mark = {"name": label, "uid": label, "hovertemplate": "%{y:.4g}"}
    if label == "Truth":
        marker = {"symbol": "star", "size": 13, "color": theme.PINK, "line": {"color": theme.INK, "width": 1}}
        return mark | {"x": places + 0.4, "y": values, "mode": "markers", "marker": marker}
    line = (
        {"color": theme.INK, "width": 1.6}
        if label != "MLE"
        else {"color": theme.INK, "width": 1.2, "dash": "dot"}
    )
    x = (places[:, None] + np.array([-0.45, 0.45, np.nan])).ravel()
    return mark | {"x": x, "y": np.repeat(values, 3), "mode": "lines", "line": line}


def _layout(title: str, subject: object, about: str = "") -> dict[str, Any]:
    """A zoom lasts as long as the subject does."""
    text = f"{title}  {_aside(about)}" if about else title
    common = {"showlegend": False, "shapes": [], "annotations": [], "margin": _MARGIN}
    return {"title": {"text": text}, "uirevision": str(hash(subject)), **common}


def _aside(text: str) -> str:
    return f'<span style="font-size:13px;font-weight:400">{text}</span>'


def _band(start: float, end: float, colour: str) -> dict[str, Any]:
    box = {"type": "rect", "x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1}
    return box | {"fillcolor": colour, "line": {"width": 0}, "layer": "below"}


def scale_title(scaling: str, scale: str) -> str:
    if scale == "data" or scaling == "none":
        return "β, in the data's units"
    return "β, for unit-norm columns" if scaling == "unit-norm" else "β, for standardised columns"
