"""What flags add to a run's results, each for `--json` and for a person. Their imports wait until then."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from reglogit import parsing
from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.experiments.evidence import Evidence, why_no_evidence
from reglogit.findings import Finding
from reglogit.results.loo import loo, why_no_loo
from reglogit.results.predictive import need_posterior


@dataclass(frozen=True, eq=False)
class Extra:
    record: Any
    lines: Sequence[str]
    warnings: Sequence[str] = ()
    table: pd.DataFrame | None = None  # under the first line


def _groups(fit: Fit, arguments: Namespace) -> Extra:
    from reglogit.results.groups import all_group_effects, variance_shares

    stage = need_posterior(fit, "A group's effect")
    shares, levels = (
        work(fit, stage, interval=arguments.interval) for work in (variance_shares, all_group_effects)
    )
    record = {
        name: row | {"effects": levels.loc[name].to_dict("index")}
        for name, row in shares.to_dict("index").items()
    }
    if arguments.all:
        return Extra(
            record, ["The groups' own effects:"], table=levels.set_axis(levels.index.map(" = ".join))
        )
    return Extra(record, ["The groups' share of the variance (--all gives their own effects):"], table=shares)


def _effects(fit: Fit, arguments: Namespace) -> Extra:
    from reglogit.results.effects import effects

    found = effects(fit, interval=arguments.interval)
    lines = ["Effects on the probability:", *found.table["sentence"], found.caption]
    return Extra(found.to_record(), lines, found.notes, found.figures)


def _compare(fit: Fit, arguments: Namespace) -> Extra:
    from reglogit.results.contrasts import compare

    name, value, baseline = _compared(arguments)
    table = compare(fit, name, value, baseline, arguments.measure, arguments.size, arguments.interval)
    return Extra(table.to_dict("index"), list(table["sentence"]), table.attrs["notes"])


def _compared(arguments: Namespace) -> list[str]:
    try:
        if len(parts := parsing.items(arguments.compare)) == 3:
            return parts
    except ValueError:
        pass
    raise InputError("--compare needs a column, a value and a baseline value, as in age,60,30.")


def _sensitivity(fit: Fit, arguments: Namespace) -> Extra:
    from reglogit.results.sensitivity import sensitivity, wider_prior

    found = sensitivity(fit)
    doubts = (
        [Finding("uncoded", found.conclusion, *filter(None, [wider_prior(fit)]))] if found.resting else []
    )
    title = "Sensitivity to the prior and to the likelihood (from 0.05 it matters):"
    lines = [title] if doubts else [title, found.conclusion]
    table = found.table[["prior", "likelihood", "weaker", "mean", "stronger"]]
    return Extra(found.to_record(), lines, [*doubts, *found.notes], table)


def _loo(fit: Fit, arguments: Namespace) -> Extra:
    found = loo(fit)
    record = {"elpd": found.elpd, "se": found.se, "p_loo": found.p_loo, "question": found.question}
    line = f"Leave-one-out: elpd {found.elpd:.1f} ± {found.se:.1f}, p_loo {found.p_loo:.1f}."
    return Extra(record, [line, *[found.question] * bool(fit.design.groups)], found.warnings)


def _evidence(fit: Fit, arguments: Namespace) -> Extra:
    ladder = Evidence(fit.design, fit.settings, threads=fit.threads)
    found = ladder.finish()
    record = {"log_evidence": found.log_evidence, "error": found.error, "note": ladder.prior_note}
    line = f"Log marginal likelihood: {found.log_evidence:.2f} ± {found.error:.2f}. {ladder.prior_note}"
    return Extra(record, [line], found.warnings)


Work = Callable[[Fit, Namespace], Extra]
_OF_THE_POSTERIOR: dict[str, Work] = {
    "effects": _effects,
    "compare": _compare,
    "sensitivity": _sensitivity,
    "loo": _loo,
}


def asked_for(fit: Fit, arguments: Namespace) -> dict[str, Work]:
    """By their keys in the JSON. Refuses before the sampling what could only fail after it."""
    asked = {name: work for name, work in _OF_THE_POSTERIOR.items() if getattr(arguments, name)}
    for name in asked if 1 not in fit.kappas else ():
        raise InputError(f"--{name} needs the posterior. Put 1 in --kappa.")
    if arguments.compare:
        _compared(arguments)
    if reason := (arguments.loo and why_no_loo(fit.design)) or (
        arguments.evidence and why_no_evidence(fit.settings)
    ):
        raise InputError(reason)
    groups = {"groups": _groups} if fit.design.groups else {}
    return groups | asked | ({"evidence": _evidence} if arguments.evidence else {})
