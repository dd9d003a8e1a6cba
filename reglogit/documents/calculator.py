"""One offline page on which a person types a case and gets its probability, from an exported model."""

import base64
import hashlib
import html
import json
import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from reglogit import __version__
from reglogit.data.cells import label, number
from reglogit.data.design.columns import Column
from reglogit.data.design.encoding import Encoding
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.formula.program import Program
from reglogit.data.record import PLAIN
from reglogit.errors import InputError
from reglogit.model.groups import spans
from reglogit.plots.page import tag
from reglogit.replay.scripts import bundle
from reglogit.results.estimability import OFF
from reglogit.results.naming import interval_name, title_of
from reglogit.results.portable import NO_GROUP, PortableModel
from reglogit.results.predictive import check_interval
from reglogit.storage.model_file import digits_needed, refuse_large, rounded
from reglogit.wording import counted

MOST_FIELDS = 200
_FOLDER = Path(__file__).with_name("js")


def calculator(model: PortableModel, title: str | None = None, interval: float = 0.95) -> str:
    """Return the page. It can run its own script alone, and can load and send nothing."""
    check_interval(interval)
    encoding = model.encoding
    if len(encoding.columns) > MOST_FIELDS:
        raise InputError(
            f"A calculator has at most {MOST_FIELDS} fields, and this model has {len(encoding.columns):,} "
            "predictors. Fit a smaller model, or export the model and predict from a file."
        )
    refuse_large(model)
    response = encoding.response
    shown = [1] if model.has_event else list(range(len(response.classes)))
    outcome = title_of(encoding, response.name)
    title = title or f"Probability calculator: {outcome}"
    fields = [None if _choices(encoding, own) else _limits(encoding, own) for own in encoding.columns]
    data = {"model": browser_model(model), "fields": fields, "shown": shown, "interval": interval}
    script = bundle(_FOLDER / "calculator.js")
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; form-action 'none'"
    )
    events = [outcome if own == response.name else f"{outcome} = {own}" for own in response.classes]
    about = (
        f"A Bayesian {model.family.model_name} regression, fitted to {counted(model.provenance.rows, 'row')} "
        f"with reglogit {__version__}. The result averages over {len(model.draws):,} posterior draws. "
        "It holds only for cases like those in the training data. Nothing that you type leaves this page."
    )
    return "\n".join(
        [
            '<!doctype html><html lang="en-GB"><meta charset="utf-8">',
            f'<meta http-equiv="Content-Security-Policy" content="{policy}">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"{tag('title', title)}<style>{(_FOLDER / 'calculator.css').read_text(encoding='utf-8')}</style>",
            f"<main>{tag('h1', title)}",
            *(tag("p", own, "warning") for own in model.notes if own.code == "exported-with-warnings"),
            '<noscript><p class="warning">This calculator needs JavaScript.</p></noscript>',
            '<div class="sides"><form autocomplete="off">',
            *_fields(encoding),
            '</form><div id="answers" aria-live="polite">',
            *(_card(events[at], interval) for at in shown),
            f'<div id="notes"></div></div></div>{tag("footer", about)}</main>',
            f'<script id="model" type="application/json">{_inert_json(data)}</script>',
            f'<script type="module">{script}</script></html>',
        ]
    )


def browser_model(model: PortableModel) -> dict[str, Any]:
    """Return the `Model` of `js/prediction.js`."""
    encoding, program, digits = model.encoding, Program(model.encoding), digits_needed(model)
    beta, increments = model.split(model.draws.theta)
    offsets, groups = [], []
    if isinstance(encoding, FormulaEncoding):
        offsets = [program.offset(node) for node in encoding.offsets]
        names, effects = [own.name for own in encoding.group_columns], enumerate(spans(model.groupings))
        for own in encoding.groups:
            slopes: list[Any] = [[]] * own.intercept + program.products(own.slopes)
            described = [
                {
                    "slope": slope,
                    "sd": rounded(model.tau[:, at], digits),
                    "values": rounded(model.effects[:, span], digits),
                }
                for slope, (at, span) in zip(slopes, effects, strict=False)
            ]
            by = [names.index(column.name) for column in own.by]
            groups.append({"by": by, "cells": own.cells.tolist(), "effects": described})
    null = model.null_space
    return {
        "columns": [[]] * model.intercept + program.columns(encoding),
        "offsets": offsets,
        "groups": groups,
        "beta": rounded(beta, digits),
        "increments": rounded(increments, digits),
        "novel": rounded(model.draws.novel, digits),
        "softmax": model.family.has_baseline_class,
        "unidentified": null
        and {
            "columns": program.columns(null.encoding),
            "directions": null.directions.T.tolist(),
            "origin": null.origin.tolist(),
            "tolerance": OFF,
        },
        "variables": program.variables,
    }


