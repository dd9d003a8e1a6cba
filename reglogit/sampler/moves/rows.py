"""Updates each row's log odds, and ν with them, in a problem with more columns than rows.

There ν and the direction of β are strongly dependent, and each draw of β costs O(n²p). But given ω, the
likelihood depends on β only through η, whose prior is normal with covariance XDX' around the intercept. Once
that matrix is inverted, a Metropolis-Hastings step on one η_i costs O(n), and so does a Metropolis step that
scales η and ν by one factor.

These steps leave the marginal distribution of (η, ν) invariant. The part of β / ν that X cannot see is
independent of both, so it is held fixed, and β is rebuilt from it at the end. The whole move is thus exact.
"""

import math

import numpy as np

from reglogit.compiled.blas import LOWER, N, T, dpotrf, dsyrk, dtrtri
from reglogit.compiled.elementary import exp_negative, log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine, vectorised_routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.sampler.moves.beta_normal import normal_beta
from reglogit.sampler.moves.beta_wide import WideBeta
from reglogit.sampler.products import X, dot, predict, transposed_times
from reglogit.sampler.state import Move, State, power
from reglogit.sampler.sweep import Sweep
from reglogit.variates.bulk import fill_exponentials, fill_normals

_FEWEST_ROWS = 60  # with fewer, ν moves freely enough
_PASSES, _SCALINGS_A_PASS = 80, 3
_LOG_2 = math.log(2)
_LEAST_PIVOT = 1e-8  # beside the mean variance; repeated rows leave η no density


class _RowSteps(Struct):
    x: X
    successes: Vector
    trials: Vector
    offset: Vector
    covariance: Matrix  # XDX', and then the inverse of its factor
    variances: Vector  # D
    usable: int
    precision: Matrix
    sd: Vector  # of each η_i given the others
    to_intercept: Vector  # the weights that estimate it from η
    start: Vector  # η less its offset
    u: Vector  # the same now, over the factor by which ν has grown
    force: Vector  # precision × u
    normals: Vector
    level: Vector  # that a row's log likelihood must pass
    change: Vector


@vectorised_routine
def _invert(own: _RowSteps) -> None:
    """Invert XDX'. The intercept gets some variance, to make it regular, and is then projected out again."""
    n, factor, precision, weights = own.x.rows, own.covariance, own.precision, own.to_intercept
    typical = 0.0
    for a in range(n):
        typical += factor[a, a] / n
    for a in range(n):
        for b in range(n):
            factor[a, b] = factor[a, b] + typical / n if b >= a else 0.0
    own.usable = dpotrf(LOWER, n, factor, n, 0) == 0
    for a in range(n):
        own.usable &= factor[a, a] ** 2 > _LEAST_PIVOT * typical
    if not own.usable:
        return
    dtrtri(LOWER, N, n, factor, n, 0)
    dsyrk(LOWER, T, n, n, 1.0, factor, n, 0.0, precision, n)
    total = 0.0
    for a in range(n):
        for b in range(a):
            precision[a, b] = precision[b, a]
        weights[a] = 0.0
        for b in range(n):
            weights[a] += precision[a, b]
        total += weights[a]
    for a in range(n):
        for b in range(n):
            precision[a, b] -= weights[a] * weights[b] / total
    for a in range(n):
        weights[a], own.sd[a] = weights[a] / total, precision[a, a] ** -0.5


@inner
def _log_likelihood(eta: float, successes: float, trials: float) -> float:
    return successes * eta - trials * ((eta if eta > 0 else 0.0) + log_positive(1 + exp_negative(-abs(eta))))


