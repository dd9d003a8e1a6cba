"""Under the exact, slice and dRUM sweeps a seed gives the draws that it gave in 0.1.0, to within rounding."""

from pathlib import Path

import numpy as np
import pytest

import reglogit
from tests.sampler.cases import SAMPLERS

RECORDED = np.load(Path(__file__).with_name("draws-0.1.0.npz"))
PRIORS = {
    "lasso": {},
    "ridge": {"alpha": 2},
    "bridge": {"alpha": 0.5},
    "flat": {"prior": "flat"},
    "horseshoe": {"prior": "horseshoe"},
    "slab": {"prior": "horseshoe", "slab": 2},
    "normal-gamma": {"prior": "normal-gamma"},
    "spike-slab": {"prior": "spike-slab"},
    "plug-in": {"nu": "plug-in", "kappa": "1,5"},
    "squared": {"nu": "sample-squared", "kappa": "1,3"},
}
FAMILIES = {
    "binary": ("pima", slice(120), {"response": "diabetes"}),
    "binomial": ("menarche", slice(None), {"response": "Menarche", "trials": "Total"}),
    "multinomial": (
        "iris",
        slice(None, None, 3),
        {"response": "Species", "family": "multinomial", "predictors": "Sepal.Length,Sepal.Width"},
    ),
    "ordinal": (
        "housing",
        slice(None),
        {"response": "Sat", "family": "ordinal", "weights": "Freq", "levels": "Low,Medium,High"},
    ),
}


@pytest.mark.parametrize("case", RECORDED)
def test_the_draws_of_a_seed(case):
    family, sampler, prior = case.split("/")
    name, rows, roles = FAMILIES[family]
    changes = roles | PRIORS[prior] | (SAMPLERS | {"drum": {"sampler": "drum"}})[sampler]
    run = reglogit.start(reglogit.load_sample(name).iloc[rows], chains=2, burn_in=60, draws=20, **changes)
    first = run.finish().draws(run.kappas[-1]).to_numpy()[:3]
    np.testing.assert_allclose(first, RECORDED[case], rtol=1e-4, atol=1e-8)
