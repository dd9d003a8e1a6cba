"""Results for a person at a terminal. Nothing that is printed is read as markup."""

import math
import shlex
import sys
from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from reglogit.cli.record import has_models
from reglogit.cli.section import Section
from reglogit.cli.text import printable
from reglogit.draws.fit import Fit
from reglogit.draws.stage import Stage
from reglogit.findings import Finding, Remedy, Severity, ranked
from reglogit.results import summary
from reglogit.results.assessment import assess
from reglogit.results.coefficients import largest
from reglogit.results.formatting import figure_text

_MOST_ROWS, _ROWS_OF_MANY = 100, 30
_PADDING = 2  # between columns
_STYLES = {"ok": "bold green", "caution": "bold yellow", "serious": "bold red"}


class _Console(Console):
    def on_broken_pipe(self) -> None:
        raise BrokenPipeError


def console(stderr: bool = False) -> Console:
    """In a file or a pipe, no line is wrapped."""
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else 100_000
    return _Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def tell(message: str) -> None:
    console(stderr=True).print(printable(message), style="dim")


def warn(messages: Iterable[Finding]) -> None:
    aside = console(stderr=True)
    for finding in ranked(messages):
        style = "bold red" if finding.severity is Severity.SERIOUS else "bold yellow"
        aside.print(Text.assemble(("Warning: ", style), printable(finding)))
        _remedies(aside, finding.remedies)


def _remedies(out: Console, remedies: Iterable[Remedy]) -> None:
    for remedy in remedies:
        flags = (printable(shlex.join(remedy.flags)), "bold")
        out.print(Text.assemble(f"  {printable(remedy.label)}: ", flags), soft_wrap=True)


def results(
    fit: Fit, stage: Stage | None, sections: Iterable[Section], interval: float, every_row: bool
) -> None:
    out = console()
    out.print(printable(summary.subject(fit)), style="bold")
    out.print(summary.recipe(fit))
    found = assess(fit, stage)
    style = _STYLES[found.level]
    out.print(Text.assemble("\n", (found.headline, style), "\n", found.statuses))
    if found.pressing:
        out.print(f"The {'warnings are' if found.pressing > 1 else 'warning is'} at the end.", style="dim")
    if stage:
        _coefficients(out, fit, stage, interval, every_row)
        _stages(out, fit)
    if has_models(fit):
        from reglogit.results.selection import top_models

        out.print("\nThe most visited models:")
        for share, _, names in top_models(fit, 5).itertuples(index=False):
            out.print(f"{share:7.1%}  {printable(names)}")
    for section in sections:
        title, *lines = map(printable, section.lines)
        if section.table is None:
            out.print("\n" + title)
        else:
            _table(out, title, "", section.table.map(_cell))
        for line in lines:
            out.print(line)
    judged = found.qualified_verdict
    out.print(Text.assemble("\n", (f"Verdict: {judged.kind}. ", style), printable(str(judged))))
    _remedies(out, judged.remedies)


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else figure_text("mean", value)


def titled_table(title: str, cells: pd.DataFrame, lines: Iterable[str]) -> None:
    out = console()
    _table(out, title, "", cells)
    for line in lines:
        out.print(printable(line))


def _coefficients(out: Console, fit: Fit, stage: Stage, interval: float, every_row: bool) -> None:
    table = summary.summary(fit, stage, interval)
    shown = [True] * len(table)
    if len(table) > _MOST_ROWS and not every_row:
        chosen = set(largest(fit, stage, _ROWS_OF_MANY))
        shown = [name in chosen or not summary.is_slope(name) for name in table.index]
    cells = pd.DataFrame(
        {heading: _texts(name, table[name][shown]) for name, heading in summary.headings(table).items()},
        table.index[shown],
    )
    _table(out, table.attrs["caption"], "Coefficient", cells)
    if not all(shown):
        out.print(
            f"Only the {_ROWS_OF_MANY} largest effects for one sd. --all gives all {len(table):,} rows."
        )

    stages = [stage for stage in fit.stages if stage.kept]
    if len(stages) > 1:
        means = [summary.statistics(fit, s)["mean"].rename(f"κ = {s.kappa:g}") for s in stages]
        means += [summary.estimates(fit)["map"].rename("MAP")] if fit.mode else []
        by_kappa = pd.concat(means, axis=1).loc[cells.index]
        _table(out, "The means at each κ:", "Coefficient", by_kappa.map(lambda x: figure_text("mean", x)))


def _stages(out: Console, fit: Fit) -> None:
    stages, rows = [stage for stage in fit.stages if stage.kept], []
    for stage in stages:
        found = summary.statistics(fit, stage)
        rows.append(
            {
                "Draws": f"{stage.kept:,}",
                "Seconds": f"{stage.seconds:.2f}",
                "Acceptance": _maybe(stage.acceptance, ".3f"),
                "Slice tries": _maybe(stage.tries, ".1f"),
                "Divergent": _maybe(stage.divergences or None, ","),
                "Least bulk ESS": figure_text("ess", found["ess_bulk"].min()),
                "Worst R-hat": figure_text("r_hat", found["r_hat"].max()),
            }
        )
    _table(out, "The sampling:", "κ", pd.DataFrame(rows, [f"{stage.kappa:g}" for stage in stages]))
    moves = [move.name + _maybe(move.acceptance, ".0%", " ({} accepted)") for move in stages[-1].moves]
    out.print(f"Moves at κ = {stages[-1].kappa:g}: {'; '.join(moves)}.", style="dim")


def _texts(column: str, values: pd.Series) -> list[str]:
    return [figure_text(column, value) for value in values]


def _maybe(value: float | None, style: str, frame: str = "{}") -> str:
    return "" if value is None or math.isnan(value) else frame.format(format(value, style))


def _table(out: Console, title: str, corner: str, cells: pd.DataFrame) -> None:
    """Empty columns are left out, and those that do not fit go into a table below: no number is cut."""
    out.print("\n" + title)
    names = [printable(name) for name in cells.index]
    name_width = min(max(map(cell_len, [corner, *names])), out.width // 2)
    blocks: list[list[tuple[str, list[str]]]] = []
    room = 0
    for heading, column in cells.items():
        if any(column):
            width = max(map(len, [heading, *column])) + _PADDING
            if width > room:
                blocks.append([])
                room = out.width - name_width
            blocks[-1].append((heading, list(column)))
            room -= width
    for block in blocks:
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 0, 0, _PADDING - 1), pad_edge=False)
        table.add_column(corner, width=name_width, overflow="fold")
        for heading, _ in block:
            table.add_column(heading, justify="right", no_wrap=True)
        for row in zip(names, *(texts for _, texts in block), strict=True):
            table.add_row(*map(Text, row))
        if block is not blocks[0]:
            out.line()
        out.print(table)
