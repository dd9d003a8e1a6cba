"""The table of odds ratios for a paper: its numbers, and its cells as they are printed."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from reglogit import parsing
from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments.unadjusted import PRIOR_SD, unadjusted
from reglogit.findings import Finding
from reglogit.results.coefficients import strongest_columns
from reglogit.results.comparisons import Block, Line, Unit, blocks
from reglogit.results.groups import spread_sentences
from reglogit.results.naming import title_of
from reglogit.results.predictive import check_interval, draw_warnings, need_posterior, posterior_draws
from reglogit.wording import counted, hint, joined, listed, quoted

MOST_PREDICTORS = 40
KINDS = ("unadjusted", "adjusted")
REFERENCE, NOT_ESTIMABLE = "1 (reference)", "Not estimable"
_ENDS = ("", "_lower", "_upper")


class Row(NamedTuple):
    kind: Literal["class", "predictor", "level", "plain"]  # a number's row is its own heading
    cells: list[str]
    figures: dict[str, Any] | None = None  # its entry in `PaperTable.figures`


@dataclass(frozen=True, eq=False)
class PaperTable:
    caption: str
    headings: list[str]
    rows: list[Row]
    footnotes: list[str]
    warnings: list[Finding]
    units: dict[str, float]  # of the numbers that have one odds ratio
    titles: dict[str, str]  # of its predictors

    @property
    def figures(self) -> pd.DataFrame:
        """The unrounded numbers, with a row for each level."""
        return pd.DataFrame([row.figures for row in self.rows if row.figures])

    @property
    def cells(self) -> pd.DataFrame:
        """The table as text, with each level indented under its predictor."""
        names = ["  " * (row.kind == "level") + row.cells[0] for row in self.rows]
        index = pd.Index(names, dtype=object, name=self.headings[0])
        return pd.DataFrame([row.cells[1:] for row in self.rows], index, self.headings[1:])

    def to_record(self) -> dict[str, Any]:
        rows = [row.figures for row in self.rows if row.figures]
        return {"caption": self.caption, "rows": rows, "footnotes": self.footnotes}


def paper_table(
    fit: Fit,
    units: Any = (),
    titles: Any = (),
    interval: float = 0.95,
    with_unadjusted: bool = True,
    progress: Callable[[float], object] = lambda share: None,
) -> PaperTable:
    """Make the table. The unadjusted column takes a fit for each predictor, which is remembered."""
    check_interval(interval)
    stage, (units, titles) = need_posterior(fit, "A table of odds ratios"), read_options(fit, units, titles)
    ranked = strongest_columns(fit)
    chosen = {*ranked[:MOST_PREDICTORS], *units, *titles, *fit.settings.focus}
    found = blocks(fit, [name for name in fit.design.encoding.places if name in chosen], units, titles)
    if not found:
        raise InputError("The model has no predictor with a coefficient, so it has no odds ratios.")
    theta, family = posterior_draws(fit, stage, None).theta, fit.model.family
    kinds, unconverged = KINDS if with_unadjusted else KINDS[1:], []
    against_baseline = family.has_baseline_class
    by_class: list[list[Row]] = [[] for _ in (family.classes[:-1] if against_baseline else [1])]
    for position, block in enumerate(found):
        used = np.flatnonzero(np.any([np.nan_to_num(own) != 0 for own in _contrasts(block)] or [[]], axis=0))
        slopes = fit.model.slopes(theta, used)
        sources = {"adjusted": (used, slopes[:, :-1] - slopes[:, -1:] if family.is_redundant else slopes)}
        if with_unadjusted and block.alone:
            alone = unadjusted(fit, block.alone, partial(progress, position / len(found)))
            sources["unadjusted"] = np.array(block.alone), alone.slopes
            unconverged += [] if alone.converged else [block.name]
        for at, rows in enumerate(by_class):
            writer = _Writer(fit, kinds, at if against_baseline else None, interval)
            rows += writer.rows(block, {kind: (own, draws[:, at]) for kind, (own, draws) in sources.items()})
    share = f"{100 * interval:.6g}% CrI"
    headings = [
        "Predictor",
        "n",
        _events_heading(fit),
        *(f"{kind.capitalize()} OR ({share})" for kind in kinds),
    ]
    rows = []
    for name, own in zip(family.classes, by_class, strict=False):
        heading = Row("class", [f"{name} against {family.classes[-1]}", *[""] * (len(headings) - 1)])
        rows += [heading, *own] if against_baseline else own
    footnotes = list(_footnotes(fit, found, interval, with_unadjusted))
    if omitted := len(set(ranked) - chosen):
        footnotes.append(f"The model has {counted(omitted, 'more predictor')}, with smaller coefficients.")
    warnings = draw_warnings(stage)
    if unconverged := list(dict.fromkeys(unconverged)):
        text = f"The unadjusted odds ratios of {listed(unconverged)} are rough: their chains mixed poorly."
        warnings.append(Finding("unadjusted-not-converged", text, facts={"columns": unconverged}))
        footnotes.append(text)
    encoding = fit.design.encoding
    named = {block.name: titles.get(block.name) or title_of(encoding, block.name) for block in found}
    steps = {block.name: block.unit for block in found if block.unit}
    return PaperTable(_caption(fit, titles), headings, rows, footnotes, warnings, steps, named)


def read_options(fit: Fit, units: Any, titles: Any) -> tuple[dict[str, Unit], dict[str, str]]:
    """Check the units and the titles, given as mappings or as text such as "age=5,mass=sd"."""
    encoding = fit.design.encoding
    predictors = [*encoding.places, *(name for name in encoding.terms if name not in encoding.places)]

    def pairs(option: str, given: Any, example: str, known: Sequence[str]) -> dict[str, str]:
        try:
            found = dict(parsing.level_by_column(given or ()))
        except ValueError:
            raise InputError(f"{option} must be a list of column=value, as in {example}.") from None
        for name in found.keys() - set(known):
            raise InputError(
                f"The model has no column {quoted(name)}, named in {option}. {hint(name, known)}"
            )
        return found

    def unit(name: str, text: str) -> Unit:
        if encoding.levels.get(name):
            raise InputError(f"{quoted(name)} is a category, so it has no unit. Leave it out of units.")
        try:
            return (
                word if (word := text.strip().lower()) in ("sd", "iqr") else parsing.number(1e-30, 1e30)(text)
            )
        except ValueError:
            raise InputError(
                f"The unit of {quoted(name)} must be a positive number, sd or iqr, not {text!r}."
            ) from None

    steps = {name: unit(name, text) for name, text in pairs("units", units, "age=5", predictors).items()}
    return steps, pairs("titles", titles, "age=Age in years", [*predictors, encoding.response.name])


def _contrasts(block: Block) -> list[np.ndarray]:
    return [line.contrast for line in block.lines if line.contrast is not None]


@dataclass(frozen=True)
class _Writer:
    """Turns blocks into rows, for one class against the baseline or for a model with one set of slopes."""

    fit: Fit
    kinds: Sequence[str]
    of_class: int | None
    interval: float

    def rows(self, block: Block, sources: Mapping[str, tuple[np.ndarray, np.ndarray]]) -> Iterator[Row]:
        """`sources` has, for each kind of odds ratio, some of the design's columns and their slopes."""
        if not block.unit:
            yield Row("predictor", [block.title, *[""] * (2 + len(self.kinds))])
        for position, line in enumerate(block.lines):
            figures: dict[str, Any] = {"predictor": block.name, "title": block.title, "level": line.label}
            if self.of_class is not None:
                figures["class"] = self.fit.design.classes[self.of_class]
            n, events, counts = self._counts(line)
            figures |= {"reference": line.is_reference, "n": n, "events": events}
            cells = [line.label, *counts]
            for kind in self.kinds:
                ratios = self._ratios(line, sources.get(kind))
                figures |= {kind + end: ratios[at] if ratios else None for at, end in enumerate(_ENDS)}
                absent = "" if line.contrast is None else NOT_ESTIMABLE
                cells.append(REFERENCE if line.is_reference else ratio_cell(*ratios) if ratios else absent)
            if block.unit and not position:
                yield Row("predictor", [f"{block.title}, {line.label}", *cells[1:]], figures)
            else:
                yield Row("level", cells, figures)

    def _ratios(self, line: Line, source: tuple[np.ndarray, np.ndarray] | None) -> list[float] | None:
        if line.is_reference:
            return [1.0] * 3
        if line.contrast is None or source is None or np.isnan(line.contrast).any():
            return None
        if not (weights := line.contrast[source[0]]).any():
            return None
        logs, tail = source[1] @ weights, (1 - self.interval) / 2
        return np.exp(np.clip([logs.mean(), *np.quantile(logs, [tail, 1 - tail])], -700, 700)).tolist()

    def _counts(self, line: Line) -> tuple[float | None, float | None, list[str]]:
        if line.counts is None:
            return None, None, ["", ""]
        n = float(line.counts.sum())
        if self.fit.model.family.has_cut_points:
            return n, None, [f"{n:,.0f}", " / ".join(f"{own:,.0f}" for own in line.counts)]
        events = float(line.counts[1 if self.of_class is None else self.of_class])
        share = f" ({events / n:.1%})" if n and not self.fit.design.is_matched else ""
        return n, events, [f"{n:,.0f}", f"{events:,.0f}{share}"]


