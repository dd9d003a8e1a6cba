"""The Word report's figures. Matplotlib draws them, since Plotly needs a browser to make a picture."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.figure import Figure

from reglogit.experiments.paper_table import KINDS, PaperTable
from reglogit.plots import theme
from reglogit.results.contrasts import EffectCurve
from reglogit.results.performance import Performance

WIDTH = 6.3  # inches, of the text
_DPI, _ROW_HEIGHT, _MOST_ROWS, _WIDEST = 200, 0.24, 32, 100.0
_TEXT: dict[str, Any] = {"fontsize": 9, "parse_math": False}  # a name with dollar signs is no formula
_MARKS = {"unadjusted": (theme.MUTED, "white", -0.17), "adjusted": (theme.BLUE, theme.BLUE, 0.17)}


def forests(table: PaperTable) -> list[bytes]:
    """Draw the table's odds ratios row by row, in as many pictures as it takes pages."""
    rows = [row for row in table.rows if not row.figures or row.figures["adjusted"] or row.kind != "level"]
    ends = [own for row in rows for key, own in (row.figures or {}).items() if key.startswith(KINDS) and own]
    limits = max(min([*ends, 1]), 1 / _WIDEST) / 1.1, min(max([*ends, 1]), _WIDEST) * 1.1
    size = math.ceil(len(rows) / math.ceil(len(rows) / _MOST_ROWS))
    return [_forest(rows[start : start + size], limits) for start in range(0, len(rows), size)]


def _forest(rows: Sequence[Any], limits: tuple[float, float]) -> bytes:
    figure = Figure((WIDTH, 0.9 + _ROW_HEIGHT * len(rows)), layout="constrained")
    axes = figure.subplots()
    kinds = [kind for kind in KINDS if any(kind in (row.figures or ()) for row in rows)]
    for kind in kinds:
        colour, fill, shift = _MARKS[kind]
        known = [(at, row.figures) for at, row in enumerate(rows) if row.figures and row.figures[kind]]
        shown = [(at + shift * (len(kinds) - 1), own) for at, own in known if not own["reference"]]
        places = [at for at, _ in shown]
        middle, lower, upper = ([own[kind + end] for _, own in shown] for end in ("", "_lower", "_upper"))
        axes.hlines(places, lower, upper, colour, linewidth=1.3)
        axes.plot(middle, places, "o", color=colour, markerfacecolor=fill, ms=4.5, label=kind.capitalize())
    references = [at for at, row in enumerate(rows) if row.figures and row.figures["reference"]]
    if references:
        axes.plot([1] * len(references), references, "s", color=theme.INK, ms=3, label="Reference")
    axes.axvline(1, color=theme.INK, linewidth=0.6, zorder=0)
    axes.set(xscale="log", xlim=limits, ylim=(len(rows) - 0.4, -0.6))
    span = limits[1] / limits[0]
    steps = (1,) if span > 1000 else (1, 2, 5)
    axes.xaxis.set_major_locator(ticker.LogLocator(subs=steps) if span > 6 else ticker.MaxNLocator(6))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_locator(ticker.NullLocator())
    axes.set_yticks(range(len(rows)), [_short(row.cells[0], 44) for row in rows], **_TEXT)
    for text, row in zip(axes.get_yticklabels(), rows, strict=True):
        text.set(fontweight="normal" if row.kind == "level" else "bold")
        text.set(fontstyle="italic" if row.kind == "class" else "normal")
    axes.set_xlabel("Odds ratio (log scale)", **_TEXT)
    axes.tick_params(left=False, labelsize=9)
    axes.spines[["top", "right", "left"]].set_visible(False)
    figure.legend(loc="outside upper right", ncols=3, frameon=False, fontsize=9)
    return _png(figure)


