"""The steps that the prior supplies. Each draws from a full conditional of the target, so it is exact.

A prior knows nothing of the sampler: it works on `Scales`, which shares the chain's vectors.
"""

from reglogit.compiled.routines import Call, routine
from reglogit.priors.prior import Scales
from reglogit.sampler.state import Move, State
from reglogit.sampler.sweep import Sweep

_TRADES = 2
_MOST_TRADED = 300  # parameters; more pin ν down just as firmly in this direction


@routine
def _lend(state: State, scales: Scales) -> None:
    scales.nu, scales.log_mixing = state.nu, state.log_mixing
    scales.alpha, scales.prior_power = state.alpha, state.prior_power
    scales.nu_power, scales.nu_shape, scales.nu_scale = state.nu_power, state.nu_shape, state.nu_scale


@routine
def _take_back(state: State, scales: Scales) -> None:
    """Also set each coefficient's prior precision given ω and ν."""
    state.nu, state.log_mixing = scales.nu, scales.log_mixing
    rate = state.prior_power ** (1 / state.alpha) / state.nu
    precision, fixed = state.precision, state.fixed_precision
    inverse_scale, omega = state.inverse_scale, state.omega
    for j in range(len(precision)):
        precision[j] = fixed[j] + (rate * inverse_scale[j]) ** 2 / omega[j]


def _scales_of(state: State) -> Scales:
    return Scales(
        rng=state.rng, theta=state.current.theta, inverse_scale=state.inverse_scale, omega=state.omega
    )


def _on_loan(state: State, scales: Scales, *steps: Call) -> Call:
    return Call.join(_lend.on(state, scales), *steps, _take_back.on(state, scales))


def draw_omega(sweep: Sweep) -> list[Move]:
    if not sweep.plan.draws_omega:
        return []
    prior, scales = sweep.plan.prior, _scales_of(sweep.state)
    name = "" if prior.selects else "Draw of the prior's scales ω"
    return [Move("omega", name, _on_loan(sweep.state, scales, prior.draw_omega(scales)))]


def trade_nu(sweep: Sweep) -> list[Move]:
    """The data identify only the products ν²ω, so ν given ω moves slowly. Here ω moves with ν."""
    prior, scales = sweep.plan.prior, _scales_of(sweep.state)
    if not (sweep.state.nu_power and sweep.model.size <= _MOST_TRADED and (trade := prior.trade_nu(scales))):
        return []
    steps = [trade, prior.draw_omega(scales)] * _TRADES
    return [Move("nu", "Slice step for ν that carries ω", _on_loan(sweep.state, scales, *steps))]
