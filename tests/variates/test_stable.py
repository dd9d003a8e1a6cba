import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from reglogit.variates.stable import tilted_stable
from tests.variates import checks

INDICES = [0.005, 0.1, 0.25, 0.75, 0.95, 0.9999]
TILTS = [1e-8, 1e-3, 0.99, 1.0, 3.0, 30.0, 1e4, 1e8]


def laplace_error(draws, index, tilt):
    """At three points, taken about the mean where the distribution is narrow."""
    strength, mean = tilt**index, index * tilt ** (index - 1)
    spread = np.sqrt(mean * (1 - index) / tilt)
    errors = []
    for size in (0.1, 0.5, 1.5):
        if spread < mean / 3:
            u, centre = size / spread, mean
        else:
            u, centre = (strength + size) ** (1 / index) - tilt, 0
        exact = u * centre - strength * np.expm1(index * np.log1p(u / tilt))
        errors.append(checks.mean_error(np.exp(-u * (draws - centre) - exact), 1))
    return max(errors)


@pytest.mark.parametrize(("index", "tilt"), list(itertools.product(INDICES, TILTS)))
def test_the_laplace_transform(index, tilt):
    size = 300_000 if index > 0.999 else 50_000  # near 1, rare large draws carry the variance
    assert laplace_error(checks.sample(tilted_stable, index, tilt, size=size), index, tilt) < checks.LIMIT


@pytest.mark.parametrize("index", INDICES)
def test_no_tilt(index):
    draws = checks.sample(tilted_stable, index, 0.0, size=50_000)
    assert checks.mean_error(np.exp(-draws), np.exp(-1)) < checks.LIMIT


@pytest.mark.parametrize("tilt", [*TILTS, 1e16, 1e40])
def test_index_one_half_is_inverse_gaussian(tilt):
    rate = np.sqrt(tilt)
    distribution = stats.invgauss(1 / rate) if tilt < 1e20 else stats.norm(1 / rate, rate**-1.5)
    assert checks.follows(2 * checks.sample(tilted_stable, 0.5, tilt, size=50_000), distribution.cdf)


@pytest.mark.parametrize("tilt", [1e-3, 3.0, 1e8])
def test_the_check_rejects_a_slightly_wrong_index(tilt):
    assert laplace_error(checks.sample(tilted_stable, 0.27, tilt, size=50_000), 0.25, tilt) > checks.LIMIT


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.floats(0.005, 0.9999), st.floats(-8, 8) | st.floats(-300, 300))
def test_the_cost_is_bounded_and_draws_are_in_range(index, log_tilt):
    assert checks.random_numbers_a_draw(tilted_stable, index, 10**log_tilt) < 16
    draws = checks.sample(tilted_stable, index, 10**log_tilt, size=200)
    assert ((draws >= 1e-300) & (draws <= 1e300)).all()


@pytest.mark.parametrize(("index", "tilt"), [(np.nan, 1), (1, 1), (0.5, np.nan), (0.5, np.inf), (0.5, -1)])
def test_bad_input_gives_nan(index, tilt):
    assert np.isnan(tilted_stable(np.random.default_rng(1), float(index), float(tilt)))
