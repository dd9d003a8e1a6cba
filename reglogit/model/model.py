"""The target: a family's likelihood on the predictors, and the prior's scale for each parameter.

The parameters θ are the family's blocks of coefficients, one after another, and then its cut-point
increments. They act on the standardised predictors; `to_data_scale` gives what users see, as in `names`.
The likelihood and its derivatives include the design's offset, and hold any group effects at zero.
"""

import numpy as np

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.families.family import INTERCEPT, Curvature
from reglogit.model.predictors import Predictors
from reglogit.settings import Settings


class Model:
    predictors: Predictors
    names: tuple[str, ...]

    def __init__(self, design: Design, settings: Settings, like: "Model | None" = None) -> None:
        """`like` lends its scaling, so that θ means the same in each imputed table."""
        _check_terms(design, settings)
        self.design, self.settings = design, settings
        self.chains = settings.chains * design.tables  # table by table
        self.family = settings.family_kind.of(design, settings)
        self.predictors = predictors = Predictors(
            design.x,
            self.family.totals,
            settings.intercept,
            like.predictors if like else None,
            design.is_matched,
        )
        self.slopes_end = self.family.blocks * predictors.width
        self.size = self.slopes_end + self.family.increments
        first = int(settings.intercept)
        self.names = self.family.names((INTERCEPT,) * first + design.names)

        divisor = {"standardize": predictors.sd, "unit-norm": predictors.norm}.get(
            settings.scaling, np.ones(1)
        )
        if settings.indicator_sd and settings.applies("indicator_sd"):
            divisor = np.where(predictors.step > 0, settings.indicator_sd * predictors.step, divisor)
        self._divisor = np.ones(predictors.width)
        self._divisor[first:] = np.where(divisor > 0, divisor, 1.0)
        sigma = np.r_[np.full(first, np.inf), design.sigma + (0 if settings.prior_kind.has_nu else np.inf)]
        # The prior's penalty is Σ |θ / (ν · prior_scale)|^α + ½ Σ fixed_precision · θ².
        self.prior_scale = self._for_each_parameter(sigma * predictors.spread / self._divisor, np.inf)
        self.penalised = np.isfinite(self.prior_scale)
        unit = np.where(np.isfinite(sigma), settings.slab or np.inf, settings.intercept_sd or np.inf)
        increment_precision = (settings.intercept_sd or np.inf) ** -2.0
        self.fixed_precision = self._for_each_parameter(
            (unit * predictors.spread / self._divisor) ** -2.0, increment_precision
        )
        self.samples_nu = settings.samples_nu and bool(self.penalised.any())

    def _for_each_parameter(self, by_column: np.ndarray, for_increments: float) -> np.ndarray:
        return np.r_[np.tile(by_column, self.family.blocks), np.full(self.family.increments, for_increments)]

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
        return np.concatenate([beta.reshape(*beta.shape[:-2], self.slopes_end), increments], axis=-1)

    def null_fit(self) -> np.ndarray:
        """Return the best fit with every slope at zero. With an offset it is only approximate."""
        intercepts, increments = self.family.null_fit()
        beta = np.zeros((self.family.blocks, self.predictors.width))
        if self.design.offset is not None:
            intercepts = intercepts - np.average(self.design.offset, weights=self.family.totals)
        beta[:, 0] = intercepts * self.settings.intercept
        return self.join(beta, increments)

    def to_data_scale(self, theta: np.ndarray) -> np.ndarray:
        """Turn θ [..., size] into the coefficients of the columns as given."""
        return self._report(theta, self.predictors.offset, np.ones(1))

    def to_prior_scale(self, theta: np.ndarray) -> np.ndarray:
        """Turn θ [..., size] into the coefficients of the columns after scaling, as in the paper."""
        return self._report(
            theta, self.predictors.offset * (self.settings.scaling != "standardize"), self._divisor
        )

    def _report(self, theta: np.ndarray, offset: np.ndarray, divisor: np.ndarray) -> np.ndarray:
        beta, increments = self.split(np.asarray(theta))
        beta = beta / self.predictors.spread
        beta[..., 0] -= (beta * offset).sum(axis=-1)
        return self.family.report(self.join(beta * divisor, increments))

    def from_data_scale(self, values: np.ndarray) -> np.ndarray:
        beta, increments = self.split(np.array(self.family.unreport(values), dtype=float))
        beta[..., 0] += (beta * self.predictors.offset).sum(axis=-1)
        return self.join(beta * self.predictors.spread, increments)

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
        eta = self.predictors.times(beta) if x is None else self._times(beta, x)
        if offset is not None and np.any(offset):
            eta = eta + np.atleast_1d(offset)[..., None, :]
        return self.family.log_probabilities(eta, increments)

    def _times(self, beta: np.ndarray, x: np.ndarray) -> np.ndarray:
        first, offset = int(self.settings.intercept), self.predictors.offset
        flat = (beta / self.predictors.spread).reshape(-1, self.predictors.width)
        if isinstance(x, np.ndarray):
            eta = flat[:, first:] @ (x - offset[first:]).T
        else:
            eta = (x @ flat[:, first:].T).T - (flat @ offset)[:, None]
        eta = eta + flat[:, :first].sum(axis=1, keepdims=True)
        return eta.reshape(*beta.shape[:-1], x.shape[0])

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
