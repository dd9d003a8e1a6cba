"""Bounds on the log likelihood of tall two-class data, which settle most proposals without reading the rows.

About a centre the log likelihood is a cubic in d = θ − centre, give or take Σ mᵢ (xᵢ'd)⁴ / 24, where mᵢ
bounds row i's fourth derivative. With H the information and hᵢ = xᵢ'H⁻¹xᵢ, the Cauchy–Schwarz inequality
gives (xᵢ'd)² ≤ hᵢ d'Hd. So the slack is at most d'Hd · d'Fd, with F = Σ mᵢ hᵢ xᵢxᵢ' / 24.

A Metropolis test that comes out the same anywhere within the slack is settled. Any other reads the rows.
Either way the decision is the exact one.
"""

import math
from dataclasses import dataclass

import numpy as np

from reglogit.compiled.jit import inner, vectorised
from reglogit.compiled.routines import Call, invoke, routine
from reglogit.compiled.structs import Matrix, Struct
from reglogit.families.family import logistic
from reglogit.model.model import Model
from reglogit.sampler.effects import evaluate
from reglogit.sampler.moves.hamiltonian import surrogate
from reglogit.sampler.products import dot
from reglogit.sampler.start import ridge_fit
from reglogit.sampler.state import State, Window
from reglogit.sampler.sweep import Sweep

_FEWEST_CELLS = 2**18  # a smaller X stays in the processor's cache, where reading it costs little
_WIDEST_TYPICAL = 0.3  # slack at a typical draw; with more, too many tests are left open
_LARGEST_GRADIENT_SLACK = 1.0  # powered slack up to which the cubic supplies the gradient
_DRAWS_TO_TUNE_ON = 50
_ROUNDING = 1e-9
_STEEPEST = 1 / 8  # the largest fourth derivative of log(1 + e^η)


@dataclass(frozen=True)
class TaylorBounds:
    centre: np.ndarray
    height: float
    terms: np.ndarray  # of the gradient, as a `Surrogate` has them
    information: np.ndarray
    fourth: np.ndarray
    reach: float  # the d'Hd up to which the bounds hold

    def is_accurate(self, thetas: np.ndarray, kappa: float) -> bool:
        d = thetas - self.centre
        distance, weight = (((d @ matrix) * d).sum(axis=1) for matrix in (self.information, self.fourth))
        return bool(
            distance.max() <= self.reach and kappa * (distance * weight).max() < _LARGEST_GRADIENT_SLACK
        )


def _expand(model: Model) -> TaylorBounds | None:
    """Expand about a ridge fit. Return None where the bounds would be too wide to help."""
    predictors, trials, size = model.predictors, model.family.totals, model.size
    centre, reach = ridge_fit(model)[0], 6.0 * size + 50
    (eta,) = model.eta(centre[None])
    success, failure = logistic(eta), logistic(-eta)
    weights = success * failure
    information = predictors.gram(trials * weights)
    values, vectors = np.linalg.eigh(information)
    if not values[0] > 1e-8 * values[-1]:
        return None
    whitening = vectors / np.sqrt(values)
    leverages = np.concatenate([((part @ whitening) ** 2).sum(axis=1) for _, part in predictors.chunks()])
    # The fourth derivative is below the second, whose log changes no faster than η.
    steepest = np.minimum(np.exp(np.minimum(np.sqrt(leverages * reach) - np.abs(eta), 0)), _STEEPEST)
    shares = trials * steepest * leverages / 24
    if size * shares @ leverages > _WIDEST_TYPICAL:
        return None
    terms = surrogate.terms(
        model.gradient(centre), information, _third(model, trials * weights * (failure - success))
    )
    height = float(model.log_likelihood(centre))
    return TaylorBounds(centre, height, terms, information, predictors.gram(shares), reach)


def _third(model: Model, weights: np.ndarray) -> np.ndarray:
    """Return Σ weightᵢ xᵢ ⊗ xᵢ ⊗ xᵢ."""
    third = np.zeros((model.size,) * 3)
    for rows, part in model.predictors.chunks():
        for a in range(model.size):
            third[a, a:, a:] += (part[:, a:].T * (weights[rows] * part[:, a])) @ part[:, a:]
    return third[tuple(np.sort(np.indices(third.shape), axis=0))]


