"""What the tests of every generator share."""

import functools

import numba
import numpy as np
from scipy import stats

LIMIT = 4.5  # standard errors; chance alone passes it once in 150,000 comparisons


@functools.cache
def _loop(generator):
    @numba.njit
    def fill(rng, out, arguments):
        for i in range(len(out)):
            out[i] = generator(rng, *arguments)
        return out

    return fill


def sample(generator, *arguments, size=200_000, rng=None):
    return _loop(generator)(rng or np.random.default_rng(1), np.empty(size), arguments)


def random_numbers_a_draw(generator, *arguments, size=1000, most=40):
    """How far a draw moves the bit generator on average, or inf if that is more than `most`."""
    rng = np.random.default_rng(1)
    stream = np.random.default_rng(1).bit_generator.random_raw(size * most)
    sample(generator, *arguments, size=size, rng=rng)
    (found,) = np.nonzero(stream == rng.bit_generator.random_raw())
    return found[0] / size if len(found) else np.inf


def mean_error(values, expected):
    """In standard errors."""
    return abs(values.mean() - expected) / values.std() * np.sqrt(len(values))


def laplace_error(draws, log_laplace):
    """The worst error of the Laplace transform, in standard errors, from the bulk into the left tail."""
    low, middle = np.quantile(draws, [0.1, 0.5])
    points = np.array([0.03, 0.3, 1]) / (middle - low)
    return max(mean_error(np.exp(-s * draws - log_laplace(s)), 1) for s in points)


def follows(draws, cdf):
    return stats.kstest(draws, cdf).pvalue > 1e-5


def cdf_of(density, grid):
    """Integrate a density over a fine geometric grid that holds all of its mass."""
    heights = density(grid) * grid
    area = np.concatenate([[0], np.cumsum((heights[1:] + heights[:-1]) / 2 * np.diff(np.log(grid)))])
    return lambda x: np.interp(x, grid, area)
