import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy import special, stats

from reglogit.variates.bulk import fill_exponentials, fill_normals
from reglogit.variates.normal import _TAIL, log_normal_cdf_in_bulk


@pytest.mark.parametrize(
    ("fill", "distribution"), [(fill_normals, stats.norm), (fill_exponentials, stats.expon)]
)
def test_batches_are_independent_draws_from_their_distribution(fill, distribution):
    rng, draws = np.random.default_rng(0), np.empty((4000, 101))
    for batch in draws:
        fill(rng, batch)
    assert stats.kstest(draws.ravel(), distribution.cdf).pvalue > 1e-4
    far, expected = (draws > distribution.isf(1e-3)).sum(), draws.size * 1e-3
    assert abs(far - expected) < 4.5 * expected**0.5
    # Between places of a batch, the two of a pair included, and between one batch and the next.
    for values in (draws, draws**2):
        ranks = stats.rankdata(np.hstack([values[1:], values[:-1]]), axis=0)
        assert np.abs(np.corrcoef(ranks.T) - np.eye(202)).max() < 5.5 / len(ranks) ** 0.5


def test_the_branchless_normal_cdf():
    x = np.r_[-np.geomspace(1e-9, 1e9, 400), 0, np.geomspace(1e-9, 1e9, 400)]
    np.testing.assert_allclose([*map(log_normal_cdf_in_bulk, x)], special.log_ndtr(x), rtol=1e-12, atol=1e-13)


def test_the_tails_polynomial_is_the_interpolant_that_it_claims_to_be():
    series = chebyshev.chebinterpolate(lambda u: np.log(special.erfcx(4 / (1 + u) - 2) / (1 + u)), 24)
    np.testing.assert_allclose(chebyshev.poly2cheb(_TAIL[::-1]), series, rtol=0, atol=1e-14)
