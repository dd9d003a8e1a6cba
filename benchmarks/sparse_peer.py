"""Runs BayesBridge or millipede on a saved problem: python sparse_peer.py NAME PROBLEM.npz RESULT.npz

Their pins clash with ours, so this runs in an environment of their own and imports nothing of reglogit.
"""

import sys
import time

import numpy as np


def bayesbridge(problem: dict[str, np.ndarray]) -> dict[str, object]:
    from bayesbridge import BayesBridge, RegressionCoefPrior, RegressionModel
    from scipy import sparse

    x = sparse.csr_matrix((problem["data"], problem["indices"], problem["indptr"]), tuple(problem["shape"]))
    burn_in, draws, start = int(problem["burn_in"]), int(problem["draws"]), time.process_time()
    model = RegressionModel(problem["y"], x, family="logit", center_predictor=True)
    prior = RegressionCoefPrior(bridge_exponent=0.5, _global_scale_parametrization="raw")
    samples, _ = BayesBridge(model, prior).gibbs(
        burn_in + draws,
        burn_in,
        seed=1,
        init={"global_scale": float(problem["nu"])},
        options={"coef_sampler_type": "cg", "global_scale_update": None},
    )
    assert np.allclose(samples["global_scale"], problem["nu"])
    return {"seconds": time.process_time() - start, "slopes": samples["coef"][1:].T}


def millipede(problem: dict[str, np.ndarray]) -> dict[str, object]:
    import pandas as pd
    from millipede import BernoulliLikelihoodVariableSelector

    frame = pd.DataFrame(problem["x"]).add_prefix("x").assign(y=problem["y"].astype(float))
    inclusions, start = [], time.process_time()
    for seed in range(int(problem["runs"])):
        selector = BernoulliLikelihoodVariableSelector(
            frame, "y", S=float(problem["expected"]), tau=1.0, tau_intercept=1e-2
        )
        selector.run(T=int(problem["draws"]), T_burnin=500, verbosity=None, seed=seed)
        inclusions.append(selector.pip.to_numpy())
    return {"seconds": (time.process_time() - start) / len(inclusions), "inclusions": np.array(inclusions)}


if __name__ == "__main__":
    name, source, target = sys.argv[1:]
    np.savez(target, **{"bayesbridge": bayesbridge, "millipede": millipede}[name](dict(np.load(source))))
