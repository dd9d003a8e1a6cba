import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from reglogit.variates import polya_gamma as module
from reglogit.variates.polya_gamma import polya_gamma, polya_gamma_mean
from tests.variates import checks


def log_cosh(x):
    return x + np.log(1 + np.exp(-2 * x)) - np.log(2)


def log_laplace(s, h, c):
    return h * (log_cosh(abs(c) / 2) - log_cosh(np.sqrt(c * c / 4 + s / 2)))


def cdf(x, h, c):
    """The alternating series of inverse Gaussians."""
    n, z = np.arange(40)[:, None], abs(c) / 2
    edge, root = 2 * n + h, np.sqrt(4 * x)
    passage = np.exp(-edge * z + stats.norm.logcdf(z * root - edge / root))
    passage += np.exp(edge * z + stats.norm.logcdf(-z * root - edge / root))
    signed = np.cumprod(np.r_[1, -(h + n[:-1, 0]) / n[1:, 0]])
    return (2 * np.cosh(z)) ** h * signed @ passage


@pytest.mark.parametrize(
    ("h", "c"), list(itertools.product([0.3, 1.0, 2.0, 4.0, 4.2, 20.0, 1e4], [0.0, 0.05, -2.0, 15.0, 900.0]))
)
def test_the_laplace_transform_and_mean(h, c):
    draws = checks.sample(polya_gamma, h, c, size=100_000)
    if h * max(1, abs(c)) < 1e3:
        assert checks.laplace_error(draws, lambda s: log_laplace(s, h, c)) < checks.LIMIT
    else:  # so narrow that the transform must be taken about the mean
        s, mean = 1 / draws.std(), polya_gamma_mean(h, c)
        expected = np.exp(s * mean + log_laplace(s, h, c))
        assert checks.mean_error(np.exp(-s * (draws - mean)), expected) < checks.LIMIT
    assert checks.mean_error(draws, polya_gamma_mean(h, c)) < checks.LIMIT


@pytest.mark.parametrize(
    ("h", "c"), [(0.01, 1.0), (1.0, 0.0), (1.0, 3.0), (2.7, 1.0), (4.2, 0.0), (9.0, 4.0)]
)
def test_the_distribution(h, c):
    draws = checks.sample(polya_gamma, h, c)
    grid = np.geomspace(draws.min(), draws.max(), 3000)
    assert checks.follows(draws, lambda x: np.interp(x, grid, cdf(grid, h, c)))


def test_the_check_rejects_a_gamma_with_the_right_mean_and_variance():
    draws = np.random.default_rng(1).gamma(1.5 * 5, 1 / 6, 200_000)
    assert checks.laplace_error(draws, lambda s: log_laplace(s, 5, 0)) > checks.LIMIT


def test_the_jumps_lie_between_their_squeeze_and_their_envelope():
    x, n = np.geomspace(1e-4, 8, 2000), np.arange(-40, 41)[:, None]
    excess = ((-1.0) ** n * np.exp(-2 * n**2 / x)).sum(axis=0) * np.exp(np.pi**2 * x / 8) - 1
    assert [module._excess.py_func(point) for point in x] == pytest.approx(excess, rel=1e-9)
    ratio = excess / (module._ENVELOPE * x)
    assert ratio.max() < 1
    assert ratio[x < 2].min() > 0.77


@pytest.mark.parametrize("z", [0, 1, 3, 6, 10, 15, 20, 25, 50, 200])
@pytest.mark.parametrize("above", [1, 10])
def test_the_series_is_within_its_stated_distance(z, above):
    """Bounds the largest error of the cdf by the characteristic functions, from the smallest h it serves."""
    h = above * module.MOST_JUMPS * np.hypot(z, np.pi / 2) / module._ENVELOPE
    weights = 2 / (np.pi**2 * (np.arange(200_000) + 0.5) ** 2 + z * z)
    leading, rest = weights[: module.GAMMAS], weights[module.GAMMAS :]
    second, third = (rest**2).sum(), 2 * (rest**3).sum()
    mean = 3 * h * second**2 / third
    shape = mean**3 / (h * second)
    shift = 4 * polya_gamma_mean(h, 2 * z) - h * leading.sum() - mean
    t = np.geomspace(0.01, 300, 2000) / np.sqrt(h * (weights**2).sum())
    drawn = -h * np.log(1 - 1j * t[:, None] * leading).sum(axis=1) + 1j * t * shift
    drawn += shape / mean * (1 - np.sqrt(1 - 2j * t * mean**2 / shape))
    difference = abs(np.exp(drawn) - np.exp(log_laplace(-4j * t, h, 2 * z)))
    assert shift > 0
    assert difference.sum() * np.log(t[1] / t[0]) / np.pi < 3e-6


@settings(derandomize=True, deadline=None)
@given(st.floats(-14, 14), st.floats(-20, 15) | st.floats(15, 300))
def test_any_input_costs_little_and_gives_a_plausible_draw(log_h, log_c):
    h, c = 10**log_h, 10**log_c
    assert checks.random_numbers_a_draw(polya_gamma, h, c) < 17
    draws = checks.sample(polya_gamma, h, c, size=100)
    assert np.isfinite(draws).all()
    assert (draws >= 0).all()
    if h * max(c, 1) > 1e6 and c < 1e100:
        assert draws == pytest.approx(polya_gamma_mean(h, c), rel=0.01, abs=0)


@pytest.mark.parametrize(("h", "c"), [(np.nan, 1), (np.inf, 1), (0, 1), (1, np.nan), (1, -np.inf)])
def test_bad_input_gives_nan(h, c):
    assert np.isnan(polya_gamma(np.random.default_rng(1), float(h), float(c)))