def suits(sweep: Sweep) -> bool:
    """Say whether the data are tall enough. A sweep with latents never suits, since they always need η."""
    model = sweep.model
    tall = model.size <= surrogate.LARGEST and model.size * model.predictors.rows >= _FEWEST_CELLS
    return model.dense_binary and tall and not sweep.plan.layout


def expansion_for(sweep: Sweep) -> TaylorBounds | None:
    return sweep.plan.shared(_expand) if suits(sweep) else None


def exact(model: Model, window: Window) -> Window:
    """Thin the window and recompute its log likelihoods, so that tuning ignores `exact_traces`."""
    every = max(len(window.theta) // _DRAWS_TO_TUNE_ON, 1)
    thetas = window.theta[::every]
    return Window(thetas, window.nu[::every], np.array(list(map(model.log_likelihood, thetas))), window.last)


class Decision(Struct):
    """A Metropolis test of the trial point."""

    KEPT = ("slack",)
    needed: float  # the gain in the powered log likelihood above which it is accepted
    bounded: int  # whether it was settled by bounds, which leave the trial's η as it was
    slack: float  # of the current point's log likelihood; unless it is zero, the point's η is out of date


class Envelope(Struct):
    test: Decision
    cubic: surrogate.Surrogate
    height: float
    information: Matrix
    fourth: Matrix
    reach: float
    fill_gradient: Call
    evaluate_current: Call
    evaluate_trial: Call


@vectorised
def _slack(own: Envelope) -> float:
    """Return the bound on the cubic's error at the trial point."""
    cubic, distance, weight = own.cubic, 0.0, 0.0
    d = cubic.powers[1 : 1 + len(cubic.theta)]
    for a in range(len(d)):
        d[a] = cubic.theta[a] - cubic.centre[a]
    for a in range(len(d)):
        distance += d[a] * dot(own.information[a], d)
        weight += d[a] * dot(own.fourth[a], d)
    return distance * weight + _ROUNDING if distance <= own.reach else math.inf


@routine
def approximate_gradient(state: State, own: Envelope) -> None:
    """Use the cubic where it is close. That depends on the position alone, so HMC stays reversible."""
    own.cubic.in_use = state.kappa * _slack(own) < _LARGEST_GRADIENT_SLACK
    invoke(own.fill_gradient)


@inner
def _update(own: Envelope) -> None:
    if own.test.slack:
        invoke(own.evaluate_current)
        own.test.slack = 0.0


@routine
def catch_up(own: Envelope) -> None:
    """Make the current point's η and log likelihood exact, for a move that is about to read them."""
    _update(own)


@routine
def settle(state: State, own: Envelope) -> None:
    """Give both points a log likelihood that is close enough to decide the test."""
    cubic, current, trial, slack = own.cubic, state.current, state.trial, _slack(own)
    test, cubic.in_use = own.test, True
    invoke(own.fill_gradient)
    size, value = len(cubic.theta), own.height
    d = cubic.powers[1 : 1 + size]
    for a in range(size):  # the gradient's terms of degree 0, 1 and 2 count once, by half and by a third
        terms = cubic.terms[a]
        value += d[a] * (cubic.gradient[a] / 3 + terms[0] * (2 / 3) + dot(d, terms[1:]) / 6)
    margin = value - current.log_likelihood - test.needed / state.kappa
    test.bounded = abs(margin) > slack + test.slack
    if test.bounded:
        trial.log_likelihood = value
        if margin > 0:
            test.slack = slack
    else:
        _update(own)
        invoke(own.evaluate_trial)


def new_envelope(
    sweep: Sweep, expansion: TaylorBounds, gradient: np.ndarray, exact: Call, trial: Call, test: Decision
) -> Envelope:
    """`exact` fills `gradient` from the rows, and `trial` evaluates the trial point."""
    cubic = surrogate.Surrogate(
        centre=expansion.centre,
        terms=expansion.terms,
        reach=math.inf,  # the slack decides
        powers=np.ones(expansion.terms.shape[1]),
        theta=sweep.state.trial.theta,
        gradient=gradient,
        exact=exact,
    )
    own = Envelope(
        test=test,
        cubic=cubic,
        height=expansion.height,
        information=expansion.information,
        fourth=expansion.fourth,
        reach=expansion.reach,
        fill_gradient=surrogate.approximate_gradient.on(cubic),
        evaluate_current=evaluate(sweep.model, sweep.plan.x, [], sweep.effects, sweep.state.current),
        evaluate_trial=trial,
    )
    own.evaluate_current()  # the stage before may have left it out of date
    return own
