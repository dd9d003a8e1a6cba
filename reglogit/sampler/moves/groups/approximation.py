"""A normal law close to that of x = (θ, effects) given τ, ω and ν, and its standard coordinates z.

The likelihood's part, exp(pull'x − x' information x / 2), is learnt in burn-in. The priors' part is exact.
The precision is an arrow: a dense core, a leading grouping that is diagonal but tied to the core, and a
diagonal rest. So with x = C (C' pull + z), C costs time in proportion to the levels.
"""

import math

from reglogit.compiled.blas import LOWER, N, T, dgemv, dsyrk, dtrsv
from reglogit.compiled.elementary import log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine, vectorised_routine
from reglogit.compiled.structs import Indices, Matrix, Struct, Vector
from reglogit.sampler.effects import Effects
from reglogit.sampler.moves.beta import factorise
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE, State, copy, copy_point


class Approximation(Struct):
    KEPT = ("pull", "diagonal", "dense", "ties")
    core: Indices  # places in x
    lead: int  # where the leading grouping begins
    starts: Indices  # where each grouping begins, and the last ends

    pull: Vector
    diagonal: Vector
    dense: Matrix  # core × core
    ties: Matrix  # core × leading levels

    prior: Vector  # precisions
    sd: Vector  # outside the core, given the core
    scaled_ties: Matrix
    reduced: Matrix  # the core's information, with the leading grouping integrated out
    reduced_at: float  # the leading effects' prior precision
    core_prior: Vector
    factor: Matrix
    usable: int
    log_volume: float  # log |C|, but for what no τ changes
    centre: Vector  # C' pull
    in_core: Vector

    current: Effects
    trial: Effects
    evaluate_trial: Call
    refresh: Call  # follows `prior`
    z: Vector  # of the current state
    x: Vector  # of the trial


@vectorised
def times_transposed(own: Approximation, vector: Vector) -> None:
    """Replaces a vector v by C' v."""
    core, part, sd, (size, levels) = own.core, own.in_core, own.sd, own.ties.shape
    for a in range(size):
        part[a] = vector[core[a]]
    for j in range(len(vector)):
        vector[j] *= sd[j]
    if levels:
        dgemv(T, levels, size, -1.0, own.scaled_ties, levels, vector[own.lead :], 1, 1.0, part, 1)
    if size:
        dtrsv(LOWER, N, N, size, own.factor, size, part, 1)
    for a in range(size):
        vector[core[a]] = part[a] if own.core_prior[a] < math.inf else 0.0


@vectorised
def place_trial(state: State, own: Approximation, z: Vector) -> None:
    """Gives x, and the trial's θ and effects, the values that belong to z."""
    core, part, x, sd, centre, (size, levels) = (
        own.core,
        own.in_core,
        own.x,
        own.sd,
        own.centre,
        own.ties.shape,
    )
    for j in range(len(x)):
        x[j] = centre[j] + z[j]
    for a in range(size):
        part[a] = x[core[a]]
    if size:
        dtrsv(LOWER, T, N, size, own.factor, size, part, 1)
    if levels:
        dgemv(N, levels, size, -1.0, own.scaled_ties, levels, part, 1, 1.0, x[own.lead :], 1)
    for j in range(len(x)):
        x[j] *= sd[j]
    for a in range(size):
        x[core[a]] = part[a]
    copy(x[: own.starts[0]], state.trial.theta)


@vectorised
def prior_energy(own: Approximation, theta: Vector, effects: Vector) -> float:
    total, prior, of_effects = 0.0, own.prior, own.prior[len(theta) :]
    for j in range(len(theta)):
        total += prior[j] * theta[j] * theta[j] if theta[j] else 0.0
    for j in range(len(effects)):
        total += of_effects[j] * effects[j] * effects[j]
    return total / 2


@inner
def accept_trial(state: State, own: Approximation) -> None:
    copy_point(state.trial, state.current)
    copy(own.trial.values, own.current.values)
    copy(own.trial.offset, own.current.offset)


@inner
def set_tau(own: Approximation, place: int, tau: float) -> None:
    """In the approximation alone. It must then be refreshed."""
    prior, precision = own.prior, tau**-2
    for j in range(own.starts[place], own.starts[place + 1]):
        prior[j] = precision


@vectorised_routine
def refresh(own: Approximation) -> None:
    sd, prior, diagonal, (size, levels) = own.sd, own.prior, own.diagonal, own.ties.shape
    for j in range(len(sd)):
        sd[j] = 1 / math.sqrt(diagonal[j] + prior[j])
    if levels and own.reduced_at != prior[own.lead]:
        own.reduced_at, of_lead = prior[own.lead], sd[own.lead :]
        for a in range(size):
            copy(own.dense[a], own.reduced[a])
            ties, scaled = own.ties[a], own.scaled_ties[a]
            for level in range(levels):
                scaled[level] = ties[level] * of_lead[level]
        dsyrk(LOWER, T, size, levels, -1.0, own.scaled_ties, levels, 1.0, own.reduced, size)
    for a in range(size):
        own.core_prior[a], sd[own.core[a]] = prior[own.core[a]], 1.0
    own.usable = not size or factorise(own.reduced if levels else own.dense, own.core_prior, own.factor)
    log_volume, of_effects = 0.0, sd[own.starts[0] :]
    for j in range(len(of_effects)):
        log_volume += log_positive(of_effects[j])
    for a in range(size):
        log_volume -= log_positive(own.factor[a, a])
    own.log_volume = log_volume
    copy(own.pull, own.centre)
    times_transposed(own, own.centre)


@routine
def standardise(state: State, own: Approximation) -> None:
    """Follows τ, ω and ν, and finds the current state's z."""
    copy(state.precision, own.prior)
    for place in range(len(own.current.tau)):
        set_tau(own, place, own.current.tau[place])
    invoke(own.refresh)
    if not own.usable:
        state.failure = NOT_POSITIVE_DEFINITE
    core, part, z, sd, (size, levels) = own.core, own.in_core, own.z, own.sd, own.ties.shape
    copy(state.current.theta, z)
    copy(own.current.values, z[own.starts[0] :])
    for a in range(size):
        part[a] = z[core[a]]
    for j in range(len(z)):
        z[j] = z[j] / sd[j] if sd[j] else 0.0
    if levels:
        dgemv(N, levels, size, 1.0, own.scaled_ties, levels, part, 1, 1.0, z[own.lead :], 1)
    for a in range(size):
        total = 0.0
        for b in range(a, size):
            total += own.factor[a, b] * part[b]
        z[core[a]] = total
    for j in range(len(z)):
        z[j] -= own.centre[j]
