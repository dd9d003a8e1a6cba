"""The prior predictive distribution of odds ratios and probabilities."""

from dataclasses import dataclass

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.model.model import Model, sized_for
from reglogit.results.coefficients import units
from reglogit.results.naming import figure
from reglogit.results.priors import prior_draws
from reglogit.settings import Settings

_DRAWS, _NUMBERS, _ROWS = 4000, 2**19, 50


@dataclass(frozen=True, eq=False)
class Implied:
    log_odds_ratios: np.ndarray  # for one sd of a number, or for a level against its baseline
    probabilities: np.ndarray  # of `event` in single rows, about its share of the data; none for matched sets
    event: str
    flat: int  # slopes with a flat prior, which are held at zero here

    @property
    def sentence(self) -> str:
        ratio = float(np.exp(np.quantile(np.abs(self.log_odds_ratios), 0.95).clip(max=700)))
        text = f"Before the data, 95% of odds ratios lie between {figure(1 / ratio)} and {figure(ratio)}"
        if len(self.probabilities):
            low, high = np.quantile(self.probabilities, [0.025, 0.975])
            text += f", and of rows' probabilities between {low:.0%} and {high:.0%}"
        text += "."
        return f"{text} Predictors with a flat prior are left out." if self.flat else text


def implied(design: Design, settings: Settings) -> Implied:
    """Simulate from the prior. The intercept, at the predictors' means, is held at the null fit."""
    model, rng = Model(design, sized_for(design, settings)), np.random.default_rng(0)
    first = int(settings.intercept)
    slopes = units(model) > 0
    proper = slopes & model.reported(model.penalised | (model.stated_precision > 0))
    if not proper.any():
        raise InputError("No predictor has a prior that is not flat, so any odds ratio is allowed.")
    count = int(np.clip(_NUMBERS // model.size, 100, _DRAWS))
    theta = prior_draws(model, count, rng)
    beta, (null, increments) = model.split(theta)[0], model.split(model.null_fit())
    beta[..., :first] = null[:, :first]
    weights = design.counts.sum(axis=1)
    rows = rng.choice(len(weights), _ROWS, p=weights / weights.sum())
    x = model.predictors.x[rows]
    x = (x if isinstance(x, np.ndarray) else x.toarray()) - model.predictors.centre
    eta = beta @ (x - model.predictors.uncentred_means).T
    for grouping in design.groups:
        effects = rng.exponential(settings.group_scale, (count, 1, 1)) * rng.normal(size=eta.shape)
        eta += effects * (1 if grouping.slope is None else grouping.slope[rows])
    if design.offset is not None:
        eta += design.offset[rows] - first * np.average(design.offset, weights=weights)
    probabilities = np.zeros(0)
    if not model.family.why_no_probabilities:
        probabilities = np.exp(model.family.log_probabilities(eta, increments)[..., -1])
    ratios = model.to_data_scale(theta) * units(model)
    return Implied(
        ratios[:, proper].ravel(), probabilities.ravel(), design.classes[-1], int((slopes & ~proper).sum())
    )