def _inert_json(data: Any) -> str:
    """Write what is not finite as the text that JavaScript's Number reads, and let no text close the tag."""
    strict = json.loads(json.dumps(data), parse_constant=str)
    return json.dumps(strict, separators=(",", ":")).replace("<", "\\u003c")


def _choices(encoding: Encoding, column: Column) -> dict[str, float]:
    """Return a menu's entries with their values, or none for a number that is typed."""
    if column.levels:
        labels = encoding.record[column.name].labels if encoding.record else {}
        is_coded = encoding.record and encoding.record[column.name].kind != "text"
        texts = [f"{labels[own]} ({own})" if is_coded and own in labels else own for own in column.levels]
        return {text: at for at, text in enumerate(texts)}
    if isinstance(encoding, FormulaEncoding) and column.name in encoding.truths:
        return {"FALSE": 0, "TRUE": 1}
    return {}


def _limits(encoding: Encoding, column: Column) -> dict[str, Any]:
    record = encoding.record
    marks = [*column.missing_codes, *(record.options.get("missing", ()) if record else ())]
    missing: list[Any] = [[value, value] for value in map(number, marks) if math.isfinite(value)]
    declared = (record[column.name] if record else PLAIN).missing
    missing += [list(span) for span in declared if not isinstance(span[0], str)]
    return {
        "title": title_of(encoding, column.name),
        "low": column.low,
        "high": column.high,
        "missing": missing,
    }


def _fields(encoding: Encoding) -> Iterator[str]:
    def field(column: Column, control: str, hint: str = "") -> str:
        return f"<label>{tag('span', title_of(encoding, column.name))}{control}{tag('small', hint)}</label>"

    for column in encoding.columns:
        name = f'name="{html.escape(column.name)}"'
        if choices := _choices(encoding, column):
            start = (
                column.levels.index(str(column.typical)) if column.levels else round(float(column.typical))
            )
            yield field(column, f"<select data-column {name}>{_options(choices.items(), start)}</select>")
            continue
        mode = ' inputmode="decimal"' if column.low >= 0 else ""  # a phone's number pad has no minus sign
        digits = 4 + max(
            round(math.log10(abs(float(column.typical)) / (column.high - column.low or 1) + 1)), 0
        )
        low, typical, high = (
            label(float(f"{own:.{digits}g}")) for own in (column.low, column.typical, column.high)
        )
        control = f'<input data-column {name}{mode} value="{typical}">'
        yield field(column, control, f"{low} to {high} {column.unit}".strip())
    for column in encoding.group_columns:
        if column.levels == (NO_GROUP,):
            yield '<input data-group type="hidden" value="-1">'
        else:
            options = _options(
                [("A new group", -1), *((own, at) for at, own in enumerate(column.levels))], -1
            )
            yield field(column, f'<select data-group name="{html.escape(column.name)}">{options}</select>')


def _options(choices: Iterable[tuple[str, float]], chosen: float) -> str:
    return "".join(
        f'<option value="{value}"{" selected" if value == chosen else ""}>{html.escape(text)}</option>'
        for text, value in choices
    )


def _card(event: str, interval: float) -> str:
    return (
        f'<section class="answer">{tag("h2", f"Probability of {event}")}<output class="mean"></output>'
        f'<small>{interval_name(interval)}: <output class="ends"></output></small>'
        '<div class="bar"></div></section>'
    )
