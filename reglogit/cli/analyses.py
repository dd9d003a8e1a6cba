"""The analyses that flags add to a run's results, each with its flags, its JSON and its printed text.

To add one, write a function here under `@analysis`. The parser reads this file, and `--help` must stay
quick, so each function imports what it needs when it runs.
"""

import shlex
from argparse import Namespace
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reglogit import parsing
from reglogit.cli.section import Section
from reglogit.cli.text import checked
from reglogit.errors import InputError

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.settings import Settings


Compute = Callable[["Fit", Namespace], Section]
Check = Callable[["Fit", Namespace], object]


@dataclass(frozen=True)
class Analysis:
    key: str  # in the JSON
    compute: Compute
    flags: Mapping[str, Mapping[str, Any]]  # each with its keywords for argparse; the first asks for it
    check: Check | None  # raises an InputError before the sampling, if the analysis could only fail after it
    needs_posterior: bool
    when: Callable[["Fit"], bool] | None  # for an analysis that comes without being asked for
    refits: bool  # it refits, so it shows its own progress, and a report has it only if asked

    def is_wanted(self, fit: "Fit", arguments: Namespace) -> bool:
        return self.when(fit) if self.when else self.is_named(arguments)

    def is_named(self, arguments: Namespace) -> bool:
        return bool(self.flags and getattr(arguments, self.flag.replace("-", "_")))

    @property
    def flag(self) -> str:
        return next(iter(self.flags))


ANALYSES: list[Analysis] = []  # in the order in which they are printed


def analysis(
    key: str,
    flags: Mapping[str, Mapping[str, Any]],
    *,
    check: Check | None = None,
    needs_posterior: bool = True,
    when: Callable[["Fit"], bool] | None = None,
    refits: bool = False,
) -> Callable[[Compute], Compute]:
    """Offer the decorated function in `fit`, `continue` and `show`. See `Analysis` for the arguments."""

    def register(compute: Compute) -> Compute:
        ANALYSES.append(Analysis(key, compute, flags, check, needs_posterior, when, refits))
        return compute

    return register


def refuse_early(settings: "Settings", arguments: Namespace) -> AbstractContextManager[None]:
    """Refuse what the settings alone rule out, and return the context in which to prepare the data."""
    from reglogit.data.imputation import refusing_to_impute

    _need_posterior(settings.kappa, [each for each in ANALYSES if each.is_named(arguments)])
    if arguments.evidence:
        _refuse_evidence(settings)
    if arguments.compare:
        _three_parts(arguments.compare)
    if arguments.loo and settings.impute:  # which is allowed if no value turns out to be missing
        from reglogit.results.loo import NOT_WITH_IMPUTATION

        return refusing_to_impute(NOT_WITH_IMPUTATION)
    return refusing_to_impute(None)


def _need_posterior(kappas: Sequence[float], wanted: Sequence[Analysis]) -> None:
    for each in wanted:
        if each.needs_posterior and 1 not in kappas:
            raise InputError(f"--{each.flag} needs the posterior. Put 1 in --kappa.")


def asked_for(fit: "Fit", arguments: Namespace) -> list[Analysis]:
    """Return the analyses to make, or refuse now what could only fail after the sampling."""
    if getattr(arguments, "by", None) and not arguments.contrasts:
        raise InputError("--by splits the contrasts of another column. Name that one with --contrasts.")
    wanted = [each for each in ANALYSES if each.is_wanted(fit, arguments)]
    _need_posterior(fit.kappas, wanted)
    for each in wanted:
        if each.check:
            each.check(fit, arguments)
    return wanted


def _switch(text: str) -> dict[str, Any]:
    return {"action": "store_true", "help": text}


