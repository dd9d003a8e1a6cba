"""Chosen coefficients' draws, ready to plot however many predictors there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.model.model import Model
from reglogit.results.predictive import chunks, need_posterior

if TYPE_CHECKING:
    from reglogit.sampler.simulation import Simulation
    from reglogit.sampler.stage import Stage


@dataclass(frozen=True, eq=False)
class Coefficients:
    """On the data's own scale."""

    kappa: float
    names: list[str]
    draws: np.ndarray  # chain × sweep × coefficient
    marks: dict[str, np.ndarray]  # those of MAP, MLE and Truth that exist
    spreads: np.ndarray  # each one's predictor's sd; 0 for an intercept or a cut point


def coefficients(simulation: "Simulation", stage: "Stage", names: Sequence[str]) -> Coefficients:
    model, trace = simulation.model, stage.trace("theta")
    position = {name: at for at, name in enumerate(model.names)}
    chosen = [position[name] for name in names]
    draws = np.empty((*trace.shape[:2], len(chosen)))
    for part in chunks(trace.shape[1], len(trace) * model.size):
        draws[:, part] = model.to_data_scale(trace[:, part])[..., chosen]
    modes = {"MAP": simulation.mode, "MLE": simulation.mle}
    marks = {label: model.to_data_scale(mode.theta)[chosen] for label, mode in modes.items() if mode}
    if any(name in simulation.design.truth for name in names):
        marks["Truth"] = np.array([simulation.design.truth.get(name, np.nan) for name in names])
    return Coefficients(stage.kappa, list(names), draws, marks, spreads(model)[chosen])


def spreads(model: Model) -> np.ndarray:
    """In the order of the model's names: the sd of each slope's predictor, and 0 for the rest."""
    by_column = model.predictors.spread.copy()
    by_column[: int(model.settings.intercept)] = 0
    by_block = np.tile(by_column, (model.family.blocks, 1))
    return model.family.report(model.join(by_block, np.zeros(model.family.gaps)))


def largest(simulation: "Simulation", stage: "Stage", count: int) -> list[str]:
    """The slopes whose mean effect for one sd of their predictor is largest, from the top."""
    model = simulation.model
    size = np.abs(model.family.report(stage.trace("theta").mean(axis=(0, 1))))
    slopes = np.flatnonzero(spreads(model))
    return [model.names[at] for at in slopes[np.argsort(-size[slopes], kind="stable")[:count]]]


def effect_sizes(simulation: "Simulation") -> np.ndarray:
    """For each column of the design, its largest posterior mean effect for one sd, over the classes."""
    theta = need_posterior(simulation, "An effect's size").trace("theta").mean(axis=(0, 1))
    return np.abs(simulation.model.split(theta)[0]).max(axis=0)[int(simulation.settings.intercept) :]
