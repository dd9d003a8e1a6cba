"""Runs whose checkpoint cannot be used, those of release 0.1 among them."""

import json

import numpy as np
import pandas as pd
import pytest

import reglogit
from reglogit.results.diagnostics import load_arviz
from reglogit.sampler import checkpoint
from tests.results.runs import assert_same_draws, small_run
from tests.storage.make_fixture import FOLDER
from tests.storage.test_saved import KINDS, as_bytes, edited

EXPECTED = json.loads((FOLDER / "format-1" / "expected.json").read_text())


def notices(run):
    return sum("tuning again" in warning for warning in run.warnings())


def without_checkpoint(run):
    return reglogit.load(edited(as_bytes(run), lambda root: root.pop("checkpoint")))


@pytest.mark.filterwarnings("ignore::reglogit.RegLogitWarning")
@pytest.mark.parametrize("name", EXPECTED)
def test_a_run_of_the_first_release_opens_whole_and_goes_on(name):
    run, expected = reglogit.load(FOLDER / "format-1" / f"{name}.nc"), EXPECTED[name]
    assert (run.finished, list(run.kappas)) == (expected["finished"], expected["kappas"])
    assert run.settings == reglogit.Settings(**expected["changed"])
    if "mean" in expected:
        assert run.summary()["mean"].to_dict() == pytest.approx(expected["mean"])
    for column, values in expected.get("predicted", {}).items():
        assert run.predict(pd.DataFrame(expected["rows"]))[column].tolist() == pytest.approx(values)
    assert_same_draws(reglogit.load(as_bytes(run)), run)
    stage = run._fit.stage
    before = stage.trace("theta", burn_in=True).copy()
    assert not notices(run)
    assert notices(run.add_draws(10).finish()) == 1
    np.testing.assert_array_equal(stage.trace("theta", burn_in=True)[:, : before.shape[1]], before)
    assert len(np.unique(stage.trace("theta")[0, -10:], axis=0)) > 1


@pytest.mark.parametrize("name", ["binary-mh-unfinished", "binomial-slice-finished"])
def test_the_first_release_s_tallies_get_their_terms_back(name):
    simulation = reglogit.load(FOLDER / "format-1" / f"{name}.nc")._simulation
    for stage in simulation.fit.stages:
        for field in ("row", "sign", "attempts"):
            wanted = getattr(simulation.plan.tally(stage.kappa), field)
            np.testing.assert_array_equal(getattr(stage.tally, field), wanted)
    assert simulation.fit.stages[0].tally.sums.any()


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("sweeps", [15, 50])
def test_every_kind_goes_on_and_can_then_be_saved_exactly(kind, sweeps):
    run = KINDS[kind]()
    run.advance(sweeps)
    cut, whole = without_checkpoint(run), without_checkpoint(run)
    assert cut.advance(3) == 3 and cut._fit.sweeps_done == sweeps + 3
    cut = reglogit.load(as_bytes(cut)).finish()
    assert_same_draws(cut, whole.finish())
    assert notices(cut) == 1


@pytest.mark.parametrize("fault", ["damaged", "another version's", "another run's"])
def test_an_unusable_checkpoint_is_as_good_as_none(fault, monkeypatch):
    def damage(root):
        root["checkpoint/point_theta"][0, 0] += 1

    run, other = small_run(), small_run(seed=2)
    run.advance(50), other.advance(50)
    saved = as_bytes(run)
    if fault == "damaged":
        saved = edited(saved, damage)
    elif fault == "another version's":
        monkeypatch.setattr(checkpoint, "VERSION", checkpoint.VERSION + 1)
    else:
        saved = edited(
            saved,
            lambda root: (
                root.pop("checkpoint"),
                edited(as_bytes(other), lambda source: source.copy("checkpoint", root)),
            ),
        )
    reopened = reglogit.load(saved).finish()
    assert_same_draws(reopened, without_checkpoint(run).finish())
    assert notices(reopened) == 1


def test_tuning_again_adds_nothing_to_the_tally():
    run = small_run(sampler="slice")
    run.advance(50)
    tally = without_checkpoint(run).finish()._fit.stage.tally
    assert tally.histogram.sum() == 2 * 40 * len(tally.row)


def test_each_position_has_its_own_random_stream():
    run, streams = small_run(), []
    for _ in range(3):
        run.advance(10)
        streams += [chain.state.rng.bit_generator.state["state"]["inc"] for chain in run._simulation.chains]
        run = without_checkpoint(run)
    assert len(set(streams)) == 6


@pytest.mark.parametrize(
    "changes",
    [{}, {"sampler": "exact", "kappa": 3}, {"prior": "horseshoe"}, {"prior": "spike-slab"}],
    ids=str,
)
def test_the_continuation_samples_the_same_posterior(changes):
    def moments(draws):
        values = [draws[name].to_numpy().reshape(4, -1) for name in ("(intercept)", "a", "b")]
        values += [value**2 for value in values]
        errors = [np.asarray(load_arviz().mcse(value)).item() for value in values]
        return np.mean(values, axis=(1, 2)), np.array(errors)

    run = small_run(chains=4, burn_in=300, draws=3000, **changes)
    run.advance(301)
    went_on = without_checkpoint(run).finish()
    (ours, our_error), (theirs, their_error) = moments(went_on.draws()), moments(run.finish().draws())
    assert notices(went_on) == 1
    assert (np.abs(ours - theirs) < 4.5 * np.hypot(our_error, their_error)).all()
