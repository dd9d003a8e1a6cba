"""A run's results for `--json`. Scripts depend on these keys: add more, but change none."""

import math
from typing import Any

import numpy as np

from reglogit import __version__
from reglogit.results import summary
from reglogit.results.diagnostics import MEASURES
from reglogit.results.predictive import posterior_stage
from reglogit.results.selection import top_models
from reglogit.results.verdict import verdict
from reglogit.sampler.simulation import Simulation
from reglogit.sampler.stage import Stage


def record(simulation: Simulation, warnings: list[str], extras: dict[str, Any], interval: float) -> Any:
    design, settings, mode = simulation.design, simulation.settings, simulation.mode
    estimates, judged = summary.estimates(simulation), verdict(simulation)
    found = {
        "version": __version__,
        "rows": design.x.shape[0],
        "event": design.classes[1] if settings.family == "binary" else None,
        "classes": design.classes,
        "settings": settings.changed(),
        "finished": simulation.finished,
        "verdict": {"kind": judged.kind, "ok": judged.ok, "text": str(judged)},
        "warnings": warnings,
        **{name: estimates[name].to_dict() if name in estimates else None for name in ("map", "mle")},
        "map_nu": mode.nu if mode and simulation.model.penalised.any() else None,
        "interval": interval,
        "stages": [_stage(simulation, stage, interval) for stage in simulation.stages if stage.kept],
    }
    if has_models(simulation):
        found["models"] = top_models(simulation).to_dict("records")
    return _strict(found | extras)


def has_models(simulation: Simulation) -> bool:
    selects = simulation.settings.prior == "spike-slab" and simulation.model.penalised.any()
    return bool(selects and posterior_stage(simulation))


def _stage(simulation: Simulation, stage: Stage, interval: float) -> dict[str, Any]:
    table = summary.summary(simulation, stage, interval).rename(columns={"spread": "sd"})
    table = table.drop(columns=["map", "mle"], errors="ignore")
    rows, size, nu = table.to_dict("records"), simulation.model.size, None
    if len(rows) > size:
        nu = {
            name: rows[size].get(name)
            for name in ("mean", "sd", "lower", "upper", *MEASURES)
            if name in table
        }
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
        "coefficients": dict(zip(simulation.model.names, rows, strict=False)),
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
