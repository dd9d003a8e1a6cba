"""Geweke's joint-distribution test, in the form with independent replicates.

Draw parameters from the prior and data from the likelihood. Sweeps that leave the posterior invariant,
started from those parameters, leave their joint law with the data unchanged. So every statistic changes by
zero on average, and no chain has to converge. With few rows, one tuned simulation serves each outcome.
"""

import numpy as np
from scipy import special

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


def _probabilities(design, settings, parameters):
    """[replicate, row, class]"""
    logs = np.array(list(quadrature.log_probabilities(design, settings, list(parameters))))
    return special.softmax(logs.transpose(2, 0, 1), axis=2)


def _sweep_from(simulation, parameters, omegas, nus):
    """Where a few sweeps lead from each start."""
    model, (chain,) = simulation.fit.model, simulation.chains
    simulation.advance(simulation.settings.burn_in)
    thetas = np.linalg.solve(quadrature.from_theta(simulation.fit, np.eye(model.size)), parameters).T
    thetas[parameters.T == 0] = 0
    etas, log_likelihoods = model.predictors.times(model.split(thetas)[0]), model.log_likelihood(thetas)
    state, point, nus = chain.state, chain.state.current, nus.copy()
    for i, theta in enumerate(thetas):
        point.theta[:], point.eta[:], point.log_likelihood = theta, etas[i], log_likelihoods[i]
        state.omega[:], state.nu = omegas[:, i], nus[i]
        chain.sweep.begin()
        chain.advance_to(state.sweep + SWEEPS)
        theta[:], nus[i] = point.theta, state.nu
    assert not state.failure
    return quadrature.from_theta(simulation.fit, thetas), nus


def errors(x, trials, classes, settings, sigma=None, replicates=4000):
    rng, settings = np.random.default_rng(1), settings.replace(**PROPER)
    design = harness.small_design(x, np.outer(trials, np.eye(classes)[0]), sigma)
    parameters, omegas, nus = _prior_draws(rng, design, settings, replicates)
    counts = rng.multinomial(trials, _probabilities(design, settings, parameters))
    outcomes, which = np.unique(counts, axis=0, return_inverse=True)

    later, later_nus = np.empty_like(parameters), np.empty_like(nus)
    for seed, outcome in enumerate(outcomes):
        chosen = which.ravel() == seed
        own = settings.replace(seed=seed, draws=SWEEPS * int(chosen.sum()))
        simulation = Simulation(harness.small_design(x, outcome, sigma), own, threads=1)
        later[:, chosen], later_nus[chosen] = _sweep_from(
            simulation, parameters[:, chosen], omegas[:, chosen], nus[chosen]
        )
    assert ((later != parameters).mean(axis=1) > 0.3).all(), "standing still is invariant too"

    def statistics(parameters, nus):
        fit = (_probabilities(design, settings, parameters) * counts).sum(axis=(1, 2))
        return harness.statistics(list(parameters), np.log(nus) if settings.samples_nu else None) | {
            "fit": fit
        }

    before, after = statistics(parameters, nus), statistics(later, later_nus)
    changes = {name: after[name] - value for name, value in before.items()}
    return {name: change.mean() / change.std() * len(change) ** 0.5 for name, change in changes.items()}
