"""Multiplies β and ν by one factor, which frees ν where the prior, and not the data, sets the size of β.

β / ν does not change, so neither do the penalty and ω's conditional, and η needs no product with X. Given the
ray on which (β, ν) lies, the log factor has the target's density times the Jacobian of the scaling. Any
update that leaves this density invariant is exact.

A short Metropolis chain is run forwards and backwards from the present factor, and the value of the opposite
rank is taken. That is Neal's (1998) ordered over-relaxation. It is reversible because the present factor is
put at a uniformly random place in the chain. With one try it is plain Metropolis.
"""

import math

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.families.family import Point
from reglogit.sampler.lookups import find_lookups
from reglogit.sampler.moves.hamiltonian.envelope import expansion_for
from reglogit.sampler.record import SweepStatistics
from reglogit.sampler.state import Move, State, Window, power
from reglogit.sampler.sweep import Sweep

_TARGET_ACCEPTANCE = 0.44
_WORTHWHILE = 1.5  # the least step, in units of what the ν step moves, that pays for the move's cost
_OUTDONE = 0.6  # a variant whose step is below this share of the other's leaves its turns to the other
_MOST_TRIES = 31
_HOPELESS = 25.0  # the precision of the log factor, over that of log ν given β, at which the move is left out


class _Rescale(Struct):
    KEPT = ("step", "tries", "turn", "turns")
    step: float
    tries: int
    turn: int  # it runs in one sweep out of `turns`: two over-relaxations in a row would cancel
    turns: int
    scaled: Vector  # 1 for the parameters that take part, else 0
    log_factors: Vector  # along the short chain
    log_likelihoods: Vector
    lags: int  # whether η may be out of date
    catch_up: Call


@inner
def _scale(own: _Rescale, factor: float, source: Point, target: Point) -> None:
    """η and the increments."""
    width = (len(source.theta) - len(source.increments)) // len(source.eta)
    for block in range(len(source.eta)):
        held = 0.0 if own.scaled[block * width] else source.theta[block * width]
        old, new = source.eta[block], target.eta[block]
        for i in range(len(old)):
            new[i] = held + factor * (old[i] - held)
        offset = source.offset[block * len(old) :]
        for i in range(len(old) if len(offset) else 0):
            new[i] += (1 - factor) * offset[i]
    for increment in range(len(source.increments)):
        target.increments[increment] = source.increments[increment] * (factor if own.scaled[-1] else 1.0)


@inner
def _opposite(values: np.ndarray, here: int) -> int:
    """Return the place whose rank from the top is that of `here` from the bottom. Ties go by place."""
    wanted = len(values) - 1
    for other in range(len(values)):
        wanted -= values[other] < values[here] or (values[other] == values[here] and other < here)
    for place in range(len(values)):
        rank = 0
        for other in range(len(values)):
            rank += values[other] < values[place] or (values[other] == values[place] and other < place)
        if rank == wanted:
            return place
    return here


