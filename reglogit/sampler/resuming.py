"""Rebuilds the chains of a reopened fit, from its checkpoint if that suits, and else from its last draws."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np

from reglogit.draws.fit import Fit
from reglogit.draws.stage import Stage
from reglogit.errors import InputError
from reglogit.model.groups import group_widths
from reglogit.sampler.chain import Chain
from reglogit.sampler.checkpoint import Checkpoint, put_back
from reglogit.sampler.sweep import SamplerPlan

_FEWEST_SWEEPS = 200  # the latents start anew, and must settle even in a run without burn-in
_BATCH = 10  # sweeps, after which Python can react to Ctrl-C


def resume(plans: list[SamplerPlan], fit: Fit, checkpoint: Checkpoint | None, threads: int) -> list[Chain]:
    """Return chains that continue the fit, which must have made at least one sweep."""
    stage = fit.stage
    _make_room(plans[0], stage)
    if checkpoint:
        chains = _at_last_draws(plans, fit)
        for chain in chains:
            chain.enter(stage)
        if put_back(checkpoint, chains, stage):
            return chains
    chains = _at_last_draws(plans, fit)
    _tune_again(chains, stage, threads)
    stage.retuned.append(stage.done)
    return chains


def _make_room(plan: SamplerPlan, stage: Stage) -> None:
    """Check the stage's arrays, which another version may have made, since compiled code checks no bounds."""
    widths, ours, theirs = plan.latent_widths(), plan.tally(stage.kappa), stage.tally
    fitting = all(kept.shape[2] == widths.get(name, kept.shape[2]) for name, kept in stage.vectors.items())
    if ours:
        fitting &= (
            theirs is not None
            and np.array_equal(ours.attempts, theirs.attempts)
            and ours.histogram.shape == theirs.histogram.shape
        )
    if not fitting:
        raise InputError("This run's latents do not fit today's sampler, so it cannot go on. Fit it again.")
    if plan.model.settings.keep_latents:
        for name in [name for name in widths if name not in stage.vectors]:
            stage.vectors[name] = np.full((*stage.vectors["theta"].shape[:2], widths[name]), np.nan)


def _at_last_draws(plans: list[SamplerPlan], fit: Fit) -> list[Chain]:
    last = next(stage for stage in reversed(fit.stages) if stage.done)
    theta, nu = (last.trace(name, burn_in=True)[:, -1] for name in ("theta", "nu"))
    groups = [last.trace(name, burn_in=True)[:, -1] for name in group_widths(fit.design.groups)]
    chains = []
    for i, plan in enumerate(plans):
        # A new run's key is (i,), so each position has streams of its own.
        seed = np.random.SeedSequence(fit.settings.seed, spawn_key=(i, fit.sweeps_done))
        rng = np.random.Generator(np.random.PCG64(seed))
        own = tuple(values[i] for values in groups)
        chains.append(Chain(plan, i, rng, theta[i], float(nu[i]), fit.model.prior_mean, own))
    return chains


def _tune_again(chains: list[Chain], stage: Stage, threads: int) -> None:
    """Tune in a spare stage that is all burn-in, so that it adds nothing to the tally."""
    sweeps = max(stage.burn_in, _FEWEST_SWEEPS)
    spare = Stage(stage.kappa, sweeps, sweeps, len(chains), chains[0].plan.parameter_widths())
    spare.fixed_nu, spare.tally = stage.fixed_nu, stage.tally
    for chain in chains:
        chain.enter(spare)
    with ThreadPoolExecutor(threads) as pool:
        for target in (*range(_BATCH, sweeps, _BATCH), sweeps):
            list(pool.map(Chain.advance_to, chains, [target] * len(chains)))
    for chain in chains:
        chain.join(stage, stage.done)
