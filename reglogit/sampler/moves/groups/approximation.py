"""A normal approximation to x = (θ, random effects) given τ, ω and ν, and its standard coordinates z.

The likelihood's part, exp(pull'x − x' information x / 2), is learnt in burn-in. The priors' part is exact.
With C C' the covariance, x = C (C' pull + z). Moves use it only as a change of variables, so its errors cost
efficiency and cause no bias. The information keeps only the entries that make C cheap:

- a dense core, of θ and of small groupings;
- tiers of groupings, each nested in the next, with links from a level to those above it and ties to the core;
- a diagonal for the rest.
"""

import math

from reglogit.compiled.blas import LOWER, N, T, dgemv, dsyrk, dtrsv
from reglogit.compiled.elementary import log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine, vectorised_routine
from reglogit.compiled.structs import Indices, Matrix, Struct, Vector
from reglogit.sampler.effects import RandomEffects
from reglogit.sampler.moves.beta import factorise
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE, State, copy, copy_point


class Approximation(Struct):
    KEPT = ("pull", "diagonal", "dense", "ties", "links")
    # Places in x:
    starts: Indices  # where each grouping begins, and the last ends
    core: Indices
    first_tied: int  # from here, one stretch holds all the tiers
    child: Indices  # of each link, from the lowest tier up
    parent: Indices

    pull: Vector  # the linear term of the likelihood's part
    diagonal: Vector
    dense: Matrix  # core × core
    ties: Matrix  # core × that stretch
    links: Vector

    # The Cholesky factor of the precision:
    prior: Vector
    pivots: Vector
    sd: Vector  # one over the factor's diagonal, outside the core
    factor_ties: Matrix
    factor_links: Vector
    reduced: Matrix  # the core's information, with the tiers integrated out
    core_prior: Vector
    factor: Matrix
    tiers_changed: int
    eliminate: Call  # tier by tier
    refresh: Call  # follows `prior`
    usable: int
    log_volume: float  # log |C|, but for what no τ changes
    centre: Vector  # C' pull
    in_core: Vector

    current: RandomEffects
    trial: RandomEffects
    evaluate_trial: Call
    z: Vector  # of the current state
    x: Vector  # of the trial


class Tier(Struct):
    first: int
    end: int
    first_link: int
    end_link: int
    fills: Indices  # triples of links: two from one level, and the one between their parents


@vectorised
def times_transposed(own: Approximation, vector: Vector) -> None:
    """Replace a vector v by C' v."""
    core, part, sd, (size, tied) = own.core, own.in_core, own.sd, own.ties.shape
    child, parent, links = own.child, own.parent, own.factor_links
    for a in range(size):
        part[a] = vector[core[a]]
    for k in range(len(links)):
        vector[parent[k]] -= links[k] * sd[child[k]] * vector[child[k]]
    for j in range(len(vector)):
        vector[j] *= sd[j]
    if tied:
        dgemv(T, tied, size, -1.0, own.factor_ties, tied, vector[own.first_tied :], 1, 1.0, part, 1)
    if size:
        dtrsv(LOWER, N, N, size, own.factor, size, part, 1)
    for a in range(size):
        vector[core[a]] = part[a] if own.core_prior[a] < math.inf else 0.0


@vectorised
def place_trial(state: State, own: Approximation, z: Vector) -> None:
    """Give x, and the trial's θ and effects, the values that belong to z."""
    core, part, x, sd, centre, (size, tied) = own.core, own.in_core, own.x, own.sd, own.centre, own.ties.shape
    child, parent, links = own.child, own.parent, own.factor_links
    for j in range(len(x)):
        x[j] = centre[j] + z[j]
    for a in range(size):
        part[a] = x[core[a]]
    if size:
        dtrsv(LOWER, T, N, size, own.factor, size, part, 1)
    if tied:
        dgemv(N, tied, size, -1.0, own.factor_ties, tied, part, 1, 1.0, x[own.first_tied :], 1)
    for j in range(len(x)):
        x[j] *= sd[j]
    for k in range(len(links) - 1, -1, -1):
        x[child[k]] -= links[k] * sd[child[k]] * x[parent[k]]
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
    """Set a τ in the approximation alone, which must then be refreshed."""
    prior, precision = own.prior, tau**-2
    for j in range(own.starts[place], own.starts[place + 1]):
        prior[j] = precision
    own.tiers_changed |= 0 <= own.starts[place] - own.first_tied < own.ties.shape[1]


@vectorised_routine
def eliminate(own: Approximation, tier: Tier) -> None:
    sd, pivots, links, child, parent = own.sd, own.pivots, own.factor_links, own.child, own.parent
    of_tier, its_pivots = sd[tier.first : tier.end], pivots[tier.first :]
    for level in range(len(of_tier)):
        of_tier[level] = 1 / math.sqrt(its_pivots[level])
    for k in range(tier.first_link, tier.end_link):
        links[k] *= sd[child[k]]
        pivots[parent[k]] -= links[k] * links[k]
    for k in range(0, len(tier.fills), 3):
        links[tier.fills[k + 2]] -= links[tier.fills[k]] * links[tier.fills[k + 1]]
    for a in range(len(own.core)):
        ties, its_ties = own.factor_ties[a], own.factor_ties[a][tier.first - own.first_tied :]
        for level in range(len(of_tier)):
            its_ties[level] *= of_tier[level]
        for k in range(tier.first_link, tier.end_link):
            ties[parent[k] - own.first_tied] -= links[k] * ties[child[k] - own.first_tied]


@vectorised_routine
def refresh(own: Approximation) -> None:
    sd, prior, diagonal, pivots, (size, tied) = own.sd, own.prior, own.diagonal, own.pivots, own.ties.shape
    for j in range(len(sd)):
        if own.tiers_changed or not 0 <= j - own.first_tied < tied:
            pivots[j] = diagonal[j] + prior[j]
            sd[j] = 1 / math.sqrt(pivots[j])
    if own.tiers_changed:
        copy(own.links, own.factor_links)
        for a in range(size):
            copy(own.dense[a], own.reduced[a])
            copy(own.ties[a], own.factor_ties[a])
        invoke(own.eliminate)
        dsyrk(LOWER, T, size, tied, -1.0, own.factor_ties, tied, 1.0, own.reduced, size)
        own.tiers_changed = False
    for a in range(size):
        own.core_prior[a], sd[own.core[a]] = prior[own.core[a]], 1.0
    own.usable = not size or factorise(own.reduced if tied else own.dense, own.core_prior, own.factor)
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
    """Update the approximation to the current τ, ω and ν, and find the current state's z."""
    copy(state.precision, own.prior)
    for place in range(len(own.current.tau)):
        set_tau(own, place, own.current.tau[place])
    invoke(own.refresh)
    if not own.usable:
        state.failure = NOT_POSITIVE_DEFINITE
    core, part, x, z, sd, (size, tied) = own.core, own.in_core, own.x, own.z, own.sd, own.ties.shape
    copy(state.current.theta, x)
    copy(own.current.values, own.trial.values)
    for a in range(size):
        part[a] = x[core[a]]
    for j in range(len(z)):
        z[j] = x[j] / sd[j] if sd[j] else 0.0
    for k in range(len(own.links)):
        z[own.child[k]] += own.factor_links[k] * x[own.parent[k]]
    if tied:
        dgemv(N, tied, size, 1.0, own.factor_ties, tied, part, 1, 1.0, z[own.first_tied :], 1)
    for a in range(size):
        total = 0.0
        for b in range(a, size):
            total += own.factor[a, b] * part[b]
        z[core[a]] = total
    for j in range(len(z)):
        z[j] -= own.centre[j]
