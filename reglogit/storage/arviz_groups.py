"""A stage in ArviZ's layout, in memory or for a saved run."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit import __version__, limits
from reglogit.errors import InputError
from reglogit.results import matched
from reglogit.results.diagnostics import load_arviz
from reglogit.results.figures import draws_nu, effect_names, named_draws
from reglogit.results.loo import why_no_loo
from reglogit.results.predictive import (
    chunks,
    need_probabilities,
    posterior_draws,
    training_log_probabilities,
)

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

Group = dict[str, tuple[tuple[str, ...], np.ndarray]]  # each variable's dimensions and values
_SAMPLE = ("chain", "draw")


def draws_group(fit: "Fit", stage: "Stage") -> Group:
    size, (names, values) = len(fit.model.names), named_draws(fit, stage)
    group = _labelled(_SAMPLE, values) | {
        "coefficient": (("coefficient",), as_labels(names[:size])),
        "beta": ((*_SAMPLE, "coefficient"), values[..., :size]),
    }
    if taus := fit.design.sd_names:
        group["grouping"] = ("grouping",), as_labels(taus)
        group["tau"] = (*_SAMPLE, "grouping"), values[..., size : size + len(taus)]
    return group | ({"nu": (_SAMPLE, values[..., -1])} if draws_nu(fit, stage) else {})


def stats_group(stage: "Stage") -> Group:
    traces = {"lp": stage.trace("log_posterior"), "diverging": stage.trace("divergent") > 0}
    if stage.acceptance is not None:
        traces["acceptance_rate"] = stage.trace("acceptance")
    return _labelled(_SAMPLE, traces["lp"]) | {name: (_SAMPLE, trace) for name, trace in traces.items()}


def observed_group(fit: "Fit") -> Group:
    design = fit.design
    return {"class": (("class",), as_labels(design.classes)), "counts": (("row", "class"), design.counts)}


def attributes(stage: "Stage") -> dict[str, Any]:
    return {"kappa": stage.kappa, "inference_library": "reglogit", "inference_library_version": __version__}


def to_arviz(
    fit: "Fit", stage: "Stage", log_likelihood: bool = False, posterior_predictive: bool = False
) -> Any:
    import xarray

    groups = {
        "posterior": draws_group(fit, stage),
        "sample_stats": stats_group(stage),
        "observed_data": observed_group(fit),
    }
    if fit.design.has_groups:
        groups["posterior"]["level"] = ("level",), as_labels(effect_names(fit))
        groups["posterior"]["effects"] = (*_SAMPLE, "level"), stage.trace("effects")
    if log_likelihood and (reason := why_no_loo(fit.design)):
        raise InputError(reason)
    if posterior_predictive:
        need_probabilities(fit)
    if log_likelihood and fit.design.is_matched:
        groups["log_likelihood"] = _set_group(fit, stage)
    elif log_likelihood or posterior_predictive:
        groups |= _case_groups(fit, stage, log_likelihood, posterior_predictive)
    datasets = {}
    for name, group in groups.items():
        if "chain" in group and fit.design.is_imputed:  # R-hat means something only within one table
            group["table"] = ("chain",), np.repeat(np.arange(fit.design.tables), fit.settings.chains)
        dataset = xarray.Dataset(group, attrs=attributes(stage)).set_coords(group.keys() & {"table", "row"})
        datasets[name] = dataset.copy(deep=name not in ("log_likelihood", "posterior_predictive"))
    arviz = load_arviz()
    return arviz.InferenceData(**datasets) if arviz.__version__ < "1" else xarray.DataTree.from_dict(datasets)


def _set_group(fit: "Fit", stage: "Stage") -> Group:
    """Return an entry for each matched set, which is what LOO leaves out. `row` is the set's first row."""
    rows, shape = matched.first_rows(fit.design), stage.trace("theta").shape[:2]
    _refuse_too_many(shape[0] * shape[1] * len(rows))
    logs = matched.log_likelihood_by_set(fit, posterior_draws(fit, stage, None), np.arange(len(rows)))
    dimensions, logs = (*_SAMPLE, "set"), logs.reshape(*shape, -1)
    return _labelled(dimensions, logs) | {"row": (("set",), rows), "counts": (dimensions, logs)}


def _refuse_too_many(numbers: float) -> None:
    if numbers > limits.STORED_NUMBERS:
        raise InputError(
            "There are too many cases and draws to export a value for each pair. Use loo() and the checks "
            "on the Results page instead, or take fewer draws."
        )


def _case_groups(fit: "Fit", stage: "Stage", log_likelihood: bool, predictive: bool) -> dict[str, Group]:
    """Return an entry for each case, which is what LOO leaves out. A fractional count is a lighter case.

    ArviZ's checks pair the three groups by one variable's name, so with `predictive` each has just `y`.
    """
    counts, shape = fit.design.counts, stage.trace("theta").shape[:2]
    _refuse_too_many(np.prod(shape) * np.ceil(counts).sum())
    cells, copies = np.nonzero(counts), np.ceil(counts[counts > 0]).astype(int)
    if fit.is_survey:  # a respondent is one case, whatever its weight
        copies[:] = 1
    rows, classes = (np.repeat(places, copies) for places in cells)
    shares = np.ones(len(rows))
    shares[copies.cumsum() - 1] = counts[cells] - (copies - 1)
    draws, rng = posterior_draws(fit, stage, None), np.random.default_rng(fit.settings.seed)
    logs = np.empty((len(draws) * log_likelihood, len(rows)))
    replicas = np.empty((len(draws) * predictive, len(rows)), np.int32)
    for part in chunks(len(draws), len(rows) * counts.shape[1]):
        each = training_log_probabilities(fit, draws[part])
        if log_likelihood:
            logs[part] = each[:, rows, classes] * shares
        if predictive:
            steps = np.exp(each[..., :-1]).cumsum(axis=-1)[:, rows]
            replicas[part] = (rng.random((*steps.shape[:2], 1)) > steps).sum(axis=-1)
    case = "row" if len(rows) == len(counts) else "case"

    def group(name: str, values: np.ndarray, *before: str) -> Group:
        values = values.reshape(*shape, -1) if before else values
        return _labelled((*before, case), values) | {"row": ((case,), rows), name: ((*before, case), values)}

    groups = (
        {"log_likelihood": group("y" if predictive else "counts", logs, *_SAMPLE)} if log_likelihood else {}
    )
    if predictive:
        groups |= {
            "posterior_predictive": group("y", replicas, *_SAMPLE),
            "observed_data": group("y", classes),
        }
    return groups


def _labelled(dimensions: tuple[str, ...], values: np.ndarray) -> Group:
    return {name: ((name,), np.arange(size)) for name, size in zip(dimensions, values.shape, strict=False)}


def as_labels(names: Any) -> np.ndarray:
    """netCDF text cannot hold NUL."""
    return np.array([name.replace("\0", "\\x00") for name in names], dtype=object)
