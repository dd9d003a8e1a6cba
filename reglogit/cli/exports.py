"""What `reglogit export` can print. To add a kind, write a function here under `@_export`.

The parser reads this file, and `--help` must stay quick, so each function imports what it needs when it runs.
"""

import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reglogit.cli.analyses import ANALYSES, Analysis

if TYPE_CHECKING:
    import pandas as pd

    from reglogit.draws.fit import Fit
    from reglogit.experiments.paper_table import PaperTable
    from reglogit.results.portable import PortableModel

Write = Callable[["Fit", Namespace], str | bytes]


@dataclass(frozen=True)
class Export:
    write: Write
    file_format: str  # for --help


EXPORTS: dict[str, Export] = {}


def _export(name: str, file_format: str) -> Callable[[Write], Write]:
    def register(write: Write) -> Write:
        EXPORTS[name] = Export(write, file_format)
        return write

    return register


@_export("draws", "CSV")
def _draws(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.storage.exports import draws_csv

    return draws_csv(fit)


@_export("table", "CSV")
def _table(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.storage.exports import table_csv

    return table_csv(_summary_with_warnings(fit, arguments))


@_export("latex", "LaTeX")
def _latex(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.storage.exports import table_latex

    return table_latex(_summary_with_warnings(fit, arguments))


@_export("script", "Python")
def _script(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.storage.exports import saved_code, script

    return script(fit, saved_code(arguments.run))


@_export("report", "HTML")
def _report(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.plots.report import report

    return report(fit, os.path.basename(arguments.run), arguments.interval)


@_export("replay", "HTML")
def _replay(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.replay.files import run_replay

    return run_replay(fit, os.path.basename(arguments.run))


@_export("methods", "text")
def _methods(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.results.methods import methods, references

    paragraph = methods(fit)
    return "\n\n".join([paragraph, *references(paragraph)]) + "\n"


@_export("paper", "a table of odds ratios, as HTML for Word or Excel")
def _paper(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.plots.paper_table import table_page

    return table_page(_paper_table_with_warnings(fit, arguments))


@_export("docx", "a Word report")
def _docx(fit: "Fit", arguments: Namespace) -> bytes:
    from reglogit.cli import display, progress
    from reglogit.documents.word import Addition, word_report

    wanted = [each for each in additions() if each.is_wanted(fit, arguments)]
    for each in wanted:
        if each.check:
            each.check(fit, arguments)
    table, more = _paper_table_with_warnings(fit, arguments), []
    for each in wanted:
        with progress.waiting(f"Computing “{each.key}”", each.refits):
            section = each.compute(fit, arguments)
        display.warn(section.warnings)
        if not each.refits:  # the report finds the results of those that do
            more.append(Addition(section.lines[0], section.table, [*section.lines[1:], *section.warnings]))
    return word_report(fit, table, arguments.title, arguments.interval, more)


def additions() -> list[Analysis]:
    """Return the analyses that a flag can add to the Word report."""
    return [each for each in ANALYSES if each.when is None and each.key != "paper_table"]


def _paper_table_with_warnings(fit: "Fit", arguments: Namespace) -> "PaperTable":
    from reglogit.cli import display, progress
    from reglogit.experiments.paper_table import paper_table
    from reglogit.results.assessment import all_warnings

    with progress.waiting("Making the table of odds ratios", False):
        table = paper_table(
            fit, arguments.units, arguments.titles, arguments.interval, not arguments.no_unadjusted
        )
    display.warn([*all_warnings(fit), *table.warnings])
    return table


@_export("model", "JSON")
def _model(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.storage.model_file import to_json

    return to_json(_portable_with_warnings(fit, arguments))


@_export("calculator", "HTML")
def _calculator(fit: "Fit", arguments: Namespace) -> str:
    from reglogit.documents.calculator import calculator

    return calculator(_portable_with_warnings(fit, arguments), arguments.title, arguments.interval)


def _portable_with_warnings(fit: "Fit", arguments: Namespace) -> "PortableModel":
    from reglogit.cli.display import warn
    from reglogit.results.portable import handover_notes, portable

    model = portable(fit, arguments.draws, not arguments.no_groups)
    warn(handover_notes(model))
    return model


def _summary_with_warnings(fit: "Fit", arguments: Namespace) -> "pd.DataFrame":
    """A bare table has no room for the run's warnings, so they go to standard error."""
    from reglogit.cli.display import warn
    from reglogit.results.assessment import all_warnings
    from reglogit.results.summary import choose_stage, summary

    table = summary(fit, choose_stage(fit, arguments.stage), arguments.interval)
    warn(all_warnings(fit))
    return table
