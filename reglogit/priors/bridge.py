"""The bridge prior exp(−|t|^α), t = κ^(1/α) β / (νσ). Given t, 1 / 2ω is a tilted stable variable."""

from typing import Any, ClassVar

import numpy as np

from reglogit.compiled.routines import Call, routine
from reglogit.priors.prior import Ordinate, Prior, Scales
from reglogit.variates.inverse_gaussian import inverse_gaussian
from reglogit.variates.stable import tilted_stable
from reglogit.variates.stable_batch import StableBatch, fill, new_batch

_FEWEST_IN_A_BATCH = 200


@routine
def _lasso(scales: Scales) -> None:
    rng, theta, rate = scales.rng, scales.theta, scales.prior_power / scales.nu
    for j in range(len(theta)):
        if scales.inverse_scale[j] > 0:
            scales.omega[j] = 1 / inverse_gaussian(rng, abs(theta[j]) * scales.inverse_scale[j] * rate)


@routine
def _ridge(scales: Scales) -> None:
    for j in range(len(scales.omega)):
        scales.omega[j] = 0.5


@routine
def _any_alpha(scales: Scales) -> None:
    rng, theta, rate = scales.rng, scales.theta, scales.prior_power ** (1 / scales.alpha) / scales.nu
    for j in range(len(theta)):
        if scales.inverse_scale[j] > 0:
            tilt = (theta[j] * scales.inverse_scale[j] * rate) ** 2
            scales.omega[j] = 0.5 / tilted_stable(rng, scales.alpha / 2, tilt)


@routine
def _in_a_batch(scales: Scales, batch: StableBatch) -> None:
    theta, inverse_scale, omega = scales.theta, scales.inverse_scale, scales.omega
    tilts, draws, rate = batch.tilts, batch.draws, scales.prior_power ** (1 / scales.alpha) / scales.nu
    for j in range(len(theta)):
        tilts[j] = (theta[j] * inverse_scale[j] * rate) ** 2
    fill(scales.rng, batch, scales.alpha / 2)
    for j in range(len(theta)):
        if inverse_scale[j] > 0:
            omega[j] = 0.5 / draws[j]


@routine
def _ordinate(point: Ordinate) -> None:
    point.log_density = -(abs(point.at) ** point.shape)


class Bridge(Prior):
    label = "Bridge (lasso, ridge, …)"
    own: ClassVar[tuple[str, ...]] = ("alpha",)
    has_mode = True
    compared: ClassVar = {"Lasso": {"alpha": 1.0}, "Ridge": {"alpha": 2.0}, "Bridge, α = ½": {"alpha": 0.5}}
    given_omega = False

    def __init__(self, settings: Any) -> None:
        super().__init__(settings)
        self.alpha = settings.alpha
        self.log_concave = self.alpha >= 1

    def log_density(self, t: np.ndarray) -> np.ndarray:
        return -(np.abs(t) ** self.alpha)

    def draw(self, rng: np.random.Generator, size: int) -> np.ndarray:
        return rng.choice([-1.0, 1.0], size) * rng.standard_gamma(1 / self.alpha, size) ** (1 / self.alpha)

    def describe(self) -> str:
        power = "" if self.alpha == 1 else f"^{self.alpha:g}"
        name = self.settings.prior_label("bridge")
        return f"a {name} prior, with density proportional to exp(−|β/ν|{power})"

    def draw_omega(self, scales: Scales) -> Call:
        size = len(scales.theta)
        # The plain sweeps draw in turn, so that a seed keeps its draws there.
        if self.alpha not in (1, 2) and size >= _FEWEST_IN_A_BATCH and self.settings.sampler_kind.picks_moves:
            return _in_a_batch.on(scales, new_batch(size))
        return {1.0: _lasso, 2.0: _ridge}.get(self.alpha, _any_alpha).on(scales)

    def ordinate(self, point: Ordinate) -> Call:
        point.shape = self.alpha
        return _ordinate.on(point)
