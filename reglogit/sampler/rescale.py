"""Multiply β and ν by one factor, by Metropolis. It frees ν where the prior, not the data, sets β's size.

β / ν does not change, so neither do the penalty and ω's conditional, and η needs no product with X.
"""

import math

import numpy as np

from reglogit.compiled.routines import invoke, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.model.model import Model
from reglogit.sampler.record import Report
from reglogit.sampler.state import Move, State, Window, power

_TARGET_ACCEPTANCE = 0.44
_WORTHWHILE = 1.5  # the least step, in units of what the ν step moves, that pays for the move's cost


class _Rescale(Struct):
    KEPT = ("step", "tries")
    step: float
    tries: int
    scaled: Vector  # 1 for the parameters that take part, else 0


@routine
def _rescale(state: State, own: _Rescale, report: Report) -> None:
    if not own.tries:
        return
    rng, current, trial, kappa = state.rng, state.current, state.trial, state.prior_power
    theta, width = current.theta, (len(current.theta) - len(current.gaps)) // len(current.eta)
    # The powers of the factor in the Jacobian and in the densities of β and ν.
    degree, fixed_energy = state.nu_power * (1 - kappa * (state.nu_shape + 1)), 0.0
    for j in range(len(theta)):
        if own.scaled[j] and theta[j] != 0:
            degree += 1 - kappa if state.inverse_scale[j] > 0 else 1.0
            fixed_energy += 0.5 * state.fixed_precision[j] * theta[j] * theta[j]
    nu_energy = kappa * state.nu_scale / power(state.nu, state.nu_power)

    log_factor, log_likelihood = 0.0, current.log_likelihood
    log_density = state.kappa * log_likelihood - fixed_energy - nu_energy
    for _ in range(own.tries):
        proposal = log_factor + own.step * rng.standard_normal()
        factor = math.exp(proposal)
        for block in range(len(current.eta)):
            held = 0.0 if own.scaled[block * width] else theta[block * width]
            source, target = current.eta[block], trial.eta[block]
            for i in range(len(source)):
                target[i] = held + factor * (source[i] - held)
        for gap in range(len(current.gaps)):
            trial.gaps[gap] = current.gaps[gap] * (factor if own.scaled[-1] else 1.0)
        invoke(state.evaluate_trial)
        proposed = state.kappa * trial.log_likelihood + degree * proposal
        proposed -= fixed_energy * factor * factor + nu_energy / power(factor, state.nu_power)
        accepted = proposed + rng.standard_exponential() > log_density
        if accepted:
            log_factor, log_density, log_likelihood = proposal, proposed, trial.log_likelihood
        report.rescalings += 1
        report.rescalings_accepted += accepted
        if state.sweep < state.burn_in:
            own.step *= math.exp((accepted - _TARGET_ACCEPTANCE) / math.sqrt(own.tries * (state.sweep + 1)))

    factor = math.exp(log_factor)
    for block in range(len(current.eta)):
        held, eta = 0.0 if own.scaled[block * width] else theta[block * width], current.eta[block]
        for i in range(len(eta)):
            eta[i] = held + factor * (eta[i] - held)
    for j in range(len(theta)):
        theta[j] *= factor if own.scaled[j] else 1.0
    state.nu *= factor
    current.log_likelihood = log_likelihood


def rescale_moves(model: Model, state: State, report: Report) -> list[Move]:
    """One takes the intercepts along, which suits separated data. One holds them still, for weak data."""
    beta, gaps = model.split(np.ones(model.size))
    beta[:, 0] = 0
    masks = [np.ones(model.size)] + ([model.join(beta, 0 * gaps)] if model.settings.intercept else [])
    # A try costs a pass over the rows, so wide data can afford several.
    tries = int(np.clip(model.predictors.width / model.predictors.rows, 1, 5))
    nu_step = (state.prior_power * model.penalised.sum() * state.alpha) ** -0.5

    def move(scaled: np.ndarray) -> Move:
        own = _Rescale(step=0.3 / math.sqrt(max(state.kappa, 1)), tries=tries, scaled=scaled)

        def tune(window: Window) -> None:
            if window.last and own.step < _WORTHWHILE * nu_step:
                own.tries = 0

        call = _rescale.on(state, own, report)
        return Move(
            "nu", "Joint rescaling of β and ν", call, kept=(own,), rate="rescale_acceptance", tune=tune
        )

    return [move(mask) for mask in masks]
