import numpy as np
import pytest
from scipy import special, stats

from reglogit.variates.inverse_gaussian import inverse_gaussian
from reglogit.variates.normal import log_normal_cdf, positive_normal
from tests.variates import checks


@pytest.mark.parametrize("mean", [20.0, 1.0, 0.0, -0.1, -3.0, -60.0])
def test_truncated_draws(mean):
    draws = checks.sample(positive_normal, mean, 2.0, size=50_000)
    assert checks.follows(draws, stats.truncnorm(-mean / 2, np.inf, mean, 2).cdf)
    assert checks.random_numbers_a_draw(positive_normal, mean, 2.0) < 3


@pytest.mark.parametrize(("mean", "sd"), [(-1e15, 1.0), (-1e15, 1e-8), (-1e200, 1.0)])
def test_the_far_tail_is_exponential(mean, sd):
    assert checks.follows(checks.sample(positive_normal, mean, sd) * -mean / sd**2, stats.expon.cdf)


def test_the_log_cdf_in_both_tails():
    x = np.r_[-np.geomspace(1e-3, 1e100, 500), np.linspace(-40, 37, 500), np.inf, -np.inf]
    assert [log_normal_cdf(point) for point in x] == pytest.approx(special.log_ndtr(x), rel=1e-12, abs=0)


@pytest.mark.parametrize("rate", [0.0, 1e-300, 1e-9, 0.3, 5.0, 1e6, 1e15])
def test_inverse_gaussian_draws(rate):
    distribution = stats.levy() if rate < 1e-8 else stats.invgauss(1 / rate)
    distribution = stats.norm(1 / rate, rate**-1.5) if rate > 1e12 else distribution
    assert checks.follows(checks.sample(inverse_gaussian, rate, size=50_000), distribution.cdf)


def test_the_check_rejects_a_slightly_wrong_mean():
    assert not checks.follows(checks.sample(inverse_gaussian, 5.1, size=50_000), stats.invgauss(1 / 5).cdf)


@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_bad_input_gives_nan(bad):
    rng = np.random.default_rng(1)
    draws = [positive_normal(rng, bad, 1.0), positive_normal(rng, 1.0, bad), inverse_gaussian(rng, bad)]
    assert np.isnan(draws).all()
