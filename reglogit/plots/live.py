"""The Sample page's figures. They are plain dicts, since `go.Figure` takes longer to check than to draw."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reglogit.plots import theme
from reglogit.plots.digest import Digest, Record
from reglogit.plots.theme import Figure, escape, kappa_colour, kappa_label, shorten, translucent

_GROUP = 0.76  # the width of one coefficient's boxes together
_LEGEND_STAGES = 8
_MARGIN = {"l": 64, "r": 8, "t": 40, "b": 36}


def blank(title: str) -> Figure:
    return {
        "data": [],
        "layout": _layout(title, None) | {"xaxis": {"visible": False}, "yaxis": {"visible": False}},
    }


def boxplots(digest: Digest, columns: tuple[int, ...], scale: str) -> Figure:
    """Quartiles and 95% of the draws for each coefficient and κ. A box is hollow during burn-in."""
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
    about = f"{len(columns)} of {len(digest.names):,}" if len(columns) < len(digest.names) else ""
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
    layout["yaxis"] = {"title": {"text": _scale_title(fit.settings.scaling, scale)}}
    layout["shapes"] = [_band(place - 0.5, place + 0.5, "rgba(135,145,158,0.07)") for place in places[1::2]]
    layout["showlegend"] = True
    layout["legend"] = {"orientation": "h", "x": 1, "xanchor": "right", "y": 1.01, "yanchor": "bottom"}
    return {"data": data, "layout": layout}


def traces(digest: Digest, columns: tuple[int, ...], scale: str) -> Figure:
    """The coefficients in `columns`, ν where it is drawn, and the log posterior, sweep by sweep."""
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
        x = np.tile(np.r_[start + sweeps, np.nan], len(values))  # the gaps part the chains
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
    """The whole run, but less at first, so that single sweeps can be seen."""
    end = 30
    while end < done:
        end *= 10
    return end if done and 20 * end <= total else total


def _wrapped(name: str) -> str:
    return "<br>".join(map(escape, textwrap.wrap(shorten(name, 24), 12)))


def effective_sizes(digest: Digest, smallest: Mapping[int, float]) -> Figure:
    """`smallest` has the smallest bulk ESS of each stage that has one, by position."""
    kappas = digest.fit.kappas
    values = [smallest.get(position) for position in range(len(kappas))]
    texts = ["" if value is None else f"{value:,.0f}" if value > 0 else "stuck" for value in values]
    return _by_stage("Effective draws", "least ESS of those shown", kappas, values, texts)


def acceptance(digest: Digest) -> Figure:
    """How the λ step fares at each κ or, under auto, the moves of the current stage."""
    fit = digest.fit
    sampler, kappas = fit.settings.sampler_kind, fit.kappas
    records = [digest.record(position) for position, stage in enumerate(list(fit.stages)) if stage.done]
    if sampler.picks_moves:
        return _moves(records[-1] if records else None)
    values = [record.tries if sampler.counts_tries else record.acceptance for record in records]
    about = f"of {sampler.short} proposals for λ" if sampler.proposes_lambda else "of proposals"
    if sampler.has_lambda and not sampler.proposes_lambda:
        values, about = [1.0] * len(values), "exact steps reject nothing"
    values += [None] * (len(kappas) - len(values))
    texts = ["" if v is None else f"{v:,.1f}" if sampler.counts_tries else _percent(v) for v in values]
    if sampler.counts_tries:
        return _by_stage("Slice tries", "mean for each λ", kappas, values, texts)
    return _by_stage("Acceptance", about, kappas, values, texts, top=1)


def _moves(record: Record | None) -> Figure:
    if record is None:
        return _bars("Moves and acceptance", "auto picks them", [], [], [], [], 1)
    moves = record.moves
    values = [1.0 if move.acceptance is None else move.acceptance for move in moves]
    texts = ["exact" if move.acceptance is None else _percent(move.acceptance) for move in moves]
    about = f"{kappa_label(record.kappa)}, {record.divergences:,} divergent"
    colours = [kappa_colour(record.kappa)] * len(moves)
    figure = _bars("Moves and acceptance", about, [""] * len(moves), values, texts, colours, 1)
    figure["data"][0]["width"] = 0.3
    label = {"x": 0, "xanchor": "left", "yanchor": "bottom", "showarrow": False, "borderpad": 0}
    figure["layout"]["annotations"] += [
        {**label, "y": place - 0.15, "text": _aside(escape(move.name))} for place, move in enumerate(moves)
    ]
    figure["layout"]["yaxis"]["range"][1] = -0.8
    return figure


def _by_stage(
    title: str, about: str, kappas: Sequence[float], values: list[Any], texts: list[str], top: float = 0
) -> Figure:
    labels, colours = [kappa_label(kappa) for kappa in kappas], [kappa_colour(kappa) for kappa in kappas]
    return _bars(title, about, labels, values, texts, colours, top or max(filter(None, values), default=1))


def _bars(
    title: str,
    about: str,
    labels: list[str],
    values: list[Any],
    texts: list[str],
    colours: list[str],
    top: float,
) -> Figure:
    places = list(range(len(labels)))
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": [float(f"{value or 0:.2g}") for value in values],  # a chart that has not changed is not redrawn
        "y": places,
        "width": 0.55,
    }
    bars |= {"text": texts, "textposition": "outside", "cliponaxis": False, "hoverinfo": "skip"}
    bars |= {
        "marker": {"color": colours, "cornerradius": 3},
        "constraintext": "none" if len(places) < 15 else "both",
    }
    layout = _layout(title, title)
    corner = {"x": 0, "xref": "paper", "y": 1, "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
    left = 0 if not any(labels) else 14 + 7 * max(map(len, labels))
    layout["annotations"] = [
        {**corner, "text": _aside(about), "showarrow": False, "xshift": -left, "yshift": 6}
    ]
    layout["xaxis"] = {"visible": False, "range": [0, 1.65 * top], "fixedrange": True}
    every = max(-(-len(places) // 12), 1)
    layout["yaxis"] = {"tickvals": places[::every], "ticktext": labels[::every], "ticklabelstandoff": 6}
    layout["yaxis"] |= {"range": [max(len(places), 4) - 0.5, -0.5], "fixedrange": True}
    layout["yaxis"] |= {"showgrid": False, "zeroline": False, "automargin": False}
    layout["margin"] = {"l": left, "r": 2, "t": 56, "b": 8}
    return {"data": [bars], "layout": layout}


def _mark(label: str, values: np.ndarray) -> dict[str, Any]:
    places = np.arange(len(values))
    mark = {"name": label, "uid": label, "hovertemplate": "%{y:.4g}"}
    if label == "Truth":
        marker = {"symbol": "star", "size": 13, "color": theme.PINK, "line": {"color": theme.INK, "width": 1}}
        return mark | {"x": places + 0.4, "y": values, "mode": "markers", "marker": marker}
    line = (
        {"color": theme.INK, "width": 1.6}
        if label == "MAP"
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


def _scale_title(scaling: str, scale: str) -> str:
    if scale == "data" or scaling == "none":
        return "β, in the data's units"
    return "β, for unit-norm columns" if scaling == "unit-norm" else "β, for standardised columns"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.095 else f"{100 * share:.2g}%"
