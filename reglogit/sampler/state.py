"""The state that the moves of one chain share, and the form in which a move joins the sweep."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reglogit.compiled.jit import inner
from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Struct, Vector
from reglogit.families.family import Point
from reglogit.model.model import Model

NOT_POSITIVE_DEFINITE, NOT_FINITE = 1, 2


class State(Struct):
    KEPT = ("nu", "omega", "sweep", "failure")
    rng: np.random.Generator
    sweep: int  # sweeps made in this stage
    burn_in: int
    failure: int

    current: Point
    trial: Point  # a proposal
    evaluate_trial: Call  # fills in the trial's log likelihood from its eta and increments
    nu: float
    omega: Vector

    kappa: float
    prior_power: float
    inverse_scale: Vector  # 1 / prior_scale: zero for what is not penalised
    fixed_precision: Vector  # already powered
    precision: Vector  # of each parameter's normal prior, given ω and ν; inf pins it at zero

    # With κ = 1 the log prior is −penalty / ν^alpha − active · log ν + log_mixing, and then ν's own.
    alpha: float
    given_omega: int  # whether the penalty is that of normals given ω, rather than the bridge's own
    penalty: float
    active: int
    log_mixing: float
    log_groups: float  # the log prior of the random effects and their τ

    # ν^nu_power has an inverse-gamma prior; nu_power is 0 when ν is fixed.
    nu_power: float
    nu_shape: float
    nu_scale: float


@dataclass(frozen=True)
class Window:
    """A stretch of one chain's burn-in, on which the moves are tuned."""

    theta: np.ndarray
    nu: np.ndarray
    log_likelihood: np.ndarray  # on tall data, perhaps only within bounds
    last: bool
    tau: np.ndarray | None = None
    effects: np.ndarray | None = None


@dataclass(frozen=True)
class Move:
    """One step of the sweep."""

    symbol: str  # what it draws: omega, lambda, z, beta, cuts, effects, tau or nu
    name: str
    call: Call
    kept: tuple[Struct, ...] = ()  # holds what the move carries from sweep to sweep
    rate: str | None = None  # the trace of its acceptance rate
    tune: Callable[[Window], None] | None = None
    in_use: Callable[[], bool] = lambda: True  # false while tuning has put another in its place


def new_point(model: Model) -> Point:
    theta, rows = np.zeros(model.size), model.predictors.rows
    eta = np.zeros((model.family.blocks, rows))
    given = model.design.offset
    offset = np.zeros(rows * bool(model.design.groups)) if given is None else np.array(given, float).ravel()
    increments = theta[model.slopes_end :]
    return Point(theta=theta, increments=increments, eta=eta, offset=offset, scratch=np.zeros((2, rows)))


@inner
def copy(source: np.ndarray, target: np.ndarray) -> None:
    """Copy in a loop, because slice assignment is slow to compile and to run."""
    for i in range(len(source)):
        target[i] = source[i]


@inner
def copy_point(source: Point, target: Point) -> None:
    copy(source.theta, target.theta)
    for block in range(len(source.eta)):
        copy(source.eta[block], target.eta[block])
    target.log_likelihood = source.log_likelihood


@inner
def power(x: float, alpha: float) -> float:
    return x if alpha == 1 else x * x if alpha == 2 else x**alpha


@routine
def measure_penalty(state: State) -> None:
    theta, inverse_scale, omega = state.current.theta, state.inverse_scale, state.omega
    penalty, active = 0.0, 0
    for j in range(len(theta)):
        if inverse_scale[j] > 0 and (omega[j] > 0 or not state.given_omega):
            size = power(abs(theta[j]) * inverse_scale[j], state.alpha)
            penalty += size / (2 * omega[j]) if state.given_omega else size
            active += 1
    state.penalty, state.active = penalty, active
