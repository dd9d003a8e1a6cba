"""Lets each coefficient in turn jump between zero's neighbourhood and the value that the data suggest.

Under a sparse prior a coefficient with middling evidence has a mode at each of the two. Given its ω it cannot
leave either, so these steps free ω. Under the bridge it is integrated out. Under the other priors β / √ω
stays fixed, and ω follows β.

A parabola approximates the log likelihood along the coefficient. It depends on the other coefficients alone,
so it may shape the proposals of a few independence Metropolis-Hastings steps. Where it is trusted, it also
stands in for the likelihood in those steps. They are reversible, so a closing test on what they left out
makes the move exact (a surrogate transition).
"""

import math

import numpy as np

from reglogit.compiled.elementary import exp_negative, log_positive
from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.priors.prior import Ordinate
from reglogit.sampler.products import X
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep

_FEWEST_PARAMETERS = 500  # with fewer, sweeps are so cheap that more of them do as well
_TRIES, _EXACT_TRIES = 3, 8  # the few coefficients without a trusted parabola are the slowest to mix
_WIDENING = 1.25  # of the proposal around the data's value
# The parabola is trusted if its peak is within so many standard errors of zero, and if the number of
# successes in the column's rows has this variance.
_FAR, _LEAST_VARIANCE = 2.0, 2.0
_ROOT_TWO_PI = math.sqrt(2 * math.pi)
_LEAST_CURVATURE = 1e-6


class _Jumps(Struct):
    x: X
    successes: Vector
    trials: Vector
    prior: Ordinate
    fill_prior: Call
    median: float  # roughly, of the size of the prior's variable
    evaluate: Call

    # The rows in which the present column is not zero, with η as it would be if its coefficient were.
    cells: int
    values: Vector
    eta: Vector
    own_successes: Vector
    own_trials: Vector

    # The parabola is slope · β − curvature · β² / 2.
    slope: float
    curvature: float
    trusted: int
    unit: float  # β over the prior's variable
    slab: float  # the precision of the prior's normal factor


@vectorised
def _gather(own: _Jumps, eta: np.ndarray, j: int, beta: float) -> None:
    x, values, without = own.x, own.values, own.eta
    if not x.sparse:
        own.cells, column = x.rows, x.dense[j]
        for i in range(x.rows):
            values[i], without[i] = column[i], eta[i] - beta * column[i]
        return
    start, end = x.by_column.starts[j], x.by_column.starts[j + 1]
    rows, column = x.by_column.places[start:end], x.by_column.values[start:end]
    successes, trials, own_successes, own_trials = (
        own.successes,
        own.trials,
        own.own_successes,
        own.own_trials,
    )
    own.cells = len(rows)
    for k in range(len(rows)):
        i = rows[k]
        values[k], without[k] = column[k], eta[i] - beta * column[k]
        own_successes[k], own_trials[k] = successes[i], trials[i]


@vectorised
def _scatter(own: _Jumps, eta: np.ndarray, j: int, beta: float) -> None:
    values, without = own.values, own.eta
    if own.x.sparse:
        rows = own.x.by_column.places[own.x.by_column.starts[j] :]
        for k in range(own.cells):
            eta[rows[k]] = without[k] + beta * values[k]
    else:
        for i in range(own.cells):
            eta[i] = without[i] + beta * values[i]


@vectorised
def _likelihood_gain(own: _Jumps, before: float, after: float) -> float:
    values, eta, successes, trials, total = own.values, own.eta, own.own_successes, own.own_trials, 0.0
    for k in range(own.cells):
        old, new = eta[k] + before * values[k], eta[k] + after * values[k]
        smooth = log_positive((1 + exp_negative(-abs(new))) / (1 + exp_negative(-abs(old))))
        total += successes[k] * (new - old) - trials[k] * (max(new, 0.0) - max(old, 0.0) + smooth)
    return total


@vectorised
def _fit_parabola(own: _Jumps) -> None:
    values, eta, successes, trials = own.values, own.eta, own.own_successes, own.own_trials
    slope, curvature, fourth = 0.0, _LEAST_CURVATURE, _LEAST_CURVATURE**2
    for k in range(own.cells):
        small = exp_negative(-abs(eta[k]))
        likelier = 1 / (1 + small)
        slope += values[k] * (successes[k] - trials[k] * (likelier if eta[k] > 0 else small * likelier))
        information = trials[k] * small * (values[k] * likelier) ** 2
        curvature += information
        fourth += information * values[k] ** 2
    far = slope * slope > _FAR**2 * curvature
    own.trusted = not far and curvature * curvature > _LEAST_VARIANCE * fourth
    if far:  # make it pass through the likelihood at its peak
        peak = slope / curvature
        curvature = max(2 * (slope * peak - _likelihood_gain(own, 0.0, peak)) / peak**2, curvature / 10)
    own.slope, own.curvature = slope, curvature