@routine
def _rescale(state: State, own: _Rescale, report: SweepStatistics) -> None:
    tries = own.tries
    if not 0 < tries <= _MOST_TRIES or state.sweep % own.turns != own.turn:
        return
    if own.lags:
        invoke(own.catch_up)
    rng, current, kappa, theta = state.rng, state.current, state.prior_power, state.current.theta
    # The powers of the factor in the Jacobian and in the densities of β and ν.
    degree, fixed_energy = state.nu_power * (1 - kappa * (state.nu_shape + 1)), 0.0
    for j in range(len(theta)):
        if own.scaled[j] and theta[j] != 0:
            degree += 1 - kappa if state.inverse_scale[j] > 0 else 1.0
            fixed_energy += 0.5 * state.fixed_precision[j] * theta[j] * theta[j]
    nu_energy = kappa * state.nu_scale / power(state.nu, state.nu_power)

    log_factors, log_likelihoods, here = own.log_factors, own.log_likelihoods, int((tries + 1) * rng.random())
    log_factors[here], log_likelihoods[here] = 0.0, current.log_likelihood
    accepted = 0
    for direction in range(-1, 2, 2):
        log_density = state.kappa * current.log_likelihood - fixed_energy - nu_energy
        for place in range(here + direction, tries + 1 if direction > 0 else -1, direction):
            log_factor, log_likelihood = log_factors[place - direction], log_likelihoods[place - direction]
            proposal = log_factor + own.step * rng.standard_normal()
            factor = math.exp(proposal)
            _scale(own, factor, current, state.trial)
            invoke(state.evaluate_trial)
            proposed = state.kappa * state.trial.log_likelihood + degree * proposal
            proposed -= fixed_energy * factor * factor + nu_energy / power(factor, state.nu_power)
            if proposed + rng.standard_exponential() > log_density:
                log_factor, log_likelihood, log_density = proposal, state.trial.log_likelihood, proposed
                accepted += 1
            log_factors[place], log_likelihoods[place] = log_factor, log_likelihood
    report.rescalings += tries
    report.rescalings_accepted += accepted
    if state.sweep < state.burn_in:
        own.step *= math.exp(
            (accepted / tries - _TARGET_ACCEPTANCE) / math.sqrt(state.sweep // own.turns + 1)
        )

    chosen = _opposite(log_factors[: tries + 1], here)
    factor = math.exp(log_factors[chosen])
    _scale(own, factor, current, current)
    for j in range(len(theta) - len(current.increments)):
        theta[j] *= factor if own.scaled[j] else 1.0
    state.nu *= factor
    current.log_likelihood = log_likelihoods[chosen]


def rescale(sweep: Sweep) -> list[Move]:
    """Alternate two variants: one scales the intercepts, for separated data, and one holds them still."""
    model, state, report = sweep.model, sweep.state, sweep.report
    if not state.nu_power:
        return []
    beta, increments = model.split(np.ones(model.size))
    beta[:, 0] = 0
    masks = [np.ones(model.size)] + ([model.join(beta, 0 * increments)] if model.settings.intercept else [])
    # A try is a pass over the rows, and the move on β is one over the cells.
    lookups = sweep.plan.shared(find_lookups)
    cells = lookups.cost if lookups else model.predictors.x.size / model.predictors.rows
    affordable = int(np.clip(cells / 4, 1, _MOST_TRIES))
    nu_step = (state.prior_power * model.penalised.sum() * state.alpha) ** -0.5

    def new(turn: int, scaled: np.ndarray) -> _Rescale:
        own = _Rescale(
            step=0.3 / math.sqrt(max(state.kappa, 1)),
            tries=affordable if affordable > _MOST_TRIES / 2 else 1,
            turn=turn,
            turns=len(masks),
            scaled=scaled,
            log_factors=np.zeros(_MOST_TRIES + 1),
            log_likelihoods=np.zeros(_MOST_TRIES + 1),
        )
        if catch_up := sweep.workspace.get("catch_up"):
            own.lags, own.catch_up = True, catch_up
            # Each try costs many sweeps here, so do not wait for the burn-in to show that it is useless.
            expansion = expansion_for(sweep)
            assert expansion
            part = expansion.centre * scaled
            stiffness = state.kappa * part @ expansion.information @ part
            if stiffness * nu_step**2 > _HOPELESS:
                own.step, own.tries = 0.0, 0
        return own

    variants = [new(turn, mask) for turn, mask in enumerate(masks)]

    def tune(window: Window) -> None:
        if not window.last:
            return
        least = max(_WORTHWHILE * nu_step, _OUTDONE * max(own.step for own in variants))
        useful = [own for own in variants if own.step > least]
        for own in variants:
            own.tries = 0
        for turn, own in enumerate(useful):
            own.tries, own.turn, own.turns = affordable, turn, len(useful)

    call = Call.join(*(_rescale.on(state, own, report) for own in variants))
    return [Move("nu", "Joint rescaling of β and ν", call, tuple(variants), "rescale_acceptance", tune)]
