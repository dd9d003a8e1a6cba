"""The commands and their flags. Those of `fit` are made from the declaration of the settings."""

import argparse
import re
from collections.abc import Sequence
from typing import Any

from reglogit import __version__, parsing, settings
from reglogit.cli import site, study
from reglogit.cli.analyses import ANALYSES, FOLD_FLAGS, TABLE_FLAGS
from reglogit.cli.exports import EXPORTS, additions
from reglogit.cli.text import checked
from reglogit.settings import recommended

READING = {
    "separator": ("CHAR", "One character, tab or whitespace."),
    "decimal": ("MARK", "point or comma."),
    "encoding": ("NAME", "Such as utf-8 or cp1252."),
    "header": ("ROW", "The row that holds the names, counting from 1; 0 if there is none."),
    "sheet": ("NAME", "A sheet, or a table of an .RData file, by name or by number from 1."),
    "missing": ("A,B,…", "Cells that mean “missing” in every column."),
}

_REPEATABLE = ("informative",)  # a second flag adds to the first
_GROUP_FROM = {"response": "columns", "scaling": "model", "kappa": "annealing", "representation": "sampler"}


def parse(argv: Sequence[str]) -> argparse.Namespace:
    words: list[str] = []
    for word in argv:
        # argparse would take the value in `--levels -1,0,1` for a flag.
        if words and re.fullmatch(r"--[a-z-]+", words[-1]) and re.match(r"-\.?\d", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    parser = _parser()
    arguments = parser.parse_args(words)
    if arguments.command is None:
        parser.exit(2, parser.format_help())
    return arguments


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "reglogit",
        description="Bayesian regularised logistic regression by simulation.",
        epilog="Try `reglogit app`, or `reglogit fit pima`. Each command has its own --help.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"reglogit {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, does: str, usage: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=does,
            description=f"{does[0].upper()}{does[1:]}.",
            usage=f"%(prog)s {usage}",
            allow_abbrev=False,
            formatter_class=lambda prog: argparse.HelpFormatter(prog, max_help_position=28),
        )

    _app(command("app", "open the app in a browser", "[--port N] [--address HOST] [options]"))
    _fit(command("fit", "fit a model to a file", "FILE --response COLUMN [options]"))
    _continue(command("continue", "finish or extend a saved run", "RUN.nc [--draws N] [--kappa K] [options]"))
    _show(command("show", "print a saved run's results", "RUN.nc [--json] [options]"))
    _predict(command("predict", "print probabilities for new rows, as CSV", "RUN.nc FILE [options]"))
    _compare(command("compare", "rank saved runs by how well they predict", "A.nc B.nc … [options]"))
    _export(
        command(
            "export", "print a saved run's draws, table, report, replay and more", "RUN.nc WHAT [options]"
        )
    )
    site.add_arguments(command("site", "write a static site of recordings, for teaching", "FOLDER"))
    study.add_arguments(command("study", "rerun one of the paper's experiments", "NAME [options]"))
    return parser


def _app(parser: argparse.ArgumentParser) -> None:
    port = checked(parsing.whole(1, 65535))
    parser.add_argument("--port", type=port, metavar="N", help="Default: the first free one from 8501.")
    parser.add_argument("--address", metavar="HOST", help="Default: 127.0.0.1, for this computer alone.")
    parser.add_argument("--base-path", metavar="PATH", help="Serve under this path, behind a reverse proxy.")
    parser.add_argument(
        "--shared",
        action="store_true",
        help="Limit each session. --base-path and an address other than loopback imply this.",
    )


def _fit(parser: argparse.ArgumentParser) -> None:
    _file(parser, " Or a sample's name, such as pima.")
    parser.add_argument("--recommended", action="store_true", help=recommended.HELP)
    for name, field in settings.FIELDS.items():
        if name in _GROUP_FROM:
            group = parser.add_argument_group(_GROUP_FROM[name])
        default = parsing.as_text(field.default)
        kind: dict[str, Any] = {"metavar": field.takes.metavar}
        if isinstance(field.default, bool):
            kind, default = {"action": argparse.BooleanOptionalAction}, "on" if field.default else "off"
        if name in _REPEATABLE:
            kind["action"] = "append"
        text = field.help + (f" Default: {default}." if default else "")
        group.add_argument("--" + name.replace("_", "-"), help=text.replace("%", "%%"), **kind)
    _reading(parser)
    _running(parser, "Save the run, also after Ctrl-C.")
    _output(parser)


def _continue(parser: argparse.ArgumentParser) -> None:
    _saved(parser)
    parser.add_argument("--draws", metavar="N", help="Add this many draws a chain to the current stage.")
    parser.add_argument("--kappa", metavar="50,100", help="Add stages at these κ.")
    parser.add_argument(
        "--until-converged", action="store_true", help=settings.FIELDS["until_converged"].help
    )
    parser.add_argument("--max-draws", metavar="N", help="Move the cap of --until-converged, and turn it on.")
    _running(parser, "Save here. Default: replace the file that was opened.")
    _output(parser)


def _show(parser: argparse.ArgumentParser) -> None:
    _saved(parser)
    _output(parser)


def _predict(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN.nc", help="A saved run, or an exported model (MODEL.json).")
    _file(parser, "")
    _interval(parser)
    parser.add_argument(
        "--method",
        choices=("auto", "posterior", "map"),
        default="auto",
        help="Default: the posterior if the run has a stage at κ = 1, and else the MAP.",
    )
    parser.add_argument("--keep", default=(), metavar="A,B,…", help="Copy these columns, such as an ID.")
    for name in ("codes", "labels"):
        text = f"Columns with value labels that hold their {name}, where a cell could be either."
        parser.add_argument(f"--{name}", default=(), metavar="A,B,…", help=text)
    _reading(parser)


def _compare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "runs", nargs="+", metavar="RUN.nc", help="Two or more saved runs with the same response."
    )
    parser.add_argument(
        "--method",
        choices=("auto", "loo", "cv"),
        default="auto",
        help="Default: LOO, or cross-validation if a run imputes or groups are held out.",
    )
    _common_rows(parser)
    for flag, keywords in FOLD_FLAGS.items():
        parser.add_argument(f"--{flag}", **keywords)
    parser.add_argument("--json", action="store_true", help="Print the table as JSON, best first.")
    parser.add_argument("--threads", metavar="N", help="Default: one a core.")
    parser.add_argument("--quiet", action="store_true", help="Show no progress. Warnings still appear.")


def _common_rows(parser: Any) -> None:
    text = "If the runs have different rows, refit them on those that they share."
    parser.add_argument("--common-rows", action="store_true", help=text)


def _export(parser: argparse.ArgumentParser) -> None:
    _saved(parser)
    what = ", ".join(f"{name} ({export.file_format})" for name, export in EXPORTS.items()) + "."
    parser.add_argument("what", choices=EXPORTS, metavar="WHAT", help=what)
    parser.add_argument("--out", metavar="FILE", help="Write this file. Default: standard output.")
    parser.add_argument("--title", metavar="TEXT", help="The heading of a calculator or a Word report.")
    _table(parser)
    add = parser.add_argument_group("model and calculator").add_argument
    add("--draws", metavar="N", help="The most draws to keep. Default: 1,000, or fewer for a large model.")
    add("--no-groups", action="store_true", help="Leave out each group's name and random effect.")
    add = parser.add_argument_group("paper and docx").add_argument
    for flag, keywords in TABLE_FLAGS.items():
        add(f"--{flag}", **keywords)
    add = parser.add_argument_group(
        "further analyses in docx (--validate and --select also in report)"
    ).add_argument
    for flag, options in (item for analysis in additions() for item in analysis.flags.items()):
        add(f"--{flag}", **options)
    group = parser.add_argument_group("report")
    group.add_argument("--against", action="append", metavar="RUN.nc", help="Add a comparison with this run.")
    _common_rows(group)


def _file(parser: argparse.ArgumentParser, more: str) -> None:
    text = f"Text, a spreadsheet, or a file of R, SAS, SPSS, Stata, Arrow or Weka; - is standard input.{more}"
    parser.add_argument("file", metavar="FILE", help=text)


def _saved(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", metavar="RUN.nc", help="A saved run.")


def _reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading the file (each is found out unless given)")
    for name, (value, text) in READING.items():
        group.add_argument(f"--{name}", metavar=value, help=text)
    group.add_argument("--transpose", action="store_true", help="Each row of the file is a variable.")


def _running(parser: argparse.ArgumentParser, saving: str) -> None:
    add = parser.add_argument_group("running").add_argument
    add("--out", metavar="RUN.nc", help=saving)
    add(
        "--threads", metavar="N", help="Any number gives the same draws. Default: one a core, up to --chains."
    )
    add("--quiet", action="store_true", help="Show no progress. Warnings still appear.")


def _output(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="Print every stage's results as JSON.")
    _table(group)
    group.add_argument("--all", action="store_true", help="List every coefficient and every group's effect.")
    for analysis in ANALYSES:
        for flag, keywords in analysis.flags.items():
            group.add_argument(f"--{flag}", **keywords)


def _table(parser: Any) -> None:
    kappa = checked(parsing.number(settings.MIN_KAPPA, settings.MAX_KAPPA))
    parser.add_argument(
        "--stage", type=kappa, metavar="KAPPA", help="The table's κ. Default: 1, or the last."
    )
    _interval(parser)


def _interval(parser: Any) -> None:
    share = checked(parsing.number(0.001, 0.9999))
    parser.add_argument("--interval", type=share, default=0.95, metavar="SHARE", help="Default: 0.95.")
