"""A run's results for `--json`. Scripts depend on these keys: add more, but change none."""

import math
from typing import Any

import numpy as np

from reglogit import __version__
from reglogit.cli.section import Section
from reglogit.draws.fit import Fit
from reglogit.draws.stage import Stage
from reglogit.findings import Finding, ranked
from reglogit.results import summary
from reglogit.results.assessment import assess
from reglogit.results.diagnostics import MEASURES
from reglogit.results.predictive import posterior_stage


def record(fit: Fit, warnings: list[Finding], sections: dict[str, Section], interval: float) -> Any:
    design, settings, mode = fit.design, fit.settings, fit.mode
    estimates, assessment = summary.estimates(fit), assess(fit)
    judged = assessment.qualified_verdict
    findings = ranked(warnings)
    found = {
        "version": __version__,
        "rows": design.x.shape[0],
        "event": design.classes[1] if settings.family_kind.has_event else None,
        "classes": design.classes,
        "settings": settings.changed(),
        "finished": fit.finished,
        "assessment": assessment.to_record(),
        "verdict": {"kind": judged.kind, "ok": judged.ok, "text": str(judged)},
        "warnings": findings,
        "findings": [
            {"code": each.code, "severity": each.severity, "text": each, "facts": each.facts}
            for each in findings
        ],
        "remedies": [
            {"warning": finding, "label": remedy.label, "flags": remedy.flags}
            for finding in findings
            for remedy in finding.remedies
        ],
        **{name: estimates[name].to_dict() if name in estimates else None for name in ("map", "mle")},
        "map_nu": mode.nu if mode and fit.model.penalised.any() else None,
        "interval": interval,
        "stages": [_stage(fit, stage, interval) for stage in fit.stages if stage.kept],
    }
    if has_models(fit):
        from reglogit.results.selection import top_models

        found["models"] = top_models(fit).to_dict("records")
    return _strict(found | {name: section.record for name, section in sections.items()})


def has_models(fit: Fit) -> bool:
    selects = fit.settings.prior_kind.selects and fit.model.penalised.any()
    return bool(selects and posterior_stage(fit))


def _stage(fit: Fit, stage: Stage, interval: float) -> dict[str, Any]:
    table = summary.summary(fit, stage, interval).rename(columns={"spread": "sd"})
    table = table.drop(columns=["map", "mle"], errors="ignore")
    rows, nu = table.to_dict("records"), None
    if summary.draws_nu(fit, stage):
        last = rows.pop()
        nu = {name: last.get(name) for name in ("mean", "sd", "lower", "upper", *MEASURES) if name in table}
    elif stage.fixed_nu is not None:
        nu = {"mean": stage.fixed_nu, "sd": 0.0, **dict.fromkeys(MEASURES)}
    return {
        "kappa": stage.kappa,
        "draws": stage.kept,
        "seconds": stage.seconds,
        "cpu_seconds": stage.cpu_seconds,
        "acceptance": stage.acceptance,
        "slice_tries": stage.tries,
        "divergences": stage.divergences,
        "moves": [{"name": move.name, "acceptance": move.acceptance} for move in stage.moves],
        "coefficients": dict(zip(table.index, rows, strict=False)),
        "nu": nu,
    }


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity."""
    if isinstance(value, dict):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    value = value.item() if isinstance(value, np.generic) else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
