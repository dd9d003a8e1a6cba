import base64
import gc
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import settings as examples
from hypothesis import strategies as st

from reglogit.data.prepare import prepare
from reglogit.data.samples import load_sample
from reglogit.plots.digest import Digest, stride
from reglogit.replay import readings
from reglogit.replay.choice import ChartChoice
from reglogit.replay.feed import Feed
from reglogit.replay.files import run_recording
from reglogit.replay.listener import Listener
from reglogit.replay.tape import Tape, thinned
from reglogit.replay.wire import unpack
from reglogit.results.diagnostics import bulk_ess
from reglogit.sampler.simulation import Simulation
from reglogit.settings import Settings
from reglogit.ui.sample.monitor import monitor_of
from tests.browser import until
from tests.plots.test_live import simulate

BOTH = ChartChoice((0, 1), (1,))


@examples(derandomize=True, deadline=None)
@given(st.integers(1, 5000), st.integers(0, 5000), st.integers(1, 50))
def test_thinning_keeps_what_any_moment_needs_however_the_run_is_cut(end, cut, most):
    whole, cut = thinned(0, end, most), min(cut, end)
    assert np.array_equal(np.r_[thinned(0, cut, most), thinned(cut, end, most)], whole)
    assert set(range(0, cut, stride(cut, most))) <= set(whole)
    assert len(whole) <= most * (1 + stride(end, most).bit_length())


def test_each_draw_is_sent_once_and_the_boxes_are_those_of_the_run():
    simulation = simulate("menarche", draws=3000, kappa=(1, 5, 20))
    feed, listener, sent = Feed(Tape(BOTH)), Listener(), []
    changes = {2: simulation.next_stage, 5: lambda: simulation.add_draws(500)}
    for turn, sweeps in enumerate([1, 30, 700, 2500, 1, 900, 10_000, 0]):
        simulation.advance(sweeps)
        changes.get(turn, lambda: None)()
        sent.append(feed.update(simulation.fit, {}))
        listener.hear(sent[-1])
        for at, stage in enumerate(simulation.fit.stages):
            if stage.kept:
                expected = Digest(simulation.fit).quantiles(at, BOTH.boxes, "prior")
                assert np.array_equal(listener.quantiles(at), expected.astype("f4"))
    numbers = [record["number"] for update in sent for record in unpack(update) if record["kind"] == "piece"]
    assert numbers == list(range(len(numbers)))
    assert [record["kind"] for record in unpack(sent[-1])] == ["state"]


def test_a_second_viewer_gets_the_same_pieces_as_far_as_it_has_come():
    ahead, behind, tape = simulate("menarche", 50), simulate("menarche", 30), Tape(BOTH)
    for sweeps in (0, 100):
        ahead.advance(sweeps)
        Feed(tape).update(ahead.fit, {})
    pieces, listener = list(tape.pieces), Listener()
    listener.hear(Feed(tape).update(behind.fit, {}))
    assert (tape.pieces, len(listener.pieces), listener.position) == (pieces, 1, 30)
    assert np.array_equal(
        listener.quantiles(0), Digest(behind.fit).quantiles(0, (0, 1), "prior").astype("f4")
    )


def test_a_reading_is_of_its_own_moment_and_calls_a_constant_chain_stuck():
    whole, then = simulate(sweeps=240), simulate(sweeps=70)
    draws = then.fit.model.to_prior_scale(then.fit.stage.trace("theta"))[..., :2]
    found = readings.reading(whole.fit, 0, 70, BOTH)
    assert (found["ess"], found["rate"]) == pytest.approx((bulk_ess(draws).min(), then.fit.stage.acceptance))
    whole.fit.stages[1].trace("theta")[0] = 1.0
    assert readings.reading(whole.fit, 1, 120, BOTH)["ess"] == 0


def test_the_monitor_finishes_its_work_and_lets_the_run_go():
    fit = simulate("menarche", 360).fit
    monitor, gone = monitor_of(fit), weakref.ref(fit)
    until(lambda fit=fit: not monitor.catch_up(fit, ChartChoice(), moving=False))
    assert set(monitor.look(fit).marks) == {"MAP", "MLE"}
    read = {(r["stage"], r["done"]) for r in unpack(b"".join(monitor.tape(fit, ChartChoice()).readings))}
    assert {(0, 120), (1, 120), (2, 120)} < read
    del fit
    until(lambda: (gc.collect(), gone())[1] is None, 10)


@pytest.mark.parametrize(
    ("changes", "series", "chains"),
    [
        ({"formula": "diabetes ~ 1"}, ["(intercept)", "log posterior"], 2),
        ({"formula": "diabetes ~ mass + (1|pregnant)"}, ["mass", "ν", "τ of pregnant", "log posterior"], 2),
        ({"formula": "diabetes ~ insulin", "impute": 3}, ["(intercept)", "insulin", "ν", "log posterior"], 4),
    ],
)
def test_an_intercept_alone_groups_and_imputed_tables_are_played(changes, series, chains):
    frame, settings = load_sample("pima").copy(), Settings(chains=2, burn_in=10, draws=30, **changes)
    frame["insulin"] = frame["insulin"].mask(frame["insulin"] == 0)
    simulation, listener = Simulation(prepare(frame, settings), settings), Listener()
    simulation.finish()
    listener.hear(base64.b64decode(run_recording(simulation.fit).data))
    assert listener.head["series"] == series
    assert listener.pieces[0]["traceDraws"].size == 40 * chains * len(series)
    expected = Digest(simulation.fit).quantiles(0, tuple(range(simulation.fit.model.size)), "prior")
    assert np.array_equal(listener.quantiles(0), expected.astype("f4"))
    assert listener.readings[0]["ess"] > 0
