"""Lookups for factors, and the metric's dense core, change the cost of `auto` and not its target."""

import numpy as np
import pytest
from scipy import sparse

from reglogit.model.model import Model
from reglogit.sampler import lookups
from reglogit.sampler.moves.hamiltonian import metric
from reglogit.sampler.moves.hamiltonian.gradient import gradient
from reglogit.sampler.recipes import plan_for
from reglogit.sampler.simulation import Simulation
from reglogit.sampler.state import new_point
from reglogit.settings import Settings
from tests.harness import disagreement, run, small_design, worst
from tests.sampler.test_same_draws import assert_same, restored


def design(classes=2, stored=np.asarray, numbers=2, offset=False, rows=1203):
    """Factors of 12, 3, 9 and 30 levels, some of them rare, then numbers, and a count that is mostly zero."""
    rng = np.random.default_rng(classes)
    factors = [np.eye(k)[(k * rng.random(rows) ** 2).astype(int), 1:] for k in (12, 3, 9, 30)]
    x = np.c_[*factors, rng.normal(3, 1, (rows, numbers)), rng.poisson(0.05, (rows, numbers))]
    y = np.digitize(x[:, 0] - x[:, 11] + rng.logistic(size=rows), np.arange(classes - 1))
    return small_design(stored(x), np.eye(classes)[y], offset=rng.normal(size=rows) if offset else None)


@pytest.fixture
def looked_up(monkeypatch):
    monkeypatch.setattr(lookups, "_FEWEST_CELLS", 0)
    monkeypatch.setattr(lookups, "_WORTHWHILE", np.inf)
    monkeypatch.setattr(lookups, "_LOOKUP", 1)


@pytest.mark.parametrize("stored", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize(
    ("data", "chosen"),
    [
        ({}, {}),
        ({"numbers": 0}, {}),
        ({"offset": True}, {"intercept": False}),
        ({"classes": 3}, {"family": "multinomial"}),
        ({"classes": 4}, {"family": "ordinal"}),
    ],
)
def test_lookups_give_the_products_of_x(stored, data, chosen, looked_up):
    model = Model(design(stored=stored, **data), Settings(**chosen))
    plan, point = plan_for(model), new_point(model)
    found = plan.shared(lookups.find_lookups)
    assert len(found.codes) >= 2
    value, fill = gradient(plan, point, 1.0)
    for seed in (1, 2):  # a second call must not see what the first left
        point.theta[:] = model.null_fit() + np.random.default_rng(seed).normal(0, 0.1, model.size)
        lookups.predict_call(found, point)()
        np.testing.assert_allclose(point.eta, model.eta(model.split(point.theta)[0]), atol=1e-12)
        fill()
        np.testing.assert_allclose(value, model.gradient(point.theta), atol=2e-3)


def test_a_table_of_numbers_has_no_lookups():
    x = np.random.default_rng(1).normal(size=(4000, 20))
    assert lookups.find_lookups(Model(small_design(x, np.eye(2)[1 * (x[:, 0] > 1)]), Settings())) is None


def test_lookups_keep_the_posterior(request, monkeypatch):
    chosen = Settings(chains=2, draws=2500)
    monkeypatch.setattr(lookups, "_WORTHWHILE", 0)
    plain = run(design(), chosen)
    request.getfixturevalue("looked_up")
    assert not worst(disagreement(run(design(), chosen.replace(seed=2)), plain))


@pytest.mark.parametrize(
    "prior", [{"alpha": 0.6}, {"prior": "spike-slab"}, {"alpha": 0.6, "family": "multinomial"}]
)
def test_a_core_keeps_the_posterior_and_survives_a_restart(prior, monkeypatch):
    classes = 3 if "family" in prior else 2
    full = design(classes, rows=300)
    data = small_design(sparse.csr_array(full.x[:, [0, 5, 11, 12, 13, 51, 52, 53]]), full.counts)
    chosen = Settings(chains=2, draws=6000, **prior)
    plain = run(data, chosen)
    monkeypatch.setattr(metric, "_LARGEST_REFACTORISED", 0)
    monkeypatch.setattr(metric, "_CORE", 4 * (classes - 1))
    assert not worst(disagreement(run(data, chosen.replace(seed=2)), plain))

    short = chosen.replace(burn_in=100, draws=30)
    cut = Simulation(data, short)
    assert len(cut.chains[0].kept()["metric0"].directions) == metric._CORE
    for sweeps in (40, 70):
        cut.advance(sweeps)
        cut = restored(cut)
    cut.finish()
    assert_same(run(data, short), cut.fit)
