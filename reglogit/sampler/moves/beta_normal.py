"""Chooses the Gibbs draw of β: `beta.py` when p ≤ n, and `beta_wide.py` otherwise.

Both draw from the same normal full conditional, so the choice affects the cost alone.
"""

import numpy as np

from reglogit.sampler.moves.beta import NarrowBeta
from reglogit.sampler.moves.beta_wide import WideBeta
from reglogit.sampler.state import Move
from reglogit.sampler.sweep import Sweep
from reglogit.sampler.terms import Terms


def normal_beta(sweep: Sweep) -> NarrowBeta | WideBeta:
    if "beta" not in sweep.workspace:
        model, x = sweep.model, sweep.plan.x
        flat = np.flatnonzero(model.split(~model.penalised & (model.fixed_precision == 0))[0].any(axis=0))
        sweep.workspace["beta"] = WideBeta(x, flat) if x.width > x.rows else NarrowBeta(x)
    return sweep.workspace["beta"]


def draw_beta(sweep: Sweep, terms: Terms) -> list[Move]:
    beta = normal_beta(sweep)
    return [Move("beta", beta.name, beta.step(sweep.state, terms))]
