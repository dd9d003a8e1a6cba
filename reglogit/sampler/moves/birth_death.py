"""Updates which terms are in a spike-and-slab model, for a likelihood that has no latents.

In the coefficients of one term, the log likelihood is approximated by a quadratic. That has the true slope at
zero, and a curvature learnt in burn-in. The term's indicator and coefficients are proposed from their joint
conditional under the quadratic. The proposal does not depend on their current values, so this is an
independence sampler, and accepting by the ratio of the true likelihood to the quadratic makes it exact.
"""

import math

import numpy as np

from reglogit.compiled.blas import LOWER, N, T, dpotrf, dtrsv
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Indices, Struct, Vector
from reglogit.families.family import Tile
from reglogit.model.newton import narrowed
from reglogit.sampler.moves.selection import selected_terms
from reglogit.sampler.products import X, column
from reglogit.sampler.state import Move, State, Window, copy
from reglogit.sampler.sweep import Sweep

_MOST_POINTS = 10  # over which the curvature is averaged
_FLATTER = 0.8  # than the mean curvature, so that proposals have heavier tails than the conditional


class _BirthDeath(Struct):
    KEPT = ("information",)
    information: Vector  # the curvature of each term's quadratic: one square matrix after another
    firsts: Indices  # each term's first column
    sizes: Indices
    log_odds: float
    x: X
    tile: Tile  # all the rows
    fill_residuals: Call
    column: Vector
    # For the term in hand:
    score: Vector
    factor: Vector
    proposal: Vector


@vectorised
def _add_term(own: _BirthDeath, first: int, beta: np.ndarray, sign: float, eta: np.ndarray) -> None:
    x = own.column
    for j in range(len(beta)):
        column(own.x, first + j, x)
        coefficient = sign * beta[j]
        for i in range(len(x)):
            eta[i] += coefficient * x[i]


@vectorised
def _find_residuals(own: _BirthDeath, eta: np.ndarray) -> None:
    copy(eta, own.tile.eta[0])
    invoke(own.fill_residuals)


@vectorised
def _find_score(state: State, own: _BirthDeath, first: int, size: int) -> None:
    x, residual = own.column, own.tile.residual[0]
    for j in range(size):
        column(own.x, first + j, x)
        total = 0.0
        for i in range(len(x)):
            total += x[i] * residual[i]
        own.score[j] = state.kappa * total


@inner
def _quadratic(own: _BirthDeath, information: np.ndarray, beta: np.ndarray) -> float:
    total, size = 0.0, len(beta)
    for a in range(size):
        total += own.score[a] * beta[a]
        for b in range(size):
            total -= information[a * size + b] * beta[a] * beta[b] / 2
    return total


@inner
def _propose(state: State, own: _BirthDeath, information: np.ndarray, first: int, size: int) -> bool:
    """Draw whether the term is in. If it is, `proposal` gets its coefficients, and otherwise zeros."""
    rng, factor, vector, log_odds = state.rng, own.factor, own.proposal, own.log_odds
    copy(information[: size * size], factor)
    for j in range(size):
        slab = (state.inverse_scale[first + j] / state.nu) ** 2
        factor[j * size + j] += slab + state.fixed_precision[first + j]
        vector[j], log_odds = own.score[j], log_odds + 0.5 * math.log(slab)
    dpotrf(LOWER, size, factor, size, 0)
    dtrsv(LOWER, N, N, size, factor, size, vector, 1)
    for j in range(size):
        log_odds += 0.5 * vector[j] * vector[j] - math.log(factor[j * size + j])
    included = rng.random() * (1 + math.exp(-log_odds)) < 1
    for j in range(size):
        vector[j] = vector[j] + rng.standard_normal() if included else 0.0
    dtrsv(LOWER, T, N, size, factor, size, vector, 1)
    return included


@routine
def _update(state: State, own: _BirthDeath) -> None:
    current, trial, place, log_mixing = state.current, state.trial, 0, 0.0
    residuals_are_current = False  # most terms are out and stay out, and they can share their residuals
    for term in range(len(own.firsts)):
        first, size = int(own.firsts[term]), int(own.sizes[term])
        beta, new, was_in = current.theta[first : first + size], own.proposal[:size], state.omega[first] > 0
        information, place = own.information[place:], place + size * size
        copy(current.eta[0], trial.eta[0])
        if was_in:
            _add_term(own, first, beta, -1.0, trial.eta[0])
        if was_in or not residuals_are_current:
            _find_residuals(own, trial.eta[0])
        _find_score(state, own, first, size)
        is_in, residuals_are_current = _propose(state, own, information, first, size), not was_in
        if was_in or is_in:
            _add_term(own, first, new, 1.0, trial.eta[0])
            invoke(state.evaluate_trial)
            gain = state.kappa * (trial.log_likelihood - current.log_likelihood)
            gain -= _quadratic(own, information, new) - _quadratic(own, information, beta)
            if gain + state.rng.standard_exponential() > 0:
                copy(new, beta)
                copy(trial.eta[0], current.eta[0])
                current.log_likelihood, residuals_are_current = trial.log_likelihood, False
                for j in range(first, first + size):
                    precision = (state.inverse_scale[j] / state.nu) ** 2 + state.fixed_precision[j]
                    state.omega[j], state.precision[j] = 1.0 * is_in, precision if is_in else math.inf
        log_mixing += state.omega[first] * (own.log_odds - 0.5 * size * math.log(2 * math.pi))
    state.log_mixing = log_mixing


def birth_and_death(sweep: Sweep) -> list[Move]:
    """Return the move, for a family with one block of coefficients and no cut points."""
    model, state, x = sweep.model, sweep.state, sweep.plan.x
    if not (terms := selected_terms(model)):
        return []
    firsts, sizes = np.array([(term.start, len(term)) for term in terms], np.uint32).T.copy()
    tile = Tile(size=x.rows, **{name: np.zeros((1, x.rows), np.float32) for name in ("eta", "residual")})
    own = _BirthDeath(
        information=np.zeros(int(sizes @ sizes)),
        firsts=firsts,
        sizes=sizes,
        log_odds=math.log(model.settings.inclusion / (1 - model.settings.inclusion)),
        x=x,
        tile=tile,
        fill_residuals=model.family.score_call(tile),
        column=np.zeros(x.rows),
        score=np.zeros(sizes.max()),
        factor=np.zeros(int(sizes.max()) ** 2),
        proposal=np.zeros(sizes.max()),
    )

    def learn(thetas: np.ndarray) -> None:
        curvature = model.curvature(thetas[:: math.ceil(len(thetas) / _MOST_POINTS)])
        diagonal, blocks = model.diagonal_from(curvature), []
        for term in terms:
            if len(term) == 1:
                blocks.append(diagonal[term.start : term.stop])
            else:
                part, _ = narrowed(model, np.isin(np.arange(x.width), term))
                block = part.information_from(curvature)
                blocks.append((block + 1e-9 * np.diag(block.diagonal())).ravel())  # a factor's is singular
        own.information[:] = _FLATTER * state.kappa * np.concatenate(blocks)

    def tune(window: Window) -> None:
        learn(window.theta)

    learn(state.current.theta[None])
    return [Move("omega", "Births and deaths of terms", _update.on(state, own), (own,), tune=tune)]
