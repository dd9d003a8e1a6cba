"""What the sampler needs to know of a prior."""

from collections.abc import Callable
from dataclasses import dataclass

from reglogit.compiled.routines import Call, routine
from reglogit.sampler.products import X
from reglogit.sampler.state import Move, State
from reglogit.sampler.terms import Terms


@dataclass(frozen=True)
class Prior:
    draw_omega: Callable[[State], Call] | None
    alpha: float = 2.0
    given_omega: bool = True  # its density has no closed form, so ν is drawn given ω
    log_concave: bool = False  # so that a Hamiltonian move needs no ω
    move_given_latents: Callable[[State, X, Terms], Move] | None = None
    trade_nu: Callable[[State], Call] | None = None  # draws ν while each ν²ω stays

    def move(self, state: State) -> Move:
        if self.draw_omega is None:
            return Move("omega", "", _set_precision.on(state))
        return Move(
            "omega",
            "Draw of the prior's scales ω",
            Call.join(self.draw_omega(state), _set_precision.on(state)),
        )


@routine
def _set_precision(state: State) -> None:
    rate = state.prior_power ** (1 / state.alpha) / state.nu
    precision, fixed, inverse_scale, omega = (
        state.precision,
        state.fixed_precision,
        state.inverse_scale,
        state.omega,
    )
    for j in range(len(precision)):
        precision[j] = fixed[j] + (rate * inverse_scale[j]) ** 2 / omega[j]