@analysis("groups", {}, needs_posterior=False, when=lambda fit: fit.design.has_groups)
def _groups(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.results.groups import all_group_effects, variance_shares
    from reglogit.results.predictive import need_posterior

    stage = need_posterior(fit, "A group's effect")
    shares = variance_shares(fit, stage, interval=arguments.interval)
    levels = all_group_effects(fit, stage, interval=arguments.interval)
    record = {
        name: row | {"effects": levels.loc[name].to_dict("index")}
        for name, row in shares.to_dict("index").items()
    }
    if arguments.all:
        return Section(record, ["The random effects:"], table=levels.set_axis(levels.index.map(" = ".join)))
    return Section(
        record, ["The groups' share of the variance (--all gives their own effects):"], table=shares
    )


@analysis("informative", {}, needs_posterior=False, when=lambda fit: bool(fit.model.informed))
def _informative(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.results.informative import priors_and_data

    found = priors_and_data(fit, arguments.interval)
    lines = ["The informative priors, the data alone and the posterior:", found.caption]
    return Section(found.to_record(), lines, table=found.by_row)


def _check_probabilities(fit: "Fit", arguments: Namespace) -> None:
    from reglogit.results.predictive import need_probabilities

    need_probabilities(fit)


@analysis(
    "effects",
    {"effects": _switch("Add each predictor's average marginal effect on the probability.")},
    check=_check_probabilities,
)
def _effects(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.results.effects import effects

    found = effects(fit, interval=arguments.interval)
    lines = ["Effects on the probability:", *found.table["sentence"], found.caption]
    return Section(found.to_record(), lines, found.notes, found.figures)


def _compared_values(fit: "Fit", arguments: Namespace) -> list[str]:
    _check_probabilities(fit, arguments)
    return _three_parts(arguments.compare)


def _three_parts(text: str) -> list[str]:
    try:
        if len(parts := parsing.items(text)) == 3:
            return parts
    except ValueError:
        pass
    raise InputError("--compare needs a column, a value and a baseline value, as in age,60,30.")


_COMPARE_FLAGS: dict[str, dict[str, Any]] = {
    "compare": {
        "metavar": "COLUMN,VALUE,BASELINE",
        "help": "Add the probability at one value against another.",
    },
    "measure": {
        "choices": ("difference", "risk-ratio", "odds-ratio"),
        "default": "difference",
        "help": "How --compare sets the two probabilities against each other.",
    },
    "size": {
        "type": checked(parsing.number(-1e30, 1e30)),
        "metavar": "NUMBER",
        "help": "Add the probability that the result of --compare passes this.",
    },
}


@analysis("compare", _COMPARE_FLAGS, check=_compared_values)
def _compare(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.results.contrasts import compare

    name, value, baseline = _compared_values(fit, arguments)
    table = compare(fit, name, value, baseline, arguments.measure, arguments.size, arguments.interval)
    return Section(table.to_dict("index"), list(table["sentence"]), table.attrs["notes"])


def _check_contrasts(fit: "Fit", arguments: Namespace) -> None:
    from reglogit.results.pairwise import compared_values

    compared_values(fit, arguments.contrasts, arguments.by)


_CONTRAST_FLAGS = {
    "contrasts": {"metavar": "COLUMN", "help": "Add the difference in probability for each pair of levels."},
    "by": {"metavar": "COLUMN", "help": "Give --contrasts within each level of this, and their differences."},
}


@analysis("contrasts", _CONTRAST_FLAGS, check=_check_contrasts)
def _contrasts(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.results.pairwise import FIGURES, pairwise

    found = pairwise(fit, arguments.contrasts, arguments.by, arguments.interval)
    lines = [f"{found.title}, as differences in probability:", found.caption]
    return Section(found.to_record(), lines, found.notes, found.table[FIGURES])


TABLE_FLAGS: dict[str, Mapping[str, Any]] = {
    "units": {"metavar": "A=10,B=sd", "help": "The step of each number's odds ratio: a number, sd or iqr."},
    "titles": {"metavar": "A=TEXT,…", "help": "Names to print. Default: the file's variable labels."},
    "no-unadjusted": {"action": "store_true", "help": "Leave out the column that takes further fits."},
}


def _check_paper_table(fit: "Fit", arguments: Namespace) -> None:
    from reglogit.experiments.paper_table import read_options

    read_options(fit, arguments.units, arguments.titles)


@analysis(
    "paper_table",
    {"paper-table": _switch("Add a table of counts and unadjusted and adjusted odds ratios."), **TABLE_FLAGS},
    check=_check_paper_table,
)
def _paper_table(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.experiments.paper_table import paper_table

    found = paper_table(
        fit, arguments.units, arguments.titles, arguments.interval, not arguments.no_unadjusted
    )
    return Section(found.to_record(), [f"{found.caption}:", *found.footnotes], found.warnings, found.cells)


@analysis("sensitivity", {"sensitivity": _switch("Add how much each estimate depends on the prior.")})
def _sensitivity(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.results.sensitivity import sensitivity

    found = sensitivity(fit)
    lines = ["Sensitivity to the prior and to the likelihood (from 0.05 it matters):"]
    if not found.resting:  # Otherwise the conclusion is among the warnings.
        lines.append(found.conclusion)
    table = found.table[["prior", "likelihood", "data_share", "weaker", "mean", "stronger"]]
    return Section(found.to_record(), lines, found.warnings, table)


def _check_loo(fit: "Fit", arguments: Namespace) -> None:
    from reglogit.results.loo import why_no_loo

    if reason := why_no_loo(fit.design):
        raise InputError(reason)


@analysis("loo", {"loo": _switch("Add leave-one-out cross-validation.")}, check=_check_loo)
def _loo(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.results.loo import loo

    found = loo(fit)
    record = {"elpd": found.elpd, "se": found.se, "p_loo": found.p_loo, "question": found.question}
    lines = [f"Leave-one-out: elpd {found.elpd:.1f} ± {found.se:.1f}, p_loo {found.p_loo:.1f}."]
    if fit.design.has_groups or fit.design.is_matched:
        lines.append(found.question)
    return Section(record, lines, found.warnings)


# These are for `reglogit compare` too.
FOLD_FLAGS: dict[str, dict[str, Any]] = {
    "folds": {
        "type": checked(parsing.whole(2, 100)),
        "default": 10,
        "metavar": "N",
        "help": "The folds of a cross-validation. Default: 10.",
    },
    "hold-out": {"metavar": "GROUP", "help": "Hold out whole groups of this grouping, instead of cases."},
    "scheduler": {"metavar": "ADDRESS", "help": "Fit the folds on this Dask cluster."},
}


def _check_validation(fit: "Fit", arguments: Namespace) -> None:
    from reglogit.experiments.validation.validate import plan_validation

    plan_validation(fit, arguments.folds, arguments.hold_out)


@analysis(
    "validation",
    {"validate": _switch("Add the cross-validated AUC, Brier score and calibration."), **FOLD_FLAGS},
    check=_check_validation,
    refits=True,
)
def _validation(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.cli.progress import refits
    from reglogit.experiments.validation.validate import validation

    tasks = validation(fit, arguments.folds, arguments.hold_out, arguments.interval)
    found = refits(tasks, "Validating", arguments, fit.threads)
    lines = ["How well it predicts:", found.method]
    return Section(found.to_record(), lines, found.warnings, found.performance.for_display())


def _check_selection(fit: "Fit", arguments: Namespace) -> None:
    from reglogit.experiments.validation.selection import plan_selection

    plan_selection(fit, arguments.folds, arguments.max_size)


@analysis(
    "selection",
    {
        "select": _switch("Add the order in which terms matter, and suggest a smaller model."),
        "max-size": {"metavar": "N", "help": "The most terms that --select tries. Default: 50."},
    },
    check=_check_selection,
    refits=True,
)
def _selection(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.cli.progress import refits
    from reglogit.experiments.validation.selection import selection

    found = refits(selection(fit, arguments.folds, arguments.max_size), "Selecting", arguments, fit.threads)
    how = f"To fit it, add: {shlex.join(found.remedies[found.size].flags)}"
    lines = ["Smaller models, against the full one:", found.method, found.conclusion, how]
    return Section(found.to_record(), lines, found.warnings, found.for_display())


def _refuse_evidence(settings: "Settings") -> None:
    from reglogit.experiments.evidence import why_no_evidence

    if reason := why_no_evidence(settings):
        raise InputError(reason)


@analysis(
    "evidence",
    {"evidence": _switch("Add the marginal likelihood, which takes longer.")},
    check=lambda fit, _: _refuse_evidence(fit.settings),
    needs_posterior=False,
)
def _evidence(fit: "Fit", arguments: Namespace) -> Section:
    from reglogit.experiments.evidence import Evidence

    ladder = Evidence(fit.design, fit.settings, threads=fit.threads)
    found = ladder.finish()
    record = {"log_evidence": found.log_evidence, "error": found.error, "note": ladder.prior_note}
    line = f"Log marginal likelihood: {found.log_evidence:.2f} ± {found.error:.2f}. {ladder.prior_note}"
    return Section(record, [line], found.warnings)