def curves(found: Sequence[tuple[str, EffectCurve]]) -> bytes:
    """Draw the average probability along some predictors, each under its title."""
    across = min(len(found), 2)
    figure = Figure((WIDTH, 0.3 + 2.2 * math.ceil(len(found) / across)), layout="constrained")
    panels = figure.subplots(math.ceil(len(found) / across), across, sharey=True, squeeze=False).ravel()
    for axes, (title, curve) in zip(panels, found, strict=False):
        for at in range(len(curve.classes)):
            mean, lower, upper = (own[0, :, at] for own in (curve.mean, curve.lower, curve.upper))
            colour = theme.PALETTE[at % len(theme.PALETTE)]
            if curve.labels:
                places = np.arange(len(mean)) + 0.5 * (at - (len(curve.classes) - 1) / 2) / len(curve.classes)
                axes.vlines(places, lower, upper, colour)
                axes.plot(places, mean, "o", color=colour, ms=4.5)
            else:
                axes.fill_between(curve.values, lower, upper, color=colour, alpha=0.18, linewidth=0)
                axes.plot(curve.values, mean, color=colour)
        if curve.labels:
            labels = [_short(own, 14) for own in curve.labels]
            axes.set_xticks(range(len(labels)), labels, rotation=90 * (len("".join(labels)) > 32), **_TEXT)
            axes.set_xlim(-0.5, len(labels) - 0.5)
        axes.set_xlabel(_short(title, 44), **_TEXT)
        axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
        axes.tick_params(labelsize=9)
        axes.spines[["top", "right"]].set_visible(False)
    for axes in panels[len(found) :]:
        axes.set_visible(False)
    for axes in panels[::across]:
        axes.set_ylabel("Probability", **_TEXT)
    panels[0].set_ylim(0, min(panels[0].get_ylim()[1], 1))
    if len(classes := found[0][1].classes) > 1:
        names = [_short(own, 24) for own in classes]
        legend = figure.legend(panels[0].lines, names, loc="outside upper right", ncols=4, frameon=False)
        for text in legend.get_texts():
            text.set(**_TEXT)
    return _png(figure)


def validation(scores: Performance) -> bytes:
    """Draw each event's calibration curve, beside its decision curve."""
    figure = Figure((WIDTH, 3.0), layout="constrained")
    calibration, benefit = figure.subplots(1, 2)
    top, best = 0.05, 1e-3
    for event, colour in zip(scores.events, theme.PALETTE, strict=False):
        if (curve := scores.calibration_curve(event)) is not None:
            x = curve["predicted"]
            calibration.fill_between(x, curve["lower"], curve["upper"], color=colour, alpha=0.18, linewidth=0)
            calibration.plot(x, curve["observed"], color=colour)
            top = max(top, x.max(), curve["observed"].max())
        table = scores.decision_curve(event)
        benefit.plot(table["threshold"], table["model"], color=colour)
        benefit.plot(table["threshold"], table["all"], ":", color=colour)
        best = max(best, table["model"].max(), table["all"].max())
    top = min(1.2 * top, 1)
    calibration.axline((0, 0), slope=1, color=theme.MUTED, linestyle="--", linewidth=0.8)
    calibration.set(xlim=(0, top), ylim=(0, top))
    benefit.axhline(0, color=theme.MUTED, linewidth=0.8)
    benefit.set(xlim=(0, top), ylim=(-0.2 * best, 1.08 * best))
    names = [_short(event, 24) for event in scores.events][: len(theme.PALETTE)]
    lines = [*benefit.lines[: 2 * len(names) : 2], benefit.lines[1]]
    for text in benefit.legend(lines, [*names, "Act on all"], frameon=False).get_texts():
        text.set(**_TEXT)
    titles = (("Predicted probability", "Observed share"), ("Act above this probability", "Net benefit"))
    for axes, (across, up) in zip((calibration, benefit), titles, strict=True):
        axes.set_xlabel(across, **_TEXT)
        axes.set_ylabel(up, **_TEXT)
        axes.tick_params(labelsize=9)
        axes.spines[["top", "right"]].set_visible(False)
    return _png(figure)


def _short(text: str, most: int) -> str:
    """Cut a long name in its middle, since its end often tells it from its neighbours."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[1 - most // 2 :]}"


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    with warnings.catch_warnings():  # The font lacks some scripts. The table above has those names in full.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format="png", dpi=_DPI)
    return file.getvalue()
