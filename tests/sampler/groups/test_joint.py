"""The joint-distribution test for the moves on groups, and a wrong version of each that it must reject."""

import dataclasses

import numpy as np
import pytest
from scipy import sparse

from reglogit.compiled.routines import Call, routine
from reglogit.compiled.structs import Struct
from reglogit.sampler.effects import RandomEffects
from reglogit.sampler.moves.groups import scaling, shape, steps
from reglogit.settings import Settings
from tests import joint
from tests.harness import grouping, worst
from tests.sampler.cases import PRIORS, SAMPLERS, each

X = np.array([[0, 1.5], [0, 0.5], [2, -1]])  # the first column is constant within the pairs
PAIRS, ROWS, ACROSS = grouping("a", [0, 0, 1]), grouping("row", [0, 1, 2]), grouping("b", [0, 1, 1])
SLOPE = grouping("x|a", [0, 0, 1], X[:, 1])
STRUCTURES = {
    "crossed": (PAIRS, ACROSS),
    "nested, with a slope": (PAIRS, ROWS, SLOPE),
    "tiers around a crossed grouping": (ROWS, PAIRS, ACROSS, SLOPE),
}


@pytest.fixture(autouse=True)
def always_scale(monkeypatch):
    monkeypatch.setattr(scaling, "_SLOW", -np.inf)


def errors(groups, x=X, classes=2, **changes):
    settings, offset = Settings(group_scale=1.5, **changes), np.array([0.5, -1, 0])
    return worst(joint.errors(x, [1, 1, 1], classes, settings, replicates=8000, groups=groups, offset=offset))


@each("sampler", SAMPLERS, "auto", "pdf exact")
@each("groups", STRUCTURES)
def test_every_structure(groups, sampler):
    assert not errors(groups, **sampler)


@each("sampler", SAMPLERS, *list(SAMPLERS)[2:])
def test_every_sampler(sampler):
    assert not errors((PAIRS, SLOPE), **sampler)


@each("prior", PRIORS, "ridge", "bridge 0.5", "horseshoe with slab", "normal-gamma", "spike-slab")
def test_every_prior(prior):
    assert not errors((PAIRS, SLOPE), **prior)


@each("prior", PRIORS, "horseshoe", "spike-slab")
def test_other_priors_in_the_plain_sweep(prior):
    assert not errors((PAIRS, SLOPE), **prior, sampler="exact")


@each("sampler", SAMPLERS, "auto", "cdf exact")
def test_ordered_classes(sampler):
    assert not errors((PAIRS, ACROSS), classes=3, family="ordinal", **sampler)


@pytest.mark.parametrize("x", [sparse.csr_array(X), np.c_[X, X**2], X[:, :0]], ids=["sparse", "wide", "none"])
def test_other_predictors(x):
    assert not errors((PAIRS, SLOPE), x, **({} if x.shape[1] else {"prior": "flat"}))


def test_no_intercept():
    assert not errors((PAIRS, SLOPE), intercept=False)


@each("prior", PRIORS, "lasso", "spike-slab")
@pytest.mark.parametrize("limit", ["_LARGEST_DENSE", "_FREE"])
def test_the_approximations_of_large_problems(limit, prior, monkeypatch):
    monkeypatch.setattr(shape, limit, -1e9)
    assert not errors(STRUCTURES["nested, with a slope"], **prior)


class _Factors(Struct):
    tau: float
    prior_mean: float


@routine
def _multiply(effects: RandomEffects, factors: _Factors) -> None:
    effects.prior_mean *= factors.prior_mean
    for place in range(len(effects.tau)):
        effects.tau[place] *= factors.tau


@pytest.mark.parametrize(
    ("step", "sampler", "tau", "prior_mean"),
    [
        ("hamiltonian", "auto", 1.3, 1),
        ("carry_tau", "auto", 1, 4),
        ("scale_all", "auto", 1, 2),
        ("draw_tau", "auto", 1, 2),
        ("draw_effects", "exact", 1, 1.5),
        ("shifts", "exact", 1.3, 1),
    ],
)
def test_a_move_that_misreads_the_prior_is_caught(step, sampler, tau, prior_mean, monkeypatch):
    right = getattr(steps, step)

    def wrong(sweep, *rest, **named):
        (move,) = right(sweep, *rest, **named)
        there, back = (_Factors(tau=tau**power, prior_mean=prior_mean**power) for power in (1, -1))
        call = Call.join(_multiply.on(sweep.effects, there), move.call, _multiply.on(sweep.effects, back))
        return [dataclasses.replace(move, call=call)]

    if step == "hamiltonian":  # carrying τ would undo this mistake
        monkeypatch.setattr(steps, "carry_tau", lambda *_: [])
        assert not errors(STRUCTURES["crossed"])
    monkeypatch.setattr(steps, step, wrong)
    assert errors(STRUCTURES["crossed"], sampler=sampler)