def ratio_cell(estimate: float, lower: float, upper: float) -> str:
    """Write "1.52 (1.10, 2.11)", with more digits if the interval is narrow or an end would pass for 1."""
    usual = 2
    while usual < 8 and 0 < upper - lower < 2 * 10.0**-usual:
        usual += 1

    def text(value: float, is_end: bool) -> str:
        if not 0.001 <= value <= 1000:
            return "<0.001" if value < 1 else ">1000"
        decimals = max(usual - (value >= 10) - (value >= 100), 1 - math.floor(math.log10(value)))
        while is_end and decimals < usual + 3 and value != 1 and round(value, decimals) == 1:
            decimals += 1
        return f"{value:.{max(decimals, 0)}f}"

    return f"{text(estimate, False)} ({text(lower, True)}, {text(upper, True)})"


def _events_heading(fit: Fit) -> str:
    if fit.model.family.has_cut_points:
        return "By class"
    return "Cases" if fit.design.is_matched else "Events (%)"


def _caption(fit: Fit, titles: Mapping[str, str]) -> str:
    response = fit.design.encoding.response
    title = titles.get(response.name) or title_of(fit.design.encoding, response.name)
    event = title if response.is_count else fit.model.family.comparison(title, response.classes)
    return f"Odds ratios of {event}"


