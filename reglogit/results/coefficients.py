"""Chosen coefficients' draws, ready to plot however many predictors there are."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from reglogit.data.design.columns import Column
from reglogit.errors import InputError
from reglogit.model.model import Model
from reglogit.results.figures import NU
from reglogit.results.naming import odds_of
from reglogit.results.predictive import chunks, posterior_stage
from reglogit.results.summary import baselines, shown_mode
from reglogit.wording import hint, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage


@dataclass(frozen=True, eq=False)
class Coefficients:
    """Some coefficients' draws on the data's own scale, with what a chart needs to label them."""

    kappa: float
    names: list[str]
    draws: np.ndarray  # chain × sweep × coefficient
    marks: dict[str, np.ndarray]  # those of the mode, MLE and Truth that exist, by label
    units: np.ndarray  # a predictor's sd, or the step between its two values; 0 for an intercept or cut point
    by_sd: np.ndarray  # whether each unit is an sd
    labels: list[str]  # the names, with their baselines
    event: str


def coefficients(fit: "Fit", stage: "Stage", names: Sequence[str]) -> Coefficients:
    model, trace = fit.model, stage.trace("theta")
    position = {name: at for at, name in enumerate(model.names)}
    chosen = [position[name] for name in names]
    draws = np.empty((*trace.shape[:2], len(chosen)))
    for part in chunks(trace.shape[1], len(trace) * model.size):
        draws[:, part] = model.to_data_scale(trace[:, part])[..., chosen]
    modes = dict([shown_mode(fit, stage), ("MLE", fit.mle)])
    marks = {label: model.to_data_scale(mode.theta)[chosen] for label, mode in modes.items() if mode}
    if any(name in fit.design.truth for name in names):
        marks["Truth"] = np.array([fit.design.truth.get(name, np.nan) for name in names])
    unit, by_sd = units(model)[chosen], _for_slopes(model, model.columns.step == 0)[chosen] > 0
    return Coefficients(
        stage.kappa, list(names), draws, marks, unit, by_sd, with_baselines(fit, names), odds_of(fit)
    )


def draws_of(fit: "Fit", stage: "Stage", name: str) -> np.ndarray:
    """Return the draws [chain, sweep] of any row of the summary."""
    if name in fit.model.names:
        return coefficients(fit, stage, [name]).draws[..., 0]
    return stage.trace("nu") if name == NU else stage.trace("tau")[..., fit.design.sd_names.index(name)]


def with_baselines(fit: "Fit", names: Sequence[str]) -> list[str]:
    """Label the main effect of a level with its baseline, as in "race=2 vs 1"."""
    design, against = fit.design, dict[str, str]()
    for column, level in baselines(fit).items():
        against |= {design.names[at]: f" vs {level}" for at in design.encoding.own(column)}
    prefixes = ["", *(f"{name}: " for name in design.classes)]
    return [
        name
        + next(
            (against[own] for p in prefixes if (own := name.removeprefix(p)) in against and "=" in own), ""
        )
        for name in names
    ]


def units(model: Model) -> np.ndarray:
    """Return each coefficient's natural step: its predictor's sd, or the distance between its two values."""
    first, step = int(model.settings.intercept), model.columns.step
    return _for_slopes(model, np.where(step > 0, step, model.columns.spread[first:]))


def _for_slopes(model: Model, values: np.ndarray) -> np.ndarray:
    """Place each column's value at its slopes, with 0 at the intercepts and cut points."""
    identified = model.identified
    by_column = np.r_[np.zeros(int(model.settings.intercept)), values]
    by_block = np.tile(by_column, (identified.family.blocks, 1))
    return identified.family.report(model.join(by_block, np.zeros(model.family.increments)))


def design_columns(model: Model) -> np.ndarray:
    """Return the design's column for each reported slope, and −1 for an intercept or a cut point."""
    return _for_slopes(model, np.arange(1.0, len(model.design.names) + 1)).astype(int) - 1


def source_columns(fit: "Fit", positions: np.ndarray) -> list[str]:
    """Name the original predictors on which these columns of the design depend."""
    encoding = fit.design.encoding
    return [
        column.name for column in encoding.columns if np.isin(encoding.using(column.name), positions).any()
    ]


def largest(fit: "Fit", stage: "Stage", count: int) -> list[str]:
    """Name the slopes with the largest mean effect for one sd of their predictor, largest first."""
    model = fit.model
    size = np.abs(model.standardised(stage.trace("theta").mean(axis=(0, 1))))
    slopes = np.flatnonzero(units(model))
    return [model.names[at] for at in slopes[np.argsort(-size[slopes], kind="stable")[:count]]]


def strongest_columns(fit: "Fit") -> list[str]:
    """Name the original predictors, from the largest standardised coefficient to the smallest."""
    model, encoding = fit.model, fit.design.encoding
    stage = posterior_stage(fit) or next(stage for stage in fit.stages if stage.kept)
    slopes = model.slopes(stage.trace("theta").mean(axis=(0, 1)))
    sizes = np.abs(slopes).max(axis=0) * model.columns.spread[int(model.settings.intercept) :]
    names = [column.name for column in encoding.columns if _predicts(fit, column.name)]
    return sorted(names, key=lambda name: -sizes[encoding.using(name)].max(initial=0))


def predictor(fit: "Fit", name: str) -> Column:
    encoding = fit.design.encoding
    if name in encoding.places and _predicts(fit, name):
        return encoding.columns[encoding.places[name]]
    known = [column.name for column in encoding.columns if _predicts(fit, column.name)]
    way_out = hint(str(name), known) if known else "It has none."
    raise InputError(f"The model has no predictor {quoted(name)}. {way_out}")


def _predicts(fit: "Fit", name: str) -> bool:
    """Whether a column has a coefficient or a random slope, and is not merely in an offset."""
    return bool(len(fit.design.encoding.using(name))) or name in fit.design.encoding.sloped
