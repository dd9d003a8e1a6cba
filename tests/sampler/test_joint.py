"""The joint-distribution test, for every sampler, prior, family and shape of problem."""

import numpy as np
import pytest
from scipy import sparse

from reglogit.settings import Settings
from tests import joint
from tests.harness import worst
from tests.sampler import misprints
from tests.sampler.cases import PRIORS, SAMPLERS, each, lean_on_single_steps

NARROW = [[0, 1.5], [1, 0], [2.5, 2]]
WIDE = [[0, 1.5, 1, -1], [1, 0, 0.5, 2]]
AUTO_AND_EXACT = each("sampler", SAMPLERS, "auto", "pdf exact")


def binomial_errors(**changes):
    return joint.errors([[0], [2.5]], [5, 2], 2, Settings(**changes), replicates=10_000)


@each("sampler", SAMPLERS | {"drum": {"sampler": "drum"}, "flattened": {"sampler": "mh", "flatten": True}})
def test_every_sampler(sampler):
    assert not worst(binomial_errors(**sampler))


@AUTO_AND_EXACT
@each("prior", PRIORS)
def test_every_prior(prior, sampler):
    assert not worst(joint.errors(NARROW, [2, 1, 1], 2, Settings(**prior, **sampler)))


def test_steps_on_single_coefficients(monkeypatch):
    lean_on_single_steps(monkeypatch)
    assert not worst(joint.errors(sparse.csr_array(NARROW), [2, 1, 1], 2, Settings()))


@each("prior", PRIORS, *(name for name in PRIORS if name != "flat"))
def test_the_wide_path_with_rescaling(prior):
    settings = Settings(**prior, nu="sample-squared")
    assert not worst(joint.errors(WIDE, [2, 2], 2, settings, sigma=[1, np.inf, 0.5, 2]))


@each("sampler", SAMPLERS, "auto", "pdf exact", "pdf slice", "cdf mh")
@pytest.mark.parametrize(("family", "classes"), [("multinomial", 3), ("ordinal", 4)])
def test_more_classes(family, classes, sampler):
    assert not worst(joint.errors([[0], [1.5]], [1, 1], classes, Settings(family=family, **sampler)))


@each("prior", PRIORS, "horseshoe", "spike-slab")
@pytest.mark.parametrize("x", [[[0], [1.5]], WIDE], ids=["narrow", "wide"])
@pytest.mark.parametrize("family", ["multinomial", "ordinal"])
def test_more_classes_with_other_priors(family, x, prior):
    assert not worst(joint.errors(x, [1, 1], 3, Settings(family=family, **prior)))


@pytest.mark.parametrize(
    ("plant", "sampler"),
    [
        (misprints.polya_sum_from_one, "pdf mh"),
        (misprints.polya_sum_from_one, "cdf slice"),
        (misprints.printed_weights, "pdf mh"),
        (misprints.nu_forgets_a_coefficient, "auto"),
    ],
)
def test_a_misprint_put_back_is_caught(plant, sampler, monkeypatch):
    plant(monkeypatch)
    assert worst(binomial_errors(**SAMPLERS[sampler]))


CORRELATED = [[1, 1.2, -1, 0.1], [0, 0.3, 0.2, 2], [2, 1.5, -2.5, 1]]


@each("prior", PRIORS, "bridge 0.5", "horseshoe with slab", "spike-slab")
def test_exchanges(prior):
    assert not worst(joint.errors(CORRELATED, [2, 1, 1], 2, Settings(**prior), sigma=[1, 0.3, 3, 1]))


def test_an_exchange_that_the_likelihood_does_not_judge_is_caught(monkeypatch):
    misprints.blind_exchanges(monkeypatch)
    assert worst(joint.errors(CORRELATED, [2, 1, 1], 2, Settings(prior="spike-slab"), sigma=[1, 0.3, 3, 1]))


@each("prior", PRIORS, "lasso", "bridge 0.5", "spike-slab")
@pytest.mark.parametrize(("x", "trials"), [(NARROW, [2, 1, 1]), (WIDE, [2, 2])], ids=["narrow", "wide"])
def test_a_slab_under_other_priors_than_the_horseshoe(prior, x, trials):
    assert not worst(joint.errors(x, trials, 2, Settings(**prior, slab=0.7)))