def _footnotes(fit: Fit, found: list[Block], interval: float, with_unadjusted: bool) -> Iterator[str]:
    design, family = fit.design, fit.model.family
    yield (
        "OR, odds ratio: the exponential of the posterior mean log odds ratio. CrI, central credible "
        f"interval. Adjusted odds ratios come from one Bayesian {family.model_name} regression on all the "
        "predictors."
    )
    if with_unadjusted:
        kept = {
            "the offset": design.has_offset,
            "the matched sets": design.is_matched,
            "the random intercepts": any(own.slope is None for own in design.groups),
        }
        beside = joined([name for name, present in kept.items() if present])
        yield (
            "Each unadjusted odds ratio comes from a model of the same rows with that predictor alone"
            f"{f', besides {beside}' if beside else ''}, under a weak prior: normal with standard deviation "
            f"{PRIOR_SD:g} on standardised columns."
        )
    if family.has_cut_points:
        yield f"The counts by class are in the order {', '.join(design.classes)}."
    held = {block.name: block.held for block in found if block.held}
    for name, values in held.items():
        yield f"{name} interacts with other predictors. Its adjusted odds ratios hold at {values}."
    lines = [(block.name, line) for block in found for line in block.lines]
    if any(line.contrast is not None and np.isnan(line.contrast).any() for _, line in lines):
        yield f"{NOT_ESTIMABLE}: the data have no rows that tell this comparison apart from others."
    compared = [(name, own) for name, own in lines if own.is_reference or own.contrast is not None]
    one_sided = [
        name for name, own in compared if own.counts is not None and 0 == own.counts.min() < own.counts.max()
    ]
    if one_sided and not family.has_cut_points:
        names = joined(list(dict.fromkeys(one_sided)))
        yield f"A level of {names} lacks one of the outcomes, so the prior sets the size of its odds ratios."
    if design.is_imputed:
        yield f"Odds ratios pool {design.tables} imputed tables. Counts are of observed values."
    if weights := design.encoding.response.weights:
        yield f"Counts are weighted by {weights}."
    if design.has_groups:
        yield "Odds ratios compare cases within a group. " + " ".join(
            spread_sentences(fit, need_posterior(fit, ""), interval)
        )
