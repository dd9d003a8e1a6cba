"""The same posteriors for nutpie (through PyMC) and NumPyro, each in several forms.

The peers get the centred, standardised columns that our own sampler works on, and a sparse matrix stays
sparse. A non-centred prior samples β / ν in place of β.
"""

import inspect
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from benchmarks.measure import Timing, timing
from benchmarks.problems import Problem
from reglogit.model.model import Model

EVERY_FORM = [(centred, low_rank) for centred in (True, False) for low_rank in (False, True)]


def _log_likelihood(xp: Any, softplus: Any, model: Model, eta: list[Any], increments: Any) -> Any:
    """Written once for PyTensor and JAX, whose array functions are `xp`."""
    counts, totals = np.ascontiguousarray(model.family.counts.T), model.family.totals
    if model.family.blocks > 1:
        fitted = sum(xp.dot(count, one) for count, one in zip(counts, eta, strict=False))
        return fitted - xp.dot(totals, xp.log1p(sum(xp.exp(one) for one in eta)))
    total = 0.0
    for cut in range(model.family.increments + 1):
        mu = eta[0] - increments[cut - 1] if cut else eta[0]
        total += xp.sum(counts[cut + 1] * mu - (counts[cut] + counts[cut + 1]) * softplus(mu))
        if cut:
            width = increments[cut - 1] - (increments[cut - 2] if cut > 1 else 0.0)
            total += counts[cut].sum() * xp.log(-xp.expm1(-width))
    return total


def _slope_scales(model: Model) -> np.ndarray:
    return model.split(model.prior_scale)[0][:, 1:]


def pymc_model(model: Model, centred: bool) -> Any:
    import pymc as pm
    import pytensor.sparse
    import pytensor.tensor as pt
    import scipy.sparse

    settings, predictors, scales = model.settings, model.predictors, _slope_scales(model)
    with pm.Model() as peer:
        nu = pm.InverseGamma("nu", alpha=settings.nu_shape, beta=settings.nu_scale)
        scale, law = nu * scales, pm.Laplace
        if settings.prior == "horseshoe":
            scale, law = scale * pm.HalfCauchy("local", 1, shape=scales.shape), pm.Normal
        if centred:
            slopes = law("slopes", 0, scale, shape=scales.shape)
        else:
            slopes = pm.Deterministic("slopes", scale * law("raw", 0, 1, shape=scales.shape))
        intercepts = pm.Flat("intercepts", shape=len(scales))
        increments = (
            pt.cumsum(pm.HalfFlat("widths", shape=model.family.increments))
            if model.family.increments
            else None
        )
        if predictors.sparse:
            x = pytensor.sparse.as_sparse_variable(scipy.sparse.csr_matrix(predictors.x[:, 1:]))
            products = [
                pytensor.sparse.structured_dot(x, slopes[0][:, None])[:, 0]
                - slopes[0] @ predictors.centre[1:]
            ]
        else:
            products = [pt.dot(predictors.x[:, 1:], slopes[block]) for block in range(len(scales))]
        eta = [intercepts[block] + product for block, product in enumerate(products)]
        pm.Potential("likelihood", _log_likelihood(pt, pt.softplus, model, eta, increments))
    return peer


def _timing(
    name: str, problem: Problem, seconds: float, draws: dict[str, np.ndarray], divergences: int
) -> Timing:
    beta = np.concatenate([draws["intercepts"][..., None], draws["slopes"]], axis=-1)
    increments = draws.get("widths", np.zeros((len(beta), 0))).cumsum(axis=-1)
    return timing(name, problem, seconds, problem.model.join(beta, increments), draws["nu"], divergences)


def _prior_form(centred: bool) -> str:
    return "centred" if centred else "non-centred"


def every_form(problem: Problem) -> Iterator[Timing]:
    settings, sparse = problem.settings, problem.model.predictors.sparse
    # With interactions the other three forms take an hour, and give a half to a fiftieth of the ESS a second.
    for name, *found in nutpie_runs(problem, [(False, False)] if sparse else EVERY_FORM, pymc_model):
        yield _timing(name, problem, *found)
    if settings.family == "binary" and settings.prior == "bridge" and not sparse:
        yield from numpyro_forms(problem)