@vectorised
def _pass(state: State, own: _RowSteps, factor: float) -> None:
    """Propose each η_i from its prior given the others, and accept it by its own row's likelihood."""
    u, force, offset, successes, trials = own.u, own.force, own.offset, own.successes, own.trials
    normals, level, precision = own.normals, own.level, own.precision
    fill_normals(state.rng, normals)
    fill_exponentials(state.rng, level)
    for i in range(len(u)):
        level[i] = _log_likelihood(factor * u[i] + offset[i], successes[i], trials[i]) - level[i]
    for i in range(len(u)):
        line, sd = precision[i], own.sd[i]
        step = (normals[i] - force[i] * sd) * sd
        eta = factor * (u[i] + step) + offset[i]
        # The log likelihood lies within log 2 a trial of its asymptotes, which settles most steps.
        most = successes[i] * eta - trials[i] * max(eta, 0.0)
        if most > level[i] and (
            most - _LOG_2 * trials[i] > level[i] or _log_likelihood(eta, successes[i], trials[i]) > level[i]
        ):
            u[i] += step
            for k in range(len(u)):
                force[k] += step * line[k]


@inner
def _log_density(state: State, own: _RowSteps, factor: float) -> float:
    """Return the log density of log ν given u. Integrating out the flat intercept contributes a factor ν."""
    eta, offset, powered = state.trial.eta[0], own.offset, power(factor * state.nu, state.nu_power)
    for i in range(len(eta)):
        eta[i] = factor * own.u[i] + offset[i]
    invoke(state.evaluate_trial)
    prior = math.log(factor) - state.nu_shape * math.log(powered) - state.nu_scale / powered
    return state.trial.log_likelihood + prior


@routine
def _travel(state: State, own: _RowSteps) -> None:
    if not own.usable:
        return
    rng, point, start, u, force, factor = state.rng, state.current, own.start, own.u, own.force, 1.0
    for i in range(len(u)):
        start[i] = u[i] = point.eta[0, i] - own.offset[i]
    for i in range(len(u)):
        force[i] = dot(own.precision[i], u)
    for _ in range(_PASSES):
        _pass(state, own, factor)
        now = _log_density(state, own, factor)
        for _ in range(_SCALINGS_A_PASS):  # by steps of many sizes, so that none needs tuning
            proposal = factor * math.exp(rng.standard_normal() * math.exp(-2.5 * rng.random()))
            proposed = _log_density(state, own, proposal)
            if proposed + rng.standard_exponential() > now:
                factor, now = proposal, proposed

    for i in range(len(u)):
        u[i] -= start[i]
    for i in range(len(u)):
        force[i] = dot(own.precision[i], u)
    transposed_times(own.x, force, own.change)
    point.theta[0] += dot(own.to_intercept, u)
    for j in range(len(point.theta)):
        point.theta[j] = factor * (point.theta[j] + own.variances[j] * own.change[j])
    state.nu *= factor


def passes_over_rows(sweep: Sweep) -> list[Move]:
    """This must follow the draw of β. It applies to two classes at κ = 1, with only a flat intercept."""
    model, x, state, beta = sweep.model, sweep.plan.x, sweep.state, normal_beta(sweep)
    plain = model.size == x.width and model.settings.intercept and model.penalised[1:].all()
    suits = plain and not model.fixed_precision.any() and sweep.plan.prior.log_concave
    if not (suits and state.nu_power and state.kappa == 1 and x.rows >= _FEWEST_ROWS):
        return []
    assert isinstance(beta, WideBeta)
    (contrast,), (covariance, variances) = model.family.contrasts(), beta.keep_covariance()
    own = _RowSteps(
        x=x,
        successes=np.ascontiguousarray(contrast.successes, float),
        trials=model.family.totals,
        offset=state.current.offset if len(state.current.offset) else np.zeros(x.rows),
        covariance=covariance,
        variances=variances,
        precision=np.zeros_like(covariance),
        change=np.zeros(x.width),
        **{
            name: np.zeros(x.rows)
            for name in ("sd", "to_intercept", "start", "u", "force", "normals", "level")
        },
    )
    evaluate = model.family.log_likelihood_call(state.current)
    call = Call.join(_invert.on(own), _travel.on(state, own), predict.on(x, state.current), evaluate)
    return [Move("nu", "Steps on each row's log odds, and on ν", call)]
