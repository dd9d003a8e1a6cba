"""Chosen coefficients' draws, ready to plot however many predictors there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.model.model import Model
from reglogit.results.predictive import chunks, posterior_stage

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage


@dataclass(frozen=True, eq=False)
class Coefficients:
    """On the data's own scale."""

    kappa: float
    names: list[str]
    draws: np.ndarray  # chain × sweep × coefficient
    marks: dict[str, np.ndarray]  # those of MAP, MLE and Truth that exist
    spreads: np.ndarray  # each one's predictor's sd; 0 for an intercept or a cut point


def coefficients(fit: "Fit", stage: "Stage", names: Sequence[str]) -> Coefficients:
    model, trace = fit.model, stage.trace("theta")
    position = {name: at for at, name in enumerate(model.names)}
    chosen = [position[name] for name in names]
    draws = np.empty((*trace.shape[:2], len(chosen)))
    for part in chunks(trace.shape[1], len(trace) * model.size):
        draws[:, part] = model.to_data_scale(trace[:, part])[..., chosen]
    modes = {"MAP": fit.mode, "MLE": fit.mle}
    marks = {label: model.to_data_scale(mode.theta)[chosen] for label, mode in modes.items() if mode}
    if any(name in fit.design.truth for name in names):
        marks["Truth"] = np.array([fit.design.truth.get(name, np.nan) for name in names])
    return Coefficients(stage.kappa, list(names), draws, marks, spreads(model)[chosen])


def spreads(model: Model) -> np.ndarray:
    """In the order of the model's names: the sd of each slope's predictor, and 0 for the rest."""
    by_column = model.predictors.spread.copy()
    by_column[: int(model.settings.intercept)] = 0
    by_block = np.tile(by_column, (model.family.blocks, 1))
    return model.family.report(model.join(by_block, np.zeros(model.family.gaps)))


def largest(fit: "Fit", stage: "Stage", count: int) -> list[str]:
    """The slopes whose mean effect for one sd of their predictor is largest, from the top."""
    model = fit.model
    size = np.abs(model.family.report(stage.trace("theta").mean(axis=(0, 1))))
    slopes = np.flatnonzero(spreads(model))
    return [model.names[at] for at in slopes[np.argsort(-size[slopes], kind="stable")[:count]]]


def strongest_columns(fit: "Fit") -> list[str]:
    """The source columns in use, from the largest mean effect for one sd to the smallest."""
    model, columns = fit.model, fit.design.encoding.columns
    stage = posterior_stage(fit) or next(stage for stage in fit.stages if stage.kept)
    beta = model.split(stage.trace("theta").mean(axis=(0, 1)))[0][:, int(model.settings.intercept) :]
    starts = np.cumsum([0, *(len(column.encoded_names) for column in columns)])
    strength = np.maximum.reduceat(np.abs(beta).max(axis=0)[: starts[-1]], starts[:-1])
    return [columns[at].name for at in np.argsort(-strength, kind="stable")]