def nutpie_runs(
    problem: Problem, forms: list[tuple[bool, bool]], build: Callable[[Model, bool], Any]
) -> Iterator[tuple[str, float, dict[str, np.ndarray], int]]:
    """Each form's name, CPU seconds, draws and divergences. `build` makes the model, centred or not."""
    import nutpie

    settings, compiled = problem.settings, {}
    for centred, low_rank in forms:
        if centred not in compiled:
            compiled[centred] = nutpie.compile_pymc_model(build(problem.model, centred))
        options = {"draws": settings.draws, "tune": settings.burn_in, "chains": 1, "cores": 1, "seed": 1}
        if "adaptation" in inspect.signature(nutpie.sample).parameters:
            options["adaptation"] = "low_rank" if low_rank else "diag"
        else:
            options["low_rank_modified_mass_matrix"] = low_rank
        start = time.process_time()
        sampler = nutpie.sample(compiled[centred], blocking=False, progress_bar=False, **options)
        sampler._sampler.wait(None)  # the public `wait` also builds an ArviZ object, which is not to be timed
        seconds = time.process_time() - start
        trace = sampler.wait()
        draws = {name: values.values[0] for name, values in trace.posterior.data_vars.items()}
        name = f"nutpie, {_prior_form(centred)}, {'low-rank' if low_rank else 'diagonal'}"
        yield name, seconds, draws, int(trace.sample_stats["diverging"].values.sum())


def numpyro_forms(problem: Problem) -> Iterator[Timing]:
    """For the binary lasso, in JAX's default single precision, which is its fastest."""
    import jax
    import jax.numpy as jnp
    import numpyro
    from numpyro import distributions
    from numpyro.infer.hmc import hmc
    from numpyro.infer.util import initialize_model

    model, settings = problem.model, problem.settings
    scales, x = _slope_scales(model), jnp.asarray(model.predictors.x[:, 1:])

    def peer(centred: bool) -> None:
        nu = numpyro.sample("nu", distributions.InverseGamma(settings.nu_shape, settings.nu_scale))
        if centred:
            slopes = numpyro.sample("slopes", distributions.Laplace(0, nu * scales))
        else:
            raw = numpyro.sample("raw", distributions.Laplace(jnp.zeros(scales.shape), 1))
            slopes = numpyro.deterministic("slopes", nu * scales * raw)
        intercepts = numpyro.sample(
            "intercepts", distributions.ImproperUniform(distributions.constraints.real, (), (1,))
        )
        eta = [intercepts[0] + x @ slopes[0]]
        numpyro.factor("likelihood", _log_likelihood(jnp, jax.nn.softplus, model, eta, None))

    for centred, dense in EVERY_FORM:
        if dense and model.size > settings.burn_in / 2:  # too few draws to learn a dense mass matrix from
            continue
        info = initialize_model(jax.random.key(1), peer, model_args=(centred,))
        begin, step = hmc(info.potential_fn, algo="NUTS")
        first = begin(info.param_info, settings.burn_in, dense_mass=dense, rng_key=jax.random.key(2))

        # One compiled loop, so that the compilation can be kept off the clock.
        def chain(state: Any, step: Any = step) -> Any:
            def sweep(state: Any, _: None) -> Any:
                state = step(state)
                return state, (state.z, state.diverging)

            return jax.lax.scan(sweep, state, length=settings.burn_in + settings.draws)[1]

        compiled = jax.jit(chain).lower(first).compile()
        start = time.process_time()
        positions, diverging = jax.block_until_ready(compiled(first))
        seconds = time.process_time() - start
        constrained = jax.vmap(info.postprocess_fn)(positions)
        draws = {name: np.asarray(values, float)[settings.burn_in :] for name, values in constrained.items()}
        name = f"NumPyro, {_prior_form(centred)}, {'dense' if dense else 'diagonal'}"
        yield _timing(name, problem, seconds, draws, diverging[settings.burn_in :].sum())
