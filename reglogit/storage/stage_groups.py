"""The schedule and each stage as groups of a saved run, and back."""

import json

import numpy as np

from reglogit import limits
from reglogit.draws.fit import Fit
from reglogit.draws.stage import COUNTS, SCALARS, Stage
from reglogit.draws.tally import Tally
from reglogit.errors import InputError
from reglogit.model.groups import group_widths
from reglogit.storage.arviz_groups import as_labels
from reglogit.storage.netcdf import Group

TALLY_SUMS = tuple(
    f"tally_{name}" for name in ("accepted", "moved", "weight", "expected", "variance", "abs_mu")
)
_TALLY_TERMS = ("row", "sign", "attempts")


def from_fit(fit: Fit) -> dict[str, Group]:
    groups = {"schedule": Group()}
    groups["schedule"].add("kappa", ("stage",), np.array(fit.kappas, float))
    for position, stage in enumerate(fit.stages, 1):
        groups[f"sweeps_{position}"] = group = _from_stage(stage)
        group.add("parameter", ("parameter",), as_labels(fit.model.parameter_names))
    return groups


def _from_stage(stage: Stage) -> Group:
    group, done = Group(), stage.done  # read once, as another thread may be sampling
    group.attrs.update(kappa=float(stage.kappa), burn_in=stage.burn_in, total=int(stage.total))
    group.attrs.update(seconds=stage.seconds, cpu_seconds=stage.cpu_seconds)
    group.attrs.update(moves=json.dumps(stage.rates), retuned=json.dumps(stage.retuned))
    if stage.fixed_nu is not None:
        group.attrs["fixed_nu"] = stage.fixed_nu
    for name, kept in stage.vectors.items():
        last = "parameter" if name == "theta" else f"{name}_index"
        group.add(name, ("chain", "sweep", last), kept[:, :done])
    for i, name in enumerate(SCALARS):
        group.add(name, ("chain", "sweep"), stage.scalars[:, i, :done])
    if tally := stage.tally:
        for name in _TALLY_TERMS:
            group.add(f"tally_{name}", ("term",), getattr(tally, name))
        for i, name in enumerate(TALLY_SUMS):
            group.add(name, ("chain", "term"), tally.sums[:, i].copy())
        group.add("tally_histogram", ("chain", "try_count"), tally.histogram.copy())
    return group


def stages_in(groups: dict[str, Group]) -> list[Group]:
    count = sum(name.startswith("sweeps_") for name in groups)
    return [groups[f"sweeps_{position + 1}"] for position in range(count)]


def check_limits(groups: dict[str, Group]) -> None:
    """Refuse stages beyond the limits, from their shapes alone. Sweeps not yet made count too."""
    numbers = sum(
        max(group.attrs["total"], 0)
        * group.arrays["nu"].shape[0]
        * (sum(_widths(group).values()) + len(SCALARS))
        for group in stages_in(groups)
    )
    if numbers > limits.STORED_NUMBERS:
        raise InputError(
            f"The saved run needs room for {numbers:,} drawn numbers, and the limit is "
            f"{limits.STORED_NUMBERS:,}. Open it with ArviZ instead."
        )


def fill(fit: Fit, groups: dict[str, Group]) -> None:
    """Fill the fit's stages.

    Groups that do not match the model raise LookupError, TypeError or ValueError.
    """
    fit.kappas = list(fit.settings.replace(kappa=groups["schedule"].arrays["kappa"].tolist()).kappa)
    fit.stages = [_to_stage(group, fit) for group in stages_in(groups)]
    if not fit.stages or [stage.kappa for stage in fit.stages] != fit.kappas[: len(fit.stages)]:
        raise ValueError("the stages do not match the schedule")


def _widths(group: Group) -> dict[str, int]:
    return {name: array.shape[2] for name, array in group.arrays.items() if array.ndim == 3}


def _to_stage(group: Group, fit: Fit) -> Stage:
    attrs, arrays, widths = group.attrs, group.arrays, _widths(group)
    chains, done = arrays["nu"].shape
    if chains != fit.model.chains or widths["theta"] != fit.model.size:
        raise ValueError("a stage does not fit the model")
    if any(widths.get(name, 0) != width for name, width in group_widths(fit.design.groups).items()):
        raise ValueError("a stage does not fit the groups")
    if done > attrs["total"] or attrs["burn_in"] != fit.settings.burn_in:
        raise ValueError("a stage does not fit the schedule")
    stage = Stage(float(attrs["kappa"]), fit.settings.burn_in, attrs["total"], chains, widths)
    stage.done, stage.seconds, stage.cpu_seconds = done, float(attrs["seconds"]), float(attrs["cpu_seconds"])
    stage.fixed_nu = float(attrs["fixed_nu"]) if "fixed_nu" in attrs else None
    stage.rates = {
        name: rate if rate in SCALARS else None for name, rate in json.loads(attrs["moves"]).items()
    }
    stage.retuned = [int(sweep) for sweep in json.loads(attrs["retuned"])]
    for name in (*widths, *SCALARS):
        trace = stage.trace(name, burn_in=True)
        if name in arrays and arrays[name].shape != trace.shape:
            raise ValueError(f"{name} has the wrong shape")
        trace[...] = arrays.get(name, 0 if name in COUNTS else np.nan)
    if "tally_row" in arrays:
        stage.tally = _to_tally(arrays, chains, len(fit.design.counts))
    return stage


def _to_tally(arrays: dict[str, np.ndarray], chains: int, rows: int) -> Tally:
    row, sign, attempts = (arrays[f"tally_{name}"] for name in _TALLY_TERMS)
    sums = np.stack([arrays[name] for name in TALLY_SUMS], axis=1, dtype=float)
    histogram = arrays["tally_histogram"].astype(float)
    fitting = [
        row.shape == sign.shape == attempts.shape == sums.shape[2:] == (len(row),),
        len(sums) == len(histogram) == chains and histogram.ndim == 2,
        ((row >= 0) & (row < rows)).all(),
    ]
    if not all(fitting):
        raise ValueError("a tally does not fit the data")
    return Tally(row.astype(np.uint32), sign.astype(float), attempts.astype(float), sums, histogram)
