import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.errors import InputError
from reglogit.replay.choice import ChartChoice
from reglogit.replay.outlines import outline
from reglogit.sampler.simulation import Simulation
from reglogit.ui.sample.comparison import differences
from reglogit.ui.shell import links, workspace
from reglogit.ui.shell.presets import PRESETS
from reglogit.ui.shell.sources import Source
from reglogit.ui.shell.workspace import Workspace

PIMA = PRESETS["pima"]
SHORT = PIMA.settings.replace(kappa="1,5", chains=2, burn_in=5, draws=20)


def finish(tab):
    tab.run.worker.start()
    tab.run.worker.wait()
    assert tab.run.worker.state == "finished"
    return tab.run


@pytest.fixture
def tab():
    return Workspace(PIMA.source, SHORT, "full")


def test_the_app_draws_what_the_library_draws(tab):
    tab.run.worker.step(3)
    tab.run.worker.wait()
    direct = Simulation(tab.design, SHORT)
    direct.advance(50)
    assert np.array_equal(finish(tab).fit.stage.trace("theta"), direct.fit.stage.trace("theta"))


def test_a_changed_setting_keeps_the_run_and_says_so(tab):
    first = finish(tab)
    tab.update(nu=3)
    tab.update(nu=4)
    assert (tab.earlier, tab.runs, tab.run.number) == ([first], [first], 2)
    assert len(tab.news) == 1
    tab.restore(first)
    assert (tab.run, tab.settings, tab.earlier) == (first, SHORT, [])


def test_while_exploring_a_change_starts_the_new_run_unless_the_old_one_was_at_rest(tab):
    tab.exploring = True
    tab.update(nu=2)
    assert not tab.run.worker.busy
    first = finish(tab)
    tab.update(nu=1)
    tab.run.worker.wait()
    assert (tab.run.worker.state, tab.previous, tab.news) == ("finished", first, [])
    assert differences(first.settings, tab.settings) == "ν = 2 → 1"
    assert differences(SHORT, SHORT.replace(sampler="slice", representation="cdf")) == "pdf → cdf, MH → slice"


def test_a_kappa_added_to_the_end_continues_the_run(tab):
    tab.exploring = True
    run = finish(tab)
    tab.update(kappa="1,5,10,20")
    run.worker.wait()
    assert (tab.run, run.worker.sweeps_done, tab.link()["kappa"]) == (run, 100, "1,5,10,20")
    tab.update(kappa="1,10,20")
    assert tab.previous is run


EDITS = [3, 11, 999, ("next_stage",), ("add_draws", 6), ("add_stage", 3)]
STARTS = [{}, {"kappa": 1}, {"sampler": "auto", "nu": "plug-in"}, {"tolerance": 1e-9, "max_kappa": 12}]


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.sampled_from(STARTS), st.lists(st.sampled_from(EDITS), max_size=5))
def test_whatever_is_done_to_a_run_its_link_gives_the_same_draws(changes, edits):
    tab = Workspace(PIMA.source, SHORT.replace(**changes), "full")
    for edit in [2, *edits]:
        if isinstance(edit, int):
            tab.run.worker.step(edit)
        else:
            tab.run.worker.do(operator.methodcaller(*edit))
        tab.run.worker.wait()
    ours = finish(tab).fit
    link = links.read(tab.link())
    theirs = finish(Workspace(link.source, link.settings, "full", link.stage_sweeps)).fit
    assert (link.complaints, ours.kappas) == ([], theirs.kappas)
    for one, other in zip(ours.stages, theirs.stages, strict=True):
        assert np.array_equal(one.trace("theta", burn_in=True), other.trace("theta", burn_in=True))


def test_back_finds_the_settings_of_a_users_own_file_which_no_link_holds():
    tab = Workspace(Source("mine.csv", PIMA.source.frame), SHORT, "full")
    first, address = finish(tab), tab.link()
    tab.update(nu=3)
    later = tab.link()
    assert (address, later) == ({}, {"change": "1"})
    tab.return_to(address)
    assert tab.run is first
    tab.return_to(later)
    assert (tab.source, tab.settings.nu) == (first.source, 3)


def test_three_runs_can_be_pinned_and_they_are_dropped_last(tab, monkeypatch):
    monkeypatch.setattr(workspace, "EARLIER_RUNS", 4)
    for nu in range(1, 7):
        run = finish(tab)
        if nu < 5:
            tab.pin(run)
        tab.update(nu=nu)
    assert [run.number for run in tab.pinned] == [2, 3, 4]
    assert [run.number for run in tab.earlier] == [6, 4, 3, 2]


def test_an_outline_is_on_the_current_runs_axis_whatever_its_own_scaling(tab):
    tab.update(scaling="standardize")
    other = finish(tab).fit
    tab.update(scaling="none")
    fit, columns = finish(tab).fit, (2, 6)
    converted, plain = (outline(other, fit, ChartChoice(columns, scale=scale)) for scale in ("prior", "data"))
    assert converted["names"] == ["glucose", "mass"]
    assert np.allclose(converted["stages"][0]["boxes"], plain["stages"][0]["boxes"])


def test_a_refused_or_idle_change_leaves_the_run_alone(tab):
    run = finish(tab)
    tab.update(nu="6")
    with pytest.raises(InputError):
        tab.update(prior="horseshoe")
    assert (tab.run, tab.earlier) == (run, [])


def test_the_oldest_run_is_dropped_with_a_notice(tab, monkeypatch):
    monkeypatch.setattr(workspace, "EARLIER_RUNS", 2)
    for _ in range(3):
        finish(tab)
        tab.reset()
    assert [run.number for run in tab.earlier] == [3, 2]
    [notice] = tab.notices
    assert "Run 1" in notice


def test_an_adopted_simulation_can_go_on_and_be_run_again(tab):
    simulation = Simulation(tab.design, SHORT)
    simulation.advance(10)
    tab.adopt(simulation, "saved.nc")
    assert (tab.run.worker.state, tab.link()) == ("paused", {})
    assert finish(tab).simulation is simulation
    tab.update(seed=2)
    assert tab.design is simulation.fit.design
    tab.update(interactions=True)
    assert "original file" in tab.problem


def test_a_pages_worker_follows_its_inputs_only_until_it_has_begun(tab):
    def worker(inputs):
        return tab.worker("mine", lambda: Simulation(tab.design, SHORT), inputs)

    first, second = worker(1), worker(2)
    second.step()
    second.wait()
    assert first is not second is worker(3)
    assert tab.outdated("mine", 3)
    tab.drop(second)
    assert worker(3).sweeps_done == 0


def test_a_recommended_scale_stays_recommended_and_a_chosen_one_stays_as_it_is(tab):
    tab.use(PIMA.source, PIMA.settings.replace(nu="sample").replace(recommended=True))
    for changes in ({"alpha": 0.5}, {"nu": "sample-squared"}, {"nu": 3}, {"alpha": 2}, {"nu": "sample"}):
        tab.update(**changes)
        assert tab.settings.nu_scale == tab.settings.replace(nu_scale=None).recommended().get(
            "nu_scale", tab.settings.nu_scale
        )
    tab.update(nu_scale=7)
    tab.update(alpha=1)
    assert tab.settings.nu_scale == 7
