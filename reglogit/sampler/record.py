"""The last step of a sweep writes the state, and the moves' statistics, into the stage's traces."""

import math

from reglogit.compiled.routines import routine
from reglogit.compiled.structs import Matrix, Struct, Vector
from reglogit.sampler.state import NOT_FINITE, State, copy, power


class SweepStatistics(Struct):
    """The moves report here what they did in this sweep."""

    acceptance: float  # of the MH step for λ, or of HMC or dRUM
    tries: float  # of the slice step, averaged over the terms
    leapfrogs: float
    divergent: float
    rescalings: float
    rescalings_accepted: float
    single_steps: float
    single_steps_accepted: float
    tau_steps: float
    tau_steps_accepted: float


class Traces(Struct):
    theta: Matrix  # sweeps × parameters
    scalars: Matrix  # SCALARS × sweeps
    origin: Vector  # what a chain's θ is measured from


class Copy(Struct):
    """A latent vector, and the columns of a trace that keep it."""

    source: Vector
    trace: Matrix
    first: int


@routine
def keep(state: State, own: Copy) -> None:
    copy(own.source, own.trace[state.sweep][own.first :])


@routine
def record(state: State, report: SweepStatistics, traces: Traces) -> None:
    theta, nu, log_likelihood = state.current.theta, state.nu, state.current.log_likelihood
    log_nu = math.log(nu)
    log_prior = state.log_mixing - state.penalty / power(nu, state.alpha) - state.active * log_nu
    log_prior += state.log_groups
    for j in range(len(theta)):
        log_prior -= 0.5 * state.fixed_precision[j] / state.prior_power * theta[j] * theta[j]
    if state.nu_power:
        log_prior -= (state.nu_shape + 1) * state.nu_power * log_nu + state.nu_scale / power(
            nu, state.nu_power
        )
    if not (state.failure or math.isfinite(log_likelihood + log_prior)):
        state.failure = NOT_FINITE
    if state.failure:
        return
    for j in range(len(theta)):
        traces.theta[state.sweep, j] = theta[j] + traces.origin[j]
    values = (  # in the order of SCALARS
        nu,
        log_likelihood + log_prior,
        log_likelihood,
        report.acceptance,
        report.tries,
        report.leapfrogs,
        report.divergent,
        report.rescalings_accepted / report.rescalings,
        report.single_steps_accepted / report.single_steps,
        report.tau_steps_accepted / report.tau_steps,
    )
    for i in range(len(values)):
        traces.scalars[i, state.sweep] = values[i]
    report.acceptance = report.tries = report.rescalings = report.rescalings_accepted = 0.0
    report.single_steps = report.single_steps_accepted = report.tau_steps = report.tau_steps_accepted = 0.0
    state.sweep += 1
