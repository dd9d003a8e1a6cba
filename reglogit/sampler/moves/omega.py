"""Adds the prior's own moves to the sweep. Each prior's file in `sampler/priors` says why they are exact."""

from reglogit.compiled.routines import Call
from reglogit.sampler.state import Move
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms

_TRADES = 2
_MOST_TRADED = 300  # parameters; more pin ν down just as firmly in this direction


def draw_omega(sweep: Sweep) -> list[Move]:
    return [sweep.plan.prior.move(sweep.state)] if sweep.plan.draws_omega else []


def trade_nu(sweep: Sweep) -> list[Move]:
    """Update ν with every ν²ω held fixed, and then ω. The data inform only those products."""
    trade, state = sweep.plan.prior.trade_nu, sweep.state
    if not (trade and state.nu_power and sweep.model.size <= _MOST_TRADED):
        return []
    call = Call.join(*[trade(state), sweep.plan.prior.move(state).call] * _TRADES)
    return [Move("nu", "Slice step for ν that carries ω", call)]


def select(sweep: Sweep, terms: Terms) -> list[Move]:
    """Draw which predictors are included, under a prior that can leave them out."""
    move = sweep.plan.prior.move_given_latents
    return [move(sweep.state, sweep.plan.x, terms)] if move else []
