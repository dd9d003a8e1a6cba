"""`auto` is exact however it is tuned. These are the cases in which it must also keep moving."""

import numpy as np
import pytest
from sklearn.utils.estimator_checks import check_class_weight_classifiers

from reglogit.estimator import RegLogitClassifier
from reglogit.results.diagnostics import bulk_ess
from reglogit.sampler.moves.hamiltonian.metric import _positive_definite, _stretched
from tests.harness import run_reference


def test_a_steep_corner_in_the_tail_does_not_trap_chains():
    fit = run_reference("pima-lasso-fixed", kappa=50, chains=8, burn_in=500, draws=10_000)
    theta = fit.stage.trace("theta")
    assert bulk_ess(theta).min() > 0.4 * theta[..., 0].size


@pytest.mark.parametrize("excess", [1, 3])
def test_the_metric_is_widened_only_for_spread_that_nu_does_not_explain(excess):
    rng = np.random.default_rng(1)
    nus = np.exp(rng.standard_normal((2000, 1)))
    thetas = 5 + nus * rng.standard_normal((2000, 2)) * [1, excess]
    widened = _stretched(np.eye(2), thetas, variances=np.tile(nus**2, 2))
    assert widened == pytest.approx(np.diag([1, excess]), rel=0.1)


@pytest.mark.filterwarnings("ignore::reglogit.run.RegLogitWarning")
@pytest.mark.parametrize("prior", ["bridge", "horseshoe"])
def test_tuning_survives_a_singular_information_matrix(prior):
    # In this check two of three classes weigh next to nothing, so rounding leaves the information indefinite.
    check_class_weight_classifiers("RegLogitClassifier", RegLogitClassifier(prior=prior))


def test_only_a_singular_metric_has_its_diagonal_raised():
    regular = np.array([[1e-12, 1e-7], [1e-7, 1.0]])
    assert _positive_definite(regular) is regular
    indefinite = np.array([[1, -1.01, 0], [-1.01, 1, 0], [0, 0, 1e13]]) * 1e-12
    mended = _positive_definite(indefinite)
    np.linalg.cholesky(mended)
    assert mended == pytest.approx(indefinite, rel=0.03, abs=0)
