"""Each family's compiled routines against its NumPy methods."""

import numpy as np
import pytest

from reglogit.families.family import Point, Shifts, Tile, logistic
from tests.model.cases import random_model


@pytest.fixture(params=[(name, size) for name in ("binary", "multinomial", "ordinal") for size in (1, 50)])
def case(request):
    name, size = request.param
    model = random_model(1, name, rows=37, trials=3)
    theta = model.null_fit() + size * model.penalised * np.random.default_rng(0).normal(size=model.size)
    beta, increments = model.split(theta)
    eta = np.ascontiguousarray(model.predictors.times(beta))
    return model, Point(theta=theta, increments=increments, eta=eta, scratch=np.empty((2, 37)))


def test_log_likelihood(case):
    model, point = case
    model.family.compiled_log_likelihood.on(model.family.compiled_counts, point)()
    assert point.log_likelihood == pytest.approx(model.log_likelihood(point.theta), rel=1e-12)


def test_score_tile_by_tile(case):
    model, point = case
    residuals, of_increments = model.family.score(point.eta, point.increments)
    increment_gradient = np.zeros(model.family.increments)
    for start, end in ((0, 20), (20, 37)):
        eta = np.ascontiguousarray(point.eta[:, start:end], dtype=np.float32)
        tile = Tile(
            start=start,
            size=end - start,
            eta=eta,
            residual=np.empty_like(eta),
            scratch=np.empty((2, 20), np.float32),
            increments=point.increments,
            increment_gradient=increment_gradient,
        )
        model.family.compiled_score.on(model.family.compiled_counts, tile)()
        np.testing.assert_allclose(tile.residual, residuals[:, start:end], atol=2e-3)
    np.testing.assert_allclose(increment_gradient, of_increments, atol=2e-2)


def test_shifted_contrasts_have_the_score_of_the_family(case):
    model, point = case
    residuals, _ = model.family.score(point.eta, point.increments)
    for block, eta in enumerate(point.eta):
        contrasts = [contrast for contrast in model.family.contrasts() if contrast.block == block]
        shifts = Shifts(block=block, values=np.zeros((len(contrasts), 37)))
        model.family.compiled_shift.on(model.family.compiled_counts, point, shifts)()
        surplus = sum(
            contrast.successes - (contrast.successes + contrast.failures) * logistic(eta - shift)
            for contrast, shift in zip(contrasts, shifts.values, strict=True)
        )
        np.testing.assert_allclose(surplus, residuals[block], atol=1e-10)
