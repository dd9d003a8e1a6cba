"""The random effects of one chain. The other moves see them as part of the linear predictor's offset."""

import math

import numpy as np

from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Indices, Struct, Vector
from reglogit.families.family import Point
from reglogit.model.groups import by_level, contribution, group_widths, multiplier, spans
from reglogit.model.model import Model
from reglogit.sampler.products import X, predict

_NEWTON_STEPS = 4
_LONGEST_STEP = 1.5  # in log odds


class Levels(Struct):
    """The levels of one grouping, in the form that compiled code reads."""

    place: int  # of its τ
    first: int  # of its effects
    count: int
    index: Indices  # each row's level
    slope: Vector  # empty for an intercept


class RandomEffects(Struct):
    KEPT = ("tau", "values", "offset")
    tau: Vector
    values: Vector
    offset: Vector  # a point's
    given: Vector  # the design's offset, or empty
    prior_mean: float  # of each τ


def compiled_levels(model: Model) -> list[Levels]:
    groups = model.design.groups
    return [
        Levels(
            place=place,
            first=span.start,
            count=len(group.levels),
            index=group.index.astype(np.uint32),
            slope=np.array(() if group.slope is None else group.slope, float),
        )
        for place, (group, span) in enumerate(zip(groups, spans(groups), strict=True))
    ]


def new_effects(model: Model, point: Point) -> RandomEffects:
    widths, given = group_widths(model.design.groups), model.design.offset
    return RandomEffects(
        tau=np.ones(widths.get("tau", 0)),
        values=np.zeros(widths.get("effects", 0)),
        offset=point.offset if widths else np.zeros(0),
        given=np.array(() if given is None or not widths else given, float),
        prior_mean=model.settings.group_scale,
    )


@routine
def _clear(effects: RandomEffects) -> None:
    offset, given = effects.offset, effects.given
    for i in range(len(offset)):
        offset[i] = 0.0
    for i in range(len(given)):
        offset[i] = given[i]


@routine
def _add(effects: RandomEffects, levels: Levels) -> None:
    offset, values, index, slope = effects.offset, effects.values[levels.first :], levels.index, levels.slope
    for i in range(len(slope)):
        offset[i] += values[index[i]] * slope[i]
    for i in range(0 if len(slope) else len(offset)):
        offset[i] += values[index[i]]


def evaluate(model: Model, x: X, groupings: list[Levels], effects: RandomEffects, point: Point) -> Call:
    """Return the call that updates a point's offset, η and log likelihood from its θ and these effects."""
    return Call.join(
        *([_clear.on(effects)] if groupings else []),
        *(_add.on(effects, levels) for levels in groupings),
        predict.on(x, point),
        model.family.log_likelihood_call(point),
    )


def starting_effects(
    model: Model, theta: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draw a τ that differs widely between chains, and random effects that suit both it and the data."""
    groups, family, (beta, increments) = model.design.groups, model.family, model.split(theta)
    sizes = np.array([math.sqrt(np.mean(multiplier(group) ** 2)) or 1.0 for group in groups])
    tau = np.minimum(model.settings.group_scale, 1 / sizes) * np.exp(rng.uniform(-1.2, 0.7, len(groups)))
    fixed, effects = model.eta(beta), np.zeros(spans(groups)[-1].stop)
    precision = np.ones_like(effects)
    for _ in range(_NEWTON_STEPS):
        for group, span, sd, size in zip(groups, spans(groups), tau, sizes, strict=True):
            eta, z = fixed + contribution(groups, effects), multiplier(group)
            weights = family.curvature(eta[None], increments[None]).rows[0, 0]
            precision[span] = by_level(group, z * z * weights) + sd**-2
            slope = by_level(group, z * family.score(eta, increments)[0][0]) - effects[span] / sd**2
            effects[span] += (slope / precision[span]).clip(-_LONGEST_STEP / size, _LONGEST_STEP / size)
    return tau, effects + rng.standard_normal(len(effects)) / np.sqrt(precision)
