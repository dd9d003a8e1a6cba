"""An offset under every sampler, and a model with an intercept alone."""

import numpy as np
import pytest
from scipy import optimize, sparse, special

from reglogit.draws.fit import Fit
from reglogit.errors import InputError
from reglogit.model.model import Model
from reglogit.settings import Settings
from tests import harness, quadrature
from tests.sampler.cases import PRIORS, SAMPLERS, each

X, COUNTS, OFFSET = [[0], [1], [2.5], [0]], [[3, 1], [2, 2], [1, 4], [2, 1]], [1.5, -1, 0.5, 3]
EVERY_SAMPLER = each("sampler", SAMPLERS | {"drum": {"sampler": "drum"}})


def with_offset(x, counts, offset):
    return harness.small_design(x, counts, offset=np.array(offset, float))


BINOMIAL = with_offset(X, COUNTS, OFFSET)


def errors(design, **changes):
    settings = Settings(scaling="none", nu_scale=2, chains=1, draws=12_000, burn_in=200, **changes)
    return harness.worst(quadrature.errors(harness.run(design, settings)))


@EVERY_SAMPLER
def test_every_sampler(sampler):
    assert not errors(BINOMIAL, **sampler)


@each("prior", PRIORS, "horseshoe", "spike-slab")
def test_other_priors(prior):
    assert not errors(BINOMIAL, **prior)


def test_sparse_columns():
    assert not errors(with_offset(sparse.csr_array(np.array(X)), COUNTS, OFFSET))


@each("sampler", SAMPLERS, "auto", "cdf exact")
def test_ordered_classes(sampler):
    design = with_offset(X[:3], [[3, 1, 1], [2, 2, 1], [1, 2, 4]], OFFSET[:3])
    assert not errors(design, family="ordinal", nu=1, **sampler)


def test_more_columns_than_rows():
    assert not errors(with_offset([[0, 1], [1.5, 0]], [[3, 2], [1, 4]], [2, -1]), nu=1)


@EVERY_SAMPLER
def test_an_intercept_alone(sampler):
    assert not errors(with_offset(np.zeros((4, 0)), COUNTS, OFFSET), prior="flat", **sampler)


def test_an_intercept_alone_has_the_pooled_log_odds_as_its_mode():
    fit = Fit(harness.small_design(np.zeros((4, 0)), COUNTS), Settings(indicator_sd=0.5))
    assert fit.mode.theta == pytest.approx([0], abs=1e-8)
    assert fit.mle.theta == pytest.approx([0], abs=1e-8)


@pytest.mark.parametrize("level", [0, 40])
def test_the_maximum_likelihood(level):
    x, (failures, successes), offset = np.ravel(X), np.transpose(COUNTS), np.add(OFFSET, level)

    def score(beta):
        residual = successes - (successes + failures) * special.expit(beta[0] + beta[1] * x + offset)
        return residual.sum(), residual @ x

    fit = Fit(with_offset(X, COUNTS, offset), Settings(prior="flat"))
    for found in (fit.mle, fit.mode):
        assert fit.model.to_data_scale(found.theta) == pytest.approx(optimize.fsolve(score, [-level, 0]))


def test_new_rows_need_their_offset():
    model, thetas = Model(BINOMIAL, Settings()), np.array([[0.3, 1], [-1, 0.5]])
    assert model.log_probabilities(thetas, BINOMIAL.x, BINOMIAL.offset) == pytest.approx(
        model.log_probabilities(thetas)
    )
    with pytest.raises(ValueError, match="offsets"):
        model.log_probabilities(thetas, BINOMIAL.x)


def test_what_has_no_meaning_is_refused():
    with pytest.raises(InputError, match="an offset on the log odds"):
        Model(with_offset(X[:2], [[1, 1, 1], [2, 1, 1]], [0, 1]), Settings(family="multinomial"))
    with pytest.raises(InputError, match="no coefficient"):
        Model(harness.small_design(np.zeros((4, 0)), COUNTS), Settings(intercept=False))
