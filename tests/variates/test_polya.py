import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from reglogit.variates.polya import LEADING, WIDTH, polya, polya_mean, polya_table
from reglogit.variates.polya_distribution import (
    KNOTS,
    REACH,
    polya_density,
    polya_log_laplace,
    polya_quantiles,
)
from tests.variates import checks

PAIRS = [(1, 1), (1, 20), (1, 1000), (0.5, 0.5), (0.5, 4.5), (0.5, 19.5), (0.5, 99.5), (0.15, 0.15), (10, 10)]
shapes = st.floats(-14, 14).map(lambda power: 10**power)


def laplace_error(draws, a, b):
    return checks.laplace_error(draws, lambda s: polya_log_laplace(s, a, b).real)


@pytest.mark.parametrize(("a", "b"), PAIRS)
@pytest.mark.parametrize("distributions", [2, 100], ids=["quantiles", "short sum"])
def test_draws_follow_the_distribution(a, b, distributions):
    draws = checks.sample(
        polya, polya_table([7] + [a] * distributions, [7] + [b] * distributions), 1, size=100_000
    )
    assert laplace_error(draws, a, b) < checks.LIMIT
    assert checks.mean_error(draws, polya_mean(a, b)) < checks.LIMIT
    grid = np.geomspace(draws.min() / 2, draws.max() * 2, 1000)
    assert checks.follows(draws, checks.cdf_of(lambda x: polya_density(x, a, b), grid))


@pytest.mark.parametrize("terms", [np.arange(1, 442), np.arange(442)], ids=["from one", "cut short"])
def test_the_check_rejects_the_printed_sum(terms):
    draws = np.random.default_rng(1).exponential(size=(20_000, len(terms))) @ (2 / (1 + terms) / (20 + terms))
    assert laplace_error(draws, 1, 20) > checks.LIMIT


@pytest.mark.parametrize(("a", "b"), PAIRS)
def test_the_short_sum_is_right_as_far_as_proposals_reach(a, b):
    row, s = polya_table([a], [b])[0, :WIDTH], np.geomspace(1e-6, 1e7, 3000)
    gamma_shapes = np.r_[np.ones(LEADING), row[LEADING:-1:2]]
    scales = np.r_[row[:LEADING], row[LEADING + 1 : -1 : 2]]
    exact = polya_log_laplace(s, a, b).real
    error = abs(-np.log1p(s[:, None] * scales) @ gamma_shapes - s * row[-1] - exact)
    divergence = (
        s * np.gradient(exact, s) - exact
    )  # of the distribution tilted by s; about e^this proposals reach it
    for reach, bound in [(3, 4e-4), (7, 8e-3), (14, 0.1)]:
        assert error[divergence < reach].max() < bound


@settings(derandomize=True, deadline=None)
@given(shapes, shapes)
def test_any_shapes_give_the_right_mean_and_a_positive_draw(a, b):
    table = polya_table([a], [b])
    near = abs(b - a) < 1e-5 * a
    mean = 2 * (special.polygamma(1, (a + b) / 2) if near else (special.psi(b) - special.psi(a)) / (b - a))
    row = table[0, :WIDTH]
    assert (row > 0).all()
    assert row[:LEADING].sum() + row[LEADING:-1:2] @ row[LEADING + 1 : -1 : 2] + row[-1] == pytest.approx(
        mean, rel=1e-8, abs=0
    )
    assert polya_mean(a, b) == pytest.approx(mean, rel=1e-8, abs=0)
    assert checks.random_numbers_a_draw(polya, table, 0) < 11


@pytest.mark.parametrize("bad", [np.nan, np.inf, 0, -1])
def test_a_bad_shape_gives_nan(bad):
    assert np.isnan(polya(np.random.default_rng(1), polya_table([1], [bad]), 0))


def test_many_rows_equal_single_rows():
    b = np.linspace(0.5, 900, 600)
    assert np.allclose(
        polya_table(np.ones(600), b)[[0, 300, 599]], polya_table(1, b[[0, 300, 599]])[:, :WIDTH]
    )


def test_the_density_matches_the_kolmogorov_series_in_both_tails():
    x, n = np.geomspace(0.2, 200, 30), np.arange(1, 100)[:, None]
    series = ((-1.0) ** (n + 1) * n**2 * np.exp(-(n**2) * x / 2)).sum(axis=0)
    assert polya_density(x, 1, 1) == pytest.approx(series, rel=1e-5, abs=0)
    assert not polya_density([-1, 0, np.inf], 1, 1).any()


@pytest.mark.parametrize(
    ("a", "b"), [*PAIRS, (0.05, 0.05), (0.05, 2000), (0.5, 2000), (1, 0.05), (2000, 2000)]
)
def test_the_quantiles_are_right_far_into_the_left_tail(a, b):
    scores, s = np.linspace(-REACH, REACH, KNOTS), np.geomspace(1e-6, 1e9, 300)
    quantiles, exact = polya_quantiles(a, b), polya_log_laplace(s, a, b).real
    assert (np.diff(quantiles) > 0).all()
    # Simpson's rule on each straight piece.
    fine = np.linspace(-REACH, REACH, 2 * KNOTS - 1)
    draws = np.interp(fine, scores, quantiles)
    chances = np.exp(-(fine**2) / 2) * (1 + np.arange(len(fine)) % 2)
    chances /= chances.sum()
    assert chances @ draws == pytest.approx(polya_mean(a, b), rel=2e-5)
    divergence = s * np.gradient(exact, s) - exact
    for reached, bound in [(divergence < 7, 2e-4), (divergence < 14, 3e-3)]:
        tabulated = special.logsumexp(-s[reached, None] * draws, b=chances, axis=1)
        assert abs(tabulated - exact[reached]).max() < bound


def test_the_laplace_transform_matches_scipy():
    s = 2 + 1j * np.r_[0, np.geomspace(0.1, 1e4, 50)]
    rho = np.sqrt(9.5**2 - 2 * s)
    exact = special.loggamma(10 + rho) + special.loggamma(10 - rho) - special.gammaln([0.5, 19.5]).sum()
    assert np.exp(polya_log_laplace(s, 0.5, 19.5) - exact) == pytest.approx(1, abs=1e-10)
