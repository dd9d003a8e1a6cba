"""What a user of nutpie or NumPyro would run instead of `reglogit fit`: the same model, and ArviZ's table.

python peer_script.py FILE RESPONSE nutpie|numpyro centred|non-centred diagonal|dense DRAWS
"""

import json
import os
import sys
import tempfile
from typing import Any

import numpy as np
import pandas as pd

CHAINS, WARM_UP = 4, 500


def _stop_if_only_compiling() -> None:
    """For the run that fills the caches."""
    if "PEER_ONLY_COMPILES" in os.environ:
        print("{}", flush=True)
        os._exit(0)


def with_nutpie(x: np.ndarray, y: np.ndarray, centred: bool, dense: bool, draws: int) -> Any:
    import nutpie
    import pymc as pm

    with pm.Model() as model:
        nu = pm.InverseGamma("nu", alpha=2, beta=0.1)
        if centred:
            beta = pm.Laplace("beta", 0, nu, shape=x.shape[1])
        else:
            beta = pm.Deterministic("beta", nu * pm.Laplace("raw", 0, 1, shape=x.shape[1]))
        pm.Bernoulli("y", logit_p=pm.Flat("intercept") + x @ beta, observed=y)
    options = {"adaptation": "low_rank" if dense else "diag", "save_warmup": False, "progress_bar": False}
    compiled = nutpie.compile_pymc_model(model)
    _stop_if_only_compiling()
    return nutpie.sample(compiled, draws=draws, tune=WARM_UP, chains=CHAINS, seed=1, **options)


def with_numpyro(x: np.ndarray, y: np.ndarray, centred: bool, dense: bool, draws: int) -> Any:
    import arviz
    import jax
    import numpyro
    from numpyro import distributions as laws
    from numpyro.infer import MCMC, NUTS

    numpyro.set_host_device_count(CHAINS)
    jax.config.update("jax_compilation_cache_dir", f"{tempfile.gettempdir()}/reglogit-benchmark-jax")
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)

    def model(x: Any, y: Any) -> None:
        nu, zeros = numpyro.sample("nu", laws.InverseGamma(2, 0.1)), np.zeros(x.shape[1])
        if centred:
            beta = numpyro.sample("beta", laws.Laplace(zeros, nu))
        else:
            beta = numpyro.deterministic("beta", nu * numpyro.sample("raw", laws.Laplace(zeros, 1)))
        intercept = numpyro.sample("intercept", laws.ImproperUniform(laws.constraints.real, (), ()))
        numpyro.sample("y", laws.Bernoulli(logits=intercept + x @ beta), obs=y)

    kernel = NUTS(model, dense_mass=dense)
    run = MCMC(kernel, num_warmup=WARM_UP, num_samples=draws, num_chains=CHAINS, progress_bar=False)
    run.run(jax.random.key(1), x, y)  # this returns once it has compiled and dispatched the loop
    _stop_if_only_compiling()
    return arviz.from_dict({"posterior": jax.device_get(run.get_samples(group_by_chain=True))})


def main(file: str, response: str, peer: str, prior: str, metric: str, draws: str) -> None:
    table = pd.read_csv(file)
    y, x = pd.factorize(table.pop(response), sort=True)[0], table.to_numpy(float)
    sample = with_nutpie if peer == "nutpie" else with_numpyro
    trace = sample((x - x.mean(axis=0)) / x.std(axis=0), y, prior == "centred", metric == "dense", int(draws))

    import arviz

    summary = arviz.summary(trace, var_names=["intercept", "beta", "nu"], round_to="none")
    least = summary[["ess_bulk", "ess_tail"]].min(axis=None)
    print(json.dumps({"ess": float(least), "r_hat": float(summary["r_hat"].max())}))


if __name__ == "__main__":
    main(*sys.argv[1:])