@inner
def _parabola(own: _Jumps, beta: float) -> float:
    return beta * (own.slope - own.curvature * beta / 2)


@inner
def _log_target(own: _Jumps, beta: float) -> float:
    own.prior.at = beta / own.unit
    invoke(own.fill_prior)
    likelihood = _parabola(own, beta) if own.trusted else _likelihood_gain(own, 0.0, beta)
    return likelihood + own.prior.log_density - own.slab * beta * beta / 2


@inner
def _propose(rng: np.random.Generator, own: _Jumps, beta: float) -> float:
    """Run the short chain. Half of its proposals are log-logistic in size, and half are around the peak.

    Those are normal if the parabola is trusted. If not they are Cauchy, since the likelihood may be bounded
    on one side only, and leave the prior's whole tail open.
    """
    precision, median = own.curvature + own.slab, own.median * own.unit
    centre, sd = own.slope / precision, _WIDENING / math.sqrt(precision)
    new, weight = beta, -math.inf
    for attempt in range(1 + (_TRIES if own.trusted else _EXACT_TRIES)):
        if attempt:  # the first only weighs the present value
            uniform = 4 * rng.random() - 1
            if abs(uniform) < 1:
                new = median * uniform / (1 - abs(uniform))
            else:
                new = centre + sd * rng.standard_normal() / (1.0 if own.trusted else rng.standard_normal())
        square = ((new - centre) / sd) ** 2
        peak = exp_negative(-square / 2) / _ROOT_TWO_PI if own.trusted else 1 / (math.pi * (1 + square))
        new_weight = _log_target(own, new) - math.log(0.5 * median / (median + abs(new)) ** 2 + peak / sd)
        if new != 0 and new_weight + rng.standard_exponential() > weight:
            beta, weight = new, new_weight
    return beta


@routine
def _jump(state: State, own: _Jumps) -> None:
    theta, eta, omega = state.current.theta, state.current.eta[0], state.omega
    for j in range(len(theta)):
        old = theta[j]
        if state.inverse_scale[j] == 0 or old == 0:
            continue
        own.unit = abs(old) / math.sqrt(omega[j]) if state.given_omega else state.nu / state.inverse_scale[j]
        own.slab = state.fixed_precision[j]
        _gather(own, eta, j, old)
        _fit_parabola(own)
        new = _propose(state.rng, own, old)
        if new == old:
            continue
        # A sparse column is not centred, so the intercept moves too, and the other rows keep their η.
        carried = (new - old) * own.x.centre[j]
        gain = -state.fixed_precision[0] * carried * (theta[0] + carried / 2)
        if own.trusted:
            gain += _likelihood_gain(own, old, new) - _parabola(own, new) + _parabola(own, old)
        if gain + state.rng.standard_exponential() > 0:
            theta[j], omega[j] = new, (new / own.unit) ** 2
            theta[0] += carried
            _scatter(own, eta, j, new)
    invoke(own.evaluate)


def jumps(sweep: Sweep) -> list[Move]:
    """Return the move, which a draw of ω must follow."""
    model, x, state, prior, ordinate = sweep.model, sweep.plan.x, sweep.state, sweep.plan.prior, Ordinate()
    family = model.family
    if model.size < _FEWEST_PARAMETERS or model.size != x.width or not family.has_independent_rows:
        return []
    if prior.log_concave or state.kappa != 1 or not (fill_prior := prior.ordinate(ordinate)):
        return []
    (contrast,) = family.contrasts()
    successes, trials = (np.ascontiguousarray(each, float) for each in (contrast.successes, family.totals))
    own = _Jumps(
        x=x,
        successes=successes,
        trials=trials,
        prior=ordinate,
        fill_prior=fill_prior,
        median=float(np.median(np.abs(prior.draw(np.random.default_rng(0), 1001)))),
        evaluate=family.log_likelihood_call(state.current),
        values=np.zeros(x.rows),
        eta=np.zeros(x.rows),
        own_successes=successes.copy(),
        own_trials=trials.copy(),
    )
    return [Move("beta", "Jumps of single coefficients", _jump.on(state, own))]
