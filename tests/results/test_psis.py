import numpy as np
import pytest

from reglogit.results.diagnostics import load_arviz
from reglogit.results.psis import smoothed, tail_length

pytestmark = [pytest.mark.arviz, pytest.mark.filterwarnings("error::RuntimeWarning:reglogit.results.psis")]


def by_arviz(log_ratios, efficiency):
    arviz = load_arviz()
    if arviz.__version__ < "1":
        return arviz.psislw(log_ratios, efficiency)
    from arviz_stats.base import array_stats

    # 1.x rounds the tail's length down and keeps ties with the cutoff, so it is told the length.
    cutoff = np.sort(log_ratios)[-tail_length(len(log_ratios), efficiency) - 1]
    length = (log_ratios > cutoff).sum()
    return array_stats.psislw(-log_ratios, 9 * len(log_ratios) / (length + 0.5) ** 2)


@pytest.mark.parametrize(("draws", "efficiency"), [(4000, 1.0), (4000, 0.13), (1001, 1.7), (500, 0.9)])
def test_weights_and_shapes_are_arvizs(draws, efficiency):
    rng = np.random.default_rng(0)
    plain = rng.normal(size=(6, draws)) * [[1e-3], [0.1], [1], [3], [10], [40]]
    tied = np.repeat(plain, 3, axis=1)[:, :draws]
    log_ratios = np.r_[plain, tied, rng.uniform(size=(2, draws)), rng.exponential(size=(2, draws)) - 900]
    weights, k = smoothed(log_ratios, efficiency)
    for case, ratios in enumerate(log_ratios):
        expected_weights, expected_k = by_arviz(ratios, efficiency)
        assert k[case] == pytest.approx(float(expected_k), abs=1e-8)
        np.testing.assert_allclose(np.sort(weights[case]), np.sort(expected_weights), atol=1e-8, rtol=0)


def test_even_ratios_have_no_shape_and_a_tail_of_ties_an_infinite_one():
    log_ratios = np.zeros((2, 200))
    log_ratios[1, :3] = 1
    weights, k = smoothed(log_ratios)
    np.testing.assert_array_equal(k, [np.nan, np.inf])
    np.testing.assert_allclose(np.exp(weights), np.exp(log_ratios) / np.exp(log_ratios).sum(1, keepdims=True))
