"""A run as one HTML file that needs no server and no network."""

import html
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit import __version__
from reglogit.errors import InputError
from reglogit.parsing import as_text
from reglogit.plots import goodness, mixing, posterior, theme
from reglogit.results import replication, selection
from reglogit.results.coefficients import coefficients, largest
from reglogit.results.loo import loo
from reglogit.results.summary import (
    COLUMNS,
    NU,
    choose_stage,
    draws_nu,
    headings,
    statistics,
    subject,
    summary,
)
from reglogit.results.verdict import all_warnings, verdict
from reglogit.storage.exports import figure_text

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

_FOREST_ROWS, _DENSITIES = 20, 6
_POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
_STYLE = f"""
body {{ font: 16px/1.5 system-ui, sans-serif; color: {theme.INK} }}
main {{ max-width: 1120px; margin: 2rem auto; padding: 0 1rem }}
h2 {{ margin-top: 2.2rem; border-bottom: 1px solid #d9dfe7 }}
p, li, h1 {{ overflow-wrap: anywhere }}
.good, .doubt {{ padding: .7rem 1rem; border-left: 5px solid {theme.ORANGE}; background: #fdf5e3 }}
.good {{ border-color: {theme.GREEN}; background: #e6f6f1 }}
.table {{ overflow: auto; max-height: 40rem }}
table {{ border-collapse: collapse; font-size: 14px; font-variant-numeric: tabular-nums }}
th, td {{ padding: .25rem .6rem; text-align: right; border-bottom: 1px solid #e6eaf0; white-space: nowrap }}
th:first-child, td.text {{ text-align: left; white-space: normal }}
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


def report(fit: "Fit", title: str = "reglogit run", interval: float = 0.95) -> str:
    """The verdict, table, charts, checks and settings, for the posterior if the run has it."""
    from plotly.offline import get_plotlyjs

    stage = choose_stage(fit)
    body = [_tag("h1", title), *_findings(fit, stage, interval)]
    if stage.kappa == 1:
        body += [*_shapes(fit, stage), *_selection(fit), *_fit(fit)]
    body += [*_other_stages(fit, stage), *_settings(fit)]
    return "\n".join(
        [
            '<!doctype html><html lang="en-GB"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{_tag('title', title)}<style>{_STYLE}</style><main>",
            *body,
            f"</main><script>{get_plotlyjs()}</script><script>{_DRAW}</script></html>",
        ]
    )


def _findings(fit: "Fit", stage: "Stage", interval: float) -> Iterator[str]:
    found, table = verdict(fit, stage), summary(fit, stage, interval)
    yield _tag("p", subject(fit))
    yield _tag("p", found, "good" if found.ok else "doubt")
    yield from (_tag("p", text, "doubt") for text in all_warnings(fit) if text != str(found))
    yield _tag("h2", "Coefficients")
    yield from _summary(table)
    names = largest(fit, stage, _FOREST_ROWS)
    yield _charts(posterior.forest(coefficients(fit, stage, names), interval=interval))
    if len(names) == _FOREST_ROWS:
        yield _tag("p", f"The plot has the {_FOREST_ROWS} largest effects.")
    worst = table["ess_bulk"].fillna(np.inf).idxmin()
    draws = stage.trace("nu") if worst == NU else coefficients(fit, stage, [worst]).draws[..., 0]
    yield _tag("h2", "Convergence") + _tag("p", f"For {worst}, which has the smallest effective sample size.")
    spike = fit.settings.prior_kind.selects
    yield _charts(mixing.rank_plot(draws), mixing.autocorrelation(draws), mixing.ess_growth(draws, spike))


def _shapes(fit: "Fit", stage: "Stage") -> Iterator[str]:
    chosen = coefficients(fit, stage, largest(fit, stage, _DENSITIES))
    yield _tag("h2", "Posterior densities of the largest effects")
    yield _charts(*(posterior.density(chosen, position) for position in range(len(chosen.names))))
    figures = [posterior.pairs(coefficients(fit, stage, chosen.names[:4]))] if chosen.names[1:] else []
    if draws_nu(fit, stage):
        figures.append(posterior.nu_prior_and_posterior(stage.trace("nu"), fit.settings))
    yield _charts(*figures)


def _selection(fit: "Fit") -> Iterator[str]:
    if fit.settings.prior_kind.selects and fit.model.penalised.any():
        yield _tag("h2", "Inclusion probabilities and the most visited models")
        shares = selection.inclusion(fit)
        yield _charts(posterior.inclusion_probabilities(shares, fit.settings.inclusion))
        yield _table(selection.top_models(fit))


def _fit(fit: "Fit") -> Iterator[str]:
    yield _tag("h2", "Fit")
    try:
        result = loo(fit)
        scores = result.scores
        yield _tag(
            "p",
            f"PSIS-LOO gives an elpd of {result.elpd:,.1f} ± {result.se:,.1f}, with {result.p_loo:.1f} "
            f"effective parameters. The left-out log loss is {scores.log_loss:.3f}, against "
            f"{scores.baseline_log_loss:.3f} without predictors.",
        )
        yield from (_tag("p", warning, "doubt") for warning in result.warnings)
        yield _charts(goodness.calibration(scores, "Calibration, left out"), goodness.pareto_k(result))
        checks = replication.predictive_checks(fit)
        yield _tag("p", replication.conclusion(checks), "good" if replication.all_clear(checks) else "doubt")
        yield _charts(goodness.predictive_check(checks[0], scores.classes, scores.shown))
    except InputError as error:
        yield _tag("p", error)


def _other_stages(fit: "Fit", main: "Stage") -> Iterator[str]:
    stages = [stage for stage in fit.stages if stage.kept]
    if len(stages) > 1:
        table = summary(fit, main)
        means = {theme.kappa_label(stage.kappa): statistics(fit, stage)["mean"] for stage in stages}
        yield _tag("h2", "Means by κ")
        yield _tag("p", "Spreads away from κ = 1 are not uncertainty, and are left out.")
        yield _table(pd.DataFrame(means | ({"MAP": table["map"]} if "map" in table else {}), table.index))


def _settings(fit: "Fit") -> Iterator[str]:
    yield _tag("h2", "Settings")
    settings = fit.settings
    always = {
        name: getattr(settings, name) for name in ("prior", "alpha", "nu", "scaling", "sampler", "seed")
    }
    listed = "; ".join(f"{name}: {as_text(value)}" for name, value in (always | settings.changed()).items())
    yield _tag("p", f"{listed}. The rest are the defaults of reglogit {__version__}.")


def _summary(table: pd.DataFrame) -> Iterator[str]:
    yield _tag("p", f"{table.attrs['caption']} Coefficients are on the data's own scale.")
    names = headings(table)
    yield _table(table, names)
    meanings = "".join(_tag("li", f"{heading}: {COLUMNS[name][1]}") for name, heading in names.items())
    yield f"<details><summary>What the columns mean</summary><ul>{meanings}</ul></details>"


def _table(table: pd.DataFrame, names: dict[str, str] | None = None) -> str:
    def cell(column: str, value: float | str) -> str:
        if isinstance(value, str):
            return _tag("td", value, "text")
        return _tag("td", figure_text(column, value))

    head = "".join(_tag("th", (names or {}).get(column, column)) for column in ["", *table.columns])
    rows = (
        f"<tr>{_tag('th', name)}{''.join(map(cell, table.columns, values))}</tr>"
        for name, *values in table.itertuples(name=None)
    )
    return f'<div class="table"><table><thead><tr>{head}</tr></thead>{"".join(rows)}</table></div>'


def _charts(*figures: theme.Figure) -> str:
    def plain(value: np.ndarray) -> object:
        return value.tolist()

    def chart(figure: theme.Figure) -> str:
        # By way of Python's own reader, which takes NaN, to JSON that a browser takes too.
        lenient = json.dumps(figure, default=plain)
        strict = json.loads(
            lenient, parse_constant=lambda _: None, parse_float=lambda text: float(f"{float(text):.9g}")
        )
        return f'<div class="chart" data-figure="{html.escape(json.dumps(strict))}"></div>'

    return f'<div class="charts">{"".join(map(chart, figures))}</div>'


def _tag(name: str, text: object, kind: str = "") -> str:
    """Every text reaches the page through here, and so stays text."""
    attribute = f' class="{kind}"' if kind else ""
    return f"<{name}{attribute}>{html.escape(str(text))}</{name}>"
