"""The moves for many coefficients under a sparse prior, forced on problems small enough to check."""

import numpy as np
import pytest
from scipy import sparse

from reglogit.sampler import recipes
from reglogit.sampler.moves import carry, jumps, omega
from reglogit.sampler.sweep import SweepRecipe
from reglogit.settings import Settings
from tests import joint, quadrature
from tests.harness import run, small_design, worst
from tests.sampler.cases import PRIORS, each

X = np.array([[0, 1.5], [1, 0], [2.5, 2], [0, 0], [1, 0.5]])
COUNTS = {  # the first has no trusted parabola, and the second has trusted and far ones
    "few": [[3, 1], [2, 2], [0, 3], [3, 0], [1, 2]],
    "many": [[12, 8], [9, 11], [5, 15], [14, 6], [10, 10]],
}
BASE = Settings(scaling="none", nu_shape=3, nu_scale=2, chains=2, draws=15_000, burn_in=300)
SPARSE_PRIORS = each("prior", PRIORS, "bridge 0.5", "horseshoe with slab", "normal-gamma")


@pytest.fixture(autouse=True)
def _on_any_size(monkeypatch):
    monkeypatch.setattr(jumps, "_FEWEST_PARAMETERS", 0)
    monkeypatch.setattr(carry, "_FEWEST_PARAMETERS", 0)
    monkeypatch.setattr("reglogit.priors.bridge._FEWEST_IN_A_BATCH", 0)


def alone(monkeypatch, *steps):
    """So that no right move can hide a wrong one."""
    monkeypatch.setattr(recipes, "_MIXTURE", SweepRecipe([*steps]))


def jump_errors(monkeypatch, x, counts, **changes):
    alone(monkeypatch, jumps.jumps, omega.draw_omega)
    return quadrature.errors(run(small_design(x, counts), BASE.replace(**changes, nu=0.4, intercept=False)))


@SPARSE_PRIORS
@pytest.mark.parametrize(("form", "counts"), [(np.array, "few"), (sparse.csr_array, "many")])
def test_jumps_alone(prior, counts, form, monkeypatch):
    assert not worst(jump_errors(monkeypatch, form(X), COUNTS[counts], **prior))


def test_jumps_under_another_prior_are_caught(monkeypatch):
    def wrong(prior, point):
        return right(type(prior)(prior.settings.replace(alpha=0.6)), point)

    bridge = type(Settings().prior_kind)
    right = bridge.ordinate
    monkeypatch.setattr(bridge, "ordinate", wrong)
    assert worst(jump_errors(monkeypatch, X, COUNTS["few"], alpha=0.5))


@SPARSE_PRIORS
def test_both_moves_with_an_intercept_and_nothing_else(prior, monkeypatch):
    alone(monkeypatch, jumps.jumps, omega.draw_omega, carry.carry_nu)
    assert not worst(joint.errors(sparse.csr_array(X[:3]), [2, 1, 1], 2, Settings(**prior)))


@pytest.mark.parametrize("family", ["multinomial", "ordinal"])
def test_carrying_with_more_classes(family):
    settings = Settings(family=family, prior="horseshoe", nu="sample-squared")
    assert not worst(joint.errors([[0], [1.5]], [1, 1], 3, settings))


@pytest.mark.parametrize("family", ["binary", "multinomial", "ordinal"])
def test_the_whole_sweep(family):
    fit = run(small_design(sparse.csr_array(X), COUNTS["many"]), BASE.replace(alpha=0.5, family=family))
    assert {"Jumps of single coefficients", "Steps on ν that carry the small coefficients"} <= {
        *fit.stage.rates
    }
    assert not worst(quadrature.errors(fit))
