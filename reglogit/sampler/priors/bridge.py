"""The bridge prior exp(−|t|^α), t = κ^(1/α) β / (νσ). Given t, 1 / 2ω is a tilted stable variable."""

from reglogit.compiled.routines import routine
from reglogit.sampler.priors.prior import Prior
from reglogit.sampler.state import State
from reglogit.settings import Settings
from reglogit.variates.inverse_gaussian import inverse_gaussian
from reglogit.variates.stable import tilted_stable


@routine
def _lasso(state: State) -> None:
    rng, theta, rate = state.rng, state.current.theta, state.prior_power / state.nu
    for j in range(len(theta)):
        if state.inverse_scale[j] > 0:
            state.omega[j] = 1 / inverse_gaussian(rng, abs(theta[j]) * state.inverse_scale[j] * rate)


@routine
def _ridge(state: State) -> None:
    for j in range(len(state.omega)):
        state.omega[j] = 0.5


@routine
def _any_alpha(state: State) -> None:
    rng, theta, rate = state.rng, state.current.theta, state.prior_power ** (1 / state.alpha) / state.nu
    for j in range(len(theta)):
        if state.inverse_scale[j] > 0:
            tilt = (theta[j] * state.inverse_scale[j] * rate) ** 2
            state.omega[j] = 0.5 / tilted_stable(rng, state.alpha / 2, tilt)


def prior(settings: Settings) -> Prior:
    step = {1.0: _lasso, 2.0: _ridge}.get(settings.alpha, _any_alpha)
    return Prior(step.on, settings.alpha, given_omega=False, log_concave=settings.alpha >= 1)
