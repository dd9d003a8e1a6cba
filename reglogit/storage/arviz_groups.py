"""A stage in ArviZ's layout, in memory or for a saved run."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reglogit import __version__, limits
from reglogit.errors import InputError
from reglogit.results.diagnostics import load_arviz
from reglogit.results.predictive import chunks
from reglogit.results.summary import named_draws

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

Group = dict[str, tuple[tuple[str, ...], np.ndarray]]  # each variable's dimensions and values
_SAMPLE = ("chain", "draw")


def draws_group(fit: "Fit", stage: "Stage") -> Group:
    size, (names, values) = fit.model.size, named_draws(fit, stage)
    group = _labelled(_SAMPLE, values) | {
        "coefficient": (("coefficient",), as_labels(names[:size])),
        "beta": ((*_SAMPLE, "coefficient"), values[..., :size]),
    }
    return group | ({"nu": (_SAMPLE, values[..., size])} if len(names) > size else {})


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


def to_arviz(fit: "Fit", stage: "Stage", log_likelihood: bool = False) -> Any:
    import xarray

    groups = {
        "posterior": draws_group(fit, stage),
        "sample_stats": stats_group(stage),
        "observed_data": observed_group(fit),
    }
    if log_likelihood:
        groups["log_likelihood"] = _log_likelihood_group(fit, stage)
    datasets = {
        name: xarray.Dataset(group, attrs=attributes(stage)).copy(deep=True) for name, group in groups.items()
    }
    arviz = load_arviz()
    return arviz.InferenceData(**datasets) if arviz.__version__ < "1" else xarray.DataTree.from_dict(datasets)


def _log_likelihood_group(fit: "Fit", stage: "Stage") -> Group:
    theta, counts = stage.trace("theta"), fit.design.counts
    shape = (*theta.shape[:2], len(counts))
    if np.prod(shape) > limits.STORED_NUMBERS:
        raise InputError(
            "There are too many rows and draws for a pointwise log likelihood. Use loo() instead."
        )
    values = np.empty(shape)
    for part in chunks(shape[1], len(theta) * counts.size):
        logs = fit.model.log_probabilities(theta[:, part])
        values[:, part] = (np.where(counts > 0, logs, 0) * counts).sum(axis=-1)
    return _labelled((*_SAMPLE, "row"), values) | {"counts": ((*_SAMPLE, "row"), values)}


def _labelled(dimensions: tuple[str, ...], values: np.ndarray) -> Group:
    return {name: ((name,), np.arange(size)) for name, size in zip(dimensions, values.shape, strict=False)}


def as_labels(names: Any) -> np.ndarray:
    """netCDF text cannot hold NUL."""
    return np.array([name.replace("\0", "\\x00") for name in names], dtype=object)
