"""The step that draws which predictors are in the model, under a spike-and-slab prior.

Given the likelihood's latents, each pair (ω_j, β_j) is drawn in turn from its joint conditional: first ω_j
with β_j integrated out, and then β_j. That is a Gibbs step, so it is exact. Under a prior on terms, all the
columns of a term share one ω, and are drawn together in the same way.
"""

import copy
import itertools
import math

import numpy as np

from reglogit.compiled.blas import LOWER, N, T, dtrsv
from reglogit.compiled.routines import Call, vectorised_routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.model.model import Model
from reglogit.sampler.moves.beta import factorise
from reglogit.sampler.products import X, column, compiled_predictors, gram, times, transposed_times
from reglogit.sampler.state import NOT_POSITIVE_DEFINITE, Move, State
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Pooled, Terms, pool


class _Selection(Struct):
    x: X
    block: int
    pooled: Pooled
    column: Vector
    log_odds: float
    term_sizes: Vector  # the number of columns in each column's term


class _Term(Struct):
    x: X  # its columns alone
    first: int  # the place of the first of them in a block
    information: Matrix
    factor: Matrix
    vector: Vector


@vectorised_routine
def _select_term(state: State, own: _Selection, term: _Term) -> None:
    first, size, vector, scratch = own.block * own.x.width + term.first, term.x.width, term.vector, own.column
    rng, theta, eta = state.rng, state.current.theta[first:], state.current.eta[own.block]
    precision = state.precision[first:]
    times(term.x, theta, scratch)
    for i in range(len(eta)):
        eta[i] -= scratch[i]
        scratch[i] = own.pooled.linear[i] - own.pooled.weight[i] * eta[i]
    transposed_times(term.x, scratch, vector)
    log_odds = own.log_odds
    for j in range(size):
        slab = (state.inverse_scale[first + j] / state.nu) ** 2
        precision[j] = slab + state.fixed_precision[first + j]
        log_odds += 0.5 * math.log(slab)
    if not factorise(term.information, precision, term.factor):
        state.failure = NOT_POSITIVE_DEFINITE
    dtrsv(LOWER, N, N, size, term.factor, size, vector, 1)
    for j in range(size):
        log_odds += 0.5 * vector[j] * vector[j] - math.log(term.factor[j, j])
        vector[j] += rng.standard_normal()
    dtrsv(LOWER, T, N, size, term.factor, size, vector, 1)
    included = rng.random() * (1 + math.exp(-log_odds)) < 1
    for j in range(size):
        theta[j], state.omega[first + j] = vector[j] if included else 0.0, 1.0 * included
        precision[j] = precision[j] if included else math.inf
    times(term.x, theta, scratch)
    for i in range(len(eta)):
        eta[i] += scratch[i]


@vectorised_routine
def _select(state: State, terms: Terms, own: _Selection) -> None:
    rng, theta, eta = state.rng, state.current.theta, state.current.eta[terms.block]
    x, weight, linear = own.column, own.pooled.weight, own.pooled.linear
    for place in range(own.x.width):
        j = terms.block * own.x.width + place
        if state.inverse_scale[j] == 0 or own.term_sizes[place] > 1:
            continue
        column(own.x, place, x)
        information, score = 0.0, 0.0
        for i in range(len(x)):
            information += weight[i] * x[i] * x[i]
            score += x[i] * (linear[i] - weight[i] * eta[i])
        score += information * theta[j]
        slab = (state.inverse_scale[j] / state.nu) ** 2
        prior = slab + state.fixed_precision[j]
        precision = information + prior
        log_odds = own.log_odds + 0.5 * (math.log(slab / precision) + score * score / precision)
        included = rng.random() * (1 + math.exp(-log_odds)) < 1
        beta = score / precision + rng.standard_normal() / math.sqrt(precision) if included else 0.0
        change = beta - theta[j]
        for i in range(len(x)):
            eta[i] += change * x[i]
        theta[j], state.omega[j], state.precision[j] = beta, 1.0 * included, prior if included else math.inf
    log_mixing = 0.0
    for j in range(len(theta)):
        if state.inverse_scale[j] > 0 and state.omega[j] > 0:
            log_mixing += own.log_odds / own.term_sizes[j % own.x.width] - 0.5 * math.log(2 * math.pi)
    state.log_mixing = log_mixing


def selected_terms(model: Model) -> list[range]:
    """Return the places in a block of each penalised term, which is in the model or out of it as a whole."""
    first, found = int(model.settings.intercept), []
    penalised = model.split(model.penalised)[0].max(axis=0)[first:]
    start = first
    for (_, is_penalised), run in itertools.groupby(zip(model.working.term, penalised, strict=True)):
        end = start + len(list(run))
        if is_penalised:
            found.append(range(start, end))
        start = end
    return found


def _terms(model: Model) -> list[tuple[int, X]]:
    """Return the first place and the columns of each penalised term that has several."""
    found = []
    for term in selected_terms(model):
        if len(term) > 1:
            part, columns = copy.copy(model.predictors), slice(term.start, term.stop)
            part.x, part.centre, part.width = part.x[:, columns], part.centre[columns], len(term)
            found.append((term.start, compiled_predictors(part)))
    return found


def select(sweep: Sweep, terms: Terms) -> list[Move]:
    if not sweep.plan.prior.selects:
        return []
    x, inclusion = sweep.plan.x, sweep.model.settings.inclusion
    own = _Selection(
        x=x,
        block=terms.block,
        pooled=Pooled(weight=np.zeros(x.rows), linear=np.zeros(x.rows)),
        column=np.zeros(x.rows),
        log_odds=math.log(inclusion / (1 - inclusion)),
        term_sizes=np.ones(x.width),
    )
    calls = [pool.on(terms, own.pooled)]
    for first, columns in sweep.plan.shared(_terms):
        own.term_sizes[first : first + columns.width] = columns.width
        if not sweep.model.penalised[terms.block * x.width + first]:  # another class's version of the term
            continue
        product, fill = gram(columns)
        product.weights, product.roots = own.pooled.weight, own.column  # all the terms share these
        matrix = product.matrix
        term = _Term(x=columns, first=first, information=matrix, factor=0 * matrix, vector=0 * matrix[0])
        calls += [fill, _select_term.on(sweep.state, own, term)]
    call = Call.join(*calls, _select.on(sweep.state, terms, own))
    return [Move("omega", "Draw of which predictors are in", call)]
