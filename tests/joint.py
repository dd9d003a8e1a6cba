"""Geweke's joint-distribution test, in the form with independent replicates.

Draw parameters from the prior and data from the likelihood. Sweeps that leave the posterior invariant,
started from those parameters, leave their joint law with the data unchanged. So every statistic changes by
zero on average, and no chain has to converge. With few rows, one tuned simulation serves each outcome.
"""

import dataclasses

import numpy as np
from scipy import special

from reglogit.sampler.effects import evaluate
from reglogit.sampler.simulation import Simulation
from tests import harness, quadrature

SWEEPS = 4
PROPER = {"scaling": "none", "intercept_sd": 1.2, "nu_shape": 4, "nu_scale": 4, "chains": 1, "burn_in": 60}


def _prior_draws(rng, design, settings, size):
    """Parameters and ω as [parameter, replicate], and ν."""
    sigma, gap = (np.array(role)[:, None] for role in zip(*quadrature.roles(design, settings), strict=True))
    shape, penalised = (len(sigma), size), np.isfinite(sigma)
    if settings.samples_nu:
        nu = settings.nu_scale / rng.gamma(settings.nu_shape, size=size)
        nu = np.sqrt(nu) if settings.nu == "sample-squared" else nu
    else:
        nu = np.full(size, 1.0 if settings.prior == "flat" else settings.nu)
    omega = {
        "horseshoe": rng.standard_cauchy(shape) ** 2,
        "normal-gamma": rng.gamma(settings.gamma_shape, 2 / settings.gamma_shape, shape),
        "spike-slab": 1.0 * (rng.random(shape) < settings.inclusion),
    }.get(settings.prior, np.ones(shape))
    t = np.sqrt(omega) * rng.normal(size=shape)
    if settings.prior == "bridge":  # whose sweep draws ω before it uses it
        t = np.sign(t) * rng.gamma(1 / settings.alpha, size=shape) ** (1 / settings.alpha)
    free = settings.intercept_sd * rng.normal(size=shape)
    free[gap[:, 0]] = np.sort(abs(free[gap[:, 0]]), axis=0)
    slopes = np.where(penalised, sigma, 0) * t * nu
    kept = rng.random(size) < np.exp(-0.5 * ((slopes / (settings.slab or np.inf)) ** 2).sum(axis=0))
    return np.where(penalised, slopes, free)[:, kept], np.where(penalised, omega, 1)[:, kept], nu[kept]


def _group_draws(rng, design, settings, size):
    """Each τ, and the effects, as [replicate, ...]."""
    tau = rng.exponential(settings.group_scale, (size, len(design.groups)))
    sd = np.repeat(tau, [len(group.levels) for group in design.groups], axis=1)
    return tau, sd * rng.normal(size=sd.shape)


def _probabilities(design, settings, parameters, effects):
    """[replicate, row, class]"""
    offset, first = np.zeros((len(effects), len(design.counts))), 0
    offset += 0 if design.offset is None else design.offset
    for group in design.groups:
        offset += effects[:, first + group.index] * (1 if group.slope is None else group.slope)
        first += len(group.levels)
    design = dataclasses.replace(design, offset=offset.T)
    logs = np.array(list(quadrature.log_probabilities(design, settings, list(parameters))))
    return special.softmax(logs.transpose(2, 0, 1), axis=2)


def _sweep_from(simulation, parameters, omegas, nus, taus, effects):
    """Where a few sweeps lead from each start."""
    model, plan, (chain,) = simulation.fit.model, simulation.plan, simulation.chains
    simulation.advance(simulation.settings.burn_in)
    thetas = np.linalg.solve(quadrature.from_theta(simulation.fit, np.eye(model.size)), parameters).T
    thetas[parameters.T == 0] = 0
    state, point, groups = chain.state, chain.state.current, chain.effects
    settle = evaluate(model, plan.x, plan.groupings, groups, point)
    for i, theta in enumerate(thetas):
        point.theta[:], groups.tau[:], groups.values[:] = theta, taus[i], effects[i]
        state.omega[:], state.nu = omegas[:, i], nus[i]
        settle()
        chain.sweep.begin()
        chain.advance_to(state.sweep + SWEEPS)
        theta[:], nus[i], taus[i], effects[i] = point.theta, state.nu, groups.tau, groups.values
    assert not state.failure
    return quadrature.from_theta(simulation.fit, thetas), nus, taus, effects


def errors(x, trials, classes, settings, sigma=None, replicates=4000, **terms):
    """`terms` are the design's offset and groups."""
    rng, settings = np.random.default_rng(1), settings.replace(**PROPER)
    design = harness.small_design(x, np.outer(trials, np.eye(classes)[0]), sigma, **terms)
    parameters, omegas, nus = _prior_draws(rng, design, settings, replicates)
    taus, effects = _group_draws(rng, design, settings, len(nus))
    counts = rng.multinomial(trials, _probabilities(design, settings, parameters, effects))
    outcomes, which = np.unique(counts, axis=0, return_inverse=True)

    later, later_nus, later_taus, later_effects = map(np.empty_like, (parameters, nus, taus, effects))
    for seed, outcome in enumerate(outcomes):
        chosen = which.ravel() == seed
        own = settings.replace(seed=seed, draws=SWEEPS * int(chosen.sum()))
        simulation = Simulation(harness.small_design(x, outcome, sigma, **terms), own, threads=1)
        later[:, chosen], later_nus[chosen], later_taus[chosen], later_effects[chosen] = _sweep_from(
            simulation, parameters[:, chosen], omegas[:, chosen], nus[chosen], taus[chosen], effects[chosen]
        )
    assert ((later != parameters).mean(axis=1) > 0.3).all(), "standing still is invariant too"

    def statistics(parameters, nus, taus, effects):
        fit = (_probabilities(design, settings, parameters, effects) * counts).sum(axis=(1, 2))
        standard = effects / np.repeat(taus, [len(group.levels) for group in design.groups], axis=1)
        values = [*parameters, *effects.T, *np.log(taus.T), *standard.T]
        return harness.statistics(values, np.log(nus) if settings.samples_nu else None) | {"fit": fit}

    before = statistics(parameters, nus, taus, effects)
    after = statistics(later, later_nus, later_taus, later_effects)
    changes = {name: after[name] - value for name, value in before.items()}
    return {name: change.mean() / change.std() * len(change) ** 0.5 for name, change in changes.items()}
