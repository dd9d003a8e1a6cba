"""Adds the moves on random effects to a recipe."""

import dataclasses

from reglogit.sampler.moves.groups.carrying import carry_tau
from reglogit.sampler.moves.groups.centred import draw_tau
from reglogit.sampler.moves.groups.given_latents import draw_effects
from reglogit.sampler.moves.groups.hamiltonian import hamiltonian
from reglogit.sampler.moves.groups.scaling import scale_all
from reglogit.sampler.moves.groups.shape import new_approximation, shape_of
from reglogit.sampler.moves.groups.shifts import shifts
from reglogit.sampler.state import Move
from reglogit.sampler.sweep import Sweep, SweepRecipe, each_block


def with_groups(gibbs: SweepRecipe) -> SweepRecipe:
    """Insert the random effects' steps before a Gibbs sweep's last, which draws ν and so outdates ω."""
    *steps, last = gibbs.steps
    return dataclasses.replace(gibbs, steps=[*steps, each_block(draw_effects), shifts, draw_tau, last])


def beta_and_groups(sweep: Sweep) -> list[Move]:
    """Update θ, the random effects and each τ, given ω and ν alone."""
    normal = new_approximation(sweep)
    return [
        *shifts(sweep, needless=sweep.plan.shared(shape_of).tied),
        *hamiltonian(sweep, normal),
        *carry_tau(sweep, normal),
        *scale_all(sweep),
        *draw_tau(sweep),
    ]
