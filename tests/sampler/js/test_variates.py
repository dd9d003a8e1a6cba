"""The JavaScript generators and special functions, against closed forms and SciPy."""

import numpy as np
import pytest
from scipy import special, stats

from reglogit.variates.polya import polya_density, polya_mean
from tests.harness import LIMIT
from tests.javascript import run_javascript

DRAWS = 40_000
SHAPES = [(0.05, 0.05), (0.5, 0.5), (1, 1), (1, 0.1), (0.5, 19.5), (1, 100), (0.5, 1999.5), (1, 1e9)]


def draws(expression, cases):
    """The expression sees `random`, and each case's values as `a` and `b`."""
    body = f"""
        const {{ Random }} = await load("random"), {{ Polya }} = await load("polya");
        const {{ polyaGamma }} = await load("polya_gamma"), {{ logTiltedStable }} = await load("stable");
        const random = new Random(1);
        return given.map(([a, b]) => Array.from({{ length: {DRAWS} }}, () => {expression}));
    """
    return zip(cases, np.array(run_javascript(body, cases), float), strict=True)


def assert_laplace_transform(values, log_transform, case):
    for s in np.array([0.2, 1, 4]) / np.median(values):
        terms = np.exp(-s * values)
        assert abs(terms.mean() - np.exp(log_transform(s))) < LIMIT * terms.std() / DRAWS**0.5, case


@pytest.mark.parametrize(
    ("expression", "cases", "distribution"),
    [
        ("random.normal()", [(0, 1)], stats.norm),
        ("random.exponential()", [(0, 1)], stats.expon),
        ("random.gamma(a)", [(0.1, 0), (1, 0), (500, 0)], lambda a, _: stats.gamma(a)),
        ("random.inverseGaussian(a)", [(0.01, 0), (50, 0)], lambda a, _: stats.invgauss(1 / a)),
        (
            "random.positiveNormal(a, b)",
            [(1, 2), (-0.1, 1), (-30, 2)],
            lambda a, b: stats.truncnorm(-a / b, np.inf, a, b),
        ),
    ],
)
def test_standard_distributions(expression, cases, distribution):
    for case, values in draws(expression, cases):
        assert stats.kstest(values, distribution(*case).cdf).pvalue > 1e-5, case


def test_polya_gamma():
    for (h, c), values in draws(
        "polyaGamma(random, a, b)", [(h, c) for h in (0.1, 1, 3.5, 100) for c in (0, 2, 30)]
    ):

        def log_transform(s, h=h, c=c):
            return h * np.log(np.cosh(c / 2) / np.cosh(np.sqrt(c * c / 4 + s / 2)))

        assert_laplace_transform(values, log_transform, (h, c))


def test_tilted_stable():
    cases = [(index, tilt) for index in (0.15, 0.5, 0.95) for tilt in (0.01, 1.5, 1e4)]
    for (index, tilt), values in draws("Math.exp(logTiltedStable(random, a, Math.log(b)))", cases):
        assert_laplace_transform(values, lambda s, i=index, t=tilt: t**i - (t + s) ** i, (index, tilt))


def test_polya_draws():
    for (a, b), values in draws("Polya.of(a, b).draw(random)", SHAPES[:-1]):

        def log_transform(s, a=a, b=b):
            root = np.sqrt(complex((a - b) ** 2 / 4 - 2 * s))
            gammas = special.loggamma((a + b) / 2 + np.array([root, -root])).sum().real
            return gammas - special.gammaln([a, b]).sum()

        assert_laplace_transform(values, log_transform, (a, b))


def test_the_polya_table_has_the_exact_mean():
    body = 'const { Polya } = await load("polya"); return given.map(([a, b]) => Polya.of(a, b));'
    for (a, b), table in zip(SHAPES, run_javascript(body, SHAPES), strict=True):
        edges = np.array(table["edges"])
        exact = polya_mean(a, b) if b < 1e6 else 2 * (special.digamma(b) - special.digamma(a)) / (b - a)
        assert np.diff(table["cdf"]) @ (edges[1:] + edges[:-1]) / 2 == pytest.approx(
            exact, rel=1e-5, abs=0
        ), (a, b)


@pytest.mark.parametrize(("a", "b"), [(0.5, 0.5), (0.5, 19.5), (1, 100)])
def test_the_polya_density_in_both_tails(a, b):
    at = polya_mean(a, b) * np.geomspace(0.4, 30, 12)
    body = f"""
        const {{ polyaLogDensity }} = await load("polya");
        return given.map((x) => polyaLogDensity(x, {a}, {b}));
    """
    np.testing.assert_allclose(run_javascript(body, at), np.log(polya_density(at, a, b)), atol=1e-3)


def test_the_normal_distribution_function_and_its_inverse():
    x, p = np.r_[-300, np.linspace(-9, 9, 50)], np.r_[1e-9, np.linspace(0.001, 0.999, 51)]
    body = """
        const { logNormalCdf, normalQuantile } = await load("special");
        return [given[0].map(logNormalCdf), given[1].map(normalQuantile)];
    """
    log_cdf, quantile = run_javascript(body, [x, p])
    np.testing.assert_allclose(log_cdf, special.log_ndtr(x), rtol=1e-10)
    np.testing.assert_allclose(quantile, special.ndtri(p), atol=1e-10)
