"""The prior's own steps."""

from reglogit.sampler.state import Move
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms


def draw_omega(sweep: Sweep) -> list[Move]:
    return [sweep.plan.prior.move(sweep.state)] if sweep.plan.draws_omega else []


def select(sweep: Sweep, terms: Terms) -> list[Move]:
    """Which predictors are in, under a prior that can leave them out."""
    move = sweep.plan.prior.move_given_latents
    return [move(sweep.state, sweep.plan.x, terms)] if move else []
