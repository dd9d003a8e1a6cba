"""The target: a family's likelihood on the predictors, and the prior's scale for each parameter.

The parameters θ are the family's blocks of coefficients, one after another, and then its cut-point
increments. They act on the standardised working columns, which `working.py` describes, so there may be
more of them than `names`. `to_data_scale` gives what users see.
The likelihood and its derivatives include the design's offset, and hold any group effects at zero.
"""

import copy
import dataclasses
import functools
import math

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.families.family import INTERCEPT, Curvature
from reglogit.model.informative import (
    Arrangement,
    Informed,
    arranged,
    informed_coefficients,
    normal_priors,
    unused_priors,
)
from reglogit.model.predictors import ColumnScales, Predictors
from reglogit.model.working import WorkingColumns, working_columns
from reglogit.settings import Settings
from reglogit.settings.recommended import SLAB


class Model:
    predictors: Predictors
    names: tuple[str, ...]
    columns: ColumnScales  # of the design's own columns
    working: WorkingColumns
    informed: list[Informed]  # the reported coefficients that have an informative prior
    _arrangement: Arrangement

    def __init__(self, design: Design, settings: Settings, like: "Model | None" = None) -> None:
        """`like` lends its scaling, so that θ means the same in each imputed table."""
        _check_terms(design, settings)
        self.design, self.settings = design, settings
        self.chains = settings.chains * design.tables  # table by table
        self.family = settings.family_kind.of(design, settings)
        first, totals, matched = int(settings.intercept), self.family.totals, design.is_matched
        self.names = self.family.names((INTERCEPT,) * first + design.names)

        self.informed = informed_coefficients(design, settings, self.family, self.names)
        keep_origin = any(each.column < 0 for each in self.informed)

        self.columns = (
            like.columns if like else ColumnScales(design.x, totals, first > 0, None, matched, keep_origin)
        )
        self._divisor = np.r_[np.ones(first), _divisors(self.columns, settings)]
        if like:
            self._arrangement = like._arrangement
        else:
            working = working_columns(design, settings, self.columns, self._divisor[first:])
            self._arrangement = arranged(working, self.informed, self.family, self.columns.spread[first:])
        self.working = working = self._arrangement.working
        scales = like.predictors if like else self.columns if working.matrix is None else None
        values = working.values(design.x, settings.has_constant)
        predictors = Predictors(values, totals, settings.intercept, scales, matched, keep_origin)
        self.predictors = predictors
        self.slopes_end = self.family.blocks * predictors.width
        self.size = self.slopes_end + self.family.increments

        shrunk = settings.prior_kind.has_nu & ~working.in_focus
        sigma = np.r_[np.full(first, np.inf), np.where(shrunk, design.sigma[working.like], np.inf)]
        divisor = np.r_[np.ones(first), working.scale]
        # The prior's penalty is Σ |θ / (ν · prior_scale)|^α + ½ Σ fixed_precision · (θ − prior_mean)².
        self.prior_scale = self._for_each_parameter(sigma * predictors.spread / divisor, np.inf)
        sd = np.where(np.isfinite(sigma), settings.slab or np.inf, settings.intercept_sd or np.inf)
        sd = sd * predictors.spread / divisor
        if working.in_focus.any():  # a wide normal prior keeps these finite on separated data
            units = (predictors.spread / divisor)[first:] if settings.scaling == "standardize" else 1.0
            sd[first:] = np.where(working.in_focus, max(settings.slab or 0, SLAB) * units, sd[first:])
        increment_precision = (settings.intercept_sd or np.inf) ** -2.0
        self.stated_precision = self._for_each_parameter(sd**-2.0, increment_precision)

        self.prior_mean, known, holding = (
            self.join(part, np.zeros(self.family.increments))
            for part in normal_priors(self.informed, self._arrangement, self.family, predictors.spread)
        )
        self.is_informed, self._is_held = known > 0, holding > 0
        taken = self.is_informed | self._is_held
        self.prior_scale[taken], self.stated_precision[taken] = np.inf, known[taken]
        self.penalised = np.isfinite(self.prior_scale)
        self.fixed_precision = self.stated_precision + holding + self._anchors()
        self.samples_nu = settings.samples_nu and bool(self.penalised.any())

    def _anchors(self) -> np.ndarray:
        """Mark the flat parameters in a redundant family's last block, which get a standard normal prior.

        That makes the posterior proper. The other blocks stay flat, so the reported differences do too.
        """
        flat = ~self.penalised & (self.stated_precision == 0) & self.family.is_redundant
        return flat & (np.arange(self.size) >= self.slopes_end - self.predictors.width)

    def _for_each_parameter(self, by_column: np.ndarray, for_increments: float) -> np.ndarray:
        return np.r_[np.tile(by_column, self.family.blocks), np.full(self.family.increments, for_increments)]

    @property
    def parameter_names(self) -> tuple[str, ...]:
        """A label for each entry of θ: the reported names if they correspond, and otherwise its position."""
        if self.working.matrix is None and self.size == len(self.names):
            return self.names
        return tuple(f"working[{at}]" for at in range(self.size))

    @functools.cached_property
    def identified(self) -> "Model":
        """The model with one parameter for each of `names`, whose likelihood can have a single maximum."""
        if self.working.matrix is None and self.size == len(self.names):
            return self
        return Model(self.design, self.settings.replace(prior_on="columns", focus=()))

    @property
    def unused_priors(self) -> dict[str, str]:
        """The names in `informative` that are no coefficient of this model, each with a message."""
        return unused_priors(self.settings, self.informed, self.names)

    @functools.cached_property
    def about_prior_mean(self) -> "Model":
        """The same target in θ − `prior_mean`, which is what chains move: their priors are centred on zero.

        The prior mean's part of each linear predictor joins the offset, which is then [blocks, rows].
        """
        if not self.prior_mean.any():
            return self
        shifted, offset = copy.copy(self), self.eta(self.split(self.prior_mean)[0])
        shifted.design = dataclasses.replace(self.design, offset=offset if len(offset) > 1 else offset[0])
        shifted.prior_mean = np.zeros(self.size)
        return shifted

    @property
    def dense_binary(self) -> bool:
        """Whether θ is just the coefficients of a dense X, for the log odds of the second of two classes."""
        return (
            len(self.family.classes) == 2 and self.family.favoured_class == 1 and not self.predictors.sparse
        )

    def split(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients [..., blocks, width] and the increments [..., increments]."""
        shape = (*theta.shape[:-1], self.family.blocks, self.predictors.width)
        return theta[..., : self.slopes_end].reshape(shape), theta[..., self.slopes_end :]

    def join(self, beta: np.ndarray, increments: np.ndarray) -> np.ndarray:
        length = beta.shape[-2] * beta.shape[-1]
        return np.concatenate([beta.reshape(*beta.shape[:-2], length), increments], axis=-1)

    def null_fit(self) -> np.ndarray:
        """Return the best fit with every slope at zero. With an offset it is only approximate."""
        intercepts, increments = self.family.null_fit()
        beta = np.zeros((self.family.blocks, self.predictors.width))
        if self.design.offset is not None:
            intercepts = intercepts - np.average(self.design.offset, weights=self.family.totals)
        beta[:, 0] = intercepts * self.settings.intercept
        return self.join(beta, increments)

    def coefficients(self, theta: np.ndarray) -> np.ndarray:
        """Return [..., blocks, width]: any intercept, and the coefficients of the design's own columns."""
        first = int(self.settings.intercept)
        beta = self.split(np.asarray(theta))[0] / self.predictors.spread
        beta[..., 0] -= (beta * self.predictors.offset).sum(axis=-1)
        if self.working.matrix is None:
            return beta
        return np.concatenate([beta[..., :first], self.working.to_design(beta[..., first:])], axis=-1)

    def slopes(self, theta: np.ndarray, columns: np.ndarray | None = None) -> np.ndarray:
        """Return [..., blocks, columns]: the coefficients of the design's columns, or of some of them."""
        first = int(self.settings.intercept)
        beta, spread = self.split(theta)[0][..., first:], self.predictors.spread[first:]
        if self.working.matrix is None and columns is not None:
            return beta[..., columns] / spread[columns]
        return self.working.to_design(beta / spread, columns)

    def to_data_scale(self, theta: np.ndarray) -> np.ndarray:
        """Turn θ [..., size] into the reported coefficients [..., names], of the columns as given."""
        return self._report(self.coefficients(theta), theta)

    def to_prior_scale(self, theta: np.ndarray) -> np.ndarray:
        """Turn θ [..., size] into the reported coefficients of the columns after scaling, as in the paper."""
        beta = self.coefficients(theta)
        if self.settings.scaling == "standardize" and self.settings.intercept:
            beta[..., 0] = self.split(np.asarray(theta))[0][..., 0]
        return self._report(beta * self._divisor, theta)

    def standardised(self, theta: np.ndarray) -> np.ndarray:
        """Turn θ [..., size] into the reported coefficients of the centred columns, for one sd of each."""
        if self.working.matrix is None:
            return self.family.report(theta)
        first = int(self.settings.intercept)
        slopes = self.slopes(theta) * self.columns.spread[first:]
        return self._report(np.concatenate([self.split(theta)[0][..., :first], slopes], axis=-1), theta)

    def _report(self, beta: np.ndarray, theta: np.ndarray) -> np.ndarray:
        return self.family.report(self.join(beta, np.asarray(theta)[..., self.slopes_end :]))

    def reported(self, mask: np.ndarray) -> np.ndarray:
        """Turn a mask of θ [..., size] into one of `names`. Each name follows its own working column."""
        first = int(self.settings.intercept)
        # The marks are all different, so that no difference of two cancels.
        marked = mask * ~self._is_held * (1.0 + np.arange(self.size))
        places = np.c_[np.zeros((self.family.blocks, first), int), first + self._arrangement.own]
        own = self.split(marked)[0][..., np.arange(self.family.blocks)[:, None], places]
        return self._report(own, marked) != 0

    def from_data_scale(self, values: np.ndarray) -> np.ndarray:
        """Return a θ that has these reported coefficients."""
        first, given = int(self.settings.intercept), np.array(self.family.unreport(values), dtype=float)
        end = given.shape[-1] - self.family.increments
        beta = given[..., :end].reshape(*given.shape[:-1], self.family.blocks, len(self.columns.spread))
        slopes = [
            self.working.from_design(beta[..., block, first:], own)
            for block, own in enumerate(self._arrangement.own)
        ]
        beta = np.concatenate([beta[..., :first], np.stack(slopes, axis=-2)], axis=-1)
        beta[..., 0] += (beta * self.predictors.offset).sum(axis=-1)
        return self.join(beta * self.predictors.spread, given[..., end:])

    def eta(self, beta: np.ndarray) -> np.ndarray:
        """Return the training rows' linear predictors, [..., blocks, rows]."""
        product = self.predictors.times(beta)
        return product if self.design.offset is None else product + self.design.offset

    def log_probabilities(
        self, theta: np.ndarray, x: np.ndarray | None = None, offset: np.ndarray | float | None = None
    ) -> np.ndarray:
        """Return [..., rows, classes] for the training rows, or for new rows `x` encoded like the design's.

        `offset` [..., rows] is all that joins x'β: the rows' own offset, and their groups' effects.
        """
        if offset is None:
            if self.design.groups or (x is not None and self.design.offset is not None):
                raise ValueError("this model needs the rows' offsets and group effects")
            offset = self.design.offset
        beta, increments = self.split(theta)
        eta = self.predictors.times(beta) if x is None else self._times(theta, x)
        if offset is not None and np.any(offset):
            eta = eta + np.atleast_1d(offset)[..., None, :]
        return self.family.log_probabilities(eta, increments)

    def _times(self, theta: np.ndarray, x: np.ndarray) -> np.ndarray:
        first, centre = int(self.settings.intercept), self.columns.offset[int(self.settings.intercept) :]
        slopes = self.slopes(theta)
        flat = slopes.reshape(math.prod(slopes.shape[:-1]), len(centre))
        if isinstance(x, np.ndarray):
            eta = flat @ (x - centre).T
        else:
            eta = (x @ flat.T).T - (flat @ centre)[:, None]
        intercepts = self.split(theta)[0][..., :first].sum(axis=-1, keepdims=True)
        return eta.reshape(*slopes.shape[:-1], x.shape[0]) + intercepts

    def log_likelihood(self, theta: np.ndarray) -> np.ndarray:
        """Leave out the binomial coefficients, and return −inf where cut points are out of order."""
        beta, increments = self.split(theta)
        return self.family.log_likelihood(self.eta(beta), increments)

    def gradient(self, theta: np.ndarray) -> np.ndarray:
        """Return the gradient of the log likelihood at one point."""
        beta, increments = self.split(theta)
        residuals, of_increments = self.family.score(self.eta(beta), increments)
        return self.join(self.predictors.transposed_times(residuals), of_increments)

    def curvature(self, thetas: np.ndarray) -> Curvature:
        beta, increments = self.split(np.atleast_2d(thetas))
        return self.family.curvature(self.eta(beta), increments)

    def information(self, thetas: np.ndarray) -> np.ndarray:
        """Return minus the log likelihood's Hessian, at one point or averaged over several."""
        return self.information_from(self.curvature(thetas))

    def information_from(self, curvature: Curvature) -> np.ndarray:
        width, end = self.predictors.width, self.slopes_end
        result = np.empty((self.size, self.size))
        for a in range(self.family.blocks):
            for b in range(a + 1):
                of_a, of_b = slice(a * width, (a + 1) * width), slice(b * width, (b + 1) * width)
                result[of_a, of_b] = result[of_b, of_a] = self.predictors.gram(curvature.rows[a, b])
        if curvature.strata is not None:
            shared = self.predictors.set_means(curvature.rows[0, 0], curvature.strata)
            result -= shared.T @ shared
        if self.family.increments:
            result[end:, :end] = self.predictors.transposed_times(curvature.across).reshape(-1, end)
            result[:end, end:], result[end:, end:] = result[end:, :end].T, curvature.increments
        return result

    def information_diagonal(self, thetas: np.ndarray) -> np.ndarray:
        return self.diagonal_from(self.curvature(thetas))

    def diagonal_from(self, curvature: Curvature) -> np.ndarray:
        beta = [self.predictors.gram_diagonal(curvature.rows[a, a]) for a in range(self.family.blocks)]
        if curvature.strata is not None:
            shared = self.predictors.set_means(curvature.rows[0, 0], curvature.strata)
            beta[0] = (beta[0] - (shared**2).sum(axis=0)).clip(0)
        return self.join(np.array(beta), curvature.increments.diagonal())


def sized_for(design: Design, settings: Settings) -> Settings:
    """Return the settings with the α and d that `adapt_prior` chooses for this design."""
    return settings.adapted(float(design.counts.sum()), len(design.names))


def _divisors(columns: ColumnScales, settings: Settings) -> np.ndarray:
    """Return what the chosen scaling divides each of the design's columns by."""
    ones = np.ones(len(columns.sd))
    divisor = {"standardize": columns.sd, "unit-norm": columns.norm}.get(settings.scaling, ones)
    if settings.indicator_sd and settings.applies("indicator_sd"):
        divisor = np.where(columns.step > 0, settings.indicator_sd * columns.step, divisor)
    return np.where(divisor > 0, divisor, 1.0)


def _check_terms(design: Design, settings: Settings) -> None:
    if not (settings.intercept or design.x.shape[1]):
        raise InputError("The model has no coefficient. Keep the intercept, or add a predictor.")
    if not settings.family_kind.takes_offsets and (design.has_groups or design.has_offset):
        term = "a group effect" if design.groups else "an offset"
        raise InputError(
            f"A {settings.family} model has log odds for each class, so {term} on the log odds has no one "
            "meaning. Leave it out, fit one class against the rest, or use the ordinal family if there is an "
            "order."
        )
