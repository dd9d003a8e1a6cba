"""The pieces of an HTML page that needs no server and no network."""

import html
import json
import shlex
from collections.abc import Iterable

import numpy as np
import pandas as pd

from reglogit.findings import Finding, Remedy, Severity
from reglogit.plots import theme
from reglogit.results.assessment import Assessment
from reglogit.results.formatting import figure_text

_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = f"""
body {{ font: 16px/1.5 system-ui, sans-serif; color: {theme.INK} }}
main {{ max-width: 1120px; margin: 2rem auto; padding: 0 1rem }}
h2 {{ margin-top: 2.2rem; border-bottom: 1px solid #d9dfe7 }}
p, li, h1 {{ overflow-wrap: anywhere }}
.good, .warning {{ padding: .7rem 1rem; border-left: 5px solid {theme.ORANGE}; background: #fdf5e3 }}
.good {{ border-color: {theme.GREEN}; background: #e6f6f1 }}
.serious {{ border-color: {theme.RED}; background: #fcebe6 }}
.note {{ border-color: {theme.MUTED}; background: #f1f4f8 }}
.good small, .warning small {{ display: block; margin-top: .3rem }}
.table {{ overflow: auto; max-height: 40rem }}
table {{ border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }}
th, td {{ padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #e6eaf0; white-space: nowrap }}
th:first-child, td.text {{ text-align: left; white-space: normal }}
th:first-child {{ min-width: 11em }}
thead th {{ position: sticky; top: 0; background: #f1f4f8 }}
.charts {{ display: grid; grid-template-columns: repeat(auto-fit, minmax(min(320px, 100%), 1fr)); gap: 1rem }}
.chart {{ min-width: 0; margin: 1rem 0; break-inside: avoid }}
@media print {{ .table {{ max-height: none }} }}
"""
_DRAW = f"""
const axis = {{ gridcolor: "#e9edf2", zerolinecolor: "{theme.MUTED}", automargin: true }};
axis.title = {{ standoff: 8 }};
const font = {{ family: "system-ui, sans-serif", size: 13, color: "{theme.INK}" }};
const title = {{ x: 0, y: 1, yanchor: "top", pad: {{ t: 8 }}, font: {{ size: 15, weight: 600 }} }};
const template = {{ layout: {{ font, title, xaxis: axis, yaxis: axis, margin: {{ l: 50, r: 12, b: 40 }} }} }};
const modeBarButtons = [["zoom2d", "autoScale2d", "toImage"]];
const config = {{ responsive: true, displaylogo: false, modeBarButtons }};
for (const plot of document.querySelectorAll(".chart")) {{
  const {{ data, layout }} = JSON.parse(plot.dataset.figure);
  Plotly.newPlot(plot, data, {{ ...layout, template }}, config);
}}
"""


def page(title: str, body: Iterable[str]) -> str:
    from plotly.offline import get_plotlyjs

    return "\n".join(
        [
            '<!doctype html><html lang="en-GB"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{tag('title', title)}<style>{_STYLE}</style><main>",
            *body,
            f"</main><script>{get_plotlyjs()}</script><script>{_DRAW}</script></html>",
        ]
    )


def table_of(table: pd.DataFrame, names: dict[str, str] | None = None) -> str:
    def cell(column: str, value: float | str) -> str:
        if isinstance(value, str):
            return tag("td", value, "text")
        return tag("td", figure_text(column, value))

    head = "".join(
        tag("th", (names or {}).get(column, column)) for column in [table.index.name or "", *table.columns]
    )
    rows = (
        f"<tr>{tag('th', name)}{''.join(map(cell, table.columns, values))}</tr>"
        for name, *values in table.itertuples(name=None)
    )
    return (
        f'<div class="table" tabindex="0"><table><thead><tr>{head}</tr></thead>{"".join(rows)}</table></div>'
    )


def charts(*figures: theme.Figure) -> str:
    def plain(value: np.ndarray) -> object:
        return value.tolist()

    def chart(figure: theme.Figure) -> str:
        # By way of Python's own reader, which takes NaN, to JSON that a browser takes too.
        lenient = json.dumps(figure, default=plain)
        strict = json.loads(
            lenient, parse_constant=lambda _: None, parse_float=lambda text: float(f"{float(text):.9g}")
        )
        alt, text = (
            html.escape(figure["layout"].get("meta", {}).get("alt", "A chart")),
            html.escape(json.dumps(strict)),
        )
        return f'<div class="chart" role="figure" aria-label="{alt}" data-figure="{text}"></div>'

    return f'<div class="charts">{"".join(map(chart, figures))}</div>'


def bullets(texts: Iterable[object]) -> str:
    return f"<ul>{''.join(tag('li', text) for text in texts)}</ul>"


def headline(found: Assessment) -> str:
    """Show whether the results can be used, with the verdict on the chains and its remedies."""
    kind = {"ok": "good", "caution": "warning", "serious": "warning serious"}[found.level]
    words = f"{tag('strong', found.headline)} {tag('span', found.about_chains)}{tag('small', found.statuses)}"
    return f'<p class="{kind}">{words}{_remedies(found.verdict.remedies)}</p>'


def warning(finding: Finding) -> str:
    """Show a warning, with each remedy as the flags and the keywords that apply it."""
    kind = "warning" if finding.severity == Severity.CAUTION else f"warning {finding.severity}"
    return f'<p class="{kind}">{html.escape(finding)}{_remedies(finding.remedies)}</p>'


def _remedies(remedies: Iterable[Remedy]) -> str:
    return "".join(
        f"<small>{tag('strong', remedy.label)}: "
        f"{tag('code', shlex.join(remedy.flags))} on the command line, or "
        f"{tag('code', remedy.keywords)} in Python.</small>"
        for remedy in remedies
    )


def tag(name: str, text: object, kind: str = "") -> str:
    """Every text reaches the page through here, and so stays text."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{html.escape(str(text))}</{name}>"
