"""Tabs on one link share a run, and each still gets just the draws that it would have had alone."""

import gc
import weakref

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.storage import saved
from reglogit.ui.jobs import following
from reglogit.ui.jobs.following import SharedRun
from reglogit.ui.jobs.shared import once, origin
from reglogit.ui.jobs.turns import QUEUE
from reglogit.ui.shell.presets import PRESETS
from reglogit.ui.shell.sources import Source
from reglogit.ui.shell.workspace import Workspace, build_simulation
from tests.browser import until

PIMA = PRESETS["pima"]
SHORT = PIMA.settings.replace(kappa="1,2", burn_in=5, draws=15)
CASES = [
    SHORT,
    SHORT.replace(sampler="auto", nu="plug-in", burn_in=20),
    SHORT.replace(sampler="exact", tolerance=1e-9, max_kappa=8),
    SHORT.replace(sampler="exact", kappa=1, until_converged=True, max_draws=60),
]
ACTIONS = st.lists(
    st.tuples(st.integers(0, 2), st.sampled_from([1, 7, 20, 45, "next_stage", "add_draws", "add_stage"])),
    max_size=8,
)


def act(simulation, action):
    if isinstance(action, int):
        goal = simulation.sweeps_done + action
        while simulation.sweeps_done < goal and not simulation.finished:
            simulation.advance_for(1, goal - simulation.sweeps_done)
    else:
        getattr(simulation, action)(*{"add_draws": [6], "add_stage": [3]}.get(action, []))


def assert_same(seen, alone):
    assert (seen.sweeps_done, seen.finished) == (alone.sweeps_done, alone.finished)
    for ours, theirs in zip(seen.fit.stages, alone.fit.stages, strict=True):
        assert (ours.kappa, ours.fixed_nu, ours.retuned) == (theirs.kappa, theirs.fixed_nu, [])
        for name in ("theta", "nu", "log_posterior"):
            assert np.array_equal(ours.trace(name, burn_in=True), theirs.trace(name, burn_in=True))
        if ours.finished and ours.tally:
            assert np.array_equal(ours.tally.sums, theirs.tally.sums)


@settings(max_examples=20, derandomize=True, deadline=None)
@given(st.sampled_from(CASES), ACTIONS, st.booleans())
def test_whatever_the_tabs_do_each_has_the_draws_of_a_run_of_its_own(chosen, actions, many_marks):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(following, "_MARK_SECONDS", 0 if many_marks else 1e9)
        shared = SharedRun(lambda: build_simulation(PIMA.source, chosen))
    pairs = [(shared.follow(), build_simulation(PIMA.source, chosen)) for _ in range(3)]
    for who, action in [(0, 3), (0, 20), *actions, (0, 999), (1, 999), (2, 999)]:
        for simulation in pairs[who]:
            act(simulation, action)
        for pair in pairs:
            assert_same(*pair)


def test_a_run_saved_behind_the_others_goes_on_with_the_same_draws():
    shared = SharedRun(lambda: build_simulation(PIMA.source, SHORT))
    ahead, behind = shared.follow(), shared.follow()
    act(ahead, 999)
    act(behind, 12)
    reopened = saved.load(saved.to_bytes(behind.to_save()))
    reopened.finish()
    assert_same(reopened, ahead)


def test_a_view_stays_as_it_was_while_the_run_goes_on_and_forks():
    tab = SharedRun(lambda: build_simulation(PIMA.source, SHORT)).follow()
    act(tab, 12)
    view, draws = tab.fit, tab.fit.stage.trace("theta").copy()
    for action in (5, "add_draws", 999):
        act(tab, action)
    assert (view.sweeps_done, view.sweeps_total, tab.sweeps_done) == (12, 40, 46)
    assert np.array_equal(view.stage.trace("theta"), draws)
    with pytest.raises(AttributeError):
        view.stages = []


def finished(source, chosen):
    tab = Workspace(source, chosen, "full")
    tab.run.worker.start()
    tab.run.worker.wait()
    assert tab.run.worker.state == "finished"
    return tab


def test_only_equal_runs_on_the_servers_own_data_are_shared():
    first, second = (finished(PIMA.source, SHORT).run.fit for _ in range(2))
    assert origin(first) is origin(second)
    assert first.mode is second.mode
    assert once(first, "list", list) is once(second, "list", list)
    assert origin(finished(PIMA.source, SHORT.replace(seed=2)).run.fit) is not origin(first)
    ours, theirs = (finished(Source("pima.csv", PIMA.source.frame), SHORT).run.fit for _ in range(2))
    assert origin(ours) is ours
    assert ours.design is not theirs.design
    assert once(ours, "list", list) is not once(theirs, "list", list)


def test_a_shared_run_goes_with_its_last_follower():
    tab = finished(PIMA.source, SHORT.replace(seed=99))
    shared = weakref.ref(origin(tab.run.fit))
    tab.run.simulation.add_draws(1)
    gc.collect()
    assert shared() is None


def test_a_class_on_one_link_needs_one_place(monkeypatch):
    monkeypatch.setattr(QUEUE, "places", 1)
    workers = [Workspace(PIMA.source, PIMA.settings, "slow-motion").run.worker for _ in range(3)]
    other = Workspace(PIMA.source, SHORT.replace(seed=3)).run.worker
    for worker in (workers[0], other, *workers[1:]):
        worker.start()
    until(lambda: all(worker.sweeps_done for worker in workers))
    assert (other.state, QUEUE.running) == ("waiting", 1)
    for worker in (*workers, other):
        worker.pause()
        worker.wait()
